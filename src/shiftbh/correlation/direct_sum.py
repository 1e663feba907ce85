"""Independent matrices of any kind, one after another on the diagonal."""

from collections.abc import Iterator, Sequence
from functools import partial
from operator import add

import numpy as np

from shiftbh._types import Floats, Indices
from shiftbh.correlation.algebra.columns import join_columns, select_columns, starts_of
from shiftbh.correlation.base import Structure, arranged, has_negative, renumbering
from shiftbh.correlation.protocol import Correlation, SparseColumns


class DirectSum(Structure):
    """The block-diagonal matrix of `parts`."""

    def __init__(self, parts: Sequence[Correlation]) -> None:
        self._parts = tuple(parts)
        self._starts = starts_of(np.array([len(part) for part in parts], dtype=np.int64))
        super().__init__(int(self._starts[-1]))
        for part, start in self._placed():
            if (missing := part._missing()) is not None:
                if self._absent is None:
                    self._absent = np.zeros(self._d, dtype=bool)
                self._absent[start : start + len(part)] = missing

    def _placed(self) -> Iterator[tuple[Correlation, int]]:
        return zip(self._parts, self._starts[:-1].tolist(), strict=True)

    def _split(self, indices: Indices) -> Iterator[tuple[Correlation, int, Indices]]:
        """Each part that increasing `indices` touch, with its first row and its share of them."""
        cuts = np.searchsorted(indices, self._starts)
        for number in np.flatnonzero(np.diff(cuts)).tolist():
            start = int(self._starts[number])
            yield self._parts[number], start, indices[cuts[number] : cuts[number + 1]] - start

    def _select(self, indices: Indices) -> Structure:
        order = np.argsort(indices)
        parts = [part._take(local) for part, _, local in self._split(indices[order])]
        return arranged(DirectSum(parts), order)

    def _compute_tau(self, workers: int | None) -> Floats:
        tau = np.empty(self._d)
        for part, start in self._placed():
            with renumbering(partial(add, start)):
                tau[start : start + len(part)] = part._tau(workers)
        return tau

    def _compute_eigenvalue(self, tau: Floats, workers: int | None) -> float:
        return min(part._smallest_eigenvalue(workers) for part in self._parts)

    def _sample(self, rng: np.random.Generator, count: int) -> Floats:
        if len(self._parts) == 1:
            return self._parts[0]._draw(rng, count)
        draws = np.empty((count, self._d))
        for part, start in self._placed():
            with renumbering(partial(add, start)):
                draws[:, start : start + len(part)] = part._draw(rng, count)
        return draws

    def _has_negative(self) -> bool:
        return any(map(has_negative, self._parts))

    def _longest_column(self, negligible: float) -> int:
        return max((part._longest_column(negligible) for part in self._parts), default=0)

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        shares = list(self._split(indices))
        pieces = [part._columns(local, negligible) for part, _, local in shares]
        return join_columns(pieces, [start for _, start, _ in shares])


class Repeated(DirectSum):
    """Independent copies of one matrix, which are served by one call to it."""

    def __init__(self, part: Correlation, copies: int) -> None:
        super().__init__([part] * copies)
        self._part = part

    def _sample(self, rng: np.random.Generator, count: int) -> Floats:
        return self._part._draw(rng, count * len(self._parts)).reshape(count, self._d)

    def _longest_column(self, negligible: float) -> int:
        return self._part._longest_column(negligible)

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        local = indices % len(self._part)
        distinct, which = np.unique(local, return_inverse=True)
        starts, rows, values = select_columns(self._part._columns(distinct, negligible), which)
        rows += np.repeat(indices - local, np.diff(starts))
        return SparseColumns(starts, rows, values)


def scattered(parts: Sequence[Correlation], rows: Sequence[Indices]) -> Structure:
    """The matrix in which `parts[k]` holds the rows `rows[k]` and is independent of the other parts."""
    return arranged(DirectSum(parts), np.concatenate([np.empty(0, dtype=np.int64), *rows]))
