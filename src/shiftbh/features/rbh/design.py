"""The linear model that every feature gets, and what its samples can be shuffled with."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from shiftbh._display import counted
from shiftbh._messages import InputError, warn
from shiftbh._types import Floats, Indices

# A column is redundant if the others leave less than this share of its length. R's lm has the same limit.
_REDUNDANT = 1e-7
# A shuffle serves if it allows this many arrangements, and moves this share of the tested variance.
FEWEST_ARRANGEMENTS, LEAST_MOVED = 200, 0.9


@dataclass(frozen=True)
class LinearDesign:
    """Bases are orthonormal, with a row for each sample."""

    name: str
    tested: Floats
    covariate_basis: Floats
    tested_basis: Floats  # of the tested columns, with the covariates taken out
    strata: Indices  # samples with the same covariates share a number
    has_intercept: bool
    unranked: "LinearDesign | None" = None  # where `tested` holds ranks: effects keep their units

    @property
    def n(self) -> int:
        return len(self.tested)

    @property
    def df_tested(self) -> int:
        return self.tested_basis.shape[1]

    @property
    def df_residual(self) -> int:
        return self.n - self.covariate_basis.shape[1] - self.df_tested

    @cached_property
    def is_mean(self) -> bool:
        """Whether this tests a mean against 0, with no covariates."""
        return self.covariate_basis.shape[1] == 0 and bool((self.tested == self.tested[0]).all())

    @cached_property
    def tested_length(self) -> float:
        """A coordinate along `tested_basis`, over this, is the coefficient of the one tested column."""
        column = self.tested[:, 0]
        return float(self.tested_basis[:, 0] @ (column - column.mean() if self.has_intercept else column))

    @cached_property
    def groups(self) -> Indices:
        """Samples with the same tested values share a number."""
        return number_rows(self.tested)

    @cached_property
    def arrangements(self) -> float:
        """How many different vectors a shuffle can make. Beyond 1e100 they are not counted."""
        from scipy.special import gammaln

        if self.is_mean:
            return min(2.0 ** min(self.n, 400), 1e100)
        cells = np.unique(self.strata * self.n + self.groups, return_counts=True)[1]
        log_count = gammaln(np.bincount(self.strata) + 1).sum() - gammaln(cells + 1).sum()
        return float(np.rint(np.exp(min(log_count, np.log(1e100)))))

    @cached_property
    def moved(self) -> float:
        """The share of the tested variance that lies within strata, where a shuffle moves it."""
        if self.is_mean:
            return 1.0
        sizes = np.bincount(self.strata)
        fixed = sum((np.bincount(self.strata, column) ** 2 / sizes).sum() for column in self.tested_basis.T)
        return max(0.0, 1 - float(fixed) / self.df_tested)

    @property
    def shuffle_serves(self) -> bool:
        return self.arrangements >= FEWEST_ARRANGEMENTS and self.moved >= LEAST_MOVED - 1e-12


def make_design(tested: Any, covariates: Any, name: str) -> LinearDesign:
    x = _as_columns(tested, name)
    z = np.empty((len(x), 0)) if covariates is None else _as_columns(covariates, "the covariates")
    if len(z) != len(x):
        raise InputError(f"{name} has {counted(len(x), 'sample')}, but the covariates have {len(z):,}")
    if len(x) < 3:
        raise InputError(f"a test needs at least 3 samples, and there are only {len(x)}; add samples")

    covariate_basis = _covariate_basis(z)
    ones = np.full(len(x), len(x) ** -0.5)
    has_intercept = bool(np.linalg.norm(ones - covariate_basis @ (ones @ covariate_basis)) < 1e-10)
    scaled = _unit_columns(x - x.mean(axis=0) if has_intercept else x)
    if not scaled.any() or (has_intercept and (x == x[0]).all()):
        raise InputError(f"{name} is the same in every sample, so it cannot be tested; test one that varies")
    tested_basis = _basis(without(without(scaled.T, covariate_basis), covariate_basis).T)
    if tested_basis.shape[1] == 0:
        raise InputError(
            f"the covariates determine {name}, so its effect cannot be told from theirs; leave out the "
            "covariate that does so, or add samples in which the two differ"
        )
    if tested_basis.shape[1] < (columns := _basis(scaled).shape[1]):
        warn(
            f"the covariates determine part of {name}, so only {tested_basis.shape[1]} of its {columns} "
            "degrees of freedom are tested"
        )
    if x.shape[1] == 1:
        tested_basis = tested_basis * np.sign(tested_basis[:, 0] @ scaled[:, 0])

    design = LinearDesign(name, x, covariate_basis, tested_basis, number_rows(z), has_intercept)
    if design.df_residual < 2:
        raise InputError(
            f"{design.n:,} samples and {counted(design.n - design.df_residual, 'coefficient')} leave "
            f"{counted(design.df_residual, 'residual degree')} of freedom, and at least 2 are needed to "
            "measure the noise; add samples, or use fewer covariates or levels"
        )
    return design


def with_ranks(design: LinearDesign, covariates: Any) -> LinearDesign:
    """Spearman's test ranks a numeric variable too. Groups are their own ranks."""
    from scipy.stats import rankdata

    if design.tested.shape[1] > 1 or design.groups.max() < 2:
        return design
    return replace(make_design(rankdata(design.tested[:, 0]), covariates, design.name), unranked=design)


def without(rows: Floats, basis: Floats) -> Floats:
    """Each row, less its projection on the columns of an orthonormal basis."""
    # matmul has no fast path for a single column, and dot has.
    projection = np.dot(rows @ basis, basis.T)
    return np.subtract(rows, projection, out=projection)


def number_rows(matrix: Floats) -> Indices:
    """Equal rows get the same number, counted from 0 in the order of their first appearance."""
    numbers: dict[bytes, int] = {}
    # Adding 0 turns -0 into 0.
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in matrix + 0.0], dtype=np.int64)


def _as_columns(values: Any, name: str) -> Floats:
    columns = np.array(values, dtype=np.float64)
    if not np.isfinite(columns).all():
        raise InputError(f"{name} must be finite in every sample; correct the value, or leave the sample out")
    return columns[:, None] if columns.ndim == 1 else columns


def _covariate_basis(z: Floats) -> Floats:
    is_constant = (z == z[0]).all(axis=0)
    if z[0, is_constant].any():
        # Centring keeps the digits of a covariate that is far from 0, such as a date.
        z = np.where(is_constant, z, z - z.mean(axis=0))
    return _basis(_unit_columns(z))


def _unit_columns(matrix: Floats) -> Floats:
    largest = np.abs(matrix).max(axis=0)
    matrix = matrix / np.where(largest > 0, largest, 1)
    return matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1)


def _basis(columns: Floats) -> Floats:
    if columns.shape[1] == 0:
        return columns
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return np.ascontiguousarray(vectors[:, lengths > _REDUNDANT])
