"""Dense correlation matrices: one, or a stack of independent ones of the same size."""

import numpy as np

from shiftbh._core.threads import chunks
from shiftbh._types import Floats, Indices, Mask
from shiftbh.correlation.algebra.columns import ranges, window_columns
from shiftbh.correlation.algebra.factorise import (
    LARGEST_FOR_ALL_EIGENVALUES,
    regular_eigenvalue,
    stack_eigenvalue,
    stack_roots,
    stack_tau,
)
from shiftbh.correlation.base import WORKING_ENTRIES, Structure
from shiftbh.correlation.direct_sum import scattered
from shiftbh.correlation.protocol import SparseColumns


class Dense(Structure):
    """The block-diagonal matrix of a checked, contiguous m × n × n stack, which it does not copy."""

    def __init__(self, stack: Floats, missing: Mask | None = None) -> None:
        super().__init__(stack.shape[0] * stack.shape[1])
        self._stack, self._size, self._absent = stack, stack.shape[1], missing

    def _select(self, indices: Indices) -> Structure:
        if len(self._stack) == 1:
            return Dense(self._stack[0][np.ix_(indices, indices)][None])
        order = np.argsort(indices)
        owners, local = np.divmod(indices[order], self._size)
        blocks, firsts, sizes = np.unique(owners, return_index=True, return_counts=True)
        parts, rows = [], []
        for size in np.unique(sizes).tolist():
            alike = sizes == size
            members = ranges(firsts[alike], sizes[alike])
            parts.append(Dense(self._gather(blocks[alike], local[members].reshape(-1, size))))
            rows.append(order[members])
        return scattered(parts, rows)

    def _gather(self, blocks: Indices, kept: Indices) -> Floats:
        if kept.shape[1] < self._size:
            return self._stack[blocks[:, None, None], kept[:, :, None], kept[:, None, :]]
        return self._stack if len(blocks) == len(self._stack) else self._stack[blocks]

    def _compute_tau(self, workers: int | None) -> Floats:
        return stack_tau(self._stack, workers)

    @property
    def _is_large(self) -> bool:
        return len(self._stack) == 1 and self._size > LARGEST_FOR_ALL_EIGENVALUES

    def _smallest_eigenvalue(self, workers: int | None) -> float:
        # τ only tells whether the matrix is singular, and a search that succeeds has ruled that out.
        found = self._once("searched", lambda: regular_eigenvalue(self._stack[0])) if self._is_large else None
        return found or super()._smallest_eigenvalue(workers)

    def _compute_eigenvalue(self, tau: Floats, workers: int | None) -> float:
        if self._is_large:  # the search has failed already
            return float(np.linalg.eigvalsh(self._stack[0])[0])
        return stack_eigenvalue(self._stack)

    def _sample(self, rng: np.random.Generator, count: int) -> Floats:
        roots = self._once("roots", lambda: stack_roots(self._stack))
        draws = rng.standard_normal((count, len(roots), self._size))
        for blocks in chunks(len(roots), max(1, WORKING_ENTRIES // (count * self._size))):
            noise = draws[:, blocks].transpose(1, 0, 2)
            noise[:] = noise @ roots[blocks].transpose(0, 2, 1)
        return draws.reshape(count, self._d)

    def _longest_column(self, negligible: float) -> int:
        return max(0, self._size - 1)

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        windows = self._stack.reshape(self._d, self._size).take(indices, axis=0)
        return window_columns(windows, indices - indices % max(1, self._size), indices, negligible)
