"""The two-sided tail of a statistic whose mean is not 0, in logarithms."""

import math

import numpy as np

from shiftbh._core import tails
from shiftbh._messages import InputError
from shiftbh._types import Floats

_TERMS_AT_ONCE = 512
_MOST_TERMS = 4_000_000


def log_noncentral_shift(log_u: Floats, tau: Floats, noncentrality: Floats, df: float | None) -> Floats:
    """log F_τ,λ(u): the log chance that a statistic with squared mean λ exceeds √τ·x(u) in size."""
    from scipy import special, stats

    log_tail = tails.log_shift(log_u, tau, df)
    # A mean this small changes no digit.
    moved = np.flatnonzero((noncentrality > 1e-40 / (1 + (df or 0))) & (log_tail > -np.inf))
    size = tails.convert(log_u[moved], tails.LOG_P, tails.STATISTIC, df, tau=tau[moved], divide=False)
    squared_mean = noncentrality[moved]
    with np.errstate(divide="ignore", over="ignore"):
        if df is None:
            mean = np.sqrt(squared_mean)
            logs = np.logaddexp(special.log_ndtr(mean - size), special.log_ndtr(-mean - size))
        else:
            logs, usual = np.full(len(moved), -np.inf), (squared_mean > 1e-6) & (size < 1e100)
            logs[usual] = np.log(stats.ncf.sf(size[usual] ** 2, 1, df, squared_mean[usual]))
            for i in np.flatnonzero((logs < -600) & (size > 0)):
                logs[i] = _t_tail_by_series(log_tail[moved[i]], size[i], squared_mean[i], df)
    log_tail[moved] = np.where(size == 0, 0, np.minimum(logs, 0))
    return np.where(np.isnan(noncentrality), np.nan, log_tail)


def _t_tail_by_series(log_central: float, size: float, noncentrality: float, df: float) -> float:
    """For where SciPy underflows, or λ is too small for it to converge.

    The tail is the central one, plus the steps of the incomplete beta function in its second parameter,
    each weighted by the chance that a Poisson(λ/2) count gets that far. All terms are positive.
    """
    from scipy import special

    a, rate = df / 2, noncentrality / 2
    log_rest = -float(np.logaddexp(0, math.log(df) - 2 * math.log(size)))
    if size < 1e100:
        log_step = -a * math.log1p(size * size / df) + log_rest / 2 + math.log(2 * special.poch(a, 0.5))
        log_step -= math.log(math.pi) / 2
    else:
        log_step = log_central + math.log(df)
    total = log_central
    for start in range(0, _MOST_TERMS, _TERMS_AT_ONCE):
        j = np.arange(start, start + _TERMS_AT_ONCE)
        log_steps = log_step + np.cumsum([0, *(log_rest + np.log((a + j + 0.5) / (j + 1.5)))])
        # Pr(count > j) is Pr(count = j + 1) times a confluent series, which does not underflow.
        log_mass = (j + 1) * math.log(rate) - rate - special.gammaln(j + 2)
        beyond = special.gammainc(j + 1, rate)
        far = beyond < 1e-200
        log_beyond = np.log(np.where(far, 1, beyond))
        log_beyond[far] = log_mass[far] + np.log(special.hyp1f1(1, j[far] + 2, rate))
        terms = log_steps[:-1] + log_beyond
        total, log_step = np.logaddexp(total, special.logsumexp(terms)), log_steps[-1]
        if terms[-1] < min(terms[-2], total - 50):
            return float(total)
    raise InputError(
        "u is too far in the tail for this df and noncentrality; leave df out to use the normal law"
    )
