"""Builds and rearranges compressed columns, without a loop over them."""

from collections.abc import Sequence

import numpy as np

from shiftbh._types import Floats, Indices, Mask
from shiftbh.correlation.protocol import SparseColumns


def starts_of(counts: Indices) -> Indices:
    """Where runs of these lengths start when laid end to end, and where the last one ends."""
    starts = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def ranges(firsts: Indices, counts: Indices) -> Indices:
    """range(first, first + count) for each pair, laid end to end."""
    starts = starts_of(counts)
    numbers = np.repeat(firsts - starts[:-1], counts)
    numbers += np.arange(starts[-1])
    return numbers


def no_columns(count: int) -> SparseColumns:
    return SparseColumns(np.zeros(count + 1, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))


def window_columns(windows: Floats, firsts: Indices, indices: Indices, negligible: float) -> SparseColumns:
    """The columns `indices`, where `windows[k]` holds the k-th one from the row `firsts[k]` on."""
    count, width = windows.shape
    keep: Mask = windows > negligible
    keep |= windows < -negligible
    keep[np.arange(count), indices - firsts] = False
    rows = np.flatnonzero(keep)
    values = windows.ravel().take(rows)
    edges = np.arange(count + 1) * width
    starts = np.searchsorted(rows, edges)
    rows += np.repeat(firsts - edges[:-1], np.diff(starts))
    return SparseColumns(starts, rows, values)


def lag_columns(lags: Floats, d: int, indices: Indices, negligible: float) -> SparseColumns:
    """Columns of the matrix with `lags[k]` on its k-th diagonals, and 0 beyond the last of them."""
    steps = np.flatnonzero(np.abs(lags[1:]) > negligible) + 1
    steps = np.concatenate([-steps[::-1], steps])
    firsts = np.searchsorted(steps, -indices)
    counts = np.searchsorted(steps, d - indices) - firsts
    entries = ranges(firsts, counts)
    rows = steps.take(entries)
    rows += np.repeat(indices, counts)
    return SparseColumns(starts_of(counts), rows, lags[np.abs(steps)].take(entries))


def select_columns(columns: SparseColumns, which: Indices) -> SparseColumns:
    firsts = columns.starts[which].astype(np.int64, copy=False)
    counts = columns.starts[which + 1] - firsts
    entries = ranges(firsts, counts)
    rows = columns.rows.take(entries).astype(np.int64, copy=False)
    return SparseColumns(starts_of(counts), rows, columns.values.take(entries))


def join_columns(pieces: Sequence[SparseColumns], offsets: Sequence[int]) -> SparseColumns:
    """The columns of all the pieces in turn, the rows of each moved down by its offset."""
    if not pieces:
        return no_columns(0)
    if len(pieces) == 1 and offsets[0] == 0:
        return pieces[0]
    counts = np.concatenate([piece.starts[1:] - piece.starts[:-1] for piece in pieces])
    rows = np.concatenate([piece.rows + offset for piece, offset in zip(pieces, offsets, strict=True)])
    return SparseColumns(starts_of(counts), rows, np.concatenate([piece.values for piece in pieces]))
