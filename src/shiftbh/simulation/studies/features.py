"""Resampled BH beside BY and BH: on large designs, on small ones, and where its conditions are broken."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.random import Generator

from shiftbh import plot
from shiftbh._types import Floats
from shiftbh.procedures.rules import BHRule, BYRule
from shiftbh.simulation.studies.feature_designs import NOISES, FeatureDesign, two_groups
from shiftbh.simulation.studies.study import Settings, StudyReport, one_legend, panels, tagged, titled
from shiftbh.simulation.tally import summarise, tally

_METHODS = ("by", "rbh", "bh")
_SIZES = (2, 3, 4, 6, 9)
# The variances, and the prior that is given for them. With None it is estimated.
_PRIORS = {
    "estimated": ("fit the prior", None),
    "does not fit": ("of two kinds", None),
    "given, too small": ("fit the prior", (5.0, 0.5)),
}


class Case(NamedTuple):
    part: str
    name: str
    design: FeatureDesign


def cases(alpha: float, quick: bool) -> list[Case]:
    d = 300 if quick else 2000
    large = FeatureDesign("independent", "tenth", two_groups(20, 20), alpha, d)
    found = [Case("large", "20 v 20", replace(large, family=noise)) for noise in NOISES]
    found.append(Case("large", "20 v 20, weak effects", replace(large, effect=0.6)))
    found.append(Case("large", "10 v 10", replace(large, tested=two_groups(10, 10), effect=1.5)))
    found += [
        Case(
            "hostile",
            f"signals {signals}",
            replace(large, signals=signals, alpha=0.2, tested=two_groups(15, 15)),
        )
        for signals in ("against bh", "against rbh")
    ]
    found += [
        Case(
            "small",
            prior,
            FeatureDesign(noise, signals, two_groups(n, n), alpha, d, None, *_PRIORS[prior], 5 / n**0.5),
        )
        for prior in _PRIORS
        for noise in (["factor"] if quick else ["independent", "factor", "heavy"])
        for signals in ("none", "tenth")
        for n in (_SIZES[::2] if quick else _SIZES)
    ]
    null = replace(large, signals="none")
    skewed = np.exp(1.5 * np.random.default_rng(0).standard_normal(40))
    broken = {
        "5 v 15, the 5 twice as variable": replace(null, tested=two_groups(5, 15)),
        "20 v 20, one group twice as variable": null,
        "2 v 40, rotated": replace(null, family="heavy", tested=two_groups(2, 40), resampling="rotation"),
        "a skewed variable, rotated": replace(null, family="heavy", tested=skewed, resampling="rotation"),
        "20 v 20, rotated": replace(null, family="heavy", resampling="rotation"),
        "most controls missing": replace(null, tested=two_groups(10, 90)),
        "missing at random": replace(null, tested=two_groups(10, 90)),
    }
    return found + [Case("conditions", name, design) for name, design in broken.items()]


def tabulate(settings: Settings) -> pl.DataFrame:
    return settings.each(_run, cases(settings.alpha, settings.quick))


def _draw(case: Case, rng: Generator) -> Floats:
    y, is_treated = case.design.draw(rng), case.design.tested == 1
    if "twice as variable" in case.name:
        y[:, is_treated] *= 2
    if "missing" in case.name:
        chance = np.where(is_treated, 0, 8 / 9) if case.name == "most controls missing" else 0.3
        y[rng.random(y.shape) < chance] = np.nan
    return y


def _run(case: Case, settings: Settings) -> pl.DataFrame:
    design, rng = case.design, settings.generator()
    reps, resamples = (6, 99) if settings.quick else (300, 999)
    rejected, doubted = np.zeros((len(_METHODS), reps, design.d), dtype=bool), 0
    for rep in range(reps):
        result = design.screen(_draw(case, rng), rng, resamples)
        by, bh = (
            rule(result.n_tested, None, design.alpha).decide(result.p.copy(), True, 1)
            for rule in (BYRule, BHRule)
        )
        rejected[:, rep] = by, result.rejected, bh
        doubted += result.guarantee_status != "proved"
    signals = np.flatnonzero(design.is_signal)
    table = summarise(list(_METHODS), np.array([tally(own, signals) for own in rejected]), reps, len(signals))
    tags = {"part": case.part, "case": case.name, "noise": design.family, "signals": design.signals}
    table = tagged(table, **tags, samples=len(design.tested), alpha=design.alpha)
    return table.with_columns(not_proved=doubted / reps, reps=pl.lit(reps, dtype=pl.Int64))


def report(table: pl.DataFrame, alpha: float) -> StudyReport:
    small = table.filter(part="small").with_columns(per_group=pl.col("samples") // 2)
    figure, axes = panels(2, len(_PRIORS), sharex=True, sharey="row")
    for (top, bottom), prior in zip(axes.T, _PRIORS, strict=True):
        rows = small.filter(case=prior, noise="factor")
        plot.fdr_curves(
            rows.filter(signals="none"), "per_group", alpha=alpha, ax=titled(top, f"prior: {prior}")
        )
        plot.power_curves(rows.filter(signals="tenth"), "per_group", ax=bottom)
        top.set(xlabel="", ylabel="FDR with no signal")
        bottom.set_xlabel("samples in each group")
    worst = small.sort("fdr").group_by("case", "noise", "method").last().sort("case", "noise")
    # Each method is worst on a design of its own, so these powers could not be compared.
    worst = worst.with_columns(power=pl.lit(None, dtype=pl.Float64))
    shown = pl.concat([table.filter(pl.col("part") != "small"), worst.select(table.columns)])
    digest = shown.pivot(
        "method", index=["part", "case", "noise"], values=["fdr", "power"], aggregate_function="first"
    )
    digest = digest.select(
        "part",
        "case",
        "noise",
        *(pl.col(f"{name}_{m}").round(3) for name in ("fdr", "power") for m in _METHODS),
    )
    findings = []
    for words, rows in (
        (
            "Where its condition holds, the largest ratio of rbh's FDR to alpha",
            table.filter(pl.col("part").is_in(["large", "hostile"])),
        ),
        ("On small designs with an estimated prior it", small.filter(pl.col("case") != "given, too small")),
    ):
        ratios = rows.filter(method="rbh").select(pl.col("fdr") / pl.col("alpha")).to_series()
        findings.append(f"{words} is {ratios.to_numpy().max():.2f}.")
    findings.append(
        "The hostile cases run at alpha = 0.2. For small designs the table shows each method's largest FDR, "
        "among all sizes and signals."
    )
    return StudyReport(one_legend(figure), digest, findings)
