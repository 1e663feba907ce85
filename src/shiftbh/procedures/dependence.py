"""What the caller said about Σ, whether through `corr`, `cov` or `tau`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shiftbh._arrays import as_vector, match_indexes, match_labels, pandas_index
from shiftbh._checks import check_df
from shiftbh._core.stepup.filters import scan
from shiftbh._core.tails.tau_sums import VANISHING_TAU, TauSum, tau_sum
from shiftbh._messages import InputError, InputTypeError, NotApplicableError
from shiftbh._spelling import spelled
from shiftbh._types import Floats, Indices, Labels, Mask
from shiftbh.correlation import Correlation, as_correlation, from_covariance, index_of
from shiftbh.models import Estimates, estimates, is_fit
from shiftbh.procedures.ranges import check_tau
from shiftbh.procedures.sides import two_sided_only


def no_correlations() -> NotApplicableError:
    return NotApplicableError(
        spelled(
            "the result of t_test does not hold the correlations of its tests; pass "
            "estimates(fit, contrasts=) with the same contrasts",
            r="this object holds only the variances of its estimates; make it again with their covariance, "
            "as with covmat = TRUE in survey, or use benjamini_yekutieli()",
        )
    )


@dataclass(frozen=True)
class Tau:
    """The conditional variances of the tested hypotheses, with their range."""

    values: Floats
    low: float
    high: float

    @classmethod
    def of(cls, values: Floats, workers: int | None = 1) -> "Tau":
        return cls(values, *scan(values, workers)[:2])

    def __len__(self) -> int:
        return len(self.values)

    @property
    def n_zero(self) -> int:
        return 0 if self.low > VANISHING_TAU else int(np.count_nonzero(self.values <= VANISHING_TAU))

    def sum(self, workers: int | None, up_to: float = 1.0) -> TauSum:
        """For sums over the τ that are at most `up_to`."""
        return tau_sum(self.values, self.low, min(self.high, up_to), workers)


@dataclass(frozen=True)
class Dependence:
    """A matrix, or only its τ. `name` is the argument that it came in."""

    name: str
    source: Correlation | Tau
    labels: Labels | None = None
    missing: Mask | None = None
    deviations: Floats | None = None
    index: Any = None  # from pandas

    def __len__(self) -> int:
        return len(self.source)

    def tau(self, workers: int | None) -> Tau:
        return self.source if isinstance(self.source, Tau) else Tau.of(self.source._tau(workers), workers)

    def take(self, rows: Indices) -> "Dependence":
        """Only these rows, none of them missing."""
        source = Tau.of(self.source.values[rows]) if isinstance(self.source, Tau) else self.source._take(rows)
        return Dependence(
            self.name, source, deviations=None if self.deviations is None else self.deviations[rows]
        )

    def present(self) -> "Dependence":
        return self if self.missing is None else self.take(np.flatnonzero(~self.missing))


def read_dependence(
    corr: Any, cov: Any, tau: Any, workers: int | None, size: int | None = None
) -> Dependence:
    """Checks the one of the three that was given. A single number as `tau` stands for `size` equal ones."""
    given = [name for name, value in (("corr", corr), ("cov", cov), ("tau", tau)) if value is not None]
    if not given:
        raise InputTypeError(
            "corr is missing: pass the correlation matrix of the statistics, or cov= in its place"
        )
    if len(given) > 1:
        raise InputTypeError(
            f"{given[0]} and {given[1]}= each describe the correlation; pass only one of them"
        )
    if is_fit(corr) or is_fit(cov):
        raise InputTypeError(f"{given[0]} must be a matrix; a fit goes alone, as the first argument")
    if corr is not None:
        matrix = as_correlation(corr)
        return Dependence("corr", matrix, matrix._labels, matrix._missing(), index=index_of(matrix))
    if cov is not None:
        matrix, deviations = from_covariance(cov)
        return Dependence("cov", matrix, matrix._labels, matrix._missing(), deviations, index_of(matrix))
    values, labels = as_vector(tau, "tau")
    extent = check_tau(values, workers)
    index = pandas_index(tau)
    if size not in (None, 1) and len(values) == 1 and labels is None:
        values, index = np.full(size, values[0]), None
    missing = np.isnan(values) if extent.missing else None
    return Dependence("tau", Tau(values, extent.low, extent.high), labels, missing, index=index)


def read_fit(fit: Any, df: Any, **others: Any) -> Estimates:
    """The fit's estimates. `others` are the arguments that would contradict it."""
    for name, value in others.items():
        if value is not None:
            raise InputTypeError(
                f"a fit brings its own covariance, so leave out {name}=; to replace it, pass "
                "estimates(fit, cov=) in place of the fit"
            )
    found = estimates(fit)
    if df is not None and (isinstance(found.df, np.ndarray) or check_df(df) != found.df):
        own = "none, since its tests are z" if found.df is None else f"{np.nanmin(found.df):g}"
        raise InputError(
            f"df= differs from the fit's degrees of freedom ({own}); leave it out, or to overrule the fit, "
            "pass the values and cov of estimates(fit) yourself"
        )
    return found


def dependence_of(found: Estimates) -> Dependence:
    if not found._has_correlations:
        raise no_correlations()
    matrix = found._correlation()
    return Dependence("the fit", matrix, found.labels, matrix._missing())


def read_design(
    corr: Any, cov: Any, tau: Any, df: Any, workers: int | None, two_sided: str | None = None
) -> tuple[Dependence, float | None, tuple[str, ...]]:
    """Σ, df and any caveats, for functions that need no statistics. `corr` may be a fit.

    `two_sided` names a caller that must refuse a one-sided fit.
    """
    if not is_fit(corr):
        return read_dependence(corr, cov, tau, workers), check_df(df), ()
    found = read_fit(corr, df, cov=cov, tau=tau)
    if two_sided and found.alternative not in (None, "two-sided"):
        raise two_sided_only(two_sided)
    return dependence_of(found), None if isinstance(found.df, np.ndarray) else found.df, found.caveats


def match_rows(
    size: int,
    labels: Labels | None,
    name: str,
    held_size: int,
    held_labels: Labels | None,
    held_name: str,
    indexes: tuple[Any, Any] = (None, None),
) -> Indices | None:
    """Which row of one argument belongs to each entry of another: by label or pandas index, or else in order.

    None means that they are in step already.
    """
    rows = named_rows(labels, name, held_labels, held_name, indexes)
    if rows is not None:
        return None if np.array_equal(rows, np.arange(held_size)) else rows
    if size != held_size:
        raise InputError(
            f"{name} has length {size:,} but {held_name} is for {held_size:,} hypotheses; they must be "
            "the same hypotheses in the same order, or both have labels"
        )
    return None


def named_rows(
    labels: Labels | None, name: str, held_labels: Labels | None, held_name: str, indexes: tuple[Any, Any]
) -> Indices | None:
    """The rows that labels or pandas indexes give, or None if they leave it to position."""
    if labels is not None and held_labels is not None:
        return match_labels(labels, held_labels, name, held_name)
    wanted = labels if indexes[0] is None else indexes[0]
    held = held_labels if indexes[1] is None else indexes[1]
    return None if wanted is None or held is None else match_indexes(wanted, held, name, held_name)
