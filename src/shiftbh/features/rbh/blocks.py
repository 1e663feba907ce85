"""Reads the matrix a block of features at a time, and takes the covariates out of each."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from shiftbh._core.threads import chunks
from shiftbh._messages import InputError, position
from shiftbh._types import Floats, Indices, Labels, Mask
from shiftbh.features.rbh.design import LinearDesign, number_rows, without

# A block fits the cache. The residuals of a matrix of up to _KEPT_CELLS are kept, and not worked out again.
_BLOCK_CELLS, _KEPT_CELLS = 1 << 16, 1 << 23
_FEWEST_ROWS = 16


class FeatureBlock(NamedTuple):
    """Features in rows. `residuals` are of ranks, if those are tested; `unranked` never are."""

    residuals: Floats
    unranked: Floats
    mean: Floats
    varies: Mask  # beyond what the covariates explain
    missing: Mask | None


@dataclass(frozen=True)
class FeatureMatrix:
    """`data` has a row for each feature, and `columns` says which of its columns are the design's samples."""

    data: Any
    columns: Indices | None
    design: LinearDesign
    ranks: bool = False
    ids: Labels | None = None
    _kept: dict[int, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return int(self.data.shape[0])

    @property
    def blocks(self) -> list[slice]:
        return chunks(len(self), min(max(_BLOCK_CELLS // self.design.n, _FEWEST_ROWS), 1 << 13))

    def values(self, rows: slice) -> Floats:
        """A copy of these rows, which the caller may change."""
        block = self.data[rows]
        block = block.toarray() if hasattr(block, "toarray") else np.asarray(block)
        return np.array(block if self.columns is None else block[:, self.columns], np.float64, order="C")

    def residuals(self, rows: slice) -> Floats:
        kept = self._kept.get(rows.start)
        return self.read(rows).residuals if kept is None else kept

    def read(self, rows: slice) -> FeatureBlock:
        values, design = self.values(rows), self.design
        missing, squares = None, sum_of_squares(values)
        if np.isnan(squares).any():
            missing = np.isnan(values)
            values[missing] = 0
            squares = sum_of_squares(values)
        self._check_range(values, squares, rows.start)
        mean = _mean(values, missing)

        ranks = _ranks(values, missing, signed=design.is_mean) if self.ranks else None
        if design.has_intercept:
            # This is exact for values close to their mean, so none of their digits is lost.
            values -= np.nan_to_num(mean)[:, None]
        unranked = _take_out_covariates(values, missing, design)
        residuals = unranked if ranks is None else _take_out_covariates(ranks, missing, design)
        # What is left may be only rounding: of the projection, or of the values themselves.
        varies = sum_of_squares(unranked) > np.maximum(1e-24 * sum_of_squares(values), 1e-30 * squares)
        if ranks is not None:
            varies = sum_of_squares(residuals) > 1e-24 * sum_of_squares(ranks)
        if len(self) * design.n <= _KEPT_CELLS:
            self._kept[rows.start] = residuals
        return FeatureBlock(residuals, unranked, mean, varies, missing)

    def _check_range(self, values: Floats, squares: Floats, start: int) -> None:
        for row in np.flatnonzero(squares > 1e280)[:1]:
            value = values[row, np.abs(values[row]).argmax()]
            if np.isinf(value):
                raise InputError(
                    f"{self._name(start + row)} holds {value}; if that is the logarithm of 0, add a small "
                    "number before taking logarithms, and otherwise make the cell missing"
                )
            raise InputError(f"{self._name(start + row)} holds {value:g}, too large to square; rescale it")
        small = np.flatnonzero(squares < 1e-250)
        for row in small[values[small].any(axis=1)][:1]:
            raise InputError(f"the values of {self._name(start + row)} are too small to square; rescale it")

    def _name(self, row: Any) -> str:
        return f"feature {position(row) if self.ids is None else repr(self.ids[row])}"


def sum_of_squares(rows: Floats) -> Floats:
    return np.einsum("ij,ij->i", rows, rows)


def _mean(values: Floats, missing: Mask | None) -> Floats:
    """Missing cells hold 0."""
    seen = values.shape[1] if missing is None else values.shape[1] - missing.sum(axis=1)
    with np.errstate(invalid="ignore"):
        return np.einsum("ij->i", values) / seen


def _ranks(values: Floats, missing: Mask | None, signed: bool) -> Floats:
    """Ties share their mean rank. As in Wilcoxon's signed-rank test, zeros are not ranked."""
    from scipy.stats import rankdata

    keys = np.where(values == 0, np.inf, np.abs(values)) if signed else values
    ranks = rankdata(keys if missing is None else np.where(missing, np.inf, keys), axis=1)
    return ranks * np.sign(values) if signed else ranks


def _take_out_covariates(values: Floats, missing: Mask | None, design: LinearDesign) -> Floats:
    if missing is not None:
        rows = np.flatnonzero(missing.any(axis=1))
        values[rows] = _filled(values[rows], missing[rows], design)
    return without(values, design.covariate_basis)


def _filled(values: Floats, missing: Mask, design: LinearDesign) -> Floats:
    """A missing cell takes its stratum's mean. That looks at no tested value, and commutes with a shuffle."""
    strata, basis = design.strata, design.covariate_basis
    order = np.argsort(strata, kind="stable")
    starts = np.flatnonzero(np.diff(strata[order], prepend=-1))
    sums = np.add.reduceat(np.where(missing, 0, values)[:, order], starts, axis=1)
    seen = np.add.reduceat(~missing[:, order], starts, axis=1, dtype=np.int64)
    values = np.where(missing, (sums / np.maximum(seen, 1))[:, strata], values)

    # A stratum with nothing seen must add nothing, so it gets what the covariates predict from the others.
    # Where each stratum has a coefficient of its own, any constant does that.
    if basis.shape[1] < len(starts):
        rows = np.flatnonzero((seen == 0).any(axis=1))
        patterns = number_rows((seen[rows] == 0).astype(np.float64))
        for pattern in range(patterns.max(initial=-1) + 1):
            alike = rows[patterns == pattern]
            empty = (seen[alike[0]] == 0)[strata]
            coefficients = np.linalg.lstsq(basis[~empty], values[alike][:, ~empty].T, rcond=1e-10)[0]
            values[np.ix_(alike, empty)] = (basis[empty] @ coefficients).T
    return values
