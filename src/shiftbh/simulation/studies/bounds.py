"""The paper's bounds on the FDR of BH, beside BY's bound and the simulated FDR, under the global null."""

from collections.abc import Callable

import numpy as np
import polars as pl

from shiftbh.bounds import bh_fdr_bounds
from shiftbh.correlation import AR1, Blocks, Correlation, Equicorrelated
from shiftbh.plot.bound_curves import draw_bounds
from shiftbh.plot.style import axes_or_new, method_looks
from shiftbh.simulation.studies.study import Settings, StudyReport, one_legend, panels, tagged, titled

_SIZES = (20, 40, 100, 200, 400, 1000)


def _blocks(d: int, rho: float) -> Correlation:
    return Blocks([np.where(np.eye(20), 1, rho)] * (d // 20))


_FAMILIES: dict[str, tuple[Callable[[int, float], Correlation], tuple[float, ...]]] = {
    "AR(1)": (AR1, (0.1, 0.3, 0.5)),
    "equicorrelated": (Equicorrelated, (0.1, 0.2, 0.5)),
    "blocks of 20": (_blocks, (0.1, 0.2, 0.4)),
}


def tabulate(settings: Settings) -> pl.DataFrame:
    cases = [(name, rho, d) for name, (_, rhos) in _FAMILIES.items() for rho in rhos for d in _SIZES]
    return settings.each(_simulate, cases)


def _simulate(case: tuple[str, float, int], settings: Settings) -> pl.DataFrame:
    name, rho, d = case
    corr = _FAMILIES[name][0](d, rho)
    found = bh_fdr_bounds(corr, alpha=settings.alpha, workers=1)
    table = settings.simulate(np.zeros(d), corr, methods="bh", reps=2000 if settings.quick else 40_000)
    simulated = table.select("fdr", "fdr_se", "reps")
    return tagged(simulated, structure=name, rho=rho, d=d, lower=found.lower, upper=found.upper, by=found.by)


def report(table: pl.DataFrame, alpha: float) -> StudyReport:
    figure, axes = panels(3, 3, width=3.1, height=2.3, sharex=True)
    look = method_looks(["bh"])["bh"].keywords()
    for ax, rows in zip(axes.flat, table.partition_by("structure", "rho"), strict=True):
        sizes, lower, upper, by = (rows[name].to_list() for name in ("d", "lower", "upper", "by"))
        ax.errorbar(sizes, rows["fdr"], yerr=2 * rows["fdr_se"], capsize=2, label="simulated", **look)
        draw_bounds(axes_or_new(ax), sizes, lower, upper, by, alpha)
        titled(ax, f"{rows['structure'][0]}, ρ = {rows['rho'][0]:g}")
    for ax in axes[:-1].flat:
        ax.set_xlabel("")
    for ax in axes[:, 1:].flat:
        ax.set_ylabel("")
    findings = [
        f"The upper bound is below BY's in {(table['upper'] < table['by']).sum()} of {table.height} cases.",
        f"The simulated FDR runs from {table.select(pl.min('fdr')).item():.4f} to "
        f"{table.select(pl.max('fdr')).item():.4f}.",
    ]
    digest = table.filter(pl.col("d").is_in([100, 1000])).drop("reps")
    return StudyReport(one_legend(figure), digest, findings)
