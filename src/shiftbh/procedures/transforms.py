"""The building blocks of the procedures, for those who make their own."""

import math
from typing import Any

import numpy as np

from shiftbh._arrays import as_vector, pandas_index, spread
from shiftbh._checks import check_alpha, check_count, check_df, check_flag, check_workers
from shiftbh._core import tails
from shiftbh._messages import InputError, position, warn
from shiftbh._spelling import missing_value, option, spelled
from shiftbh._types import Floats, Labels, Mask
from shiftbh.procedures.dependence import named_rows, read_design
from shiftbh.procedures.guarantee import doubts_of, warn_of
from shiftbh.procedures.ranges import check_range, check_tau
from shiftbh.procedures.shifted import own_shifts
from shiftbh.procedures.shifted.noncentral import log_noncentral_shift


def conditional_variances(corr: Any = None, *, cov: Any = None, workers: int | None = None) -> Floats:
    """τᵢ = 1/(Σ⁻¹)ᵢᵢ = 1 − Rᵢ², the variance of each standardised statistic given all the others.

    Parameters
    ----------
    corr : array_like, sparse matrix, structure or fitted model
        The statistics' correlation matrix. A statsmodels fit, or what `estimates` returns, brings its own.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    ndarray
        It is 1 for an independent statistic, 0 for one that others determine, and NaN for a missing row.

    Examples
    --------
    >>> import shiftbh
    >>> shiftbh.conditional_variances(shiftbh.AR1(3, 0.5))
    array([0.75, 0.6 , 0.75])
    """
    workers = check_workers(workers)
    dependence = read_design(corr, cov, None, None, workers)[0]
    return _with_missing(dependence.present().tau(workers).values.copy(), dependence.missing)


def sbh1_thresholds(
    corr: Any = None,
    *,
    tau: Any = None,
    cov: Any = None,
    rank: int = 1,
    alpha: float = 0.05,
    df: float | None = None,
    workers: int | None = None,
) -> Floats:
    """The largest two-sided p-value with which `sbh1` rejects each hypothesis, when it rejects `rank` in all.

    BH's threshold is rank·alpha/d for all. A hypothesis with a higher one here can be found by `sbh1` and
    missed by BH.

    Parameters
    ----------
    corr : array_like, sparse matrix, structure or fitted model
        The statistics' correlation matrix. A statsmodels fit, or what `estimates` returns, brings its own.
    tau : array_like, optional
        In place of `corr`: the conditional variances, or lower bounds on them that do not depend on the
        statistics.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates.
    rank : int
        The number of rejections at which the thresholds are wanted.
    alpha : float
        The FDR level.
    df : float, optional
        Makes the statistics t, with one variance estimate shared by all, as in one regression.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    ndarray
        A threshold for each hypothesis, and NaN for a missing row.

    References
    ----------
    Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in two-sided
    Gaussian mean testing.

    Examples
    --------
    >>> import shiftbh
    >>> shiftbh.sbh1_thresholds(shiftbh.AR1(3, 0.5)).round(4)
    array([0.0124, 0.0253, 0.0124])
    """
    alpha, workers, rank = check_alpha(alpha), check_workers(workers), check_count(rank, "rank")
    dependence, df, caveats = read_design(corr, cov, tau, df, workers, two_sided="sbh1_thresholds")
    warn_of(doubts_of(caveats))
    taus = dependence.present().tau(workers)
    if len(taus) == 0:
        return np.full(len(dependence), np.nan)
    if rank > len(taus):
        raise InputError(f"rank must be at most the number of hypotheses, {len(taus):,}, not {rank:,}")
    log_u = own_shifts(taus, df, workers).log_first_constant(alpha) + math.log(rank)
    thresholds = tails.convert(
        log_u, tails.LOG_P, tails.P, df, tau=taus.values, divide=False, workers=workers
    )
    return _with_missing(thresholds, dependence.missing)


def shifted_pvalues(
    p: Any, tau: Any, *, df: float | None = None, log: bool = False, workers: int | None = None
) -> Floats:
    """F_τ⁻¹(p): the two-sided p-value of the same statistic divided by √τ.

    Parameters
    ----------
    p : array_like or float
        Two-sided p-values.
    tau : array_like or float
        The shifts, in [0, 1]. A single number goes with every value of the first argument.
    df : float, optional
        The degrees of freedom, for t statistics.
    log : bool
        Whether probabilities, in and out, are natural logarithms. Small τ makes them underflow otherwise.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    ndarray or float
        A number if `p` and `tau` are both numbers.

    References
    ----------
    Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in two-sided
    Gaussian mean testing.

    Examples
    --------
    >>> import shiftbh
    >>> shiftbh.shifted_pvalues(0.05, [1, 0.5]).round(4)
    array([0.05  , 0.0056])
    """
    df, workers = check_df(df), check_workers(workers)
    values, taus, scale = _read_shift(p, "p", tau, log, workers)
    return _shaped(tails.convert(values, scale, scale, df, tau=taus, workers=workers), p, tau)


def shift_cdf(
    u: Any,
    tau: Any,
    *,
    df: float | None = None,
    noncentrality: Any = 0.0,
    log: bool = False,
    workers: int | None = None,
) -> Floats:
    """F_τ(u): the chance under the null that a shifted p-value is at most u. It undoes `shifted_pvalues`.

    With a `noncentrality` λ it is the same chance under an alternative, the reference's F_τ,λ.

    Parameters
    ----------
    u : array_like or float
        The points in [0, 1] at which the function is evaluated.
    tau : array_like or float
        The shifts, in [0, 1]. A single number goes with every value of the first argument.
    df : float, optional
        The degrees of freedom, for t statistics.
    noncentrality : array_like or float
        The squared mean of the statistic's numerator, up to 1e6: one, or one for each `u`. It is 0 under
        the null.
    log : bool
        Whether probabilities, in and out, are natural logarithms. Small τ makes them underflow otherwise.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    ndarray or float
        A number if `u`, `tau` and `noncentrality` are all numbers.

    References
    ----------
    Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in two-sided
    Gaussian mean testing.

    Examples
    --------
    >>> import shiftbh
    >>> shiftbh.shift_cdf(shiftbh.shifted_pvalues([0.05, 0.2], 0.5), 0.5)
    array([0.05, 0.2 ])
    """
    df, workers = check_df(df), check_workers(workers)
    values, taus, scale = _read_shift(u, "u", tau, log, workers)
    squared_means = as_vector(noncentrality, "noncentrality")[0]
    check_range(squared_means, "noncentrality", 0, 1e6, "it is the square of the mean")
    values, taus, squared_means = _in_step(u=values, tau=taus, noncentrality=squared_means)
    if not squared_means.any():
        values = np.broadcast_to(values, np.broadcast_shapes(values.shape, squared_means.shape))
        chances = tails.convert(values, scale, scale, df, tau=taus, divide=False, workers=workers)
    else:
        with np.errstate(divide="ignore"):
            log_u = np.atleast_1d(values if log else np.log(values))
        log_u, taus, squared_means = np.broadcast_arrays(log_u, taus, squared_means)
        chances = log_noncentral_shift(log_u, taus, squared_means, df)
        chances = chances if log else np.exp(chances)
    return _shaped(chances, u, tau, noncentrality)


def step_up(p: Any, constants: Any) -> Mask:
    """Rejects the R smallest p-values, where R is the largest r whose r-th smallest is ≤ the r-th constant.

    What is guaranteed depends on the constants. Those of BH are r·alpha/d.

    Parameters
    ----------
    p : array_like
        P-values. Missing ones are not rejected, and have no rank.
    constants : array_like
        The threshold at each rank: one for each p-value that is not missing. They must not decrease.

    Returns
    -------
    ndarray of bool
        The decisions, in the order of `p`.

    Examples
    --------
    >>> import shiftbh
    >>> shiftbh.step_up([0.04, 0.03, 0.9], [0.02, 0.04, 0.06]).tolist()
    [True, True, False]
    """
    values, thresholds = as_vector(p, "p")[0], as_vector(constants, "constants")[0]
    d = len(values) - check_range(values, "p", 0, 1, "statistics must be turned into p-values first").missing
    if len(thresholds) != d:
        raise InputError(
            f"constants has length {len(thresholds):,}, but p has {d:,} values that are not missing; "
            "give one constant for each rank"
        )
    if (wrong := ~(thresholds >= np.append(-np.inf, thresholds[:-1]))).any():
        raise InputError(
            f"constants must be numbers that do not decrease, but position {position(wrong.argmax())} "
            "breaks that; list them from rank 1 upwards"
        )
    crossings = np.flatnonzero(np.sort(values)[:d] <= thresholds)
    return values <= thresholds[crossings[-1]] if len(crossings) else np.zeros(len(values), dtype=bool)


def z_from_p(
    p: Any, *, sign: Any = None, neg_log10: bool = False, df: float | None = None, workers: int | None = None
) -> Floats:
    """The statistics that have these two-sided p-values.

    Parameters
    ----------
    p : array_like or float
        Two-sided p-values. 0 gives infinity.
    sign : array_like, optional
        Anything with the statistics' signs, such as the effects (for odds ratios, their logarithms). Without
        it all are positive, which suits every method but `dbh` and `dby`. Where it is missing, or is 0 and
        p is below 1, the sign is unknown and the answer is NaN, with a warning.
    neg_log10 : bool
        Whether `p` holds −log10 p, which reaches far below the smallest double.
    df : float, optional
        Gives t statistics.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    ndarray or float
        A number if `p` and `sign` are both numbers.

    Examples
    --------
    >>> import shiftbh
    >>> shiftbh.z_from_p([0.05, 0.001], sign=[0.3, -1.2]).round(2)
    array([ 1.96, -3.29])
    >>> shiftbh.z_from_p([400], neg_log10=True).round(1)
    array([42.8])
    """
    df, workers = check_df(df), check_workers(workers)
    values, labels = as_vector(p, "p")
    if check_flag(neg_log10, "neg_log10"):
        check_range(
            values, "p", 0, math.inf, f"with {_set('neg_log10')} it holds minus the logarithms", workers
        )
        with np.errstate(over="ignore"):
            sizes = tails.statistic(values * -math.log(10), df, workers=workers)
    else:
        check_range(values, "p", 0, 1, f"if these are -log10 p, pass {_set('neg_log10')}", workers)
        sizes = tails.convert(values, tails.P, tails.STATISTIC, df, workers=workers)
    if sign is None:
        return _shaped(sizes, p)
    sizes, signs = _in_step(p=sizes, sign=_matched(sign, "sign", len(values), labels, pandas_index(p), "p"))
    unknown = ~(np.abs(signs) > 0) & (sizes > 0)
    if unknown.any():
        warn(
            f"sign is 0 or missing for {np.count_nonzero(unknown):,} p-values below 1, first at position "
            f"{position(unknown.argmax())}; their statistics are {missing_value()}"
        )
    return _shaped(np.where(unknown, np.nan, np.where(signs < 0, -sizes, sizes)), p, sign)


def _set(flag: str) -> str:
    return option(flag, spelled("True", r="TRUE"))


def _with_missing(values: Floats, missing: Mask | None) -> Floats:
    return spread(values, None if missing is None else ~missing, np.nan)


def _matched(data: Any, name: str, size: int, labels: Labels | None, index: Any, other: str) -> Floats:
    """A vector, in the order of the other argument's labels or pandas index, if both have one."""
    values, own = as_vector(data, name)
    rows = None
    if (own is not None and labels is not None) or 1 not in (size, len(values)):
        rows = named_rows(labels, other, own, name, (index, pandas_index(data)))
    return values if rows is None else values[rows]


def _read_shift(p: Any, name: str, tau: Any, log: bool, workers: int | None) -> tuple[Floats, Floats, int]:
    values, labels = as_vector(p, name)
    if check_flag(log, "log"):
        check_range(values, name, -math.inf, 0, f"with {_set('log')} it holds natural logarithms", workers)
    else:
        check_range(values, name, 0, 1, f"if these are logarithms, pass {_set('log')}", workers)
    taus = _matched(tau, "tau", len(values), labels, pandas_index(p), name)
    check_tau(taus, workers)
    values, taus = _in_step(**{name: values, "tau": taus})
    return values, taus, tails.LOG_P if log else tails.P


def _in_step(**vectors: Floats) -> list[Floats]:
    """The vectors, which must have one length; a single value becomes a scalar, which goes with any."""
    lengths = {name: vector.size for name, vector in vectors.items() if vector.size != 1}
    if len(set(lengths.values())) > 1:
        found = " but ".join(f"{name} has length {length:,}" for name, length in lengths.items())
        raise InputError(f"{found}; give them the same length, or pass a single number")
    return [vector.reshape(()) if vector.size == 1 else vector for vector in vectors.values()]


def _shaped(values: Floats, *arguments: Any) -> Any:
    """A number if every argument was one, and otherwise a vector."""
    scalar = all(np.isscalar(argument) for argument in arguments)
    return values.ravel()[0] if scalar else values.ravel()
