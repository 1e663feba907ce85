"""A one-factor model on which BH exceeds its level (Dobriban, arXiv:2607.12208)."""

import numpy as np
import polars as pl

from shiftbh import plot
from shiftbh._types import Floats
from shiftbh.correlation import Factor
from shiftbh.simulation.studies.study import Settings, StudyReport, one_legend, panels

_SCALE = 50
# BH exceeds 0.05 by about 0.0014, which is five standard errors at 400,000 replications. The other
# procedures need fewer, and dBH, whose columns are dense here, cannot afford many.
_PLAN = (
    (("bh",), 400_000, 4000),
    (("by", "bonferroni", "sbh1", "sbh2", "gsbh", "balanced_sbh"), 10_000, 300),
    (("dbh", "dby"), 800, 15),
)


def design(scale: int = _SCALE) -> tuple[Floats, Factor]:
    sizes = scale * np.array([163, 1, 3])
    return np.repeat([0, 37 / 20, 59 / 12], sizes), Factor(np.repeat([3 / 10, 2 / 11, 20 / 21], sizes))


def tabulate(settings: Settings) -> pl.DataFrame:
    return pl.concat(
        settings.simulate(*design(), methods=methods, reps=quick if settings.quick else full)
        for methods, full, quick in _PLAN
    )


def report(table: pl.DataFrame, alpha: float) -> StudyReport:
    figure, ((whole, close, power),) = panels(1, 3, width=3.1, height=3, sharey=True)
    fdr, error = table.filter(method="bh").select("fdr", "fdr_se").row(0)
    plot.fdr_curves(table, alpha=alpha, ax=whole)
    plot.fdr_curves(table, alpha=alpha, ax=close)
    reach = abs(fdr - alpha) + 4 * error + alpha / 100
    close.set(xlim=(alpha - reach, alpha + reach), xlabel="FDR, magnified around α")
    plot.power_curves(table, ax=power)
    verdict = "is" if fdr > alpha + 3 * error else "is not"
    finding = f"BH's FDR is {fdr:.5f} ± {error:.5f}, which {verdict} three standard errors above {alpha:g}."
    return StudyReport(one_legend(figure), table.drop("rejections", "rejections_se"), [finding])
