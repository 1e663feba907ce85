"""The steps that compare each test with those within the window, and never look beyond its own trait."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftbh._core import loci as kernels
from shiftbh._types import Floats, Indices, Mask
from shiftbh.loci.line import Placed

LocusNumbers = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    window: float
    # Gives a number for the trait of each of some rows.
    traits_of: Callable[[Indices], NDArray[Any]] | None = None

    def peaks(self, placed: Placed, weakness: Floats) -> Mask:
        """Which tests are the strongest within the window."""
        if self.traits_of is None:
            return kernels.peaks(placed.pos, placed.ends, weakness, self.window)
        split, order = placed.split(self.traits_of(placed.rows))
        return _undo(order, kernels.peaks(split.pos, split.ends, weakness[order], self.window))

    def clump(self, placed: Placed, weakness: Floats) -> tuple[Indices, LocusNumbers]:
        """The strongest test takes all within the window, and so on. Gives the leads' places and the loci."""
        strongest_first = stable_order(weakness)
        if self.traits_of is None:
            return kernels.clump(placed.pos, placed.ends, strongest_first, self.window)
        split, order = placed.split(self.traits_of(placed.rows))
        leads, locus = kernels.clump(split.pos, split.ends, _inverse(order)[strongest_first], self.window)
        return order[leads], _undo(order, locus)

    def nearest_lead(self, placed: Placed, leads: Indices) -> LocusNumbers:
        """The locus of each test's nearest lead, or 0 if none is within the window. `leads` are places."""
        if self.traits_of is None:
            return kernels.nearest_lead(placed.pos, placed.ends, leads, self.window)
        split, order = placed.split(self.traits_of(placed.rows))
        return _undo(order, kernels.nearest_lead(split.pos, split.ends, _inverse(order)[leads], self.window))

    def runs(self, placed: Placed) -> Indices:
        """A number for each test, which it shares with those that no gap wider than the window cuts off."""
        if self.traits_of is None:
            return _runs(placed, self.window)
        split, order = placed.split(self.traits_of(placed.rows))
        return _undo(order, _runs(split, self.window))


def stable_order(values: Floats) -> Indices:
    """NumPy's unstable sort is several times the faster, and ties are few."""
    order = np.argsort(values)
    ordered = values[order]
    same = ordered[1:] == ordered[:-1]
    if same.any():
        repeats = np.append(False, same)
        tied = np.flatnonzero(repeats | np.append(same, False))
        groups = np.cumsum(~repeats[tied]) * len(values)
        order[tied] = np.sort(groups + order[tied]) - groups
    return order


def _runs(placed: Placed, window: float) -> Indices:
    is_last = kernels.first_beyond(placed.pos, placed.ends, window) == np.arange(1, len(placed.pos) + 1)
    runs: Indices = np.cumsum(is_last) - is_last
    return runs


def _undo(order: Indices, values: NDArray[Any]) -> NDArray[Any]:
    """Values that are in `order`, back in their first places."""
    restored = np.empty_like(values)
    restored[order] = values
    return restored


def _inverse(order: Indices) -> Indices:
    return _undo(order, np.arange(len(order)))
