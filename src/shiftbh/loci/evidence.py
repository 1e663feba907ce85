"""The strength of each test, on whichever scale it was given, and with its weight."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from shiftbh._core import tails
from shiftbh._core.stepup import step_up
from shiftbh._core.stepup.filters import select_between, select_large
from shiftbh._types import Floats, Indices
from shiftbh.procedures.rules import cutoff_for

Scale = Literal["p", "z", "neg_log10_p"]

# A double holds too few digits of a smaller p-value, so those are compared by their logarithms.
_LEAST_P = 1e-300
# A bound that only saves work is widened by this, so that no rounding can lose a test.
_SLACK = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Evidence:
    """The arrays have an entry for each of the caller's rows."""

    values: Floats  # NaN where the test cannot pass
    scale: Scale
    d: int
    workers: int | None = None
    weights: Floats | None = None  # with a mean of 1 over all d tests
    neg_log10_p: Floats | None = None  # beside p-values, some of which may have underflowed

    def p(self, rows: Indices) -> Floats:
        return self.as_p(self.values[rows])

    def as_p(self, values: Floats) -> Floats:
        if self.scale == "p":
            return values
        if self.scale == "z":
            return tails.p_value(values, workers=self.workers)
        return _power_of_ten(-values)

    def weighted_p(self, rows: Indices) -> Floats:
        """p/w, which is infinite for a weight of 0."""
        p = self.p(rows)
        if self.weights is None:
            return p
        weights = self.weights[rows]
        with np.errstate(over="ignore", under="ignore"):
            return np.divide(p, weights, out=np.full(len(p), np.inf), where=weights > 0)

    def weakness(self, rows: Indices, weighted_p: Floats) -> Floats:
        """Numbers in the order of these rows' `weighted_p`, also where that is too small for a double."""
        weakness = weighted_p
        if len(tiny := np.flatnonzero(weighted_p < _LEAST_P)):
            weakness = weighted_p.copy()
            weakness[tiny] = self._log10_weighted_p(rows[tiny])
        return weakness

    def candidates(self, alpha: float, most_loci: float) -> Indices:
        """The only rows that can pass: BH's rejections among those under its line at the rank `most_loci`."""
        largest = alpha * min(most_loci / max(self.d, 1), 1) * _SLACK
        if self.weights is not None:
            few = self._at_most(largest * float(self.weights.max(initial=1)))
        elif self.scale == "p" and largest > alpha:
            return np.flatnonzero(step_up(self.values, self.d, alpha, self.workers))
        else:
            few = self._at_most(largest)
        weighted_p = self.weighted_p(few)
        if self.weights is not None:
            few, weighted_p = few[weighted_p <= largest], weighted_p[weighted_p <= largest]
        return few[step_up(weighted_p, self.d, alpha, self.workers)]

    def _at_most(self, p: float) -> Indices:
        if p >= 1:
            return np.flatnonzero(~np.isnan(self.values))
        if self.scale == "p":
            return select_between(self.values, -math.inf, p, self.workers)[0]
        if self.scale == "z":
            return select_large(self.values, cutoff_for(math.log(p), None), None, self.workers)
        return select_between(self.values, -math.log10(p), math.inf, self.workers)[0]

    def _log10_weighted_p(self, rows: Indices) -> Floats:
        if self.neg_log10_p is not None:
            logs = -self.neg_log10_p[rows]
        elif self.scale == "neg_log10_p":
            logs = -self.values[rows]
        elif self.scale == "z":
            logs = tails.log_p(self.values[rows], workers=self.workers) / math.log(10)
        else:
            with np.errstate(divide="ignore"):
                logs = np.log10(self.values[rows])
        return logs if self.weights is None else logs - np.log10(self.weights[rows])


def _power_of_ten(exponent: Floats) -> Floats:
    with np.errstate(under="ignore"):
        return 10.0**exponent
