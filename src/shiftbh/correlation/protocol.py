"""What the procedures ask of a correlation matrix, however it is stored."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shiftbh._types import Floats, Indices, Labels, Mask

# Entries in one batch of columns: 16 MB, with their row numbers.
_BATCH_ENTRIES = 1 << 20


class SparseColumns(NamedTuple):
    """Some columns of Σ without their diagonal entries, in compressed form.

    The k-th column holds `values[starts[k]:starts[k + 1]]` in the rows `rows[starts[k]:starts[k + 1]]`.
    Rows come in any order, each at most once. Zeros may be listed or left out.
    """

    starts: Indices
    rows: Indices
    values: Floats


class Correlation(ABC):
    """A d × d correlation matrix that has passed its checks. It is immutable, and can be pickled.

    The methods are private to the package: users only build structures and pass them on.
    """

    _labels: Labels | None = None

    @abstractmethod
    def __len__(self) -> int:
        """d."""

    def _missing(self) -> Mask | None:
        """Which rows are wholly NaN, or None if there is none. `_take` the others before anything else."""
        return None

    @abstractmethod
    def _take(self, indices: Indices) -> "Correlation":
        """The matrix of these distinct rows and columns, in this order. Its τ may be a lower bound."""

    @abstractmethod
    def _tau(self, workers: int | None) -> Floats:
        """τᵢ = 1/(Σ⁻¹)ᵢᵢ, in [0, 1]. The caller must not write to it."""

    @abstractmethod
    def _smallest_eigenvalue(self, workers: int | None) -> float:
        """The smallest eigenvalue, or a lower bound on it, in [0, 1]."""

    @abstractmethod
    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        """A count × d array whose rows are independent draws from N(0, Σ)."""

    @abstractmethod
    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        """These columns, which increase. Entries no larger in size than `negligible` may be left out."""

    def _as_product(self) -> tuple[Floats, Floats] | None:
        """A and B, each d × k for a small k, such that Σ is A·Bᵀ off its diagonal; or None."""
        return None

    def _longest_column(self, negligible: float) -> int:
        """An upper bound on the entries that `_columns` gives for one column."""
        return len(self)

    def _column_batches(self, indices: Indices, negligible: float) -> Iterator[tuple[Indices, SparseColumns]]:
        """`indices` in consecutive batches, each with its columns, in bounded memory."""
        step = max(1, _BATCH_ENTRIES // max(1, self._longest_column(negligible)))
        for start in range(0, len(indices), step):
            batch = indices[start : start + step]
            yield batch, self._columns(batch, negligible)
