"""What was seen, and what the user can do about it."""

from dataclasses import dataclass

from shiftbh._spelling import option, spelled

# A number of tests that comes from printed digits can be too large by this factor.
_ROUNDING = 1.02


@dataclass(frozen=True)
class Selection:
    """`evidence` is a clause that says what was seen.

    `n_tests` is how many were run, if the table shows it.
    """

    evidence: str
    n_tests: int | None = None

    @property
    def reason(self) -> str:
        """For the guarantee's caveats."""
        return "the tests look filtered by their results"

    def is_mended_by(self, n_tests: int | None) -> bool:
        """The user's word is taken, unless the table itself contradicts it."""
        return n_tests is not None and n_tests * _ROUNDING >= (self.n_tests or 0)

    def warning(self, name: str, *, takes_n_tests: bool = True) -> str:
        count = self.n_tests or "N"
        if takes_n_tests:
            how = f"with {option('n_tests', count)}"
        else:
            how = "to " + spelled(
                f"by or screen_loci, as n_tests={count}",
                r=f"benjamini_yekutieli or screen_loci, as n_tests={count}",
                shell=f"`shiftbh test` or `shiftbh loci`, as --n-tests {count}",
            )
        if self.n_tests is None:
            how += " (the number of rows only if no test was left out)"
        return (
            f"{name} looks filtered: {self.evidence}. No procedure is valid on a selection of the results; "
            f"use all of them, or give the true number of tests {how}. If each row is the best of several "
            "tests, count all of those too"
        )
