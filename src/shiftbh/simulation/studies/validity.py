"""An attempt to break every guarantee and bound, on random designs.

Each FDR is held to the sharpest bound that its proof gives, which is usually α times the share of true
nulls. Three controls show that a broken guarantee is caught: `cbsbh` told variances that are too small,
`find_loci` on tests that depend on each other beyond twice its window, and BH on signals that were added
after a look at the nulls.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from shiftbh.bounds import bh_fdr_bounds, gsbh_fdr_bound
from shiftbh.correlation import AR1
from shiftbh.plot.style import GREY, RED, axes_or_new
from shiftbh.procedures.shifted import gsbh
from shiftbh.procedures.transforms import sbh1_thresholds
from shiftbh.simulation.studies.feature_designs import FeatureDesign, two_groups, valid_designs
from shiftbh.simulation.studies.local_designs import LocalDesign, far_reaching_design, local_design
from shiftbh.simulation.studies.random_designs import (
    NEVER_NEGATIVE,
    Design,
    one_sided,
    pairs_design,
    random_design,
)
from shiftbh.simulation.studies.study import Settings, StudyReport, one_legend, panels, tagged
from shiftbh.simulation.studies.trials import OPTIONS, Trial, bh_trial, loci_trial, rbh_trial, weighted_trials
from shiftbh.simulation.tally import summarise, tally

# The chance that any claim is called broken when all of them hold, shared equally among the checks.
FALSE_ALARM = 0.01
CONTROL, LOCI_CONTROL, BH_CONTROL = "control", "control, loci", "control, bh"
CONTROLS = {
    CONTROL: "cbsbh told variances that are too small",
    LOCI_CONTROL: "find_loci on dependence that reaches beyond twice its window",
    BH_CONTROL: "BH at 0.2 on signals that were added after a look at the nulls",
}

# Replications in the full and the quick study, by what a method costs.
_FAST, _DBH, _ESTIMATE, _LOCI = (40_000, 4000), (2500, 300), (1000, 20), (5000, 600)
_OPTION, _RBH = (3000, 200), (600, 15)
_CONTROL_REPS, _BH_CONTROL_REPS = 200, 1500


class Claim(NamedTuple):
    claim: str
    method: str
    bound: float
    is_upper: bool = True


class Variation(NamedTuple):
    design: Design | LocalDesign | FeatureDesign
    option: str | None


def tabulate(settings: Settings) -> pl.DataFrame:
    cases = [*designs(settings), *further_cases(settings)]
    checks = settings.each(_check, list(enumerate(cases)))
    return judge(checks).select(pl.exclude("alternative"), "alternative")


def designs(settings: Settings) -> list[Design | LocalDesign]:
    alpha, stream = settings.alpha, settings.generator
    random, pairs, sided, local = (24, 2, 12, 6) if settings.quick else (240, 18, 120, 60)
    two_sided = [random_design(stream(number), number, alpha) for number in range(random)]
    contrasts = [pairs_design(stream(1, number), number, alpha) for number in range(pairs)]
    # Each family and pattern of signals comes twice, once with each kind of null.
    on_one_side = [
        one_sided(stream(2, number), design, wrong_side=(number + number // 60) % 2 == 1)
        for number, design in enumerate(two_sided[:sided] + contrasts)
    ]
    along_a_line = [local_design(stream(3, number), number, alpha) for number in range(local)]
    return [*two_sided, _control(alpha), *contrasts, *on_one_side, *along_a_line, far_reaching_design(alpha)]


def further_cases(settings: Settings) -> list[Variation | FeatureDesign]:
    """The options of `find_loci`, weights, and resampled BH."""
    alpha, stream, count = settings.alpha, settings.generator, 3 if settings.quick else 30
    lines = [local_design(stream(4, number), number, alpha) for number in range(count)]
    cases: list[Variation | FeatureDesign] = [Variation(line, option) for option in OPTIONS for line in lines]
    cases += [Variation(random_design(stream(5, n), n, alpha), "weights") for n in range(2 * count)]
    hostile = FeatureDesign("independent", "against bh", two_groups(15, 15), 0.2, 1000)
    return [*cases, *valid_designs(alpha)[:: 3 if settings.quick else 1], Variation(hostile, BH_CONTROL)]


def _control(alpha: float) -> Design:
    return Design(CONTROL, "none", np.zeros(10), AR1(10, 0.5), alpha, None, 100, "median", alpha / 500)


def _check(
    case: tuple[int, Design | LocalDesign | FeatureDesign | Variation], settings: Settings
) -> pl.DataFrame:
    number, given = case
    design, option = given if isinstance(given, Variation) else (given, None)
    if isinstance(design, Design) and option is None:
        table = _check_normal(design, replace(settings, alpha=design.alpha))
    else:
        table = pl.concat(_as_row(design, *pair) for pair in _trials(design, option, settings))
    return tagged(table.drop("rejections", "rejections_se"), design=number)


def _trials(
    design: Design | LocalDesign | FeatureDesign, option: str | None, settings: Settings
) -> list[tuple[str, Trial]]:
    """Each with the name of its claim."""
    rng, quick = settings.generator(), settings.quick
    if isinstance(design, Design):
        return [(trial.method, trial) for trial in weighted_trials(design, rng, _FAST[quick] // 2)]
    if option == BH_CONTROL and isinstance(design, FeatureDesign):
        return [(BH_CONTROL, bh_trial(design, rng, _BH_CONTROL_REPS))]
    if isinstance(design, FeatureDesign):
        return [(f"rbh, {design.resampling}", rbh_trial(design, rng, _RBH[quick]))]
    if option is not None:
        return [(f"find_loci, {option}", loci_trial(design, option, rng, _OPTION[quick]))]
    return [("find_loci" if design.is_local else LOCI_CONTROL, loci_trial(design, None, rng, _LOCI[quick]))]


def _as_row(design: Design | LocalDesign | FeatureDesign, claim: str, trial: Trial) -> pl.DataFrame:
    (reps, d), signals = trial.rejected.shape, np.flatnonzero(trial.is_signal)
    return tagged(
        summarise([trial.method], tally(trial.rejected, signals)[None], reps, len(signals)).drop("method"),
        d=d,
        nulls=d - len(signals),
        **{name: getattr(design, name) for name in ("family", "signals", "alpha")},
        beta=None,
        shift=None,
        alternative=None,
        **Claim(claim, trial.method, trial.bound)._asdict(),
        df=None,
        cov_df=None,
    ).with_columns(reps=pl.lit(reps, dtype=pl.Int64))


def _check_normal(design: Design, settings: Settings) -> pl.DataFrame:
    simulate = partial(settings.simulate, design.mean, design.corr, alternative=design.alternative)
    tables = [
        tagged(simulate(methods=methods, reps=reps, **law), **law)
        for methods, reps, law in _plan(design, settings.quick)
    ]
    claims = [Claim(CONTROL, "cbsbh", design.alpha)] if design.family == CONTROL else list(_claims(design))
    checks = pl.DataFrame(claims, orient="row").join(
        pl.concat(tables, how="vertical_relaxed"), on="method", maintain_order="left"
    )
    return tagged(
        checks,
        d=len(design.mean),
        nulls=int(design.nulls.sum()),
        **{name: getattr(design, name) for name in ("family", "signals", "alpha", "beta")},
        shift=str(design.shift),
        alternative=design.alternative,
    )


def _plan(design: Design, quick: bool) -> Iterator[tuple[Any, int, dict[str, int | None]]]:
    """Methods, their replications, and the law of what they are given."""
    z: dict[str, int | None] = {"df": None, "cov_df": None}
    known, estimated = z | {"df": design.df}, z | {"cov_df": design.cov_df}
    if design.family == CONTROL:
        # The true standard deviation is 1.5 times what it is told.
        yield {"cbsbh": {"beta": design.beta, "variances": 1.5**-2}}, _CONTROL_REPS, estimated
        return
    if design.alternative != "two-sided":
        yield ["bh", "by", "bonferroni"], _FAST[quick], known
        yield ["dbh", "dby"], _DBH[quick], known
        return
    fast = {"bh": {}, "by": {}, "bonferroni": {}, "sbh2": {}, "gsbh": {"shift": design.shift}}
    yield {**fast, "balanced_sbh": {}}, _FAST[quick], known
    yield {"bh on z": {"method": "bh"}}, _FAST[quick], z
    yield ["dbh", "dby"], _DBH[quick], known
    if not design.is_singular:
        yield "sbh1", _FAST[quick], known
        yield {name: {"beta": design.beta} for name in ("cbsbh", "cbsbh_t")}, _ESTIMATE[quick], estimated


def _claims(design: Design) -> Iterator[Claim]:
    nulls, alpha = design.nulls, design.alpha
    share = float(nulls.mean())
    if design.alternative != "two-sided":
        names = ["bonferroni", "by", "dbh", "dby"]
        for name in [*names, "bh"] if design.family in NEVER_NEGATIVE else names:
            yield Claim(f"{name}, one-sided", name, share * alpha)
        return
    common: dict[str, Any] = {"alpha": alpha, "df": design.df, "workers": 1}
    yield Claim("bh, upper bound", "bh", bh_fdr_bounds(design.corr, nulls=nulls, **common).upper)
    # Only z has a lower bound.
    lower = bh_fdr_bounds(design.corr, nulls=nulls, alpha=alpha, workers=1).lower
    assert lower is not None
    yield Claim("bh, lower bound", "bh on z", lower, is_upper=False)
    for name in ("bonferroni", "by", "sbh2", "balanced_sbh", "dbh", "dby"):
        yield Claim(name, name, share * alpha)
    yield Claim("gsbh", "gsbh", min(alpha, _gsbh_bound(design)))
    if not design.is_singular:
        yield Claim("sbh1", "sbh1", min(alpha, float(sbh1_thresholds(design.corr, **common)[nulls].sum())))
        yield Claim("cbsbh", "cbsbh", alpha)
        yield Claim("cbsbh_t", "cbsbh_t", share * (alpha - design.beta) + design.beta)


def _gsbh_bound(design: Design) -> float:
    """The bound over the true nulls, at the level that GSBH runs at; α where that level underflows."""
    d = len(design.mean)
    common: dict[str, Any] = {"shift": design.shift, "df": design.df, "workers": 1}
    details = gsbh(np.full(d, -2.0), design.corr, alpha=design.alpha, adjusted=False, **common).details
    level = d * math.exp(details["log_first_constant"]) if details["shift"] > 0 else 0
    if level < 1e-300:
        return design.alpha
    return gsbh_fdr_bound(design.corr, alpha=level, nulls=design.nulls, **common)


def allowance(checks: int) -> float:
    """The standard errors by which an FDR may pass its bound: Bonferroni's, one-sided, over all checks."""
    return -NormalDist().inv_cdf(FALSE_ALARM / checks)


def judge(table: pl.DataFrame) -> pl.DataFrame:
    """Adds `excess`, the standard errors by which the FDR is on the wrong side of its bound, and `broken`."""
    gap = pl.col("fdr") - pl.col("bound")
    # A run with too few false discoveries also understates its own error. Were the bound the truth, the
    # shortfall could all be in rare replications whose proportion is 1, so their variance is added.
    error = (pl.col("fdr_se") ** 2 + (-gap).clip(0) / pl.col("reps")).sqrt()
    excess = (pl.when("is_upper").then(gap).otherwise(-gap) / error).fill_nan(0)
    return table.with_columns(excess=excess, broken=excess > allowance(table.height))


def report(table: pl.DataFrame, alpha: float) -> StudyReport:
    real = table.filter(~pl.col("claim").is_in(list(CONTROLS)))
    digest = table.group_by("claim", maintain_order=True).agg(
        designs=pl.len(), largest_excess=pl.max("excess").round(2), broken=pl.sum("broken")
    )
    findings = [
        f"{real['broken'].sum()} of {real.height:,} checks on {real['design'].n_unique()} designs pass their "
        f"bound by more than {allowance(table.height):.2f} standard errors. If every claim is true, the "
        f"chance that any does is at most about {FALSE_ALARM:.0%}.",
    ]
    for claim, what in CONTROLS.items():
        fdr, caught = table.filter(claim=claim).select("fdr", "broken").row(0)
        findings.append(
            f"A control, {what}, has FDR {fdr:.3f} and is {'caught' if caught else 'NOT caught'}."
        )
    return StudyReport(_figure(table), digest, findings)


def _figure(table: pl.DataFrame) -> Figure:
    figure, ((left, right),) = panels(1, 2, width=4.6, height=8, sharey=True)
    names = sorted(table["claim"].unique(maintain_order=True), key=CONTROLS.__contains__)
    # The height within a row only spreads the points out.
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, table.height)
    heights = np.array([names.index(name) for name in table["claim"]]) + jitter
    # A lower bound is turned over, so that the wrong side is always the right-hand one.
    ratios = (pl.col("fdr") / pl.col("bound")) ** pl.when("is_upper").then(1).otherwise(-1)
    broken, ratio = table["broken"].to_numpy(), table.select(ratios).to_series().to_numpy()
    for ax, values in ((left, ratio.clip(max=2)), (right, table["excess"].to_numpy().clip(-10, 10))):
        axes_or_new(ax).plot(values[~broken], heights[~broken], ".", color=GREY, ms=3, label="holds")
        ax.plot(values[broken], heights[broken], "X", color=RED, label="broken")
    left.axvline(1, color="black", linewidth=1, label="the bound")
    right.axvline(0, color="black", linewidth=1)
    right.axvline(allowance(table.height), color="black", linestyle="--", label="what chance allows")
    left.set_yticks(range(len(names)), names)
    left.set(xlabel="FDR / upper bound, or lower bound / FDR", ylim=(len(names) - 0.5, -0.5))
    left.set_xticks([0, 0.5, 1, 1.5, 2], ["0", "0.5", "1", "1.5", "≥ 2"])
    right.set_xlabel("standard errors past the bound")
    right.set_xticks([-10, -5, 0, 5, 10], ["≤ −10", "−5", "0", "5", "≥ 10"])
    return one_legend(figure)
