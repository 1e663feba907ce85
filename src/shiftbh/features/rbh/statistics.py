"""The real data's statistics and p-values, and the features as the resamples need them."""

from typing import Any, NamedTuple

import numpy as np

from shiftbh._types import Floats, Mask
from shiftbh.features.rbh.blocks import FeatureMatrix
from shiftbh.features.rbh.choice import ResamplingPlan
from shiftbh.features.rbh.design import LinearDesign
from shiftbh.features.rbh.fit import LeastSquares, NullLaw
from shiftbh.features.rbh.prior import NO_PRIOR, VariancePrior, estimate_prior
from shiftbh.features.rbh.resamples import Resampling
from shiftbh.features.rbh.scores import ScaledFeatures


class FeatureTests(NamedTuple):
    """Arrays have an entry for each row of the matrix, and NaN where it is not tested."""

    tested: Mask
    statistic: Floats
    p: Floats
    log_p: Floats
    standard_error: Floats | None
    df: float
    scaled: ScaledFeatures
    details: dict[str, Any]


def choose_features(fit: LeastSquares, design: LinearDesign, resampling: Resampling) -> tuple[Mask, Mask]:
    """The features that are tested, and those that are resampled.

    The proof needs the second set to be the same for every resample. A constant other than 0 would not stay
    constant if signs were flipped, so there it is resampled, though it is not tested.
    """
    usable = fit.varies if resampling == "permutation" else fit.varies & fit.complete
    tested = usable & (fit.unexplained > 0) if design.is_mean else usable
    return tested, usable if resampling == "signs" else tested


def compute_tests(
    matrix: FeatureMatrix, fit: LeastSquares, plan: ResamplingPlan, trend: bool
) -> FeatureTests:
    design = matrix.design
    q, df = design.df_tested, design.df_residual
    tested, used = choose_features(fit, design, plan.resampling)
    d, explained, unexplained = int(np.count_nonzero(used)), fit.explained[used], fit.unexplained[used]
    prior = plan.moderated if isinstance(plan.moderated, VariancePrior) else NO_PRIOR
    if plan.moderated is True:
        prior = estimate_prior(unexplained / df, df, fit.mean[used] if trend else None)
    prior_squares = prior.finite_df * prior.variance

    def law_with(residual_df: int) -> NullLaw:
        divisor = residual_df + prior.finite_df
        # As in limma, a t has no more degrees of freedom than all the features together; an F has no limit.
        return NullLaw(q, divisor, min(divisor, d * df) if q == 1 else divisor)

    law, f = law_with(df), np.full(len(used), np.nan)
    f[used] = law.f(explained, unexplained + prior_squares)
    f[~tested] = np.nan
    p = law.p(f)
    statistic = np.copysign(np.sqrt(f), fit.coordinate) if design.tested.shape[1] == 1 else f

    on_residuals = plan.resampling == "residuals"
    squares = unexplained if on_residuals else explained + unexplained
    scales = np.zeros(len(used))
    scales[used] = np.where(squares > 0, squares + prior_squares, np.inf) ** -0.5
    longest = float((np.sqrt(squares) * scales[used]).max())
    scaled = ScaledFeatures(
        matrix, plan.resampling, used, scales, longest, law_with(df - q) if on_residuals else law
    )

    kind = "t" if design.tested.shape[1] == 1 else "F"
    if matrix.ranks or plan.moderated:
        kind = f"{'rank' if matrix.ranks else 'moderated'} {kind}"
    details = {
        "statistic": kind,
        "n_samples": design.n,
        "df_tested": q,
        "df_residual": df,
        "prior_df": float(prior.df) if plan.moderated else None,
        "prior_variance": float(np.median(prior.variance)) if plan.moderated else None,
    }
    errors = None
    if design.tested.shape[1] == 1 and not matrix.ranks:
        errors = np.full(len(used), np.nan)
        errors[used] = np.sqrt((unexplained + prior_squares) / law.divisor) / design.tested_length
    return FeatureTests(tested, statistic, p, law.log_p(f, p), errors, law.df, scaled, details)
