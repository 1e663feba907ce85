"""Stationary correlation, which depends only on the distance between two hypotheses."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from shiftbh._arrays import as_vector
from shiftbh._core.linalg.toeplitz import predict
from shiftbh._core.threads import chunks
from shiftbh._messages import InputError, position
from shiftbh._types import Floats, Indices
from shiftbh.correlation.algebra.columns import lag_columns
from shiftbh.correlation.algebra.entries import ROUNDING
from shiftbh.correlation.algebra.probing import SHORT, Probed
from shiftbh.correlation.banded import Banded
from shiftbh.correlation.base import ROUNDING_OF_ZERO, WORKING_ENTRIES, Structure
from shiftbh.correlation.definiteness import EPSILON
from shiftbh.correlation.protocol import SparseColumns

# Columns of the factor held at a time for draws, and entries in a band that stands in for the matrix.
_PANEL = 64
_LARGEST_BAND = 1 << 27
# Multiplications between two returns to Python, where Ctrl-C is heard.
_STEP_WORK = 1 << 26


class Toeplitz(Probed):
    """The correlation matrix Σ[i, j] = first_row[abs(i - j)].

    τ costs O(d²) time and O(d) memory; if the row is 0 beyond a small lag b, O(d·b²) time.

    Parameters
    ----------
    first_row : array of shape (d,)
        The correlations at lags 0 to d - 1, so the first is 1. The array is copied.

    Examples
    --------
    >>> import shiftbh
    >>> import numpy as np
    >>> np.asarray(shiftbh.Toeplitz([1, 0.4, 0.1])).tolist()
    [[1.0, 0.4, 0.1], [0.4, 1.0, 0.4], [0.1, 0.4, 1.0]]
    """

    def __init__(self, first_row: Any) -> None:
        self._lags = _checked(as_vector(first_row, "first_row")[0])
        self._reach = int(np.flatnonzero(self._lags).max(initial=0))
        super().__init__(len(self._lags))

    def _better_form(self) -> Structure | None:
        if self._d > SHORT and self._reach**2 <= self._d and self._reach * self._d <= _LARGEST_BAND:
            return Banded(np.broadcast_to(self._lags[: self._reach + 1, None], (self._reach + 1, self._d)))
        return super()._better_form()

    def _full(self) -> Floats:
        rows = np.arange(self._d)
        return self._lags[np.abs(rows[:, None] - rows)]

    def _has_negative(self) -> bool:
        return bool((self._lags < -ROUNDING_OF_ZERO).any())

    def _norm(self) -> float:
        return float(2 * np.abs(self._lags).sum())

    def _roundoff(self) -> float:
        # The matrix is a corner of this circulant one, so its eigenvalues are no larger.
        return self._once("roundoff", lambda: self._d * EPSILON * float(np.abs(self._spectrum()).max()))

    def _spectrum(self) -> Floats:
        """The eigenvalues of a circulant matrix of size 2d that has Σ in its corner."""
        circle = np.concatenate([self._lags, self._lags[-1:], self._lags[:0:-1]])
        return self._once("spectrum", lambda: np.fft.rfft(circle).real.copy())

    def _predictor(self, ridge: float) -> tuple[Floats, float] | None:
        """The filter that predicts one end of the series from the rest, and its error variance."""
        forward, backward = np.zeros(self._d), np.zeros(self._d)
        column, residual = self._lags.copy(), self._lags.copy()
        forward[0], backward[-1], column[0] = 1, 1, 1 + ridge
        for orders in chunks(self._d, max(1, _STEP_WORK // self._d)):
            if not predict(column, residual, forward, backward, max(1, orders.start), orders.stop):
                return None
        return forward, float(column[0])

    def _is_definite(self, ridge: float) -> bool:
        return self._predictor(ridge) is not None

    def _precision(self, ridge: float) -> Floats | None:
        if (found := self._predictor(ridge)) is None:
            return None
        # The diagonal of the Gohberg–Semencul formula. It is symmetric, and its first half cancels least.
        weights, variance = found
        half = (self._d + 1) // 2
        head, tail = weights[:half], np.concatenate([[0], weights[:-half:-1]])
        precision = np.cumsum((head - tail) * (head + tail)) / variance
        if not (precision > 0).all():
            return None
        return np.concatenate([precision, precision[: self._d - half][::-1]])

    def _own_draws(self, rng: np.random.Generator, count: int) -> Floats:
        if self._spectrum().min() >= -16 * EPSILON * self._spectrum().max():
            return self._circulant_draws(rng, count)
        ridge = self._zero_level()
        draws, columns = np.zeros((count, self._d)), _cholesky_columns(self._lags / (1 + ridge))
        while panel := list(islice(columns, _PANEL)):
            draws += rng.standard_normal((count, len(panel))) @ np.array(panel)
        return draws

    def _circulant_draws(self, rng: np.random.Generator, count: int) -> Floats:
        gain = np.sqrt(np.maximum(self._spectrum(), 0))
        draws = np.empty((count, self._d))
        for rows in chunks(count, max(1, WORKING_ENTRIES // self._d)):
            noise = rng.standard_normal((rows.stop - rows.start, 2 * self._d))
            draws[rows] = np.fft.irfft(np.fft.rfft(noise) * gain)[:, : self._d]
        return draws

    def _longest_column(self, negligible: float) -> int:
        return min(self._d, 2 * int(np.count_nonzero(np.abs(self._lags) > negligible)))

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        return lag_columns(self._lags[: self._reach + 1], self._d, indices, negligible)


def _cholesky_columns(lags: Floats) -> Iterator[Floats]:
    """The columns of the Cholesky factor in turn, by Schur's algorithm. The diagonal is taken as 1."""
    d = len(lags)
    column = np.concatenate([[1.0], lags[1:]])
    residual = lags[1:]
    for k in range(d):
        yield np.concatenate([np.zeros(k), column])
        if k == d - 1 or not abs(residual[0]) < column[0]:
            return
        reflection = residual[0] / column[0]
        scale = math.sqrt((1 - reflection) * (1 + reflection))
        column = (column[:-1] - reflection * residual) / scale
        residual = (scale * residual - reflection * column)[1:]


def _checked(row: Floats) -> Floats:
    if len(row) == 0:
        return row.copy()
    if abs(row[0] - 1) > ROUNDING:
        raise InputError(
            f"first_row must start with 1, the correlation at lag 0, not {row[0]:.8g}; "
            "divide autocovariances by the first of them"
        )
    if (wrong := ~(np.abs(row) <= 1 + ROUNDING)).any():
        raise InputError(
            f"first_row has {row[wrong.argmax()]:.8g} at position {position(wrong.argmax())}; "
            "every lag needs a correlation from -1 to 1"
        )
    # Such lags change no digit of any answer, and their subnormal products are very slow.
    return np.where(np.abs(row) < 1e-100, 0, np.clip(row / row[0], -1, 1))
