"""SciPy sparse matrices, split into their connected blocks when a factorisation is needed."""

from typing import Any

import numpy as np

from shiftbh._messages import InputError, InputTypeError, NotApplicableError, position
from shiftbh._spelling import by_name, spelled
from shiftbh._types import Floats, Indices, Mask
from shiftbh.correlation.algebra import entries
from shiftbh.correlation.algebra.columns import ranges, select_columns, starts_of
from shiftbh.correlation.algebra.entries import ROUNDING
from shiftbh.correlation.algebra.probing import LARGEST_DENSE_BLOCK, SHORT, is_wide
from shiftbh.correlation.banded import Banded
from shiftbh.correlation.base import Structure
from shiftbh.correlation.dense import Dense
from shiftbh.correlation.direct_sum import scattered
from shiftbh.correlation.protocol import Correlation, SparseColumns


class Sparse(Structure):
    """A checked matrix, held as its entries off the diagonal in compressed rows."""

    def __init__(self, off_diagonal: Any, missing: Mask | None = None) -> None:
        super().__init__(off_diagonal.shape[0])
        self._matrix, self._absent = off_diagonal, missing

    def _blocks(self) -> Structure:
        return self._once("blocks", lambda: _split(self._matrix, self._name))

    def _select(self, indices: Indices) -> Structure:
        return Sparse(self._matrix[indices][:, indices])

    def _compute_tau(self, workers: int | None) -> Floats:
        return self._blocks()._tau(workers)

    def _compute_eigenvalue(self, tau: Floats, workers: int | None) -> float:
        return self._blocks()._smallest_eigenvalue(workers)

    def _sample(self, rng: np.random.Generator, count: int) -> Floats:
        return self._blocks()._draw(rng, count)

    def _longest_column(self, negligible: float) -> int:
        return int(np.diff(self._matrix.indptr).max(initial=0))

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        return select_columns(
            SparseColumns(self._matrix.indptr, self._matrix.indices, self._matrix.data), indices
        )


def as_csr(matrix: Any, name: str) -> Any:
    """A float64 copy in compressed rows, each entry once and in order."""
    from scipy import sparse

    if matrix.dtype.kind not in "fiu":
        raise InputTypeError(f"{name} must hold real numbers, not values of type {matrix.dtype}")
    matrix = matrix.copy()
    if hasattr(matrix, "check_format"):
        # SciPy's compiled routines trust the indices, which a damaged file can put out of range.
        try:
            matrix.check_format(full_check=True)
        except ValueError as error:
            raise InputError(f"{name} is a damaged sparse matrix ({error}); build it again") from None
    rows = sparse.csr_array(matrix, dtype=np.float64)
    rows.sum_duplicates()
    return rows


def checked_sparse(matrix: Any, name: str) -> Sparse:
    """A checked copy of a square sparse matrix, with rounding evened out."""
    matrix = as_csr(matrix, name)
    diagonal = matrix.diagonal()
    rows = _rows_of(matrix)
    missing = _missing_rows(matrix, rows, diagonal)
    if missing.any():
        matrix.data[missing[rows] | missing[matrix.indices]] = 0
        diagonal[missing] = 1
    if (wrong := np.abs(diagonal - 1) > ROUNDING).any():
        raise entries.diagonal_error(name, int(wrong.argmax()), diagonal[wrong.argmax()])
    if (wrong := ~(np.abs(matrix.data) <= 1 + ROUNDING)).any():
        at = wrong.argmax()
        raise entries.range_error(name, rows[at], matrix.indices[at], matrix.data[at])
    matrix.data[rows == matrix.indices] = 0
    if (diagonal != 1).any():
        scale = 1 / np.sqrt(diagonal)
        matrix.data *= scale[rows] * scale[matrix.indices]
    del rows
    matrix.eliminate_zeros()
    matrix = _symmetric(matrix, name)
    np.clip(matrix.data, -1, 1, out=matrix.data)
    return Sparse(matrix, missing if missing.any() else None)


def _missing_rows(matrix: Any, rows: Any, diagonal: Floats) -> Mask:
    """The rows that store only NaN. As in a dense matrix, the 1 on the diagonal may have been left."""
    unknown = np.isnan(matrix.data)
    if not unknown.any():
        return np.zeros(len(diagonal), dtype=bool)
    informative = np.zeros(len(diagonal), dtype=bool)
    informative[rows[~unknown & (matrix.data != 0) & (rows != matrix.indices)]] = True
    # With its 1 left, a row is missing only if it is NaN beside a row that is plainly not.
    exposed = np.zeros(len(diagonal), dtype=bool)
    exposed[rows[unknown & informative[matrix.indices]]] = True
    return ~informative & (np.isnan(diagonal) | (exposed & (np.abs(diagonal - 1) <= ROUNDING)))


def _rows_of(matrix: Any) -> Any:
    return np.repeat(np.arange(matrix.shape[0], dtype=matrix.indices.dtype), np.diff(matrix.indptr))


def _symmetric(matrix: Any, name: str) -> Any:
    mirrored = matrix.T.tocsr()
    gap = matrix - mirrored
    if gap.nnz == 0:
        return matrix
    if (wrong := np.abs(gap.data) > ROUNDING).any():
        rows = _rows_of(matrix)
        if (rows > matrix.indices).all() or (rows < matrix.indices).all():
            raise entries.triangle_error(name, rows[0], matrix.indices[0])
        row, column = _rows_of(gap)[wrong.argmax()], gap.indices[wrong.argmax()]
        raise entries.symmetry_error(name, row, column, matrix[row, column], matrix[column, row])
    return (matrix + mirrored) / 2


def _split(matrix: Any, name: str) -> Structure:
    """The same matrix as independent blocks: stacks of dense ones, and a band for each long one."""
    from scipy.sparse.csgraph import connected_components

    # In a symmetric matrix the strong components are the connected ones, and they need no transpose.
    _, owners = connected_components(matrix, connection="strong")
    members = np.argsort(owners, kind="stable")
    sizes = np.bincount(owners)
    starts = starts_of(sizes)[:-1]
    local = np.empty(len(owners), dtype=np.int64)
    local[members] = np.arange(len(owners)) - np.repeat(starts, sizes)
    by_position = np.argsort(members[starts])
    sizes, starts = sizes[by_position], starts[by_position]
    parts: list[Correlation] = []
    rows: list[Indices] = []
    for size in np.unique(sizes[sizes <= SHORT]).tolist():
        rows.append(members[ranges(starts[sizes == size], sizes[sizes == size])])
        parts.append(_stacked(matrix[rows[-1]], local, size))
    for start, size in zip(starts[sizes > SHORT], sizes[sizes > SHORT], strict=True):
        held = members[start : start + size]
        part, order = _long_block(matrix[held], local, name, held[0])
        parts.append(part)
        rows.append(held[order])
    return scattered(parts, rows)


def _narrowed(rows: Any, local: Indices, size: int) -> Any:
    """Rows of blocks of one size, with their columns numbered within the block."""
    columns = local.astype(rows.indices.dtype).take(rows.indices)
    return type(rows)((rows.data, columns, rows.indptr), shape=(rows.shape[0], size))


def _stacked(rows: Any, local: Indices, size: int) -> Dense:
    stack = _narrowed(rows, local, size).toarray().reshape(-1, size, size)
    np.einsum("kii->ki", stack)[:] = 1
    return Dense(stack)


def _long_block(rows: Any, local: Indices, name: str, first: int) -> tuple[Correlation, Indices]:
    """One connected block as a band, if some order of its rows makes that narrow, and that order."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    size = rows.shape[0]
    block = _narrowed(rows, local, size)
    order = np.arange(size)
    row, column = _rows_of(block), block.indices
    width = int((row - column).max())
    reordered = reverse_cuthill_mckee(block, symmetric_mode=True).astype(np.int64)
    places = np.argsort(reordered)
    if (narrower := int((places[row] - places[column]).max())) < width:
        order, row, column, width = reordered, places[row], places[column], narrower
    if size <= LARGEST_DENSE_BLOCK and is_wide(size, width):
        return _stacked(rows, local, size), np.arange(size)
    if size * (width + 1) > LARGEST_DENSE_BLOCK**2 or is_wide(size, width):
        raise NotApplicableError(
            f"{name} has a connected block of {size:,} rows, from position {position(first)}, whose band is "
            f"{width:,} wide even after reordering; a block that is not narrow may have at most "
            f"{LARGEST_DENSE_BLOCK:,} rows. Use dbh, dby or {by_name()}, which need no inverse"
            + spelled(", or pass tau=", shell="")
        )
    bands = np.zeros((width + 1, size))
    lower = row > column
    bands[0] = 1
    bands[(row - column)[lower], column[lower]] = block.data[lower]
    return Banded(bands), order
