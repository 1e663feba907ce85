"""Correlation through a few common factors."""

from typing import Any

import numpy as np

from shiftbh._arrays import as_floats, pandas_index, split_labels
from shiftbh._core.threads import chunks
from shiftbh._messages import InputError, position
from shiftbh._spelling import missing_value
from shiftbh._types import Floats, Indices, Mask
from shiftbh.correlation.algebra.columns import window_columns
from shiftbh.correlation.algebra.entries import ROUNDING
from shiftbh.correlation.algebra.probing import largest_passing
from shiftbh.correlation.base import ROUNDING_OF_ZERO, WORKING_ENTRIES, Structure
from shiftbh.correlation.definiteness import EPSILON
from shiftbh.correlation.dense import Dense
from shiftbh.correlation.protocol import SparseColumns


class Factor(Structure):
    """The correlation matrix that equals ``loadings @ loadings.T`` off the diagonal.

    τ costs O(d·k²) for k factors, and nothing of size d × d is formed.

    Parameters
    ----------
    loadings : array of shape (d,) or (d, k)
        The squares in each row sum to at most 1; the rest of that statistic's variance is its own.
        A row of NaN is a missing hypothesis. A pandas index of strings gives labels. The array is copied.

    Examples
    --------
    >>> import shiftbh
    >>> import numpy as np
    >>> np.asarray(shiftbh.Factor([0.5, 0.8, -0.2])).round(2).tolist()
    [[1.0, 0.4, -0.1], [0.4, 1.0, -0.16], [-0.1, -0.16, 1.0]]
    """

    def __init__(self, loadings: Any) -> None:
        bare, self._labels = split_labels(loadings)
        self._loadings, self._absent = _checked(as_floats(bare, "loadings"))
        # A frame's rows are the hypotheses, even if there is only one.
        self._index = None if pandas_index(loadings) is None else loadings.index
        self._uniqueness = _uniqueness(self._loadings)
        super().__init__(len(self._loadings))

    def _select(self, indices: Indices) -> Structure:
        return Factor(self._loadings[indices])

    def _is_wide(self) -> bool:
        """Whether there are so many factors that the dense matrix is cheaper."""
        factors = self._loadings.shape[1]
        return factors > 32 and factors**4 > self._d**3

    def _dense(self) -> Dense:
        matrix = self._loadings @ self._loadings.T
        np.fill_diagonal(matrix, 1)
        return Dense(matrix[None])

    def _compute_tau(self, workers: int | None) -> Floats:
        if self._is_wide():
            return self._dense()._tau(workers)
        return np.minimum(_factor_tau(self._loadings, self._uniqueness), 1)

    def _compute_eigenvalue(self, tau: Floats, workers: int | None) -> float:
        factors = self._loadings.shape[1]
        if self._is_wide() or self._d <= factors:
            return self._dense()._smallest_eigenvalue(workers)
        # Adding k factors leaves it between the smallest uniqueness and the (k + 1)-th smallest.
        order = np.argsort(self._uniqueness)
        loadings, own = self._loadings[order], self._uniqueness[order]

        def is_definite(ridge: float) -> bool:
            root = _information_root(loadings[factors:] / np.sqrt(own[factors:] - ridge)[:, None])
            shared = np.linalg.solve(root.T, loadings[:factors].T)
            return bool(np.linalg.eigvalsh(shared.T @ shared + np.diag(own[:factors] - ridge))[0] > 0)

        low = max(own[0], 1 / (1 / tau).sum())
        return largest_passing(is_definite, low, min(float(own[factors]), float(tau.min())))

    def _sample(self, rng: np.random.Generator, count: int) -> Floats:
        spread = self._once("spread", lambda: np.sqrt(self._uniqueness))
        factors = rng.standard_normal((count, self._loadings.shape[1]))
        draws = np.empty((count, self._d))
        for rows in chunks(count, max(1, WORKING_ENTRIES // self._d)):
            batch = rng.standard_normal(out=draws[rows])
            batch *= spread
            batch += self._times_loadings(factors[rows])
        return draws

    def _times_loadings(self, rows: Floats) -> Floats:
        return rows * self._loadings[:, 0] if rows.shape[1] == 1 else rows @ self._loadings.T

    def _has_negative(self) -> bool:
        products = self._loadings.min(axis=0, initial=0) * self._loadings.max(axis=0, initial=0)
        # No correlation is below the sum of these, and with one factor one of them equals it.
        is_possible = bool(products.sum() < -ROUNDING_OF_ZERO)
        return is_possible and (len(products) == 1 or super()._has_negative())

    def _as_product(self) -> tuple[Floats, Floats] | None:
        # With more factors, columns come faster from a matrix product.
        return (self._loadings, self._loadings) if self._loadings.shape[1] <= 16 else None

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        windows = self._times_loadings(self._loadings[indices])
        return window_columns(
            np.clip(windows, -1, 1, out=windows), np.zeros_like(indices), indices, negligible
        )


def _checked(given: Floats) -> tuple[Floats, Mask | None]:
    if given.ndim not in (1, 2):
        raise InputError(f"loadings must be a vector or a d × k matrix, not an array of {given.ndim} axes")
    loadings = np.array(given[:, None] if given.ndim == 1 else given, order="C")
    if loadings.shape[1] == 0:
        return np.zeros((len(loadings), 1)), None
    missing = np.asarray(np.isnan(loadings).all(axis=1))
    loadings[missing] = 0
    shared = np.einsum("ij,ij->i", loadings, loadings)
    if (wrong := ~(shared <= 1 + ROUNDING)).any():
        row = wrong.argmax()
        raise InputError(
            f"the squares of loadings sum to {shared[row]:.8g} in row {position(row)}, and must sum to at "
            "most 1; divide each row by its statistic's standard deviation, "
            f"or make it all {missing_value()} if missing"
        )
    over = shared > 1
    loadings[over] /= np.sqrt(shared[over])[:, None]
    return loadings, missing if missing.any() else None


def _uniqueness(loadings: Floats) -> Floats:
    """1 - ‖row‖², to full relative accuracy, and 0 where it is no more than the loadings' own rounding."""
    own = 1 - np.einsum("ij,ij->i", loadings, loadings)
    small = np.flatnonzero(own < 0.01)
    # Multiples of 2⁻²⁶ have exact squares and exact sums of squares; only the small rest is rounded.
    coarse = np.round(loadings[small] * 2.0**26) / 2.0**26
    rest = (loadings[small] - coarse) * (loadings[small] + coarse)
    own[small] = (1 - np.square(coarse).sum(axis=1)) - rest.sum(axis=1)
    own[own <= 4 * EPSILON] = 0
    return own


def _information_root(weighted: Floats) -> Floats:
    """R with RᵀR = I + WᵀW. Forming that sum would lose the identity beside a large weight."""
    return _root(np.vstack([weighted, np.eye(weighted.shape[1])]))


def _root(rows: Floats) -> Floats:
    """R with RᵀR = rowsᵀ·rows, a cache-sized batch at a time."""
    step = max(4 * rows.shape[1], WORKING_ENTRIES // (32 * max(1, rows.shape[1])))
    if len(rows) > step:
        return _root(np.vstack([_root(rows[batch]) for batch in chunks(len(rows), step)]))
    # Householder's method keeps light rows accurate when the heavy ones come first.
    heaviest_first = np.argsort(-np.einsum("ij,ij->i", rows, rows))
    return np.asarray(np.linalg.qr(rows[heaviest_first], mode="r")) if rows.size else rows[:0]


def _directions(exact: Floats) -> tuple[Floats, Floats]:
    """Of the factors' directions, those that noise-free rows reveal (whitened), and those they leave free."""
    if len(exact) == 0:
        return np.empty((exact.shape[1], 0)), np.eye(exact.shape[1])
    _, sizes, directions = np.linalg.svd(_root(exact))
    rank = np.count_nonzero(sizes > 8 * exact.shape[1] * EPSILON * sizes[0])
    return directions[:rank].T / sizes[:rank], directions[rank:].T


def _posterior_root(exact: Floats, root: Floats) -> Floats:
    """C with CCᵀ the factors' covariance, given the rows `exact` and the information rootᵀ·root."""
    free = _directions(exact)[1]
    return free @ np.linalg.inv(_root(root @ free))


def _squared_norms(rows: Floats, matrix: Floats) -> Floats:
    product = rows @ matrix
    return np.einsum("ij,ij->i", product, product)


def _factor_tau(loadings: Floats, own: Floats) -> Floats:
    """τᵢ = ψᵢ + lᵢᵀ Cov(factors | all but i) lᵢ, which is ψᵢ/(1 - hᵢ) for the leverage hᵢ."""
    exact = own == 0
    weighted = loadings / np.sqrt(np.where(exact, np.inf, own))[:, None]
    leverage = _squared_norms(weighted, _posterior_root(loadings[exact], _information_root(weighted)))
    leverage[exact] = _squared_norms(loadings[exact], _directions(loadings[exact])[0])
    # 1 - h cancels for the few rows that dominate a factor (at most 2k), so each is left out in earnest.
    dominant = leverage > 0.5
    tau = own / (1 - np.where(dominant, 0, leverage))
    if not dominant.any():
        return tau
    rest_exact, rest_root = _root(loadings[exact & ~dominant]), _information_root(weighted[~dominant])
    rows = np.flatnonzero(dominant)
    for row in rows:
        others = rows[rows != row]
        posterior = _posterior_root(
            np.vstack([loadings[others[exact[others]]], rest_exact]), np.vstack([weighted[others], rest_root])
        )
        tau[row] = own[row] + np.square(loadings[row] @ posterior).sum()
    tau[tau <= EPSILON] = 0
    return tau
