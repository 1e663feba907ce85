"""The correlations of many linear combinations of a few variables, such as all the pairs of a factor."""

from typing import Any

import numpy as np

from shiftbh._core.threads import chunks
from shiftbh._types import Floats, Indices, Mask
from shiftbh.correlation.algebra.columns import window_columns
from shiftbh.correlation.algebra.factorise import stack_roots
from shiftbh.correlation.base import WORKING_ENTRIES, Structure
from shiftbh.correlation.definiteness import EPSILON
from shiftbh.correlation.dense import Dense
from shiftbh.correlation.protocol import SparseColumns

# Beyond this share of entries that are not 0, a dense product is faster than a sparse one.
_SPARSE_SHARE = 0.1
_MOST_FACTORS = 16


class Combinations(Structure):
    """W·C·Wᵀ, for a sparse d × k matrix W and a k × k correlation matrix C. Its diagonal must be 1.

    Nothing of size d × d is formed. The rows of W that are `missing` must be 0.
    """

    def __init__(self, weights: Any, inner: Floats, missing: Mask | None = None) -> None:
        super().__init__(weights.shape[0])
        self._weights, self._inner, self._absent = weights, inner, missing

    def _select(self, indices: Indices) -> Structure:
        return Combinations(self._weights[indices], self._inner)

    def _root(self) -> Floats:
        """R with RRᵀ = C. The rows of W·R are the statistics' loadings on k independent factors."""
        return self._once("root", lambda: stack_roots(self._inner[None])[0])

    def _row_batches(self) -> list[slice]:
        size = len(self._inner)
        return chunks(self._d, max(4 * size, WORKING_ENTRIES // size))

    def _span(self, wanted: Mask) -> tuple[Floats, Floats]:
        """The singular values of these rows' loadings, without those that are 0, and their directions."""
        triangle: Any = np.zeros((1, len(self._inner)))
        for rows in self._row_batches():
            loadings = (self._weights[rows] @ self._root())[wanted[rows]]
            triangle = np.linalg.qr(np.vstack([triangle, loadings]), mode="r")
        _, sizes, directions = np.linalg.svd(triangle, full_matrices=False)
        kept = sizes > 8 * len(self._inner) * EPSILON * sizes[0]
        return sizes[kept], directions[kept]

    def _compute_tau(self, workers: int | None) -> Floats:
        """The others determine any row whose leverage is below 1, and at most 2k rows have more than half."""
        sizes, directions = self._span(np.ones(self._d, dtype=np.bool_))
        whitening = self._root() @ (directions.T / sizes)
        leverage = [np.square(self._weights[rows] @ whitening).sum(axis=1) for rows in self._row_batches()]
        dominant = np.concatenate(leverage) > 0.5
        tau = np.zeros(self._d)
        if dominant.any():
            # To know all the other rows is to know the directions that they span.
            own = self._weights[np.flatnonzero(dominant)] @ self._root()
            tau[dominant] = _dense(np.vstack([own, self._span(~dominant)[1]]))._tau(workers)[: len(own)]
        return tau

    def _compute_eigenvalue(self, tau: Floats, workers: int | None) -> float:
        # No τ is 0, so there are at most k rows.
        return _dense(self._weights @ self._root())._smallest_eigenvalue(workers)

    def _sample(self, rng: np.random.Generator, count: int) -> Floats:
        variables = self._root() @ rng.standard_normal((count, len(self._inner))).T
        return np.ascontiguousarray((self._weights @ variables).T)

    def _as_product(self) -> tuple[Floats, Floats] | None:
        if len(self._inner) > _MOST_FACTORS:
            return None
        return self._weights @ self._inner, self._weights.toarray()

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        covariances = self._weights[indices] @ self._inner
        # What is dropped here changes no entry by more than half of `negligible`.
        heaviest = self._once("heaviest", lambda: float(abs(self._weights).sum(axis=1).max()))
        covariances[np.abs(covariances) <= negligible / (2 * heaviest)] = 0
        if self._weights.nnz > _SPARSE_SHARE * self._d * len(self._inner):
            windows = covariances @ self._once("dense", self._weights.toarray).T
        elif np.count_nonzero(covariances) > _SPARSE_SHARE * covariances.size:
            windows = np.ascontiguousarray((self._weights @ covariances.T).T)
        else:
            return self._sparse_columns(covariances, indices)
        np.clip(windows, -1, 1, out=windows)
        return window_columns(windows, np.zeros_like(indices), indices, negligible / 2)

    def _sparse_columns(self, covariances: Floats, indices: Indices) -> SparseColumns:
        """In a one-way layout, a pair is correlated only with the pairs that share one of its groups."""
        from scipy.sparse import csr_array

        product = csr_array(covariances) @ self._once("transposed", self._weights.T.tocsr)
        kept = np.flatnonzero(product.indices != np.repeat(indices, np.diff(product.indptr)))
        starts = np.searchsorted(kept, product.indptr)
        return SparseColumns(
            starts, product.indices[kept].astype(np.int64), np.clip(product.data[kept], -1, 1)
        )


def _dense(loadings: Floats) -> Dense:
    matrix = loadings @ loadings.T
    np.fill_diagonal(matrix, 1)
    return Dense(matrix[None])
