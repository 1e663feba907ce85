"""The least-squares fit of each feature, and its t or F statistic."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from shiftbh._core.threads import run_all
from shiftbh._types import Floats, Mask
from shiftbh.features.rbh.blocks import FeatureMatrix, sum_of_squares
from shiftbh.features.rbh.design import without


class LeastSquares(NamedTuple):
    """A value for each feature, with missing cells filled."""

    mean: Floats
    estimate: Floats
    coordinate: Floats  # along the first tested direction
    explained: Floats  # the sum of squares that the tested columns explain
    unexplained: Floats
    varies: Mask
    complete: Mask


class SampleTotals(NamedTuple):
    """A value for each sample, summed over features that vary."""

    complete_shares: Floats  # of each complete feature's residual sum of squares
    filled_shares: Floats
    missing: Floats


def fit_features(matrix: FeatureMatrix, workers: int | None) -> tuple[LeastSquares, SampleTotals]:
    fits, totals = [], SampleTotals(*np.zeros((3, matrix.design.n)))
    blocks = matrix.blocks
    # A few blocks at a time, since each has totals as long as a feature.
    for start in range(0, len(blocks), 256):
        for fit, own in run_all(partial(_fit_block, matrix), blocks[start : start + 256], workers):
            fits.append(fit)
            totals = SampleTotals(*map(np.add, totals, own))
    return LeastSquares(*map(np.concatenate, zip(*fits, strict=True))), totals


def _fit_block(matrix: FeatureMatrix, rows: slice) -> tuple[LeastSquares, SampleTotals]:
    block, design = matrix.read(rows), matrix.design
    coordinates = block.residuals @ design.tested_basis
    errors = without(block.residuals, design.tested_basis)
    explained, unexplained = sum_of_squares(coordinates), sum_of_squares(errors)
    unexplained[unexplained < 1e-28 * explained] = 0
    estimate = np.full(len(errors), np.nan)
    if design.tested.shape[1] == 1:
        in_units = design.unranked or design
        estimate = block.unranked @ in_units.tested_basis[:, 0] / in_units.tested_length

    complete: Any = np.ones(len(errors), dtype=bool)
    missing = np.zeros(design.n)
    if block.missing is not None:
        complete, missing = ~block.missing.any(axis=1), block.missing[block.varies].sum(axis=0, dtype=float)
    weights = np.divide(1, unexplained, out=np.zeros(len(errors)), where=block.varies & (unexplained > 0))
    shares = np.where([complete, ~complete], weights, 0) @ np.square(errors, out=errors)
    fit = LeastSquares(
        block.mean, estimate, coordinates[:, 0], explained, unexplained, block.varies, complete
    )
    return fit, SampleTotals(shares[0], shares[1], missing)


@dataclass(frozen=True)
class NullLaw:
    """The law of F = (explained / q) / (unexplained / divisor), which has q and df degrees of freedom.

    With a prior, `unexplained` includes its sum of squares. The squared cosine is explained over their sum.
    """

    q: int
    divisor: float
    df: float

    def f(self, explained: Floats, unexplained: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return explained / unexplained * (self.divisor / self.q)

    def p(self, f: Floats) -> Floats:
        from scipy.special import fdtrc

        return fdtrc(self.q, self.df, f)

    def p_of_cosine(self, cosine: Floats) -> Floats:
        cosine = np.minimum(cosine, 1)
        return self.p(self.f(cosine * cosine, (1 - cosine) * (1 + cosine)))

    def cosine(self, p: Floats | float) -> Floats:
        """The cosine that has this p-value."""
        from scipy.special import betainccinv

        share = betainccinv(self.q / 2, self.df / 2, p)
        return np.sqrt(share * self.df / (share * self.df + (1 - share) * self.divisor))

    def log_p(self, f: Floats, p: Floats) -> Floats:
        """Where `p` underflows, the first term of the tail's continued fraction stands in for it."""
        from scipy.special import betaln

        with np.errstate(divide="ignore"):
            logs = np.log(p)
        far = (p < 1e-300) & np.isfinite(f)
        a, b, odds = self.df / 2, self.q / 2, f[far] * (self.q / self.df)
        density = -a * np.log1p(odds) - b * np.log1p(1 / odds) - betaln(a, b)
        logs[far] = density - np.log(a) - np.log1p(-(a + b) / (a + 1) / (1 + odds))
        return logs
