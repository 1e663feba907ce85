"""Checks that a vector's values lie in their range, in one fast pass, and look like what they should be."""

import numpy as np

from shiftbh._core.stepup.filters import Extent, scan
from shiftbh._messages import InputError, position, warn
from shiftbh._types import Floats

# Null statistics are negative half the time, so this many without one are no accident.
MANY_SIGNS = 30


def check_range(
    values: Floats, name: str, low: float, high: float, advice: str, workers: int | None = 1
) -> Extent:
    """The extent of `values`, all of which must lie in [low, high] or be NaN."""
    extent = scan(values, workers)
    if extent.low < low or extent.high > high:
        index = np.argmax((values < low) | (values > high))
        raise InputError(
            f"{name} must lie in [{low:g}, {high:g}], but is {float(values[index])!r} "
            f"at position {position(index)}; {advice}"
        )
    return extent


def check_statistics(extent: Extent, count: int, name: str, *, has_cov: bool, needs_signs: bool) -> None:
    """Warn of `count` values that look like p-values, or like squares. The advice suits the method."""
    if count == 0 or extent.low < 0 or (extent.high > 1 and count < MANY_SIGNS):
        return
    way_out = f"pass {name}=z_from_p(p, sign=effects)" if needs_signs else "pass them as p="
    way_out += ", with corr in place of cov=" if has_cov else ""
    if extent.high <= 1:
        warn(f"every value of {name} lies in [0, 1]; if these are p-values, {way_out}")
    else:
        kinds = "chi-square or F statistics" + (", or have lost their signs" if needs_signs else "")
        warn(
            f"none of the {count:,} values of {name} is negative, but they are taken as z or t statistics; "
            f"if they are {kinds}, work out their p-values and {way_out}"
        )


def check_tau(tau: Floats, workers: int | None) -> Extent:
    advice = "it is a conditional variance, as conditional_variances(corr) gives"
    return check_range(tau, "tau", 0, 1, advice, workers)


def check_positive(values: Floats, name: str, meaning: str) -> None:
    """Every value must be positive and finite, or NaN."""
    if (wrong := (values <= 0) | np.isinf(values)).any():
        index = wrong.argmax()
        raise InputError(
            f"{name} must be positive and finite, but is {values[index]:g} at position {position(index)}; "
            f"it holds {meaning}"
        )
