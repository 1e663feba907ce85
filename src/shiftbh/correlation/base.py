"""What every structure shares: caching, one report on definiteness, and subsets of its rows."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

import numpy as np

from shiftbh._core.threads import chunks
from shiftbh._messages import InputError, NotApplicableError
from shiftbh._types import Floats, Indices, Mask
from shiftbh.correlation.algebra.columns import no_columns, select_columns
from shiftbh.correlation.definiteness import IndefiniteBlockError, reporting
from shiftbh.correlation.protocol import Correlation, SparseColumns

Value = TypeVar("Value")

# Entries in one temporary array: 2 MB, which stays in the processor's cache.
WORKING_ENTRIES = 1 << 18
# Rows of the largest structure that converts to a dense matrix: 800 MB.
LARGEST_ARRAY = 10_000
# An orthogonal design's correlations are 0 only up to rounding.
ROUNDING_OF_ZERO = 1e-12


class Structure(Correlation):
    """A correlation matrix that computes each costly thing once. Subclasses supply the mathematics."""

    _name = "corr"
    _absent: Mask | None = None
    _index: Any = None  # from pandas

    def __init__(self, d: int) -> None:
        self._d = d
        self._cache: dict[str, Any] = {}
        self._warned: set[str] = set()

    def __len__(self) -> int:
        return self._d

    def __repr__(self) -> str:
        return f"<{type(self).__name__} correlation matrix, {self._d} × {self._d}>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        if self._d > LARGEST_ARRAY:
            raise InputError(
                f"this structure has {self._d:,} rows, and only up to {LARGEST_ARRAY:,} convert to a matrix, "
                f"which here would take {8e-9 * self._d**2:,.1f} GB; pass the structure itself as corr"
            )
        if copy is False:
            raise InputError("a structure does not store its matrix, so converting it makes a copy")
        matrix = np.eye(self._d)
        present = np.arange(self._d) if self._absent is None else np.flatnonzero(~self._absent)
        for batch, (starts, rows, values) in self._take(present)._column_batches(
            np.arange(len(present)), 0.0
        ):
            matrix[present[np.repeat(batch, np.diff(starts))], present[rows]] = values
        if self._absent is not None:
            matrix[self._absent] = matrix[:, self._absent] = np.nan
        return matrix if dtype is None else matrix.astype(dtype, copy=False)

    def _has_negative(self) -> bool:
        """Whether any correlation is negative. Structures that can tell without a search say so."""
        return _search_for_negative(self)

    @abstractmethod
    def _compute_tau(self, workers: int | None) -> Floats: ...

    @abstractmethod
    def _compute_eigenvalue(self, tau: Floats, workers: int | None) -> float:
        """The smallest eigenvalue, given τ, all of which is positive."""

    @abstractmethod
    def _sample(self, rng: np.random.Generator, count: int) -> Floats: ...

    def _select(self, indices: Indices) -> "Structure":
        return Subset(self, indices)

    def _missing(self) -> Mask | None:
        return self._absent

    def _take(self, indices: Indices) -> Correlation:
        indices = np.array(indices, dtype=np.int64)
        if len(indices) == self._d and np.array_equal(indices, np.arange(self._d)):
            return self
        taken = self._select(indices) if len(indices) else Subset(self, indices)
        taken._name = self._name
        if self._absent is not None and self._absent[indices].any():
            taken._absent = self._absent[indices]
        return taken

    def _tau(self, workers: int | None) -> Floats:
        with self._reporting():
            tau = self._once("tau", lambda: self._compute_tau(workers) if self._d else np.empty(0))
        tau.flags.writeable = False
        return tau

    def _smallest_eigenvalue(self, workers: int | None) -> float:
        with self._reporting():
            tau = self._tau(workers)
            # No eigenvalue of the inverse is below its largest diagonal entry.
            ceiling = float(tau.min(initial=1.0))
            if ceiling == 0 or self._d == 0:
                return ceiling
            found = self._once("eigenvalue", lambda: self._compute_eigenvalue(tau, workers))
        return max(0.0, min(float(found), ceiling))

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        if count == 0 or self._d == 0:
            return np.empty((count, self._d))
        with self._reporting():
            return self._sample(rng, count)

    def _reporting(self) -> AbstractContextManager[None]:
        return reporting(self._name, self._d, self._warned)

    def _once(self, key: str, compute: Callable[[], Value]) -> Value:
        """`compute()`, remembered. So is a refusal, which costs as much to reach as an answer."""
        if key not in self._cache:
            try:
                self._cache[key] = compute()
            except NotApplicableError as error:
                self._cache[key] = type(error)(*error.args)
        found = self._cache[key]
        if isinstance(found, Exception):
            raise type(found)(*found.args)
        return found


def index_of(corr: Correlation) -> Any:
    """The pandas index that the matrix came with, if any."""
    return corr._index if isinstance(corr, Structure) else None


def has_negative(corr: Correlation) -> bool:
    if isinstance(corr, Structure):
        return corr._once("has negative", corr._has_negative)
    return _search_for_negative(corr)


def _search_for_negative(corr: Correlation) -> bool:
    batches = corr._column_batches(np.arange(len(corr)), ROUNDING_OF_ZERO)
    return any((columns.values < -ROUNDING_OF_ZERO).any() for _, columns in batches)


@contextmanager
def renumbering(new_row: Callable[[int], int | None]) -> Iterator[None]:
    """Restate the row of an indefinite block in the numbering of the matrix that holds it."""
    try:
        yield
    except IndefiniteBlockError as error:
        row = None if error.row is None else new_row(error.row)
        raise IndefiniteBlockError(error.eigenvalue, error.size, row) from None


class Subset(Structure):
    """Some rows of another matrix, in any order. It keeps that matrix's τ and eigenvalue: lower bounds."""

    def __init__(self, whole: Correlation, indices: Indices) -> None:
        super().__init__(len(indices))
        self._whole, self._indices = whole, indices
        if (missing := whole._missing()) is not None and missing[indices].any():
            self._absent = missing[indices]

    def _places(self) -> Indices:
        """Where each row of the whole matrix stands here, or -1."""

        def invert() -> Indices:
            places = np.full(len(self._whole), -1, dtype=np.int64)
            places[self._indices] = np.arange(self._d)
            return places

        return self._once("places", invert)

    def _place(self, row: int) -> int | None:
        place = int(self._places()[row])
        return place if place >= 0 else None

    def _select(self, indices: Indices) -> Structure:
        taken = self._whole._take(self._indices[indices])
        if taken is self._whole or not isinstance(taken, Structure):
            return Subset(self._whole, self._indices[indices])
        return taken

    def _compute_tau(self, workers: int | None) -> Floats:
        with renumbering(self._place):
            return self._whole._tau(workers)[self._indices]

    def _compute_eigenvalue(self, tau: Floats, workers: int | None) -> float:
        return self._whole._smallest_eigenvalue(workers)

    def _sample(self, rng: np.random.Generator, count: int) -> Floats:
        draws = np.empty((count, self._d))
        with renumbering(self._place):
            for rows in chunks(count, max(1, 16 * WORKING_ENTRIES // len(self._whole))):
                draws[rows] = self._whole._draw(rng, rows.stop - rows.start).take(self._indices, axis=1)
        return draws

    def _has_negative(self) -> bool:
        # The whole matrix can often tell at once that it has none.
        unsure = self._whole._missing() is not None or has_negative(self._whole)
        return unsure and super()._has_negative()

    def _longest_column(self, negligible: float) -> int:
        return self._whole._longest_column(negligible)

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        if len(indices) == 0:
            return no_columns(0)
        wanted = self._indices[indices]
        order = np.argsort(wanted)
        starts, rows, values = self._whole._columns(wanted[order], negligible)
        rows = self._places()[rows]
        if self._d < len(self._whole):
            kept = np.flatnonzero(rows >= 0)
            starts, rows, values = np.searchsorted(kept, starts), rows[kept], values[kept]
        columns = SparseColumns(starts, rows, values)
        return columns if (np.diff(order) > 0).all() else select_columns(columns, np.argsort(order))


def arranged(whole: Structure, rows: Indices) -> Structure:
    """The matrix whose row `rows[k]` is row k of `whole`."""
    if (np.diff(rows) > 0).all():
        return whole
    indices = np.empty(len(rows), dtype=np.int64)
    indices[rows] = np.arange(len(rows))
    return Subset(whole, indices)
