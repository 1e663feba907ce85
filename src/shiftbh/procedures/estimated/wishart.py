"""Lower confidence bounds on conditional variances, from a covariance matrix that was estimated."""

import sys
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shiftbh._arrays import Labelled, as_floats, as_vector, pandas_index, split_labels
from shiftbh._checks import one_df
from shiftbh._core.tails.tau_sums import VANISHING_TAU
from shiftbh._messages import InputError, InputTypeError, position
from shiftbh._spelling import by_name
from shiftbh._types import Floats, Indices, Labels, Mask
from shiftbh.correlation import Correlation, from_covariance, index_of
from shiftbh.correlation.blocks import joined_index, joined_labels
from shiftbh.correlation.convert import is_sparse
from shiftbh.procedures.dependence import match_rows
from shiftbh.procedures.guarantee import Doubt
from shiftbh.procedures.ranges import check_positive


class Sample(NamedTuple):
    """Estimates, with a sample covariance of them on `df` degrees of freedom. `solve_` checks them."""

    x: Any
    cov: Any
    df: float | None
    workers: int | None = None
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True)
class SampleMoments:
    """The tested estimates, and what their covariance, estimated on `df` degrees of freedom, says."""

    values: Floats
    tested: Mask
    labels: Labels | None
    df: float
    deviations: Floats
    sample_tau: Floats
    block_ranks: Indices
    index: Any = None  # from pandas

    def for_each(self, data: Any, name: str, meaning: str) -> Floats:
        """The tested hypotheses' values of an argument that holds one positive number, or one for each."""
        return one_for_each(data, name, meaning, self.tested, self.labels, "x", self.index)[self.tested]

    def lower_bounds(self, beta: float, shares: Any) -> Floats:
        """Bounds on each conditional variance, over the estimated variance. All hold with chance 1 − beta."""
        from scipy.special import chdtri

        if shares is None:
            sizes, which = np.unique(self.block_ranks, return_inverse=True)
            quantiles = chdtri(self.df - sizes + 1, beta / max(len(self.values), 1))[which]
        else:
            weights = self.for_each(shares, "beta_shares", "the proportions in which beta is split")
            weights = weights / weights.max(initial=0)
            quantiles = chdtri(self.df - self.block_ranks + 1, beta * weights / weights.sum())
        return self.df * self.sample_tau / quantiles


def one_for_each(
    data: Any, name: str, meaning: str, tested: Mask, labels: Labels | None, other: str, index: Any = None
) -> Floats:
    """A positive number for each entry of the argument `other`, from one for all of them or one for each."""
    values, own = as_vector(data, name)
    check_positive(values, name, meaning)
    if len(values) == 1 and own is None:
        values, index, labels = np.full(len(tested), values[0]), None, None
    rows = match_rows(len(tested), labels, other, len(values), own, name, (index, pandas_index(data)))
    values = values if rows is None else values[rows]
    if (lacking := np.isnan(values) & tested).any():
        raise InputError(
            f"{name} is missing for the hypothesis at position {position(lacking.argmax())}; "
            f"give it, or make that entry of {other} missing too"
        )
    return values


def read_estimates(x: Any, cov: Any, df: Any, workers: int | None) -> SampleMoments:
    degrees = one_df(df)
    if not 0 < degrees < np.inf:
        raise InputError(f"df must be positive and finite, not {degrees:g}; for a known covariance, use sbh1")
    values, labels = as_vector(x, "x")
    blocks = _read_blocks(cov)
    starts = np.cumsum([0, *(len(matrix) for matrix, _ in blocks)])
    deviations = np.concatenate([own for _, own in blocks])
    held_labels = joined_labels([matrix._labels for matrix, _ in blocks])
    held_indexes = [index_of(matrix) for matrix, _ in blocks]
    indexes = pandas_index(x), held_indexes[0] if len(blocks) == 1 else joined_index(held_indexes)
    rows = match_rows(len(values), labels, "x", len(deviations), held_labels, "cov", indexes)
    rows = np.arange(len(values)) if rows is None else rows
    tested = ~np.isnan(values) & ~np.isnan(deviations[rows])
    rows = rows[tested]

    # Dropping rows of a Wishart matrix leaves a smaller one with the same degrees of freedom.
    used = np.zeros(len(deviations), dtype=bool)
    used[rows] = True
    sample_tau, sizes = np.zeros(len(used)), np.zeros(len(used), dtype=np.int64)
    for number, (matrix, _) in enumerate(blocks):
        start = starts[number]
        kept = np.flatnonzero(used[start : start + len(matrix)])
        if degrees < len(kept):
            where = "cov" if len(blocks) == 1 else f"cov's block {position(number)}"
            raise InputError(
                f"df is {degrees:g}, below the {len(kept):,} hypotheses in {where}, so the estimate is "
                "singular; use more samples, pass cov as a list of smaller independent blocks, "
                f"or use {by_name()}"
            )
        if len(kept):
            part = matrix if len(kept) == len(matrix) else matrix._take(kept)
            tau = part._tau(workers)
            sample_tau[start + kept], sizes[start + kept] = tau, _rank(part, tau)
    return SampleMoments(
        values[tested], tested, labels, degrees, deviations[rows], sample_tau[rows], sizes[rows], indexes[0]
    )


def _rank(block: Correlation, tau: Floats) -> int:
    """An estimate that the others determine takes no degree of freedom from their conditional variances."""
    determined = np.flatnonzero(tau <= VANISHING_TAU)
    if len(determined) in (0, len(tau)):
        return len(tau)
    # Too low a rank only makes the bounds more cautious.
    rank = np.linalg.matrix_rank(np.asarray(block._take(determined)), tol=1e-8, hermitian=True)
    return len(tau) - len(determined) + int(rank)


def _read_blocks(cov: Any) -> list[tuple[Correlation, Floats]]:
    def is_matrix(item: Any) -> bool:
        if isinstance(item, list | tuple):
            return len(item) > 0 and hasattr(item[0], "__len__")
        return isinstance(item, Labelled | Correlation) or len(getattr(item, "shape", ())) == 2

    is_list = isinstance(cov, list | tuple) and any(map(is_matrix, cov))
    if is_list or (isinstance(cov, np.ndarray) and cov.ndim == 3 and len(cov)):
        named = [(block, f"block {position(k)} of cov") for k, block in enumerate(cov)]
    else:
        named = [(cov, "cov")]
    for block, name in named:
        # Zeros put into an estimate change its degrees of freedom, on the unsafe side.
        if is_sparse(bare := split_labels(block)[0]) or isinstance(bare, Correlation):
            raise InputTypeError(
                f"{name} must be a dense sample covariance matrix, not a sparse matrix or a structure; "
                "if it has independent blocks, pass cov as a list of them"
            )
    return [from_covariance(block, name) for block, name in named]


def summarise_samples(samples: Any) -> tuple[Any, Floats, int, Floats]:
    """The mean of m × d samples and its covariance, both rescaled; their df; and the mean itself."""
    table = as_floats(samples.values if isinstance(samples, Labelled) else samples, "samples")
    if table.ndim != 2:
        raise InputError(
            "samples must be a matrix, with a row for each sample and a column for each hypothesis"
        )
    count, absent = len(table), np.isnan(table).all(axis=0)
    if (wrong := ~np.isfinite(table) & ~absent).any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"samples has {table[row, column]} in row {position(row)}, column {position(column)}; "
            "drop that sample, or make the whole column missing"
        )
    d = int(np.count_nonzero(~absent))
    if count <= max(1, d):
        raise InputError(
            f"samples has {count:,} rows for {d:,} hypotheses, and needs more rows than columns; "
            f"otherwise pass the means with cov= as a list of independent blocks, or use {by_name()}"
        )
    if (constant := (table == table[0]).all(axis=0)).any():
        raise InputError(f"samples does not vary in column {position(constant.argmax())}; drop that column")
    # The procedure ignores each column's scale. Taking it out, exactly, keeps the squares in range.
    exponents = np.frexp(np.abs(table).max(axis=0))[1]
    table = np.ldexp(table, -exponents)
    mean = table.mean(axis=0)
    centred, unscaled = table - mean, np.ldexp(mean, exponents)
    names = list(samples.labels if isinstance(samples, Labelled) else getattr(samples, "columns", ()))
    named = len(names) > 0 and all(isinstance(name, str) for name in names)
    if not named and hasattr(samples, "iloc"):
        mean = sys.modules["pandas"].Series(mean, samples.columns)
    return (
        Labelled(mean, names) if named else mean,
        centred.T @ centred / (count * (count - 1)),
        count - 1,
        unscaled,
    )
