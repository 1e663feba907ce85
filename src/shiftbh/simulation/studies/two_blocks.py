"""The paper's two-block design: a tenth of the tests are signals, strongly correlated with each other."""

import numpy as np
import polars as pl

from shiftbh import plot
from shiftbh._types import Floats
from shiftbh.simulation.studies.study import Settings, StudyReport, one_legend, panels, tagged

_SIZES = (20, 40, 60, 80, 100)
_SIGNAL = 2.5
_METHODS = ("bh", "dbh", "sbh1", "balanced_sbh", "by")


def design(d: int) -> tuple[Floats, Floats]:
    """Correlation 0.9 between signals and 0.1 everywhere else, which gives the τ that the paper prints."""
    signals = np.arange(d) < d // 10
    corr = np.where(np.outer(signals, signals), 0.9, 0.1)
    np.fill_diagonal(corr, 1)
    return np.where(signals, _SIGNAL, 0.0), corr


def tabulate(settings: Settings) -> pl.DataFrame:
    return settings.each(_simulate, _SIZES)


def _simulate(d: int, settings: Settings) -> pl.DataFrame:
    return tagged(
        settings.simulate(*design(d), methods=_METHODS, reps=500 if settings.quick else 10_000), d=d
    )


def report(table: pl.DataFrame, alpha: float) -> StudyReport:
    figure, axes = panels(1, 2, width=3.8, height=3)
    plot.power_curves(table, "d", ax=axes[0, 0])
    plot.fdr_curves(table, "d", alpha=alpha, ax=axes[0, 1])
    power = table.pivot("method", index="d", values="power")
    wins = power.filter(pl.col("sbh1") > pl.max_horizontal("bh", "dbh")).height
    finding = f"SBH-1 has more power than both BH and dBH at {wins} of the {power.height} values of d."
    return StudyReport(one_legend(figure), table.drop("rejections", "rejections_se", "reps"), [finding])
