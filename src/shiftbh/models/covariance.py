"""The covariance of some estimates. For many contrasts of a few coefficients it stays factored."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shiftbh._core.threads import chunks
from shiftbh._types import Floats, Indices, Mask
from shiftbh.correlation import Correlation, from_covariance
from shiftbh.correlation.base import WORKING_ENTRIES
from shiftbh.correlation.combinations import Combinations

# Up to this many contrasts, their covariance is written out: 8 MB.
MOST_WRITTEN_OUT = 1000
_NAME = "the fit's covariance"


@dataclass(frozen=True, eq=False)
class Covariance:
    """`matrix` itself; or with `weights`, which are sparse by rows, weights · matrix · weightsᵀ."""

    matrix: Floats
    weights: Any = None

    def variances(self) -> Floats:
        if self.weights is None:
            return self.matrix.diagonal()
        variances = np.empty(self.weights.shape[0])
        for rows in chunks(len(variances), max(1, WORKING_ENTRIES // len(self.matrix))):
            weights = self.weights[rows]
            variances[rows] = weights.multiply(weights @ self.matrix).sum(axis=1)
        return variances

    def take(self, rows: Indices) -> "Covariance":
        if self.weights is None:
            return Covariance(self.matrix[np.ix_(rows, rows)])
        return Covariance(self.matrix).combined(self.weights[rows])

    def combined(self, weights: Any) -> "Covariance":
        """The covariance of the combinations in the rows of the sparse `weights`."""
        if self.weights is not None:
            weights = weights @ self.weights
        # A coefficient that plays no part must not spread a NaN of its own.
        used = np.unique(weights.indices)
        factored = Covariance(self.matrix[np.ix_(used, used)], weights[:, used])
        is_large = weights.shape[0] > max(MOST_WRITTEN_OUT, len(used))
        return factored if is_large and len(used) else Covariance(factored.written_out())

    def written_out(self, missing: Mask | None = None) -> Floats:
        """The whole matrix, with NaN in the rows and columns that are `missing`."""
        matrix = self.matrix
        if self.weights is not None:
            weights = self.weights.toarray()
            matrix = weights @ matrix @ weights.T
        if missing is not None and missing.any():
            matrix = matrix.copy() if matrix is self.matrix else matrix
            matrix[missing] = matrix[:, missing] = np.nan
        return matrix

    def correlation(self, deviations: Floats) -> Correlation:
        """`deviations` are the roots of the variances, and NaN for the missing estimates."""
        missing = np.isnan(deviations)
        if self.weights is None:
            return from_covariance(self.written_out(missing), _NAME)[0]
        # A model can fix a coefficient, which then has no variance and adds none.
        varying = np.flatnonzero(self.matrix.diagonal() != 0)
        inner, scale = from_covariance(self.matrix[np.ix_(varying, varying)], _NAME)
        weights = self.weights[:, varying].multiply(np.where(missing, 0, 1 / deviations)[:, None])
        structure = Combinations(
            weights.multiply(scale).tocsr(), np.asarray(inner), missing if missing.any() else None
        )
        structure._name = _NAME
        return structure
