"""With more samples than features, the residuals estimate the correlations that `cbsbh_t` needs."""

import numpy as np

from shiftbh._types import Floats, Mask
from shiftbh.features.rbh.blocks import FeatureMatrix
from shiftbh.features.rbh.design import without
from shiftbh.features.rbh.fit import LeastSquares
from shiftbh.procedures.estimated import cbsbh_t


def has_full_rank(matrix: FeatureMatrix, fit: LeastSquares, tested: Mask) -> bool:
    if not 0 < np.count_nonzero(tested) <= matrix.design.df_residual or not fit.unexplained[tested].all():
        return False
    return bool(np.linalg.eigvalsh(_correlations(matrix, tested))[0] > 1e-9)


def cbsbh_t_discoveries(matrix: FeatureMatrix, tested: Mask, t: Floats, alpha: float) -> Mask:
    """The procedure ignores each estimate's scale and sign, so t and the correlations stand for them."""
    # Negative values cannot be mistaken for p-values, which would draw a warning.
    x, df = -np.abs(t[tested]) - 1e-300, matrix.design.df_residual
    result = cbsbh_t(x, cov=_correlations(matrix, tested), df=df, alpha=alpha, beta=min(1e-4, alpha / 10))
    rejected = np.zeros(len(t), dtype=bool)
    rejected[tested] = result.rejected
    return rejected


def _correlations(matrix: FeatureMatrix, tested: Mask) -> Floats:
    blocks = [matrix.residuals(rows)[tested[rows]] for rows in matrix.blocks if tested[rows].any()]
    errors = without(np.concatenate(blocks), matrix.design.tested_basis)
    errors /= np.linalg.norm(errors, axis=1, keepdims=True)
    return errors @ errors.T
