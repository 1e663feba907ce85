"""One correlation between every pair."""

import math
from fractions import Fraction

import numpy as np

from shiftbh._checks import check_count
from shiftbh._types import Floats, Indices
from shiftbh.correlation.algebra.columns import no_columns, window_columns
from shiftbh.correlation.algebra.entries import check_rho
from shiftbh.correlation.base import ROUNDING_OF_ZERO, Structure
from shiftbh.correlation.definiteness import EPSILON, note_eigenvalue
from shiftbh.correlation.protocol import SparseColumns


class Equicorrelated(Structure):
    """The correlation matrix with `rho` everywhere off the diagonal.

    τ and the smallest eigenvalue are exact, and nothing of size d × d is formed.

    Parameters
    ----------
    d : int
        The number of hypotheses.
    rho : float
        The correlation of every pair. The matrix is positive semi-definite from -1/(d - 1) to 1.

    Examples
    --------
    >>> import shiftbh
    >>> import numpy as np
    >>> np.asarray(shiftbh.Equicorrelated(3, 0.5)).tolist()
    [[1.0, 0.5, 0.5], [0.5, 1.0, 0.5], [0.5, 0.5, 1.0]]
    """

    def __init__(self, d: int, rho: float) -> None:
        super().__init__(check_count(d, "d", minimum=0))
        self._rho = check_rho(rho)

    def __repr__(self) -> str:
        return f"Equicorrelated({self._d}, {self._rho})"

    def _sum_eigenvalue(self) -> float:
        """The eigenvalue 1 + (d - 1)ρ of the constant vector. All the others are 1 - ρ."""
        value = float(1 + (self._d - 1) * Fraction(self._rho))
        note_eigenvalue(value, self._d)
        return value if value > EPSILON else 0.0

    def _select(self, indices: Indices) -> Structure:
        return Equicorrelated(len(indices), self._rho)

    def _compute_tau(self, workers: int | None) -> Floats:
        if self._d == 1:
            return np.ones(1)
        total = self._sum_eigenvalue()
        tau = (1 - self._rho) * total / (total - self._rho) if total > 0 else 0.0
        return np.full(self._d, min(tau, 1.0))

    def _compute_eigenvalue(self, tau: Floats, workers: int | None) -> float:
        return 1.0 if self._d == 1 else min(1 - self._rho, self._sum_eigenvalue())

    def _sample(self, rng: np.random.Generator, count: int) -> Floats:
        total = self._sum_eigenvalue()
        # Only an indefinite matrix, whose negative eigenvalue is taken as 0, needs rescaling.
        variance = ((self._d - 1) * (1 - self._rho) + total) / self._d
        spread, common = math.sqrt((1 - self._rho) / variance), math.sqrt(total / variance)
        draws = rng.standard_normal((count, self._d))
        mean = draws.mean(axis=1, keepdims=True)
        draws *= spread
        draws += (common - spread) * mean
        return draws

    def _has_negative(self) -> bool:
        return self._d > 1 and self._rho < -ROUNDING_OF_ZERO

    def _as_product(self) -> tuple[Floats, Floats] | None:
        # Independent statistics have empty columns, which are cheaper still.
        return (np.full((self._d, 1), self._rho), np.ones((self._d, 1))) if self._rho else None

    def _longest_column(self, negligible: float) -> int:
        return self._d if abs(self._rho) > negligible else 0

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        if abs(self._rho) <= negligible:
            return no_columns(len(indices))
        windows = np.full((len(indices), self._d), self._rho)
        return window_columns(windows, np.zeros_like(indices), indices, negligible)
