"""What was seen, and what the user can do about it."""

from dataclasses import dataclass

from shiftbh._spelling import option, spelled


@dataclass(frozen=True)
class Selection:
    """`evidence` is a clause that says what was seen. `n_tests` is their number, if the table shows it."""

    evidence: str
    n_tests: int | None = None

    @property
    def reason(self) -> str:
        """For the guarantee's caveats."""
        return "the tests look filtered by their results"

    def is_mended_by(self, n_tests: int | None) -> bool:
        return n_tests is not None

    def warning(self, name: str, *, takes_n_tests: bool = True) -> str:
        if takes_n_tests:
            how = f"with {option('n_tests', 'N')} (the number of rows only if no test was left out)"
        else:
            how = "to " + spelled(
                "by or screen_loci, as n_tests=N",
                r="benjamini_yekutieli or screen_loci, as n_tests=N",
                shell="`shiftbh test` or `shiftbh loci`, as --n-tests N",
            )
        return (
            f"{name} looks filtered: {self.evidence}. No procedure is valid on a selection of the results; "
            f"use them all, or give the true number of tests {how}"
        )
