"""How methods decide. Each rule compares |x| with a cutoff first, and evaluates tails only beyond it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from shiftbh._core import tails
from shiftbh._core.stepup import adjusted_bh, harmonic, line, step_up, step_up_rows
from shiftbh._core.stepup.filters import select_between, select_large
from shiftbh._core.tails.tau_sums import VANISHING_TAU
from shiftbh._types import Alternative, Floats, Indices, Mask
from shiftbh.procedures.sides import p_values

# What a few roundings can do to a logarithm, relative to its size.
_BLUR = 2.0**-49


def cutoff_for(log_p: float, df: float | None) -> float:
    """An |x| safely below the one with this p-value, and small enough to square."""
    return min(float(tails.statistic(min(log_p + 1e-9, 0.0), df)) * (1 - 1e-9), 1e150)


def ratio_of_logs(log_numerator: Floats, log_denominator: Floats | float) -> Floats:
    """Capped far above any rank, so that it cannot overflow."""
    return np.exp(np.minimum(log_numerator - log_denominator, 100))


class Rule(ABC):
    """Turns each of d statistics into a score, and steps up on the scores with thresholds rank·level/d."""

    d: int
    df: float | None
    level: float

    @abstractmethod
    def _cutoff(self) -> tuple[float, Floats | None]:
        """c and τ such that no |xᵢ| below c·√τᵢ can be rejected. None stands for 1."""

    @abstractmethod
    def _scores(self, values: Floats, is_p: bool, which: Indices, workers: int | None) -> Floats:
        """The scores of `values`, which belong to the hypotheses `which`."""

    def _candidates(self, values: Floats, is_p: bool, workers: int | None) -> Indices:
        cutoff, tau = self._cutoff()
        if not is_p:
            return select_large(values, cutoff, tau, workers)
        lowest = cutoff if tau is None else cutoff * math.sqrt(tau.min())
        return select_between(values, -math.inf, float(tails.p_value(lowest, self.df)), workers)[0]

    def decide(self, values: Floats, is_p: bool, workers: int | None) -> Mask:
        rejected = np.zeros(len(values), dtype=bool)
        if self.d:
            which = self._candidates(values, is_p, workers)
            scores = self._scores(values[which], is_p, which, workers)
            rejected[which[step_up(scores, self.d, self.level, workers)]] = True
        return rejected

    def __call__(self, rows: Floats, rng: np.random.Generator) -> Mask:
        """The decisions on each row of statistics."""
        cutoff, tau = self._cutoff()
        flat = rows.ravel()
        places = select_large(flat, cutoff, None if tau is None else np.tile(tau, len(rows)), 1)
        scores = np.full(len(flat), np.inf)
        scores[places] = self._scores(flat[places], False, places % self.d, 1)
        return step_up_rows(scores.reshape(rows.shape), self.d, self.level)


@dataclass(frozen=True)
class ClassicalRule(ABC):
    """A procedure on p-values alone. Decisions, adjusted p-values and simulations all go through `scores`."""

    d: int
    df: float | None
    alpha: float
    alternative: Alternative = "two-sided"
    weights: Floats | None = None  # with a mean of 1

    @property
    def level(self) -> float:
        """d times the threshold of the smallest score."""
        return self.alpha

    @abstractmethod
    def _reject(self, scores: Floats, workers: int | None) -> Mask:
        """The decisions on one family's scores, which may be only its smallest."""

    @abstractmethod
    def _adjust(self, scores: Floats, workers: int | None) -> Floats:
        """The least alpha at which each of one family's scores is rejected."""

    def scores(self, values: Floats, is_p: bool, which: Indices | slice, workers: int | None) -> Floats:
        """The p-values of the hypotheses `which`, over their weights. A score of 1 is never rejected."""
        p = values if is_p else p_values(values, self.df, self.alternative, workers)
        if self.weights is None:
            return p
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            scores = p / self.weights[which]
        np.minimum(scores, 1.0, out=scores)
        scores[(p == 0) & (self.weights[which] == 0)] = 1.0
        if self.alternative != "two-sided":
            # However large its weight, a test whose statistic has the wrong sign is no discovery.
            scores[p > 0.5] = 1.0
        return scores

    def _cutoff(self) -> float:
        """No smaller |x| can be rejected."""
        largest_p = self.level if self.weights is None else self.level * self.weights.max(initial=1.0)
        both_tails = largest_p if self.alternative == "two-sided" else 2 * largest_p
        return cutoff_for(math.log(both_tails), self.df)

    def decide(self, values: Floats, is_p: bool, workers: int | None) -> Mask:
        if is_p:
            return self._reject(self.scores(values, True, slice(None), workers), workers)
        which = select_large(values, self._cutoff(), None, workers)
        rejected = np.zeros(len(values), dtype=bool)
        rejected[which] = self._reject(self.scores(values[which], False, which, workers), workers)
        return rejected

    def decide_and_adjust(self, values: Floats, is_p: bool, workers: int | None) -> tuple[Mask, Floats]:
        scores = self.scores(values, is_p, slice(None), workers)
        return self._reject(scores, workers), self._adjust(scores, workers)

    def __call__(self, rows: Floats, rng: np.random.Generator) -> Mask:
        """The decisions on each row of statistics."""
        flat = rows.ravel()
        places = select_large(flat, self._cutoff(), None, 1)
        scores = np.full(len(flat), np.inf)
        scores[places] = self.scores(flat[places], False, places % self.d, 1)
        return self._reject_rows(scores.reshape(rows.shape))

    def _reject_rows(self, scores: Floats) -> Mask:
        return np.array([self._reject(row, 1) for row in scores])


class BHRule(ClassicalRule):
    @property
    def _penalty(self) -> float:
        return 1.0

    @property
    def level(self) -> float:
        return self.alpha / self._penalty

    def _reject(self, scores: Floats, workers: int | None) -> Mask:
        return step_up(scores, self.d, self.level, workers)

    def _reject_rows(self, scores: Floats) -> Mask:
        return step_up_rows(scores, self.d, self.level)

    def _adjust(self, scores: Floats, workers: int | None) -> Floats:
        return adjusted_bh(scores, self.d * self._penalty, workers)


class BYRule(BHRule):
    @property
    def _penalty(self) -> float:
        return harmonic(max(self.d, 1))


class BonferroniRule(ClassicalRule):
    def _reject(self, scores: Floats, workers: int | None) -> Mask:
        return scores <= line(1, max(self.d, 1), self.alpha)

    def _reject_rows(self, scores: Floats) -> Mask:
        return self._reject(scores, 1)

    def _adjust(self, scores: Floats, workers: int | None) -> Floats:
        return np.minimum(scores * self.d, 1)


class HolmRule(ClassicalRule):
    def _reject(self, scores: Floats, workers: int | None) -> Mask:
        # Bonferroni's own comparison is added, so that rounding cannot lose one of its discoveries.
        return (self._adjust(scores, workers) <= self.alpha) | (scores <= line(1, max(self.d, 1), self.alpha))

    def _adjust(self, scores: Floats, workers: int | None) -> Floats:
        adjusted = np.where(np.isnan(scores), np.nan, 1.0)
        order = np.flatnonzero(scores < 1)
        order = order[np.argsort(scores[order])]
        remaining = self.d - np.arange(len(order))
        adjusted[order] = np.minimum(np.maximum.accumulate(scores[order] * remaining), 1)
        return adjusted


@dataclass(frozen=True)
class ShiftedRule(Rule):
    """The step-up on p(xᵢ/√τᵢ) with first constant u. `tau` is positive: one for all, or one for each."""

    d: int
    df: float | None
    tau: Floats | float
    log_u: float

    @property
    def level(self) -> float:  # type: ignore[override]
        return self.d

    @property
    def _lenient_log_u(self) -> float:
        """Raised by its own rounding error, so that a p-value exactly on a threshold stays under it."""
        return self.log_u * (1 - _BLUR) + 4 * _BLUR

    def _cutoff(self) -> tuple[float, Floats | None]:
        cutoff = cutoff_for(self._lenient_log_u + math.log(self.d), self.df)
        return (
            (cutoff, self.tau) if isinstance(self.tau, np.ndarray) else (cutoff * math.sqrt(self.tau), None)
        )

    def log_shifted(self, values: Floats, is_p: bool, which: Indices | slice, workers: int | None) -> Floats:
        tau = self.tau[which] if isinstance(self.tau, np.ndarray) else self.tau
        source = tails.P if is_p else tails.STATISTIC
        return tails.convert(values, source, tails.LOG_P, self.df, tau=tau, workers=workers)

    def _scores(self, values: Floats, is_p: bool, which: Indices, workers: int | None) -> Floats:
        return ratio_of_logs(self.log_shifted(values, is_p, which, workers), self._lenient_log_u)


@dataclass(frozen=True)
class BalancedRule(Rule):
    """Balanced SBH. Its scores are on the p-values' scale, so that it shares BH's thresholds exactly."""

    d: int
    df: float | None
    level: float
    tau: Floats
    weights: Floats | None = None  # with a mean of 1

    @property
    def _bh(self) -> BHRule:
        """It rejects all that this rule does."""
        return BHRule(self.d, self.df, self.level, weights=self.weights)

    def _cutoff(self) -> tuple[float, None]:
        return self._bh._cutoff(), None

    def _candidates(self, values: Floats, is_p: bool, workers: int | None) -> Indices:
        return np.flatnonzero(self._bh.decide(values, is_p, workers))

    def _scores(self, values: Floats, is_p: bool, which: Indices, workers: int | None) -> Floats:
        p = values if is_p else tails.p_value(values, self.df, workers=workers)
        scores = self._bh.scores(p, True, which, workers).copy()
        first = line(1, self.d, self.level)
        # What Bonferroni rejects enters at rank 1 whatever its τ, and τ = 1 shifts nothing.
        moved = np.flatnonzero((scores > first) & (scores < 1) & (self.tau[which] < 1))
        tau = np.maximum(self.tau[which[moved]], VANISHING_TAU)
        shares = first if self.weights is None else first * self.weights[which[moved]]
        shifted, constants = (
            tails.convert(u, tails.P, tails.LOG_P, self.df, tau=tau, workers=workers)
            for u in (p[moved], shares)
        )
        # With τ near 0 the two logarithms are huge. If rounding hides their difference, it is still huge.
        blur = np.where(constants < -1e6, -constants * _BLUR, 0.0)
        scores[moved] = np.maximum(scores[moved], first * ratio_of_logs(shifted + blur, constants))
        return scores
