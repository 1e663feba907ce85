"""A procedure's result in the form that R is sent, and what R's methods ask about it later."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from shiftbh._arrays import as_vector
from shiftbh._types import Alternative, Floats
from shiftbh.procedures.intervals import no_standard_errors, selected_intervals
from shiftbh.procedures.result import Result
from shiftbh.procedures.sides import log_p_values, p_values
from shiftbh.r.values import classed
from shiftbh.r.wire import Build


def result_for_r(result: Result, r_class: Any = "shiftbh_result", **attributes: object) -> Build:
    if result.n_tested < len(result.rejected):
        rejected = np.ma.masked_array(result.rejected, np.isnan(result._values))
        result = dataclasses.replace(result, rejected=rejected)
    statistics = {"values": result._values, "is_p": result._is_p, "df": result._df}
    statistics |= {
        "alternative": result._alternative,
        "estimates": result._estimates,
        "statistics": result._statistics,
        "standard_errors": result._standard_errors,
        "own_df": result._statistics_df,
        "weights": result._weights,
    }
    return classed(result, r_class, input=statistics, **attributes)


def p_values_of(x: Floats, df: float | None, alternative: Alternative) -> Floats:
    return p_values(x, df, alternative, None)


def plot_coordinates(
    x: object, is_p: bool, df: float | None, alternative: Alternative, alpha: float, d: int
) -> dict[str, object]:
    """Each −log10 p, and the heights of the lines of BH and BY at rank 1."""
    from shiftbh._core.stepup import harmonic

    values, _ = as_vector(x, "x")
    with np.errstate(divide="ignore"):
        logs = np.log(values) if is_p else log_p_values(values, df, alternative)
    start = math.log10(d) - math.log10(alpha)
    return {"heights": logs / -math.log(10), "bh_start": start, "by_start": start + math.log10(harmonic(d))}


def intervals(
    estimates: Any, errors: Any, df: Any, alternative: Alternative, d: int, alpha: float
) -> dict[str, Floats]:
    """For the discoveries. R sends a vector of one number as that number."""
    if estimates is None or errors is None:
        raise no_standard_errors(has_estimates=estimates is not None)
    lower, upper = selected_intervals(np.ravel(estimates), np.ravel(errors), df, alternative, int(d), alpha)
    return {"lower": lower, "upper": upper}


def table_labels(table: Any) -> object:
    from shiftbh.tables.frames import read_labels

    return read_labels(table)


# What R's methods call, by name.
FUNCTIONS: dict[str, Callable[..., object]] = {
    "intervals": intervals,
    "p_values": p_values_of,
    "plot_coordinates": plot_coordinates,
    "table_labels": table_labels,
}
