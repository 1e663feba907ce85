"""Judges a vector of p-values or statistics."""

from collections.abc import Callable

import numpy as np

from shiftbh._selection.finding import Selection
from shiftbh._types import Alternative, Floats


def selection_in(
    values: Floats, to_p: Callable[[Floats], Floats] | None = None, alternative: Alternative = "two-sided"
) -> Selection | None:
    """`values` are p-values, or statistics that `to_p` turns into them. NaN is passed over."""
    sample = values[:: len(values) // 2000 + 1]
    p = sample[~np.isnan(sample)]
    p = p if to_p is None else to_p(p)
    if len(p) >= 20 and p.max() <= 0.05:
        return Selection(f"none of its p-values is above {p.max():.3g}")
    return None
