"""What each method and resampling guarantees, before any doubt about the data."""

from shiftbh.features.rbh.choice import ResamplingPlan
from shiftbh.features.rbh.design import LinearDesign
from shiftbh.procedures.guarantee import Doubt, Guarantee, independence_only

_NORMAL = "the samples are independent, and the {} are jointly normal with one covariance for all samples"


def guarantee_of(
    plan: ResamplingPlan, design: LinearDesign, alpha: float, ranks: bool, filled: bool
) -> Guarantee:
    if plan.method == "bh":
        return independence_only(alpha)
    condition = _condition(plan, design)
    if filled:
        condition += f", and whether a cell is missing does not depend on {design.name}"
    claim = f"FDR ≤ {alpha:g} for two-sided tests under any dependence between the features, if {condition}."

    reasons = []
    if plan.method == "rbh" and plan.resampling == "residuals":
        reasons.append("resampling residuals is supported by simulations, and not by a proof")
    if plan.moderated is True:
        reasons.append("the prior on the variances was estimated from the same data")
    if plan.method != "rbh" and ranks:
        reasons.append("the p-values of ranks come from an approximation")
    if plan.method != "rbh" and filled:
        reasons.append(
            f"missing cells were filled, which keeps the proof of rbh, but not that of {plan.method}"
        )
    return Guarantee(claim).weakened(Doubt("approximate", reason) for reason in reasons)


def _condition(plan: ResamplingPlan, design: LinearDesign) -> str:
    if plan.method == "by":
        prior = ", with a variance that follows the prior" if plan.moderated else ""
        return (
            f"the samples are independent, and each null feature is normal and equally variable in all{prior}"
        )
    if plan.method == "cbsbh_t":
        return _NORMAL.format("features")
    if plan.resampling == "permutation":
        samples = "samples with the same covariates" if design.strata.any() else "the samples"
        return f"shuffling {samples} leaves the joint distribution of the null features as it is"
    if plan.resampling == "signs":
        return "the samples are independent, and in each the null features are jointly symmetric about 0"
    return _NORMAL.format("null features")
