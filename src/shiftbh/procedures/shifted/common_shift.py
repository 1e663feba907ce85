"""The common shift of GSBH: a number, or one of six summaries of τ."""

import math
from collections.abc import Callable

import numpy as np

from shiftbh._checks import check_number
from shiftbh._core.stepup.filters import median
from shiftbh._messages import InputError
from shiftbh.procedures.dependence import Tau

SHIFTS: dict[str, Callable[[Tau, int | None], float]] = {
    "min": lambda tau, workers: tau.low,
    "max": lambda tau, workers: tau.high,
    "median": lambda tau, workers: median(tau.values, workers),
    "mean": lambda tau, workers: tau.sum(workers).mean(np.positive),
    "geometric": lambda tau, workers: 0.0 if tau.n_zero else math.exp(tau.sum(workers).mean(np.log)),
    "harmonic": lambda tau, workers: 0.0 if tau.n_zero else 1 / tau.sum(workers).mean(np.reciprocal),
}


def check_shift(shift: object, alpha: float | None = None) -> str | float:
    choices = f"a number in (0, 1] or one of {', '.join(SHIFTS)}"
    if isinstance(shift, str):
        if shift.lower() not in SHIFTS:
            raise InputError(f"shift must be {choices}, not {shift!r}")
        return shift.lower()
    number = check_number(shift, "shift")
    if not 0 < number <= 1:
        raise InputError(f"shift must be {choices}, not {number:g}")
    return number


def shift_value(shift: str | float, tau: Tau, workers: int | None) -> float:
    if not isinstance(shift, str):
        return shift
    return min(max(SHIFTS[shift](tau, workers), tau.low), tau.high) if len(tau) else 1.0
