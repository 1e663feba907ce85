"""Draws the vectors that stand in for the tested variable."""

from typing import Literal

import numpy as np

from shiftbh._types import Floats
from shiftbh.features.rbh.design import LinearDesign, without

Resampling = Literal["permutation", "signs", "rotation", "residuals"]


def draw(design: LinearDesign, resampling: Resampling, count: int, rng: np.random.Generator) -> Floats:
    """Resamples × tested columns × samples. A resample's rows are orthonormal, and free of covariates."""
    if resampling == "permutation":
        return _permutations(design, count, rng)
    if resampling == "signs":
        return np.where(rng.random((count, 1, design.n)) < 0.5, -1.0, 1.0) * design.tested_basis.T
    taken_out = design.covariate_basis
    if resampling == "residuals":
        taken_out = np.hstack([taken_out, design.tested_basis])
    normals = without(rng.standard_normal((count * design.df_tested, design.n)), taken_out)
    directions = normals.reshape(count, design.df_tested, design.n)
    if design.df_tested == 1:
        return directions / np.linalg.norm(directions, axis=2, keepdims=True)
    return np.ascontiguousarray(np.linalg.qr(directions.transpose(0, 2, 1))[0].transpose(0, 2, 1))


def _permutations(design: LinearDesign, count: int, rng: np.random.Generator) -> Floats:
    """Uniform on the shuffles within strata, which form a group and leave the covariates as they are."""
    orders = np.tile(np.arange(design.n, dtype=np.intp), (count, 1))
    sizes = np.bincount(design.strata)
    if len(sizes) == 1:
        rng.permuted(orders, axis=1, out=orders)
    else:
        for stratum in np.flatnonzero(sizes > 1):
            members = np.flatnonzero(design.strata == stratum)
            orders[:, members] = rng.permuted(orders[:, members], axis=1)
    return np.ascontiguousarray(design.tested_basis.take(orders, axis=0).transpose(0, 2, 1))
