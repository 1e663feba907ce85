"""Looks at a linear model's data for errors that are clearly not normal. R's fits come here too."""

import math
from typing import Any

import numpy as np

from shiftbh._types import Floats
from shiftbh.models import caveats

# The residuals' skewness and excess kurtosis each have two limits, and must pass both to raise a doubt.
# The first is a size, below which simulations show little harm to the FDR. The second is in standard errors,
# so that fewer than 1 in 100 normal samples pass it.
_SKEWNESS, _SKEWNESS_ERRORS = 0.5, 2.8
_KURTOSIS, _KURTOSIS_ERRORS = 1.0, 3.5
# Fewer equal values than this can come from rounding a small sample.
_FEWEST_TIES = 5


def residual_caveats(
    response: Floats, residuals: Floats, leverage: Floats, df: float, counts: Any = 1.0
) -> list[str]:
    """The first two have a row for each observation, and may have a column for each response.

    The residuals are weighted so that the errors have one variance. A row stands for `counts` observations.
    """
    counts = np.broadcast_to(np.asarray(counts, dtype=np.float64), len(leverage))
    responses, errors = (np.reshape(x, (len(leverage), -1)).T for x in (response, residuals))
    reasons = []
    for values, own in zip(responses, errors, strict=True):
        reason = _tie_caveat(values, counts) or _shape_caveat(own, leverage, counts, df, len(responses))
        if reason is not None and reason not in reasons:
            reasons.append(reason)
    return reasons


def fits_exactly(response: Floats, residuals: Floats) -> bool:
    return bool(np.any(np.mean(residuals**2, axis=0) <= 1e-27 * np.mean(response**2, axis=0)))


def _tie_caveat(response: Floats, counts: Floats) -> str | None:
    # R gives the response back as fitted values plus residuals, which is off in its last bits.
    rounded = np.round(response / np.abs(response).max() * 2.0**40)
    ties = np.bincount(np.unique(rounded, return_inverse=True)[1], counts)
    if np.count_nonzero(ties) <= 2:
        return caveats.TWO_VALUES
    return caveats.MOSTLY_ONE_VALUE if ties.max() >= max(_FEWEST_TIES, counts.sum() / 2) else None


def _shape_caveat(
    residuals: Floats, leverage: Floats, counts: Floats, df: float, n_responses: int
) -> str | None:
    # A residual's variance falls with its leverage, and one with a coefficient to itself is always 0.
    free = (leverage < 1 - 1e-8) & (counts > 0)
    scaled, counts = residuals[free] / np.sqrt(1 - leverage[free]), counts[free]
    # Without an intercept, a mean would pass for skewness.
    scaled -= np.average(scaled, weights=counts)
    if not scaled.any():
        return None
    scaled /= np.abs(scaled).max()
    variance, third, fourth = (np.average(scaled**power, weights=counts) for power in (2, 3, 4))
    # The most extreme of many responses goes further by chance, and the kurtosis has the longer tail.
    many = math.log(n_responses)
    skewness_limit = max(_SKEWNESS, _SKEWNESS_ERRORS * (1 + many / 6) * math.sqrt(6 / df))
    kurtosis_limit = max(_KURTOSIS, _KURTOSIS_ERRORS * (1 + many / 3) * math.sqrt(24 / df))
    if abs(third) / variance**1.5 > skewness_limit or fourth / variance**2 - 3 > kurtosis_limit:
        return caveats.NOT_NORMAL
    return None
