"""The paper's example: ten tests, of which the first three are correlated, and one signal."""

import numpy as np
import polars as pl

from shiftbh import plot
from shiftbh._types import Floats
from shiftbh.simulation.studies.study import Settings, StudyReport, one_legend, panels, tagged, titled

REPLICATIONS = 50_000
# The paper has the first placing. The second shows what SBH-1 pays for it.
PLACINGS = {"correlated": 0, "independent": 9}
_METHODS = ("bh", "by", "sbh1", "gsbh", "balanced_sbh", "dbh")


def design(signal: int = 0) -> tuple[Floats, Floats]:
    mean, corr = np.zeros(10), np.eye(10)
    mean[signal] = 2.6
    corr[:3, :3] = np.where(np.eye(3), 1, 0.8)
    return mean, corr


def tabulate(settings: Settings) -> pl.DataFrame:
    reps = 4000 if settings.quick else REPLICATIONS
    return pl.concat(
        tagged(settings.simulate(*design(signal), methods=_METHODS, reps=reps), signal=placing)
        for placing, signal in PLACINGS.items()
    )


def report(table: pl.DataFrame, alpha: float) -> StudyReport:
    figure, axes = panels(2, 2, height=2.1, sharex="col", sharey=True)
    findings = []
    for (left, right), placing in zip(axes, PLACINGS, strict=True):
        rows = table.filter(signal=placing)
        plot.power_curves(rows, ax=titled(left, f"signal among the {placing} tests"))
        plot.fdr_curves(rows, alpha=alpha, ax=right)
        power = dict(rows.select("method", "power").rows())
        findings.append(
            f"With the signal among the {placing} tests, SBH-1 has power {power['sbh1']:.3f} "
            f"and BH {power['bh']:.3f}."
        )
    axes[0, 0].set_xlim(0, 1)
    return StudyReport(one_legend(figure), table.drop("reps"), findings)
