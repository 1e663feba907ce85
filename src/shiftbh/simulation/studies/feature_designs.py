"""Data matrices: kinds of noise, of variances and of signals, some of which are chosen to do harm."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from shiftbh._core.tails import p_value
from shiftbh._messages import recording
from shiftbh._types import Floats, Mask
from shiftbh.features.engine import screen_matrix
from shiftbh.features.rbh.decisions import cost
from shiftbh.features.result import FeatureResult

_BLOCK = 20
# rbh's threshold on cost per rank is near this share of alpha.
_RBH_SHARE = 0.45


def _factor(rng: Generator, d: int, n: int) -> Floats:
    return (rng.standard_normal((d, n)) + rng.standard_normal(n)) / np.sqrt(2)


def _blocks(rng: Generator, d: int, n: int) -> Floats:
    shared = np.repeat(rng.standard_normal((d // _BLOCK + 1, n)), _BLOCK, axis=0)[:d]
    return np.sqrt(0.8) * shared + np.sqrt(0.2) * rng.standard_normal((d, n))


NOISES: dict[str, Callable[[Generator, int, int], Floats]] = {
    "independent": lambda rng, d, n: rng.standard_normal((d, n)),
    "factor": _factor,
    "block": _blocks,
    "heavy": lambda rng, d, n: rng.standard_t(3, (d, n)) / np.sqrt(3),
}
VARIANCES: dict[str, Callable[[Generator, int], Floats]] = {
    "equal": lambda rng, d: np.ones(d),
    # Only these follow the prior that a moderated test assumes.
    "fit the prior": lambda rng, d: 5 / rng.chisquare(5, d),
    "of two kinds": lambda rng, d: np.where(rng.random(d) < 0.1, 9.0, 0.5),
}


@dataclass(frozen=True)
class FeatureDesign:
    """The last tenth of the features are the signals, if there are any."""

    family: str  # of the noise
    signals: str  # "none", "tenth", or "against bh" or "against rbh"
    tested: Floats
    alpha: float
    d: int
    resampling: str | None = None
    variances: str = "equal"
    moderated: Any = None
    effect: float = 1.0

    @property
    def is_signal(self) -> Mask:
        return np.arange(self.d) >= (self.d if self.signals == "none" else self.d - self.d // 10)

    @property
    def _centred(self) -> Floats:
        return self.tested if self.resampling == "signs" else self.tested - self.tested.mean()

    def draw(self, rng: Generator) -> Floats:
        y = NOISES[self.family](rng, self.d, len(self.tested))
        signals = np.flatnonzero(self.is_signal)
        if self.signals == "tenth":
            y[signals] += rng.choice([-self.effect, self.effect], (len(signals), 1)) * self.tested
        elif len(signals):
            x = self._centred / np.linalg.norm(self._centred)
            y[signals] -= np.outer(y[signals] @ x, x)
            y[signals[: self._most_harmful(self.p_values(y[~self.is_signal]), len(signals))]] += 100 * x
        return y * np.sqrt(VARIANCES[self.variances](rng, self.d))[:, None]

    def p_values(self, y: Floats) -> Floats:
        """Of ordinary t tests."""
        x, df = self._centred, len(self.tested) - 1
        if self.resampling != "signs":
            y, df = y - y.mean(axis=1, keepdims=True), df - 1
        cosine = y @ x / np.linalg.norm(y, axis=1) / np.linalg.norm(x)
        return p_value(cosine * np.sqrt(df / (1 - cosine**2)), float(df), workers=1)

    def _most_harmful(self, null_p: Floats, most: int) -> int:
        """The fewest strong signals that carry the nulls over the line, where that gives the largest FDP."""
        p, ranks = np.sort(null_p), np.arange(1, len(null_p) + 1)
        needed = self.d * p if self.signals == "against bh" else cost(p, self.d) / _RBH_SHARE
        counts = np.maximum(np.ceil(needed / self.alpha) - ranks, 0)
        return int(min(counts[np.argmax(np.where(counts <= most, ranks / (ranks + counts), 0))], most))

    def screen(self, y: Floats, rng: Generator, resamples: int) -> FeatureResult:
        intercept = None if self.resampling == "signs" else np.ones(len(self.tested))
        options = {"resampling": self.resampling, "moderated": self.moderated, "resamples": resamples}
        with recording(silent=True):
            return screen_matrix(
                y,
                self.tested,
                intercept,
                method="rbh",
                alpha=self.alpha,
                rng=rng,
                workers=1,
                progress=False,
                **options,
            )


def two_groups(treated: int, control: int) -> Floats:
    return np.repeat([1.0, 0.0], [treated, control])


def valid_designs(alpha: float) -> list[FeatureDesign]:
    """Each resampling, with each noise that meets its condition, and with each kind of signals."""
    tested = {"permutation": two_groups(8, 12), "signs": np.ones(14), "rotation": two_groups(4, 8)}
    tested["residuals"] = two_groups(3, 3)
    return [
        FeatureDesign(
            noise, signals, x, 0.2 if signals.startswith("against") else alpha, 200, resampling, effect=1.5
        )
        for resampling, x in tested.items()
        for noise in NOISES
        if noise != "heavy" or resampling in ("permutation", "signs")
        for signals in ("none", "tenth", "against bh", "against rbh")
    ]
