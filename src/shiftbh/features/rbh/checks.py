"""Looks for signs that the conditions of the guarantee fail. docs/rbh.md gives each check's error rates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shiftbh._types import Floats, Indices, Mask
from shiftbh.features.rbh.blocks import FeatureMatrix, sum_of_squares
from shiftbh.features.rbh.decisions import q_values
from shiftbh.features.rbh.design import LinearDesign, number_rows, without
from shiftbh.features.rbh.fit import NullLaw, fit_features
from shiftbh.features.rbh.resamples import draw
from shiftbh.features.rbh.scores import ScaledFeatures, resample
from shiftbh.procedures.guarantee import Doubt

# Spread matters if it makes a p-value of _FAR_TAIL this many times too likely, or differs by this ratio.
MOST_INFLATION, MOST_RATIO, _FAR_TAIL = 2.0, 2.0, 1e-4
# The most by which the samples' weights in the test may be more uneven than a random direction's.
MOST_CONCENTRATION = 0.02
# A difference is visible if chance would give it this seldom.
VISIBLE = 0.01
_MOST_GROUPS, _SHUFFLES = 12, 1999


def unequal_spread(design: LinearDesign, shares: Floats) -> Doubt | None:
    """`shares` has each sample's part in the features' residual sums of squares."""
    inflation, ratio, chance = measure_spread(design, shares)
    if chance > VISIBLE or (inflation < MOST_INFLATION and ratio < MOST_RATIO):
        return None
    return Doubt(
        "approximate",
        f"the features' typical spread changes with {design.name}, by a factor of {ratio:.2g}, so a "
        "discovery may be a feature that differs in its spread, and not in its mean",
    )


def measure_spread(design: LinearDesign, shares: Floats) -> tuple[float, float, float]:
    """How much too likely a small p-value is; the ratio of the groups' spreads; and the p-value of that."""
    from scipy.special import fdtrc, fdtri

    free = 1 - sum_of_squares(design.covariate_basis) - sum_of_squares(design.tested_basis)
    # A sample that the model fits exactly shows no spread.
    seen = free > 1e-6
    groups = np.unique(_spread_groups(design)[seen], return_inverse=True)[1]
    sizes = np.bincount(groups)
    if len(sizes) < 2 or len(groups) <= len(sizes) or not shares.any():
        return 1.0, 1.0, 1.0
    relative = shares[seen] * (free.sum() / shares.sum())
    typical = np.maximum(np.bincount(groups, relative) / np.bincount(groups, free[seen]), 1e-12)
    variances = np.ones(design.n)
    variances[seen] = typical[groups]

    # Satterthwaite's approximation, for both the numerator and the denominator of F.
    q, df = design.df_tested, design.df_residual
    scatter = design.tested_basis.T @ (design.tested_basis * variances[:, None])
    numerator_df = np.trace(scatter) ** 2 / np.square(scatter).sum()
    denominator_df = df**2 / (free @ variances**2)
    critical = fdtri(q, df, 1 - _FAR_TAIL) * q / np.trace(scatter)
    inflation = fdtrc(numerator_df, denominator_df, critical) / _FAR_TAIL

    # Samples differ in spread by chance too. Cube roots of variances are nearly normal.
    roots = np.cbrt(relative / free[seen])
    means = np.bincount(groups, roots) / sizes
    between = sizes @ (means - roots.mean()) ** 2 / (len(sizes) - 1)
    within = np.square(roots - means[groups]).sum() / (len(groups) - len(sizes))
    chance = fdtrc(len(sizes) - 1, len(groups) - len(sizes), between / max(within, 1e-20))
    return float(inflation), float(np.sqrt(typical.max() / typical.min())), float(chance)


def _spread_groups(design: LinearDesign) -> Indices:
    """The tested variable's levels, or for one with many values, its quarters."""
    weights = sum_of_squares(design.tested_basis)
    if design.groups.max() < min(_MOST_GROUPS, design.n // 2):
        # When two levels of a larger factor are compared, the other samples carry no weight.
        return number_rows(np.column_stack([design.groups, weights < 0.02 * weights.mean()]))
    if design.df_tested > 1 and design.groups.max() < design.n // 2:
        return design.groups
    values = design.tested[:, 0] if design.df_tested == 1 else weights
    return np.searchsorted(np.quantile(values, [0.25, 0.5, 0.75]), values)


def few_samples_carry(design: LinearDesign) -> Doubt | None:
    """For a test that rests on normal errors. An outlier in a heavy sample is taken for an effect."""
    if concentration(design) <= MOST_CONCENTRATION:
        return None
    weights = np.sort(sum_of_squares(design.tested_basis))[::-1]
    count = int(np.searchsorted(np.cumsum(weights), design.df_tested / 2 - 1e-9)) + 1
    return Doubt(
        "approximate",
        f"{count:,} of the {design.n:,} samples {'carries' if count == 1 else 'carry'} half of the test of "
        f"{design.name} or more, so it rests on normal errors, and outliers there can pass for effects",
    )


def concentration(design: LinearDesign) -> float:
    """The sum of the samples' squared weights, less its mean over rotations, for each tested column."""
    q, room = design.df_tested, design.df_tested + design.df_residual
    free = 1 - sum_of_squares(design.covariate_basis)
    expected = q * (q + 2) * (free @ free) / (room * (room + 2))
    return float(np.square(sum_of_squares(design.tested_basis)).sum() - expected) / q


@dataclass(frozen=True)
class _MissingCells:
    """The matrix that has 1 where a tested feature is missing."""

    matrix: FeatureMatrix
    tested: Mask

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.matrix), self.matrix.design.n

    def __getitem__(self, rows: slice) -> Any:
        return np.isnan(self.matrix.values(rows)) & self.tested[rows, None]


def uneven_missingness(
    matrix: FeatureMatrix, tested: Mask, missing: Floats, workers: int | None
) -> Doubt | None:
    """Tests the samples' counts of `missing` cells, and then each feature's own, by shuffling.

    The seed is fixed, so that the status does not depend on the user's.
    """
    design = matrix.design
    if _chance_of_counts(design, missing) > VISIBLE and _chance_of_cells(matrix, tested, workers) > VISIBLE:
        return None
    return Doubt(
        "approximate",
        f"whether a cell is missing depends on {design.name}, and filling such cells is safe only if it does "
        "not, so a discovery may be a feature that differs only in where it is missing",
    )


def _chance_of_counts(design: LinearDesign, missing: Floats) -> float:
    counts = without(missing[None], design.covariate_basis)[0]
    real = np.square(counts @ design.tested_basis).sum() - 1e-12 * (missing @ missing)
    rng, reached = np.random.default_rng(0), 1
    for start in range(0, _SHUFFLES, 100):
        directions = draw(design, "permutation", min(100, _SHUFFLES - start), rng)
        reached += int(np.count_nonzero(sum_of_squares(directions @ counts) >= real))
    return reached / (_SHUFFLES + 1)


def _chance_of_cells(matrix: FeatureMatrix, tested: Mask, workers: int | None) -> float:
    design = matrix.design
    cells = FeatureMatrix(_MissingCells(matrix, tested), None, design)
    fit, _ = fit_features(cells, workers)
    if not fit.varies.any():
        return 1.0
    law = NullLaw(design.df_tested, design.df_residual, design.df_residual)
    p = law.p(law.f(fit.explained[fit.varies], fit.unexplained[fit.varies]))
    scales = np.where(fit.varies, fit.explained + fit.unexplained, np.inf) ** -0.5
    features = ScaledFeatures(cells, "permutation", fit.varies, scales, 1.0, law)
    scores = resample(features, _SHUFFLES, 0, workers).scores
    return (1 + int(np.count_nonzero(scores <= q_values(p, len(p)).min()))) / (_SHUFFLES + 1)
