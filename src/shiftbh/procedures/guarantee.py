"""The guarantee as one value: a procedure's theorem, weakened by each doubt about the user's input."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple, get_args

from shiftbh._messages import warn
from shiftbh._types import Alternative
from shiftbh.models.caveats import VOIDING
from shiftbh.procedures.sides import TESTS

# From the strongest to the weakest.
GuaranteeStatus = Literal["proved", "assumes_ld", "approximate", "none"]
# Writing the sentence again would be a noticeable part of a small call.
_remembered = lru_cache(maxsize=64)


class Doubt(NamedTuple):
    """Why the status can be no better than `status`. The reason is a clause, with no full stop."""

    status: GuaranteeStatus
    reason: str


def doubts_of(caveats: Iterable[str]) -> tuple[Doubt, ...]:
    """From the caveats of a fitted model."""
    return tuple(Doubt("none" if reason in VOIDING else "approximate", reason) for reason in caveats)


def warn_of(doubts: Iterable[Doubt]) -> None:
    """For a function that returns bare numbers, which cannot carry a status."""
    for status, reason in doubts:
        warn(f"these values have {'no' if status == 'none' else 'only an approximate'} guarantee: {reason}")


@dataclass(frozen=True)
class Guarantee:
    sentence: str
    status: GuaranteeStatus = "proved"
    caveats: tuple[str, ...] = ()

    def weakened(self, doubts: Iterable[Doubt]) -> "Guarantee":
        """The sentence changes too, so that it misleads nobody who prints it alone."""
        sentence, status, caveats = self.sentence, self.status, self.caveats
        order = get_args(GuaranteeStatus).index
        for doubt in doubts:
            if doubt.status == "none":
                sentence = f"No guarantee: {doubt.reason}."
            elif doubt.status == "approximate" and order(status) < order(doubt.status):
                sentence = f"Only approximately: {sentence}"
            status = max(status, doubt.status, key=order)
            if doubt.reason not in caveats:
                caveats += (doubt.reason,)
        return Guarantee(sentence, status, caveats)

    def for_family(self, note: str) -> "Guarantee":
        """With a sentence that says which tests it is for."""
        return (
            self if self.status == "none" else Guarantee(f"{self.sentence} {note}", self.status, self.caveats)
        )

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "Guarantee":
        """Undoes `fields`. What version 0.1.0 stored has no caveats."""
        return cls(
            fields["guarantee"], fields["guarantee_status"], tuple(fields.get("guarantee_caveats", ()))
        )

    def fields(self) -> dict[str, Any]:
        """As every result and JSON report holds it."""
        return {
            "guarantee": self.sentence,
            "guarantee_status": self.status,
            "guarantee_caveats": list(self.caveats),
        }

    def __str__(self) -> str:
        unsaid = [f"Caveat: {caveat}." for caveat in self.caveats if caveat not in self.sentence]
        return " ".join([self.sentence, *unsaid])


def whole_family(d: int) -> str:
    """No check can see every selection, so the guarantee says what it takes on trust."""
    return (
        "It assumes that "
        f"{'this is the only test that was' if d == 1 else f'these {d:,} are all the tests that were'} run."
    )


@_remembered
def known_correlation(
    alpha: float, df: float | None, matrix: str, alternative: Alternative = "two-sided"
) -> Guarantee:
    condition = f"the statistics are jointly normal with {matrix}"
    if df is not None:
        condition += (
            f" and divided by one shared, independent variance estimate with {df:g} degrees of freedom"
        )
    return Guarantee(f"{_claim(alpha, alternative)} if {condition}.")


def estimated_covariance(alpha: float, df: float, *, known_variances: bool) -> Guarantee:
    variances = " with the given true variances" if known_variances else ""
    return Guarantee(
        f"{_claim(alpha)} if the estimates are jointly normal{variances}, and their covariance is estimated "
        f"independently, from normal data, with {df:g} degrees of freedom."
    )


@_remembered
def any_dependence(alpha: float, alternative: Alternative = "two-sided") -> Guarantee:
    return Guarantee(f"{_claim(alpha, alternative)} under any dependence, if each p-value is valid.")


@_remembered
def familywise(alpha: float, alternative: Alternative = "two-sided") -> Guarantee:
    return Guarantee(
        f"{any_dependence(alpha, alternative).sentence} So is the chance of any false discovery."
    )


@_remembered
def independence_only(alpha: float) -> Guarantee:
    reason = "BH can exceed its level on correlated two-sided tests"
    return Guarantee(f"No guarantee: {reason}. FDR ≤ {alpha:g} if they are independent.", "none", (reason,))


def unless_negative(alpha: float, alternative: Alternative, finding: str) -> Guarantee:
    """One-sided BH, where `finding` keeps Benjamini and Yekutieli's theorem from applying."""
    reason = f"one-sided BH is known to keep its level only if no correlation is negative, and {finding}"
    return Guarantee(
        f"No guarantee: {reason}. {_claim(alpha, alternative)} if they are independent.", "none", (reason,)
    )


def _claim(alpha: float, alternative: Alternative = "two-sided") -> str:
    return f"FDR ≤ {alpha:g} for {TESTS[alternative]}"
