"""The prior on the features' variances that a moderated test uses (Smyth 2004)."""

import math
from typing import NamedTuple

import numpy as np

from shiftbh._types import Floats

# A prior with more degrees of freedom than this fixes the variance, to the digits that anyone reads.
_LARGEST_DF = 1e8


class VariancePrior(NamedTuple):
    """`variance` is one number, or one for each feature if it follows the mean."""

    df: float
    variance: Floats | float

    @property
    def finite_df(self) -> float:
        return min(self.df, _LARGEST_DF)


NO_PRIOR = VariancePrior(0.0, 0.0)


def estimate_prior(variances: Floats, df: int, means: Floats | None) -> VariancePrior:
    """Matches the mean and variance of the log variances. With `means`, their mean is a spline in those."""
    from scipy.special import digamma, polygamma

    if len(variances) < 2:
        return NO_PRIOR
    # As in limma, a variance of 0 is raised, so that it has a logarithm.
    variances = np.maximum(variances, 1e-5 * (np.median(variances) or 1))
    logs = np.log(variances) - digamma(df / 2) + math.log(df / 2)
    centre, used = logs.mean(), 1
    if means is not None and (spline := _natural_spline(means)) is not None:
        coefficients, _, rank, _ = np.linalg.lstsq(spline, logs)
        centre, used = spline @ coefficients, int(rank)
    excess = float(((logs - centre) ** 2).sum() / (len(logs) - used) - polygamma(1, df / 2))
    if excess <= 0:
        return VariancePrior(math.inf, float(variances.mean()) if used == 1 else np.exp(centre))
    half = _inverse_trigamma(excess)
    return VariancePrior(2 * half, np.exp(centre + digamma(half) - math.log(half)))


def _inverse_trigamma(value: float) -> float:
    from scipy.optimize import brentq
    from scipy.special import zeta

    # 1/x < trigamma(x) < 1/x + 1/x², which brackets the root.
    return float(brentq(lambda x: zeta(2, x) - value, 0.5 / value, 2 / value + 2 / math.sqrt(value)))


def _natural_spline(x: Floats) -> Floats | None:
    """A basis of the natural cubic splines with limma's knots: up to four, at evenly spaced quantiles."""
    size = min(1 + sum(len(x) >= least for least in (3, 6, 30)), len(np.unique(x)))
    if size < 2:
        return None
    x = (x - x.min()) / np.ptp(x)
    knots = np.unique(np.quantile(x, np.linspace(0, 1, size)))[:-1]
    cubes = np.maximum(x[:, None] - knots, 0) ** 3 / (1 - knots)
    return np.column_stack([np.ones(len(x)), x, cubes[:, :-1] - cubes[:, -1:]])
