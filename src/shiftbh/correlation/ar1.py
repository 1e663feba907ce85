"""First-order autoregressive correlation."""

import math

import numpy as np

from shiftbh._checks import check_count
from shiftbh._types import Floats, Indices
from shiftbh.correlation.algebra.columns import lag_columns
from shiftbh.correlation.algebra.entries import check_rho
from shiftbh.correlation.base import ROUNDING_OF_ZERO, Structure
from shiftbh.correlation.protocol import SparseColumns


class AR1(Structure):
    """The correlation matrix Σ[i, j] = rho ** abs(i - j).

    τ and the smallest eigenvalue are exact, and nothing of size d × d is formed.

    Parameters
    ----------
    d : int
        The number of hypotheses.
    rho : float
        The correlation of neighbours, from -1 to 1.

    Examples
    --------
    >>> import shiftbh
    >>> import numpy as np
    >>> np.asarray(shiftbh.AR1(3, 0.5)).tolist()
    [[1.0, 0.5, 0.25], [0.5, 1.0, 0.5], [0.25, 0.5, 1.0]]
    """

    def __init__(self, d: int, rho: float) -> None:
        super().__init__(check_count(d, "d", minimum=0))
        self._rho = check_rho(rho)
        # 1 - ρ², without cancellation near ±1.
        self._innovation = (1 - self._rho) * (1 + self._rho)

    def __repr__(self) -> str:
        return f"AR1({self._d}, {self._rho})"

    def _compute_tau(self, workers: int | None) -> Floats:
        tau = np.full(self._d, self._innovation / (1 + self._rho**2))
        tau[[0, -1]] = self._innovation if self._d > 1 else 1
        return tau

    def _compute_eigenvalue(self, tau: Floats, workers: int | None) -> float:
        # The inverse is tridiagonal, so eigenvectors are sinusoids. The two ends fix the frequency φ:
        # (d - 1)φ + 2 arg(|ρ| + exp(iφ)) = π.
        size, low, high = abs(self._rho), 0.0, math.pi
        if self._d == 1:
            return 1.0
        while low < (angle := (low + high) / 2) < high:
            phase = (self._d - 1) * angle + 2 * math.atan2(math.sin(angle), size + math.cos(angle))
            low, high = (angle, high) if phase < math.pi else (low, angle)
        return self._innovation / (1 + size * size + 2 * size * math.cos(low))

    def _sample(self, rng: np.random.Generator, count: int) -> Floats:
        from scipy.signal import lfilter

        noise = rng.standard_normal((count, self._d))
        noise[:, 1:] *= math.sqrt(self._innovation)
        return lfilter([1.0], [1.0, -self._rho], noise, axis=1)

    def _has_negative(self) -> bool:
        return self._d > 1 and self._rho < -ROUNDING_OF_ZERO

    def _reach(self, negligible: float) -> int:
        """A lag beyond which every correlation is negligible."""
        size = abs(self._rho)
        if size == 0:
            return 0
        lag = math.inf if size == 1 else math.log(max(negligible, 5e-324)) / math.log(size) + 1
        return int(max(0, min(self._d - 1, lag)))

    def _longest_column(self, negligible: float) -> int:
        return min(self._d, 2 * self._reach(negligible))

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        lags = self._rho ** np.arange(self._reach(negligible) + 1.0)
        return lag_columns(lags, self._d, indices, negligible)
