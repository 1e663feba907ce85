"""Chooses the method and the resampling, from the design and the number of features, never from a test."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from shiftbh._checks import check_number
from shiftbh._display import counted
from shiftbh._messages import InputError, InputTypeError, warn
from shiftbh._spelling import option, spelled, switch
from shiftbh.features.rbh.design import FEWEST_ARRANGEMENTS, LEAST_MOVED, LinearDesign
from shiftbh.features.rbh.prior import VariancePrior
from shiftbh.features.rbh.resamples import Resampling

METHODS = ("rbh", "cbsbh_t", "by", "bh")
MANY_FEATURES, ENOUGH_DF = 300, 18


@dataclass(frozen=True)
class AskedOptions:
    """None leaves the choice to the defaults."""

    method: str | None
    resampling: Resampling | None
    moderated: bool | VariancePrior | None
    ranks: bool


@dataclass(frozen=True)
class ResamplingPlan:
    method: str
    resampling: Resampling
    moderated: bool | VariancePrior
    reason: str


def named_option(name: str, value: str) -> str:
    return spelled(f'{name}="{value}"', r=f'{name} = "{value}"', shell=f"--{name} {value}")


def check_options(
    method: Any, resampling: Any, moderated: Any, ranks: bool, design: LinearDesign
) -> AskedOptions:
    for name, value, known in ("method", method, METHODS), ("resampling", resampling, get_args(Resampling)):
        if value is not None and not (isinstance(value, str) and value in known):
            raise InputError(f"{name} must be {', '.join(known[:-1])} or {known[-1]}, not {value!r}")
    asked = AskedOptions(method, resampling, _check_moderated(moderated), ranks)
    if ranks:
        _check_ranks(asked, design)
    _check_resampling(resampling, design)
    if method == "cbsbh_t" and (ranks or asked.moderated or design.df_tested > 1):
        raise InputError(
            "cbsbh_t needs ordinary t statistics of one tested column, so not ranks, a moderated test or an "
            f"F test; use {named_option('method', 'by')} or {named_option('method', 'rbh')}"
        )
    return asked


def choose(
    asked: AskedOptions,
    design: LinearDesign,
    count_tested: Callable[[Resampling], int],
    has_full_rank: Callable[[Resampling], bool],
) -> ResamplingPlan:
    """The two functions describe the features that would be tested under a given resampling."""
    exact, why_exact = _exact_resampling(design)
    d = count_tested(asked.resampling or exact)
    is_few = d < MANY_FEATURES and not asked.ranks

    method, why_method = asked.method or "rbh", ""
    if asked.method is not None:
        why_method = f"The method {method} was asked for."
    elif is_few and asked.resampling is None:
        few = f"With only {counted(d, 'feature')}, resampling gains little"
        if design.df_tested == 1 and not asked.moderated and has_full_rank(exact):
            method = "cbsbh_t"
            why_method = (
                f"{few}, and there are enough samples to estimate the correlations, so cbsbh_t decides."
            )
        else:
            method, why_method = "by", f"{few}, and cbsbh_t does not apply, so by decides."
    if asked.method == "cbsbh_t" and not has_full_rank(asked.resampling or exact):
        raise InputError(
            f"cbsbh_t needs a residual covariance of full rank, which {counted(d, 'feature')} with "
            f"{design.df_residual:,} residual degrees of freedom do not have here; use "
            f"{named_option('method', 'by')} or {named_option('method', 'rbh')}"
        )

    is_small = design.df_residual < ENOUGH_DF and not asked.ranks and method != "cbsbh_t"
    pools = is_small and not is_few and asked.moderated is not False
    small = f"With only {design.df_residual} residual degrees of freedom, the features' variances are pooled"
    if asked.resampling is not None:
        resampling, why = asked.resampling, f"Resampling by {asked.resampling} was asked for."
        pools = is_small and resampling == "residuals"
    elif pools and design.df_residual > design.df_tested:
        resampling, why = "residuals", f"{small}, and their residuals are resampled."
    elif pools:
        resampling, why = (
            "rotation",
            f"{small}. Too few are left to resample residuals, so rotations are used.",
        )
    else:
        resampling, why = exact, why_exact
    if method != "rbh":
        why += " The resamples give only the family-wise p-values and the bound on false discoveries."
    moderated = pools if asked.moderated is None else asked.moderated
    return ResamplingPlan(method, resampling, moderated, f"{why_method} {why}".strip())


def check_resamples(resamples: int, alpha: float) -> None:
    if alpha * (resamples + 1) <= 1:
        raise InputError(
            f"with {counted(resamples, 'resample')} no adjusted p-value can be below 1/{resamples + 1:,}, so "
            f"nothing could be found at alpha = {alpha:g}; use "
            f"{option('resamples', math.ceil(100 / alpha))}, or a larger alpha"
        )


def warn_of_weak_shuffle(plan: ResamplingPlan, design: LinearDesign, alpha: float) -> None:
    """Such a test is still exact, but an empty list would say nothing about the data."""
    if plan.method != "rbh" or plan.resampling not in ("permutation", "signs"):
        return
    # In a balanced design each arrangement has a mirror image, which gives the same two-sided tests.
    if alpha * design.arrangements <= 2 or design.moved < LEAST_MOVED - 1e-12:
        warn(
            f"a shuffle allows {counted(int(design.arrangements), 'arrangement')} and moves "
            f"{design.moved:.0%} of the variance of {design.name}, so it can find little or nothing at "
            f"alpha = {alpha:g}; if the errors are normal, test the values themselves with "
            f"{named_option('resampling', 'rotation')}"
        )


def _exact_resampling(design: LinearDesign) -> tuple[Resampling, str]:
    if not design.shuffle_serves:
        return (
            "rotation",
            f"Rotations are used, which assume normal errors, because {_why_no_shuffle(design)}.",
        )
    if design.is_mean:
        return "signs", "The mean is tested against 0, so the samples' signs are flipped at random."
    among = " among those with the same covariates" if design.strata.any() else ""
    return "permutation", f"The samples can be shuffled{among} in enough ways, so they are permuted."


def _why_no_shuffle(design: LinearDesign) -> str:
    if design.arrangements == 1:
        return f"no two samples with the same covariates differ in {design.name}"
    if design.arrangements < FEWEST_ARRANGEMENTS:
        return f"a shuffle allows {design.arrangements:.0f} arrangements, and needs {FEWEST_ARRANGEMENTS}"
    return (
        f"a shuffle among samples with the same covariates moves only {math.floor(100 * design.moved)}% of "
        f"the variance of {design.name}, and {LEAST_MOVED:.0%} is needed"
    )


def _check_moderated(moderated: Any) -> bool | VariancePrior | None:
    if moderated is None:
        return None
    if isinstance(moderated, bool | np.bool_):
        return bool(moderated)
    if not isinstance(moderated, tuple | list | np.ndarray) or np.shape(moderated) != (2,):
        kinds = spelled("True, False or a prior, (df, variance)", r="TRUE, FALSE or a prior, c(df, variance)")
        raise InputTypeError(f"moderated must be {kinds}, not {moderated!r}")
    df, variance = (
        check_number(moderated[0], "the prior's df"),
        check_number(moderated[1], "the prior's variance"),
    )
    if not (df > 0 and 1e-250 < variance < 1e250):
        raise InputError(
            f"the prior in moderated needs a positive df and a positive, finite variance, not {df:g} and "
            f"{variance:g}"
        )
    return VariancePrior(df, variance)


def _check_ranks(asked: AskedOptions, design: LinearDesign) -> None:
    leave_out = f"leave out {switch('ranks')}"
    if asked.moderated:
        raise InputError(f"ranks have no variances to moderate; {leave_out}, or the moderation")
    if asked.resampling in ("rotation", "residuals"):
        raise InputError(
            f"ranks are not normal, so they cannot be resampled by {asked.resampling}; {leave_out}, or leave "
            "the resampling to its default"
        )
    if not (design.has_intercept or design.is_mean):
        raise InputError(f"ranks need an intercept among the covariates; add one, or {leave_out}")
    if asked.resampling is None and not design.shuffle_serves:
        fewer = ", or use fewer covariates" if design.strata.any() else ", or add samples"
        raise InputError(f"ranks must be shuffled, but {_why_no_shuffle(design)}; {leave_out}{fewer}")


def _check_resampling(resampling: Resampling | None, design: LinearDesign) -> None:
    rotation = named_option("resampling", "rotation")
    if resampling == "signs" and not design.is_mean:
        raise InputError(
            "signs can be flipped only to test a mean against 0, with no covariates; leave the resampling to "
            "its default, which shuffles pairs and blocks"
        )
    if resampling == "permutation" and design.is_mean:
        raise InputError(f"a permutation does not change a mean; use {named_option('resampling', 'signs')}")
    if resampling == "permutation" and design.arrangements == 1:
        raise InputError(
            f"nothing can be permuted, because {_why_no_shuffle(design)}; use fewer covariates, or {rotation}"
        )
    if resampling == "residuals" and design.df_residual <= design.df_tested:
        raise InputError(
            f"resampling residuals needs more residual degrees of freedom than the {design.df_tested} that "
            f"are tested, and there are {design.df_residual}; use {rotation}"
        )
