"""`screen_features` from numbers on: fit each feature, score the resamples, and decide."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from shiftbh._arrays import spread
from shiftbh._checks import check_alpha, check_count, check_executor, check_flag, check_seed, check_workers
from shiftbh._core.features.blas import single_threaded_blas
from shiftbh._display import counted
from shiftbh._messages import InputError, warn
from shiftbh._types import Floats, Labels, Mask, Seed
from shiftbh.features.rbh import checks, decisions
from shiftbh.features.rbh.blocks import FeatureMatrix
from shiftbh.features.rbh.choice import (
    ResamplingPlan,
    check_options,
    check_resamples,
    choose,
    named_option,
    warn_of_weak_shuffle,
)
from shiftbh.features.rbh.claims import guarantee_of
from shiftbh.features.rbh.design import LinearDesign, make_design, with_ranks
from shiftbh.features.rbh.few import cbsbh_t_discoveries, has_full_rank
from shiftbh.features.rbh.fit import LeastSquares, SampleTotals, fit_features
from shiftbh.features.rbh.scores import resample
from shiftbh.features.rbh.statistics import FeatureTests, choose_features, compute_tests
from shiftbh.features.result import FeatureResult
from shiftbh.procedures.classical import BH, BY
from shiftbh.procedures.guarantee import Doubt
from shiftbh.procedures.problem import Problem


def screen_matrix(
    data: Any,
    tested: Any,
    covariates: Any,
    *,
    columns: Any = None,
    ids: Labels | None = None,
    index: Any = None,
    name: str = "the tested variable",
    ranks: bool = False,
    moderated: Any = None,
    trend: bool = False,
    resampling: str | None = None,
    resamples: int = 10_000,
    method: str | None = None,
    alpha: float = 0.05,
    rng: Seed = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    doubts: Iterable[Doubt] = (),
) -> FeatureResult:
    """Tests each row of `data` for the `tested` columns, given `covariates`, which include any intercept.

    `data` is an array, a sparse matrix, or anything with a `shape` whose slices of rows are arrays. NaN is
    missing. `columns` are those of its columns that the design's rows describe, and `name` is how messages
    call the tested variable. With `trend`, an estimated prior follows the features' means.
    """
    alpha, resamples, seed = check_alpha(alpha), check_count(resamples, "resamples"), check_seed(rng)
    workers, executor, ranks = check_workers(workers), check_executor(executor), check_flag(ranks, "ranks")
    progress = None if progress is None else check_flag(progress, "progress")
    with single_threaded_blas():
        design = make_design(tested, covariates, name)
        if ranks:
            design = with_ranks(design, covariates)
        asked = check_options(method, resampling, moderated, ranks, design)
        matrix = _as_matrix(data, columns, design, ranks, ids)
        fit, totals = fit_features(matrix, workers)
        plan = choose(
            asked,
            design,
            lambda kind: int(np.count_nonzero(choose_features(fit, design, kind)[0])),
            lambda kind: has_full_rank(matrix, fit, choose_features(fit, design, kind)[0]),
        )
        if plan.method == "rbh":
            check_resamples(resamples, alpha)
        counts = _count_features(fit, design, plan)
        warn_of_weak_shuffle(plan, design, alpha)
        tests = compute_tests(matrix, fit, plan, trend)
        found = _doubts(matrix, plan, tests.tested, totals, counts["n_filled"] > 0, workers)
        resampled = resample(tests.scaled, resamples, seed, workers, executor, progress)
        scores, d = np.sort(resampled.scores), int(np.count_nonzero(tests.scaled.used))
        rejected, adjusted = _decide(plan.method, matrix, tests, d, scores, alpha)

    p = tests.p
    by, bh = (_classical(name, tests, alpha) <= alpha for name in ("by", "bh"))
    details = {
        "reason": plan.reason,
        **tests.details,
        "resamples": resamples,
        "seed": seed,
        **counts,
        "comparison": {"by": int(by.sum()), "bh": int(bh.sum())},
        "most_false": decisions.most_false(p[rejected], d, scores, 0.9),
        "most_false_bh": decisions.most_false(p[bh], d, scores, 0.9),
        "threshold": float(p[rejected].max()) if rejected.any() else None,
    }
    guarantee = guarantee_of(plan, design, alpha, ranks, counts["n_filled"] > 0).weakened([*found, *doubts])
    return FeatureResult(
        method=plan.method,
        alpha=alpha,
        rejected=rejected,
        adjusted=adjusted,
        n_tested=int(np.count_nonzero(tests.tested)),
        n_rejected=int(np.count_nonzero(rejected)),
        **guarantee.fields(),
        details=details,
        resampling=plan.resampling,
        p=p,
        estimate=np.where(tests.tested, fit.estimate, np.nan),
        statistic=tests.statistic,
        familywise=decisions.familywise_p(p, resampled.smallest_p),
        mean=fit.mean,
        _labels=ids,
        _index=index,
        _values=p,
        _is_p=True,
        _estimates=fit.estimate,
        _standard_errors=tests.standard_error,
        _df=tests.df,
        _logs=tests.log_p,
        _scores=scores,
        _n_resampled=d,
        _resampled_shares=resampled.histogram,
    )


def _as_matrix(
    data: Any, columns: Any, design: LinearDesign, ranks: bool, ids: Labels | None
) -> FeatureMatrix:
    if hasattr(data, "tocsr"):
        # In any other sparse layout, each block of rows would cost a pass over the whole matrix.
        data = data.tocsr()
    chosen = None if columns is None else np.asarray(columns, dtype=np.int64)
    width = data.shape[1] if chosen is None else len(chosen)
    if width != design.n:
        raise InputError(f"the data have {counted(width, 'sample')}, but {design.name} has {design.n:,}")
    if data.shape[0] == 0:
        raise InputError("the data have no features")
    if chosen is not None and np.array_equal(chosen, np.arange(data.shape[1])):
        chosen = None
    return FeatureMatrix(data, chosen, design, ranks, ids)


def _count_features(fit: LeastSquares, design: LinearDesign, plan: ResamplingPlan) -> dict[str, int]:
    """How many features are filled, and how many are not tested. Objects if none or few are left."""
    tested = choose_features(fit, design, plan.resampling)[0]
    # Under permutation, missing cells keep a feature out only if it has no value at all.
    is_lacking = np.isnan(fit.mean) if plan.resampling == "permutation" else ~fit.complete
    total, incomplete = len(tested), int(np.count_nonzero(is_lacking))
    constant = total - incomplete - int(np.count_nonzero(tested))
    advice = "leave out the samples with the most missing cells"
    if design.shuffle_serves and not design.is_mean:
        advice += f", or use {named_option('resampling', 'permutation')}, which fills them"
    if not tested.any():
        raise InputError(
            f"none of the {counted(total, 'feature')} can be tested: {constant:,} do not vary beyond what "
            f"the covariates explain, and {incomplete:,} have missing cells; "
            + (
                advice
                if incomplete and plan.resampling != "permutation"
                else "check that this is the right matrix"
            )
        )
    if incomplete > total / 10 and plan.resampling != "permutation":
        warn(f"{incomplete:,} of {total:,} features have missing cells and are not tested; {advice}")
    filled = int(np.count_nonzero(tested & ~fit.complete))
    return {"n_constant": constant, "n_incomplete": incomplete, "n_filled": filled}


def _doubts(
    matrix: FeatureMatrix,
    plan: ResamplingPlan,
    tested: Mask,
    totals: SampleTotals,
    filled: bool,
    workers: int | None,
) -> list[Doubt]:
    design = matrix.design
    shares = totals.complete_shares + totals.filled_shares if filled else totals.complete_shares
    found = [checks.unequal_spread(design, shares)]
    if filled:
        found.append(checks.uneven_missingness(matrix, tested, totals.missing, workers))
    is_shuffled = plan.method == "rbh" and plan.resampling in ("permutation", "signs")
    if not is_shuffled and (doubt := checks.few_samples_carry(design)) is not None:
        advice = (
            "groups of more equal size, or a less skewed variable, would spread the test over more samples"
        )
        if design.shuffle_serves:
            advice = (
                f"{named_option('method', 'rbh')} with {named_option('resampling', 'permutation')} does not "
                "need normal errors"
            )
        warn(f"{doubt.reason}; {advice}")
        found.append(doubt)
    return [doubt for doubt in found if doubt is not None]


def _decide(
    method: str, matrix: FeatureMatrix, tests: FeatureTests, d: int, scores: Floats, alpha: float
) -> tuple[Mask, Floats | None]:
    if method == "cbsbh_t":
        return cbsbh_t_discoveries(matrix, tests.tested, tests.statistic, alpha), None
    adjusted = (
        decisions.adjusted_p(tests.p, d, scores) if method == "rbh" else _classical(method, tests, alpha)
    )
    return adjusted <= alpha, adjusted


def _classical(method: str, tests: FeatureTests, alpha: float) -> Floats:
    """The adjusted p-values of "by" or "bh"."""
    problem = Problem.of(tests.p[tests.tested], None, 1, is_p=True)
    return spread({"by": BY, "bh": BH}[method].adjust(problem, alpha), tests.tested, np.nan)
