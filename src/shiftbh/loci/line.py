"""Where the tests lie: positions and chromosomes, checked, and put in order for the few that matter."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftbh._arrays import as_vector, pandas_index, split_labels
from shiftbh._checks import check_number
from shiftbh._core.stepup.filters import scan
from shiftbh._messages import InputError, InputTypeError, position
from shiftbh._spelling import missing_value, option, type_name
from shiftbh._types import Floats, Indices, Labels
from shiftbh.procedures.dependence import named_rows
from shiftbh.procedures.problem import Problem

# Whole numbers up to this size, and their differences, are exact as doubles.
LARGEST_POSITION = 2**53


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
    pos: Floats
    ends: Indices  # of the chromosomes

    def __getitem__(self, kept: NDArray[np.bool_]) -> "Placed":
        if kept.all():
            return self
        places = np.flatnonzero(kept)
        return Placed(self.rows[places], self.pos[places], np.searchsorted(places, self.ends))


@dataclass(frozen=True, eq=False)
class Line:
    """Every test's position (NaN for none) and chromosome, as the caller holds them."""

    pos: NDArray[Any]
    chrom: Any = None  # anything that an array of rows can index; a negative number is missing
    rounding: float = 0.0  # how far rounding can have moved a distance
    span: float = math.inf  # no two positions are further apart

    def reach(self, window: float) -> float:
        """0.8 − 0.6 is a little over 0.2, and must count as 0.2."""
        return window + min(self.rounding, window / 1000)

    def room(self, reach: float) -> float:
        """A quick bound on the number of tests that are all far apart."""
        on_one = self.span / (2 * reach) + 2
        if self.chrom is None:
            return on_one
        is_numbered = isinstance(self.chrom, np.ndarray) and self.chrom.dtype.kind in "iu"
        return on_one * (int(self.chrom.max(initial=0)) + 1) if is_numbered else math.inf

    def place(self, rows: Indices) -> Placed:
        """Those of `rows` that have a position. They must be increasing, and stay so at one position."""
        pos = _take(self.pos, rows).astype(np.float64, copy=False)
        chrom = np.zeros(len(rows), np.int8) if self.chrom is None else _codes(_take(self.chrom, rows))
        if (unknown := np.isnan(pos) | (chrom < 0)).any():
            rows, pos, chrom = rows[~unknown], pos[~unknown], chrom[~unknown]
        changes = chrom[1:] != chrom[:-1]
        if (chrom[1:] < chrom[:-1]).any() or ((pos[1:] < pos[:-1]) & ~changes).any():
            order = _by_position(chrom, pos)
            rows, pos, chrom = rows[order], pos[order], chrom[order]
            changes = chrom[1:] != chrom[:-1]
        return Placed(rows, pos, np.append(np.flatnonzero(changes) + 1, len(rows)))


def _take(values: Any, rows: Indices) -> Any:
    return np.asarray(values if len(rows) == len(values) else values[rows])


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
    keys = {item: _chromosome_key(item) for item in set(items)}
    places = {key: place for place, key in enumerate(sorted({key for key in keys.values() if key}))}
    codes = {item: places[key] if key else -1 for item, key in keys.items()}
    return np.fromiter(map(codes.__getitem__, items), np.int64, len(items))


def _chromosome_key(item: object) -> tuple[float, str] | None:
    """Case and a prefix do not matter: chr1, 01 and the number 1 are one chromosome."""
    if isinstance(item, numbers.Real):
        return (float(item), "") if float(item) >= 0 else None
    if isinstance(item, bytes):
        item = item.decode(errors="replace")
    if not isinstance(item, str):
        if item is None or type_name(item) in ("NAType", "NaTType"):
            return None
        raise InputTypeError(f"chrom must hold names or numbers, but has {item!r}")
    name = item.strip().lower()
    name = name.removeprefix("chr") or name
    return (float(name), "") if name.isdecimal() else (math.inf, name) if name else None


def read_line(pos: Any, chrom: Any, tests: Problem, name: str) -> Line:
    """Checks the places of the tests in the argument `name`, and brings them into its order."""
    if pos is None:
        raise InputTypeError(
            "pos is missing: loci need each test's position; for tests in a row, pass their numbers, with a "
            "window that counts tests"
        )
    positions = _in_order(*_read_positions(pos), pandas_index(pos), "pos", tests, name)
    low, high = _extent(positions, tests.workers)
    rounding = 0.0 if positions.dtype.kind in "iu" else 2 * math.ulp(max(-low, high))
    if chrom is not None:
        chrom = _in_order(*_read_chromosomes(chrom), pandas_index(chrom), "chrom", tests, name)
    return Line(positions, chrom, rounding, high - low)


def _read_positions(pos: Any) -> tuple[NDArray[Any], Labels | None]:
    """Whole numbers are left as they are, which saves a copy."""
    bare, labels = split_labels(pos)
    if hasattr(bare, "dtype") and not hasattr(bare.__class__, "filled"):
        array = np.asarray(bare)
        if array.dtype.kind in "iu" and array.ndim == 1:
            return array, labels
        if array.dtype.kind in "mM":
            raise InputTypeError(
                "pos holds times; pass them as numbers, such as seconds, with a window in that unit"
            )
    return as_vector(pos, "pos")


def _extent(pos: NDArray[Any], workers: int | None) -> tuple[float, float]:
    if not len(pos):
        return 0, 0
    low, high, missing = (int(pos.min()), int(pos.max()), 0) if pos.dtype.kind in "iu" else scan(pos, workers)
    if missing == len(pos):
        raise InputError("every position in pos is missing; loci need the tests' positions")
    if max(-low, high) > LARGEST_POSITION or high - low > LARGEST_POSITION:
        place = int(np.nanargmax(pos) if high >= -low else np.nanargmin(pos))
        raise InputError(
            f"pos is {pos[place]:g} at position {position(place)}, but distances are exact only up to 2^53; "
            f"use a coarser unit, or {missing_value()} for a position that is not known"
        )
    return low, high


def _read_chromosomes(chrom: Any) -> tuple[Any, Labels | None]:
    """A data frame's column of text stays as it is, since only a few of its rows will be looked at."""
    bare, labels = split_labels(chrom)
    if isinstance(bare, np.ma.MaskedArray):
        bare = bare.tolist()
    if str(getattr(bare, "dtype", "")).lower().startswith(("int", "uint")):
        bare = np.asarray(bare)
    elif hasattr(bare, "iloc") and bare.ndim == 1:
        bare = bare.array
    elif not hasattr(bare, "shape"):
        bare = np.array(bare, dtype=object)
    if len(bare.shape) != 1:
        raise InputError(
            "chrom must be a vector with each test's chromosome; leave it out if there is only one"
        )
    return bare, labels


def _in_order(values: Any, labels: Labels | None, index: Any, what: str, tests: Problem, name: str) -> Any:
    """Columns of one table are in step, even if their labels repeat, as variants' ids do."""
    if labels is None or labels != tests.labels:
        rows = named_rows(tests.labels, name, labels, what, (tests.index, index))
        if rows is not None:
            return values[rows]
    size = len(tests.values)
    if len(values) != size:
        raise InputError(
            f"{name} has length {size:,} but {what} has length {len(values):,}; give one for each test, "
            "in the same order"
        )
    return values
