"""Bounds on the FDR of plain BH, and of GSBH, for a given correlation matrix."""

import math
import textwrap
from collections.abc import Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from shiftbh._arrays import match_labels, pandas_index, split_labels
from shiftbh._checks import check_alpha, check_workers
from shiftbh._core.stepup import harmonic
from shiftbh._core.tails import log_shift
from shiftbh._core.tails.tau_sums import TauSum
from shiftbh._display import WIDTH, counted
from shiftbh._messages import InputError, InputTypeError, position
from shiftbh._spelling import first_index, spelled
from shiftbh._types import Floats, Indices, Mask
from shiftbh.procedures.dependence import Dependence, Tau, match_rows, read_design
from shiftbh.procedures.guarantee import doubts_of, warn_of
from shiftbh.procedures.shifted.common_shift import check_shift, shift_value
from shiftbh.procedures.shifted.spending import CommonShift


@dataclass(frozen=True, kw_only=True)
class FdrBounds:
    """Bounds on the FDR of BH at level `alpha`, on `n_tested` two-sided tests of which `n_nulls` are null.

    Attributes
    ----------
    lower : float or None
        Ghosh and Sarkar's lower bound; None for t. Unless `nulls_named`, it holds only if all are null.
    upper : float
        Their upper bound. It can exceed 1, and then says nothing.
    by : float
        Benjamini and Yekutieli's upper bound, which holds under any dependence.
    su_if_prds : float
        Su's upper bound. It needs positive regression dependence among the nulls, which two-sided tests
        need not have.
    alpha : float
        The level at which BH is run.
    n_tested, n_nulls : int
        The number of hypotheses, and of those counted as null.
    nulls_named : bool
        Whether the true nulls were given.
    caveats : tuple of str
        For a fitted model, the reasons why the bounds hold only approximately, or not at all.

    Examples
    --------
    >>> import shiftbh
    >>> bounds = shiftbh.bh_fdr_bounds(shiftbh.AR1(10, 0), nulls=range(4))
    >>> bounds.n_nulls, round(bounds.upper, 6)
    (4, 0.02)
    """

    lower: float | None
    upper: float
    by: float
    su_if_prds: float
    alpha: float
    n_tested: int
    n_nulls: int
    nulls_named: bool
    caveats: tuple[str, ...] = ()

    def _figures(self) -> dict[str, float | None]:
        return {name: getattr(self, name) for name in ("lower", "upper", "by", "su_if_prds")}

    def __repr__(self) -> str:
        nulls = f", of which {self.n_nulls:,} are true nulls" if self.nulls_named else ""
        where = "for this correlation matrix"
        rows = [
            (
                "at least",
                self.lower,
                where + ("" if self.nulls_named else ", only if every hypothesis is null"),
            ),
            ("at most", self.upper, where),
            ("at most", self.by, "under any dependence (Benjamini–Yekutieli)"),
            ("at most", self.su_if_prds, "if the nulls are positively dependent, as they need not be (Su)"),
        ]
        tests = counted(self.n_tested, "two-sided test")
        lines = [f"The FDR of plain BH at alpha = {self.alpha:g} on {tests}{nulls} is"]
        for side, bound, condition in rows:
            if bound is not None:
                idle = "; above 1, this tells nothing" if bound > 1 else ""
                lines.append(f"  {side:<8} {bound:<9.4g} {condition}{idle}")
        for status, reason in doubts_of(self.caveats):
            verdict = "These bounds do not hold" if status == "none" else "Only approximately"
            lines.append(textwrap.fill(f"{verdict}: {reason}.", WIDTH))
        return "\n".join(lines)


def bh_fdr_bounds(
    corr: Any = None,
    *,
    tau: Any = None,
    cov: Any = None,
    nulls: Any = None,
    alpha: float = 0.05,
    df: float | None = None,
    workers: int | None = None,
) -> FdrBounds:
    """What plain BH risks on two-sided tests with this correlation matrix.

    The statistics are taken to be jointly normal; with `df`, divided by one shared variance estimate. Under
    independence both bounds are BH's exact FDR. They do not apply to one-sided tests.

    Parameters
    ----------
    corr : array_like, sparse matrix, structure or fitted model
        The statistics' correlation matrix. A statsmodels fit, or what `estimates` returns, brings its own.
    tau : array_like, optional
        In place of `corr`: the conditional variances, or lower bounds on them that do not depend on the
        statistics.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates.
    nulls : array_like, optional
        The true nulls: a boolean mask, labels or indices. Without it, every hypothesis counts as null, and
        an upper bound holds whatever the means are.
    alpha : float
        The level at which BH is run.
    df : float, optional
        Makes the statistics t, with one variance estimate shared by all, as in one regression.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    FdrBounds
        The bounds `lower` and `upper` for this matrix, beside two that use no matrix. Without `nulls`,
        `lower` holds only if every hypothesis is null.

    References
    ----------
    Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in two-sided
    Gaussian mean testing.

    Benjamini, Y. and Yekutieli, D. (2001). The control of the false discovery rate in multiple testing
    under dependency. Annals of Statistics 29(4), 1165–1188.

    Su, W. J. (2018). The FDR-linking theorem. arXiv:1812.08965.

    Examples
    --------
    >>> import shiftbh
    >>> bounds = shiftbh.bh_fdr_bounds(shiftbh.Equicorrelated(100, 0.1))
    >>> round(bounds.lower, 4), round(bounds.upper, 4), round(bounds.by, 4)
    (0.0339, 0.0737, 0.2594)
    """
    alpha, workers = check_alpha(alpha), check_workers(workers)
    dependence, df, caveats = read_design(corr, cov, tau, df, workers, two_sided="bh_fdr_bounds")
    every, null = _taus(dependence, nulls, workers)
    d, sums = max(len(every), 1), null.sum(workers)
    spent = alpha * len(null) / d
    return FdrBounds(
        lower=_lower_bound(sums, d, alpha) if df is None else None,
        upper=_bound(CommonShift(d, df, sums, 1.0), alpha),
        by=spent * harmonic(d),
        su_if_prds=spent * (1 - math.log(spent)) if spent else 0.0,
        alpha=alpha,
        n_tested=len(every),
        n_nulls=len(null),
        nulls_named=nulls is not None,
        caveats=caveats,
    )


def gsbh_fdr_bound(
    corr: Any = None,
    *,
    tau: Any = None,
    cov: Any = None,
    shift: str | float = "median",
    nulls: Any = None,
    alpha: float = 0.05,
    df: float | None = None,
    workers: int | None = None,
) -> float:
    """An upper bound on the FDR of BH at level `alpha` applied to two-sided p-values with a common shift.

    `gsbh` runs BH at the level whose bound is its own `alpha`. With `shift=1` this is the upper bound of
    `bh_fdr_bounds`. The statistics are taken to be jointly normal.

    Parameters
    ----------
    corr : array_like, sparse matrix, structure or fitted model
        The statistics' correlation matrix. A statsmodels fit, or what `estimates` returns, brings its own.
    tau : array_like, optional
        In place of `corr`: the conditional variances, or lower bounds on them that do not depend on the
        statistics.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates.
    shift : {"min", "max", "median", "mean", "geometric", "harmonic"} or float
        That summary of the conditional variances τ, or a number in (0, 1]. Choose it before looking at the
        results.
    nulls : array_like, optional
        The true nulls: a boolean mask, labels or indices. Without it, every hypothesis counts as null, and
        an upper bound holds whatever the means are.
    alpha : float
        The level at which BH is run.
    df : float, optional
        Makes the statistics t, with one variance estimate shared by all, as in one regression.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    float
        The bound. It can exceed 1, and then says nothing.

    References
    ----------
    Ghosh, D. and Sarkar, S. K. (2025). arXiv:2511.19960.

    Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in two-sided
    Gaussian mean testing.

    Examples
    --------
    >>> import shiftbh
    >>> round(shiftbh.gsbh_fdr_bound(shiftbh.Equicorrelated(100, 0.1), shift=1), 4)
    0.0737
    """
    alpha, workers, shift = check_alpha(alpha), check_workers(workers), check_shift(shift)
    dependence, df, caveats = read_design(corr, cov, tau, df, workers, two_sided="gsbh_fdr_bound")
    warn_of(doubts_of(caveats))
    every, null = _taus(dependence, nulls, workers)
    value = shift_value(shift, every, workers)
    return _bound(CommonShift.of(null, value, max(len(every), 1), df, workers), alpha)


def _bound(spending: CommonShift, alpha: float) -> float:
    return math.exp(spending.log_level(np.array([math.log(alpha) - math.log(spending.d)]))[0])


def _lower_bound(sums: TauSum, d: int, alpha: float) -> float:
    def log_term(log_u: Floats, tau: Floats) -> Floats:
        return log_shift(log_shift(log_u, tau, None, inverse=True) + math.log(d), tau, None)

    return math.exp(sums.log_total(log_term, np.array([math.log(alpha) - math.log(d)]))[0]) / d


def _taus(dependence: Dependence, nulls: Any, workers: int | None) -> tuple[Tau, Tau]:
    """τ of all the tested hypotheses, and of the true nulls among them."""
    mask = None if nulls is None else _null_mask(nulls, dependence)
    every = dependence.present().tau(workers)
    if mask is None:
        return every, every
    return every, Tau.of(every.values[mask if dependence.missing is None else mask[~dependence.missing]])


def _null_mask(nulls: Any, dependence: Dependence) -> Mask:
    bare, labels = split_labels(nulls)
    try:
        given = np.asarray(list(bare) if isinstance(bare, Set) else bare).ravel()
    except ValueError:
        raise InputError(f"nulls must be one flat vector: a {_boolean()} mask, labels or indices") from None
    if np.ma.is_masked(bare):
        raise InputError("nulls has masked entries; say of each hypothesis whether it is null")
    mask = np.zeros(len(dependence), dtype=bool)
    if given.dtype == bool:
        indexes = dependence.index, pandas_index(nulls)
        rows = match_rows(len(mask), dependence.labels, dependence.name, len(given), labels, "nulls", indexes)
        return given if rows is None else given[rows]
    if len(given) and all(isinstance(item, str) for item in given):
        if dependence.labels is None:
            raise InputError(f"nulls holds labels, but {dependence.name} has none; pass a mask or indices")
        mask[match_labels(tuple(given.tolist()), dependence.labels, "nulls", dependence.name)] = True
    elif len(given):
        mask[_null_indices(given, len(mask))] = True
    return mask


def _boolean() -> str:
    return spelled("boolean", r="logical")


def _null_indices(given: Any, size: int) -> Indices:
    if given.dtype.kind not in "iuf":
        raise InputTypeError(f"nulls must be a {_boolean()} mask, labels or indices, with none missing")
    indices = given.astype(np.float64) - first_index()
    if (wrong := ~((indices >= 0) & (indices < size) & (indices == np.floor(indices)))).any():
        raise InputError(
            f"nulls has {given[wrong.argmax()]} at position {position(wrong.argmax())}, but indices are "
            f"whole numbers from {position(0)} to {position(size - 1)}"
        )
    repeated = np.ones(len(indices), dtype=bool)
    repeated[np.unique(indices, return_index=True)[1]] = False
    if repeated.any():
        raise InputError(
            f"nulls repeats the index {given[repeated.argmax()]} at position {position(repeated.argmax())}; "
            f"a mask must be {_boolean()}, not 0 and 1"
        )
    return indices.astype(np.int64)
