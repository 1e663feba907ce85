"""CBSBH and its t version against BH and BY, when Σ is known only through a Wishart estimate."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from shiftbh import plot
from shiftbh._messages import InputError
from shiftbh._types import Floats
from shiftbh.correlation import AR1, Equicorrelated
from shiftbh.simulation.studies.study import Settings, StudyReport, one_legend, panels, tagged, titled

_RHO = 0.5
_SIGNAL, _SIGNAL_EVERY = 3.0, 5
_FIXED_D, _FIXED_N = 40, 200
_SIZES = (10, 20, 40, 80)
_DEGREES = (40, 60, 100, 200, 1000)
_LARGER_BETA = 0.01


def inverse_ar1(d: int, rho: float) -> Floats:
    """The inverse of the AR(1) matrix, scaled to a unit diagonal. Only neighbours are correlated."""
    diagonal = np.full(d, 1 + rho**2)
    diagonal[[0, -1]] = 1
    neighbours = -rho / np.sqrt(diagonal[:-1] * diagonal[1:])
    return np.eye(d) + np.diag(neighbours, 1) + np.diag(neighbours, -1)


_STRUCTURES: dict[str, Callable[[int, float], Any]] = {
    "equicorrelated": Equicorrelated,
    "AR(1)": AR1,
    "inverse AR(1)": inverse_ar1,
}
_METHODS: dict[str, dict[str, Any]] = {
    "bh": {},
    "by": {},
    "by on t": {"method": "by", "variances": "estimated"},
    "sbh1": {},
    "cbsbh": {},
    "cbsbh_t": {},
    f"cbsbh, beta {_LARGER_BETA}": {"method": "cbsbh", "beta": _LARGER_BETA},
    f"cbsbh_t, beta {_LARGER_BETA}": {"method": "cbsbh_t", "beta": _LARGER_BETA},
}


def tabulate(settings: Settings) -> pl.DataFrame:
    if settings.alpha <= _LARGER_BETA:
        raise InputError(
            f"this study spends beta = {_LARGER_BETA} of alpha, so alpha must be larger than that"
        )
    sizes, degrees = (_SIZES[::2], (_FIXED_D, _FIXED_N)) if settings.quick else (_SIZES, _DEGREES)
    shapes = sorted({(d, _FIXED_N) for d in sizes} | {(_FIXED_D, n) for n in degrees})
    return settings.each(_simulate, [(name, d, n) for name in _STRUCTURES for d, n in shapes])


def _simulate(case: tuple[str, int, int], settings: Settings) -> pl.DataFrame:
    name, d, n = case
    mean = np.where(np.arange(d) % _SIGNAL_EVERY == _SIGNAL_EVERY // 2, _SIGNAL, 0)
    reps = 40 if settings.quick else 1000
    table = settings.simulate(mean, _STRUCTURES[name](d, _RHO), methods=_METHODS, cov_df=n, reps=reps)
    return tagged(table, structure=name, d=d, n=n)


def report(table: pl.DataFrame, alpha: float) -> StudyReport:
    figure, axes = panels(3, 4, width=3, height=2.7, sharex="col")
    for row, name in zip(axes, _STRUCTURES, strict=True):
        # SBH-1, which knows Σ, is in the table as the limit of CBSBH. It would crowd the figure.
        drawn = table.filter(pl.col("method") != "sbh1", structure=name)
        by_size, by_degrees = drawn.filter(n=_FIXED_N), drawn.filter(d=_FIXED_D)
        plot.power_curves(by_size, "d", ax=titled(row[0], f"{name}, n = {_FIXED_N}"))
        plot.fdr_curves(by_size, "d", alpha=alpha, ax=row[1])
        plot.power_curves(by_degrees, "n", ax=titled(row[2], f"{name}, d = {_FIXED_D}"))
        plot.fdr_curves(by_degrees, "n", alpha=alpha, ax=row[3])
        for ax in row[::2]:
            ax.set_ylim(drawn.select(pl.min("power")).item() * 0.8)
    power = table.pivot("method", index=["structure", "d", "n"], values="power")
    findings = [
        f"{ours} beats {theirs} on power in {(power[ours] > power[theirs]).sum()} of {power.height} cases."
        for ours, theirs in (("cbsbh", "by"), ("cbsbh_t", "by on t"))
    ]
    findings.append("The printed table is of power. Without a beta in its name, a method has beta = 0.0001.")
    return StudyReport(one_legend(figure, 8), power.with_columns(pl.col(pl.Float64).round(3)), findings)
