"""The law of the simulated statistics, built from the caller's arguments."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from shiftbh._arrays import as_vector, is_default_index, pandas_index
from shiftbh._checks import check_alternative, check_count, check_df
from shiftbh._messages import InputError, InputTypeError, position
from shiftbh._types import Alternative, Floats, Indices, Labels
from shiftbh.correlation import Correlation, as_correlation, from_covariance, index_of
from shiftbh.procedures.dependence import match_rows
from shiftbh.simulation.wishart import Wishart

# A batch of statistics takes 1 MB, which stays in the processor's cache, and even the slowest method
# returns from one soon enough for Ctrl-C.
_BATCH_ENTRIES = 1 << 17
_BATCH_ROWS = 1024
_BATCH_ESTIMATES = 64


@dataclass(frozen=True)
class Model:
    """X ~ N(mean, truth) over the tested hypotheses. Procedures that need Σ are told `assumed`."""

    mean: Floats
    truth: Correlation
    assumed: Correlation
    df: float | None
    wishart: Wishart | None
    # How the caller gave the hypotheses, for options that hold a value for each of them.
    tested: Indices
    labels: Labels | None
    index: Any  # from pandas
    deviations: Floats
    alternative: Alternative

    @cached_property
    def signals(self) -> Indices:
        """The false nulls. In a one-sided test, a mean on the other side is a true null."""
        if self.alternative == "two-sided":
            return self._off_zero
        return np.flatnonzero(self.mean > 0 if self.alternative == "greater" else self.mean < 0)

    @cached_property
    def _off_zero(self) -> Indices:
        return np.flatnonzero(self.mean)

    @property
    def batch_size(self) -> int:
        """It depends on the model alone, so that threads, clusters and methods all see the same draws."""
        if self.wishart is None:
            return max(1, min(_BATCH_ROWS, _BATCH_ENTRIES // len(self.mean)))
        return max(1, min(_BATCH_ESTIMATES, 4 * _BATCH_ENTRIES // self.wishart.entries))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """count × d statistics. Each row of t statistics shares one variance estimate."""
        rows = self.truth._draw(rng, count)
        rows[:, self._off_zero] += self.mean[self._off_zero]
        if self.df is not None:
            # With df far below 1 the estimate can round to 0, and the statistics are then infinite.
            with np.errstate(divide="ignore", over="ignore"):
                rows /= np.sqrt(rng.chisquare(self.df, (count, 1)) / self.df)
        return rows


def build_model(
    mean: object,
    corr: object,
    cov: object,
    assumed_corr: object,
    df: object,
    cov_df: object,
    alternative: object = "two-sided",
) -> Model:
    degrees, side = check_df(df), check_alternative(alternative)
    if degrees is not None and cov_df is not None:
        raise InputError(
            "df and cov_df describe different models, so pass one: df for t statistics that share a "
            "variance estimate, or cov_df for a Wishart estimate of the whole covariance"
        )
    means, labels = _checked_means(mean)
    name = "corr" if cov is None else "cov"
    truth, deviations = _true_correlation(corr, cov)
    assumed = truth if assumed_corr is None else as_correlation(assumed_corr, "assumed_corr")
    index = pandas_index(mean)
    rows = _rows_for(len(means), labels, index, truth, name)
    if labels is None and (index is None or is_default_index(index)):
        # The means are in the matrix's order, and take their names from it.
        labels, index = truth._labels, index_of(truth)
    assumed_rows = rows
    if assumed_corr is not None:
        assumed_rows = _rows_for(len(means), labels, index, assumed, "assumed_corr")
    tested = _tested(means, (truth, rows), (assumed, assumed_rows))
    truth = truth._take(rows[tested])
    assumed = truth if assumed_corr is None else assumed._take(assumed_rows[tested])
    # The factorisation, with any warning or error, happens here once, and not in every worker.
    truth._draw(np.random.default_rng(0), 1)
    wishart = None if cov_df is None else Wishart(truth, check_count(cov_df, "cov_df"))
    standardised = (means / deviations[rows])[tested]
    return Model(
        standardised, truth, assumed, degrees, wishart, tested, labels, index, deviations[rows], side
    )


def _checked_means(mean: object) -> tuple[Floats, Labels | None]:
    means, labels = as_vector(mean, "mean")
    if (infinite := np.isinf(means)).any():
        raise InputError(
            f"mean is infinite at position {position(infinite.argmax())}; use a large number such as 100"
        )
    return means, labels


def _true_correlation(corr: object, cov: object) -> tuple[Correlation, Floats]:
    if (corr is None) == (cov is None):
        raise InputTypeError(
            "simulate_fdr needs either corr or cov=, and not both; for independent tests pass AR1(d, 0)"
        )
    if cov is not None:
        return from_covariance(cov)
    truth = as_correlation(corr)
    return truth, np.ones(len(truth))


def _rows_for(d: int, labels: Labels | None, index: Any, corr: Correlation, name: str) -> Indices:
    """The row of `corr` that belongs to each mean."""
    rows = match_rows(d, labels, "mean", len(corr), corr._labels, name, (index, index_of(corr)))
    return np.arange(d) if rows is None else rows


def _tested(means: Floats, *matrices: tuple[Correlation, Indices]) -> Indices:
    missing = np.isnan(means)
    for corr, rows in matrices:
        if (absent := corr._missing()) is not None:
            missing |= absent[rows]
    if missing.all():
        raise InputError("mean is empty, or every hypothesis is missing, so there is nothing to simulate")
    return np.flatnonzero(~missing)
