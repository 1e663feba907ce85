"""Where the tests lie, and the few that matter put in order of chromosome and position."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftbh._checks import check_number
from shiftbh._messages import InputError
from shiftbh._spelling import option
from shiftbh._types import Floats, Indices, Mask
from shiftbh.loci.chromosomes import key_of, number_chromosomes
from shiftbh.loci.regions import shrink


def check_window(window: object, name: str = "window", example: int = 500_000) -> float:
    width = check_number(window, name)
    if not 0 < width < math.inf:
        raise InputError(
            f"the window must be positive and finite, not {width:g}; it is how far a locus reaches on each "
            f"side of its lead, as in {option(name, example)}"
        )
    return width


@dataclass(frozen=True, eq=False)
class Placed:
    """Some of the tests, in order of chromosome and position."""

    rows: Indices
    pos: Floats  # for measuring distances: each region of long LD has shrunk to a point
    ends: Indices  # of the chromosomes

    def __getitem__(self, kept: Mask) -> "Placed":
        if kept.all():
            return self
        places = np.flatnonzero(kept)
        return Placed(self.rows[places], self.pos[places], np.searchsorted(places, self.ends))

    def split(self, group: NDArray[Any]) -> tuple["Placed", Indices]:
        """The same tests with each group on chromosomes of its own, and the order that takes them there."""
        order = np.argsort(group, kind="stable")
        chromosome, group = np.searchsorted(self.ends, order, "right"), group[order]
        changes = (chromosome[1:] != chromosome[:-1]) | (group[1:] != group[:-1])
        return Placed(self.rows[order], self.pos[order], _ends(changes, len(order))), order


@dataclass(frozen=True, eq=False)
class Line:
    """Every test's position (NaN for none) and chromosome, as the caller holds them."""

    pos: NDArray[Any]
    chrom: Any = None  # anything that an array of rows can index; a negative number is missing
    rounding: float = 0.0  # how far rounding can have moved a distance
    span: float = math.inf  # no two positions are further apart
    names: Sequence[str] | None = None  # if `chrom` holds indices into these
    regions: Mapping[str | None, Floats] = field(default_factory=dict)  # as `regions.merge` gives them

    def with_tolerance(self, window: float) -> float:
        """0.8 − 0.6 is a little over 0.2, and must count as 0.2."""
        return window + min(self.rounding, window / 1000)

    def most_apart(self, distance: float) -> float:
        """A quick upper bound on the number of tests that are all more than `distance` from each other."""
        on_each = self.span / distance + 2
        if self.chrom is None:
            return on_each
        is_numbered = isinstance(self.chrom, np.ndarray) and self.chrom.dtype.kind in "iu"
        return on_each * (int(self.chrom.max(initial=0)) + 1) if is_numbered else math.inf

    def place(self, rows: Indices) -> Placed:
        """Those of `rows` that have a position. They must be increasing, and stay so at one position."""
        pos = take(self.pos, rows).astype(np.float64, copy=False)
        chrom = np.zeros(len(rows), np.int8) if self.chrom is None else _codes(take(self.chrom, rows))
        if (unknown := np.isnan(pos) | (chrom < 0)).any():
            rows, pos, chrom = rows[~unknown], pos[~unknown], chrom[~unknown]
        changes = chrom[1:] != chrom[:-1]
        if (chrom[1:] < chrom[:-1]).any() or ((pos[1:] < pos[:-1]) & ~changes).any():
            order = _by_position(chrom, pos)
            rows, pos, chrom = rows[order], pos[order], chrom[order]
            changes = chrom[1:] != chrom[:-1]
        placed = Placed(rows, pos, _ends(changes, len(rows)))
        return self._with_regions_shrunk(placed) if self.regions and len(rows) else placed

    def keys(self, placed: Placed) -> list[str | None]:
        """The key of each chromosome of what `place` returned."""
        if self.chrom is None:
            return [None]
        last_rows = placed.rows[placed.ends[placed.ends > 0] - 1]
        labels = np.asarray(self.chrom[last_rows]).tolist()
        return [key_of(label if self.names is None else self.names[label]) for label in labels]

    def _with_regions_shrunk(self, placed: Placed) -> Placed:
        pos, starts = placed.pos.copy(), np.append(0, placed.ends[:-1])
        for key, start, end in zip(self.keys(placed), starts, placed.ends, strict=True):
            if key in self.regions:
                pos[start:end] = shrink(pos[start:end], self.regions[key])
        return Placed(placed.rows, pos, placed.ends)


def take(values: Any, rows: Indices) -> Any:
    """`values[rows]` for increasing rows, with no copy if they are all of them."""
    return np.asarray(values if len(rows) == len(values) else values[rows])


def _ends(changes: Mask, size: int) -> Indices:
    return np.append(np.flatnonzero(changes) + 1, size)


def _by_position(chrom: NDArray[Any], pos: Floats) -> Indices:
    """A stable order. Sorting one word that holds all three keys is several times as fast as `lexsort`."""
    lowest = pos.min()
    span, bits = int(pos.max() - lowest) + 1, len(pos).bit_length()
    if (int(chrom.max()) + 1) * span << bits >= 2**64 or (pos != np.rint(pos)).any():
        return np.lexsort((pos, chrom))
    words = (pos - lowest).astype(np.uint64)
    words += chrom.astype(np.uint64) * np.uint64(span)
    words <<= np.uint64(bits)
    words |= np.arange(len(pos), dtype=np.uint64)
    words.sort()
    words &= np.uint64((1 << bits) - 1)
    return words.view(np.int64)


def _codes(chrom: NDArray[Any]) -> NDArray[Any]:
    """Numbers in the chromosomes' natural order, whatever the order of the rows; negative for none."""
    if chrom.dtype.kind in "iu" and chrom.max(initial=0) < 2**31:
        return chrom
    if chrom.dtype.kind in "iuf":
        distinct, inverse = np.unique(chrom, return_inverse=True)
        return np.where(distinct[inverse] >= 0, inverse, -1)
    items = chrom.tolist()
    keys = {item: key_of(item) for item in set(items)}
    numbers = number_chromosomes(keys.values())
    codes = {item: -1 if key is None else numbers[key] for item, key in keys.items()}
    return np.fromiter(map(codes.__getitem__, items), np.int64, len(items))
