"""Correlation that vanishes beyond a fixed distance."""

from typing import Any

import numpy as np

from shiftbh._arrays import as_floats
from shiftbh._core.linalg import banded as kernel
from shiftbh._core.threads import chunks
from shiftbh._messages import InputError, position
from shiftbh._spelling import option
from shiftbh._types import Floats, Indices, Mask
from shiftbh.correlation.algebra import entries
from shiftbh.correlation.algebra.columns import window_columns
from shiftbh.correlation.algebra.entries import ROUNDING
from shiftbh.correlation.algebra.probing import LARGEST_DENSE_BLOCK, SHORT, Probed, is_wide
from shiftbh.correlation.base import WORKING_ENTRIES, Structure, Subset, arranged
from shiftbh.correlation.definiteness import EPSILON
from shiftbh.correlation.dense import Dense
from shiftbh.correlation.direct_sum import scattered
from shiftbh.correlation.protocol import SparseColumns

# Multiplications between two returns to Python, where Ctrl-C is heard.
_STEP_WORK = 1 << 26


class Banded(Probed):
    """A correlation matrix that is 0 beyond b places from the diagonal.

    τ costs O(d·b²), and nothing of size d × d is formed for a long matrix.

    Parameters
    ----------
    bands : array of shape (b + 1, d)
        ``bands[k, i]`` is Σ[i + k, i], as in LAPACK's lower form, so the first row is all 1. The last k
        entries of row k lie outside the matrix and are ignored. The array is copied.

    Notes
    -----
    Cutting a correlation matrix off at a window usually leaves it far from positive semi-definite.
    ``dbh`` and ``dby`` accept that; the procedures that need τ do not.

    Examples
    --------
    >>> import shiftbh
    >>> import numpy as np
    >>> np.asarray(shiftbh.Banded([[1, 1, 1], [0.4, 0.2, 0]])).tolist()
    [[1.0, 0.4, 0.0], [0.4, 1.0, 0.2], [0.0, 0.2, 1.0]]
    """

    def __init__(self, bands: Any) -> None:
        # Row i holds Σ[i:i + b + 1, i], so that the kernels read memory in order.
        self._band, self._absent = _checked(as_floats(bands, "bands"))
        self._width = self._band.shape[1] - 1
        super().__init__(len(self._band))

    def _select(self, indices: Indices) -> Structure:
        if len(indices) == self._d:
            return Subset(self, indices)
        order = np.argsort(indices)
        kept = indices[order]
        bands = np.zeros((min(self._width + 1, len(kept)), len(kept)))
        for k, band in enumerate(bands):
            columns = kept[: len(kept) - k]
            lags = kept[k:] - columns
            inside = np.flatnonzero(lags <= self._width)
            band[inside] = self._band[columns[inside], lags[inside]]
        return arranged(Banded(bands), order)

    def _better_form(self) -> Structure | None:
        if self._d <= SHORT or (self._d <= LARGEST_DENSE_BLOCK and is_wide(self._d, self._width)):
            return Dense(self._full()[None])
        if self._is_regular():
            return None
        # Independent stretches are judged apart, so that a singular one costs the others nothing.
        rows = np.arange(self._d)
        reach = rows + self._width - (self._band[:, ::-1] != 0).argmax(axis=1)
        ends = np.flatnonzero(np.maximum.accumulate(reach) == rows) + 1
        return super()._better_form() if len(ends) == 1 else self._stretches(ends)

    def _stretches(self, ends: Indices) -> Structure:
        sizes = np.diff(ends, prepend=0)
        parts: list[Structure] = []
        rows = []
        for size in np.unique(sizes).tolist():
            members = (ends[sizes == size] - size)[:, None] + np.arange(size)
            rows.append(members.ravel())
            if size <= SHORT:
                parts.append(Dense(self._squares(members)))
            else:
                parts.extend(Banded(self._band[stretch].T) for stretch in members)
        return scattered(parts, rows)

    def _squares(self, members: Indices) -> Floats:
        """The dense block of each row of `members`, which are consecutive numbers."""
        count, size = members.shape
        stack = np.zeros((count, size, size))
        for k in range(min(size, self._width + 1)):
            rows = np.arange(size - k)
            stack[:, rows + k, rows] = stack[:, rows, rows + k] = self._band[members[:, : size - k], k]
        return stack

    def _full(self) -> Floats:
        return self._squares(np.arange(self._d)[None])[0]

    def _norm(self) -> float:
        return float(2 * np.maximum(self._band.max(axis=0), -self._band.min(axis=0)).sum())

    def _roundoff(self) -> float:
        # Each entry of the factor is a sum of b + 1 terms, however long the matrix is.
        return self._once("roundoff", lambda: 4 * (self._width + 1) * EPSILON * self._norm())

    def _steps(self) -> list[slice]:
        return chunks(self._d, max(1, _STEP_WORK // (self._width + 4) ** 2))

    def _cholesky(self, ridge: float) -> Floats | None:
        root = np.empty_like(self._band)
        done = all(kernel.factorise(self._band, ridge, root, rows.start, rows.stop) for rows in self._steps())
        return root if done else None

    def _is_definite(self, ridge: float) -> bool:
        return self._cholesky(ridge) is not None

    def _precision(self, ridge: float) -> Floats | None:
        if (root := self._cholesky(ridge)) is None:
            return None
        precision, window = np.empty(self._d), np.zeros((self._width + 3, self._width + 1))
        for rows in reversed(self._steps()):
            kernel.inverse_diagonal(root, window, precision, rows.start, rows.stop)
        return precision

    def _root(self) -> Floats:
        ridge = self._zero_level()
        while (root := self._cholesky(ridge)) is None:
            ridge = max(2 * ridge, self._roundoff())
        root /= np.sqrt(1 + ridge)
        return root

    def _own_draws(self, rng: np.random.Generator, count: int) -> Floats:
        root = self._once("root", self._root)
        draws = rng.standard_normal((count, self._d))
        for rows in chunks(count, max(1, _STEP_WORK // root.size)):
            kernel.multiply(root, draws[rows])
        return draws

    def _longest_column(self, negligible: float) -> int:
        return min(self._d, 2 * self._width)

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        width = self._width
        windows = np.empty((len(indices), 2 * width + 1))
        windows[:, width:] = self._band[indices]
        lags = np.arange(width, 0, -1)
        # A row before the first wraps round to an entry beyond the last row, which is 0.
        windows[:, :width] = self._band[indices[:, None] - lags, lags]
        return window_columns(windows, indices - width, indices, negligible)


def _checked(bands: Floats) -> tuple[Floats, Mask | None]:
    if bands.ndim != 2 or (len(bands) == 0 and bands.shape[1] > 0):
        raise InputError(
            f"bands must be a (b + 1) × d matrix with the diagonal in its first row, not of shape "
            f"{bands.shape}; for bands that are constant along the diagonal, use Toeplitz"
        )
    d = bands.shape[1]
    if d == 0:
        return np.empty((0, 1)), None
    band = np.array(bands[:d].T, order="C")
    for k in range(1, band.shape[1]):
        band[d - k :, k] = 0
    missing = _blank_missing_rows(band)
    if (wrong := np.abs(band[:, 0] - 1) > ROUNDING).any():
        raise InputError(
            "the first row of bands is the diagonal, as in LAPACK's lower form, and must be all 1, but has "
            f"{band[wrong.argmax(), 0]:.8g} at position {position(wrong.argmax())}; standardise a covariance "
            f"matrix first, or pass it as a sparse {option('cov')}"
        )
    for rows in chunks(d, max(1, WORKING_ENTRIES // band.shape[1])):
        if (wrong := ~(np.abs(band[rows]) <= 1 + ROUNDING)).any():
            column, lag = entries.first_true(wrong)
            raise entries.range_error("bands", lag, rows.start + column, band[rows][column, lag])
    if (band[:, 0] != 1).any():
        scale = 1 / np.sqrt(band[:, 0])
        for k in range(1, band.shape[1]):
            band[: d - k, k] *= scale[: d - k] * scale[k:]
        band[:, 0] = 1
    width = np.flatnonzero(band.any(axis=0))[-1]
    return np.ascontiguousarray(np.clip(band, -1, 1, out=band)[:, : width + 1]), missing


def _blank_missing_rows(band: Floats) -> Mask | None:
    """Turn each row of Σ that holds only NaN and 0 into a row of the identity."""
    rows = np.flatnonzero(np.isnan(band[:, 0]))[:, None]
    lags = np.arange(band.shape[1])
    known = (np.abs(band[rows, lags]) > 0) | (np.abs(band[rows - lags, lags]) > 0)
    rows = rows[~known.any(axis=1)]
    if len(rows) == 0:
        return None
    band[rows, lags] = band[rows - lags, lags] = 0
    band[rows, 0] = 1
    missing = np.zeros(len(band), dtype=bool)
    missing[rows] = True
    return missing
