"""Confidence intervals for selected estimates, which keep the false coverage rate at alpha."""

import math

import numpy as np

from shiftbh._checks import check_df
from shiftbh._core import tails
from shiftbh._core.stepup import harmonic
from shiftbh._messages import InputError
from shiftbh._types import Alternative, Floats


def selected_intervals(
    estimates: Floats,
    errors: Floats,
    df: float | Floats | None,
    alternative: Alternative,
    d: int,
    alpha: float,
) -> tuple[Floats, Floats]:
    """The lower and upper limits for estimates that were selected from d, by any rule.

    This is Benjamini and Yekutieli's (2005) level for any dependence. `df` is one for all, or one for each.
    """
    if len(estimates) == 0:
        return np.empty(0), np.empty(0)
    miss = alpha * len(estimates) / (d * harmonic(d))
    if isinstance(df, np.ndarray):
        kinds, which = np.unique(df, return_inverse=True)
        margins = errors * np.array([_quantile(miss, check_df(each), alternative) for each in kinds])[which]
    else:
        margins = errors * _quantile(miss, df, alternative)
    unbounded = np.full(len(estimates), np.inf)
    lower = -unbounded if alternative == "less" else estimates - margins
    upper = unbounded if alternative == "greater" else estimates + margins
    return lower, upper


def _quantile(miss: float, df: float | None, alternative: Alternative) -> float:
    both_tails = miss if alternative == "two-sided" else min(2 * miss, 1.0)
    return float(tails.statistic(math.log(both_tails), df))


def no_standard_errors(*, has_estimates: bool) -> InputError:
    if has_estimates:
        return InputError(
            "this result holds no standard errors, which intervals need; run the procedure again"
        )
    return InputError(
        "intervals need estimates and their standard errors, but this result came from statistics or "
        "p-values alone; pass a fitted model to the procedure, or pass the estimates with cov= to dbh or dby"
    )
