"""Consecutive independent blocks."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from shiftbh._arrays import as_floats, is_default_index
from shiftbh._messages import InputError, InputTypeError, position
from shiftbh._spelling import spelled, type_name
from shiftbh._types import Floats, Indices, Labels
from shiftbh.correlation.algebra.columns import ranges, starts_of
from shiftbh.correlation.algebra.entries import checked_stack
from shiftbh.correlation.ar1 import AR1
from shiftbh.correlation.base import Structure, has_negative
from shiftbh.correlation.convert import is_sparse, matrix_index, square_matrix
from shiftbh.correlation.dense import Dense
from shiftbh.correlation.direct_sum import DirectSum, Repeated, scattered
from shiftbh.correlation.equicorrelated import Equicorrelated
from shiftbh.correlation.protocol import Correlation, SparseColumns
from shiftbh.correlation.sparse import checked_sparse


class Blocks(Structure):
    """Consecutive independent blocks: the block-diagonal correlation matrix.

    Parameters
    ----------
    blocks : sequence, or array of shape (m, n, n)
        Each block is anything that ``corr`` accepts: a dense or sparse matrix, or a structure.
        The blocks are copied. If all of them have labels, so has the whole.

    Notes
    -----
    The guarantees assume that the blocks really are independent. Cutting one correlated matrix into
    blocks overstates τ near the cuts.

    Examples
    --------
    >>> import shiftbh
    >>> import numpy as np
    >>> np.asarray(shiftbh.Blocks([shiftbh.AR1(2, 0.5), [[1]]])).tolist()
    [[1.0, 0.5, 0.0], [0.5, 1.0, 0.0], [0.0, 0.0, 1.0]]
    """

    def __init__(self, blocks: Iterable[Any]) -> None:
        if isinstance(blocks, np.ndarray) and blocks.ndim == 3 and blocks.shape[1] == blocks.shape[2]:
            stack = np.array(as_floats(blocks, "blocks"), order="C")
            self._whole: Structure = DirectSum([Dense(*checked_stack(stack, _block_name, owned=True))])
        else:
            read = [_read_block(block, number) for number, block in enumerate(_listed(blocks))]
            self._whole = _assemble([block for block, _, _ in read])
            self._labels = joined_labels([labels if len(block) else () for block, labels, _ in read])
            self._index = None if self._labels else joined_index([index for _, _, index in read])
        super().__init__(len(self._whole))
        self._absent = self._whole._missing()

    def _select(self, indices: Indices) -> Structure:
        return self._whole._select(indices)

    def _compute_tau(self, workers: int | None) -> Floats:
        return self._whole._tau(workers)

    def _compute_eigenvalue(self, tau: Floats, workers: int | None) -> float:
        return self._whole._smallest_eigenvalue(workers)

    def _sample(self, rng: np.random.Generator, count: int) -> Floats:
        return self._whole._draw(rng, count)

    def _has_negative(self) -> bool:
        return has_negative(self._whole)

    def _longest_column(self, negligible: float) -> int:
        return self._whole._longest_column(negligible)

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        return self._whole._columns(indices, negligible)


def _block_name(number: int) -> str:
    return f"block {position(number)} of blocks"


def _listed(blocks: Any) -> Iterable[Any]:
    one_matrix = len(getattr(blocks, "shape", ())) == 2
    if one_matrix or isinstance(blocks, str | bytes | Mapping | set) or not isinstance(blocks, Iterable):
        found = "one matrix" if one_matrix else type_name(blocks)
        example = spelled("Blocks([a, b])", r="Blocks(list(a, b))")
        raise InputTypeError(f"blocks must be a list of correlation matrices, not {found}; write {example}")
    if isinstance(blocks, Sequence):
        return blocks
    # A generator may fill one array again and again.
    return (block.copy() if isinstance(block, np.ndarray) else block for block in blocks)


def _read_block(block: Any, number: int) -> tuple[Floats | Correlation, Labels | None, Any]:
    """A structure, or a square array that is still to be copied and checked; its labels; its pandas index."""
    if type(block) is np.ndarray and block.dtype == np.float64 and block.shape == block.shape[:1] * 2 != ():
        return block, None, None
    matrix, labels = square_matrix(block, _block_name(number))
    matrix = checked_sparse(matrix, _block_name(number)) if is_sparse(matrix) else matrix
    return matrix, labels, matrix_index(block)


def _assemble(blocks: list[Floats | Correlation]) -> Structure:
    """Dense blocks of one size share a stack, and equal structures one part, so that work is batched."""
    sizes = np.array([len(block) for block in blocks], dtype=np.int64)
    starts = starts_of(sizes)
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for number, block in enumerate(blocks):
        if len(block):
            groups[_kind(block)].append(number)
    parts = [_part(blocks, numbers) for numbers in groups.values()]
    members = np.fromiter(chain.from_iterable(groups.values()), dtype=np.int64)
    return scattered(parts, [ranges(starts[members], sizes[members])])


def _kind(block: Floats | Correlation) -> Hashable:
    if isinstance(block, AR1 | Equicorrelated):
        return type(block), len(block), block._rho
    return ("structure", id(block)) if isinstance(block, Correlation) else len(block)


def _part(blocks: list[Floats | Correlation], numbers: list[int]) -> Correlation:
    if isinstance(first := blocks[numbers[0]], Correlation):
        return first if len(numbers) == 1 else Repeated(first, len(numbers))
    stack = np.array([blocks[number] for number in numbers], order="C")
    return Dense(*checked_stack(stack, lambda k: _block_name(numbers[k]), owned=True))


def joined_index(indexes: list[Any]) -> Any:
    """The blocks' pandas indexes as one. Any that repeat only count the rows within each block."""
    if not indexes or any(index is None for index in indexes):
        return None
    whole = indexes[0].append(indexes[1:])
    return whole if whole.is_unique and not is_default_index(whole) else None


def joined_labels(labels: list[Labels | None]) -> Labels | None:
    if not any(labels):
        return None
    if None in labels:
        raise InputError(
            f"{_block_name(labels.index(None))} has no labels, though other blocks have; "
            "label every block, or none"
        )
    return tuple(chain.from_iterable(filter(None, labels)))
