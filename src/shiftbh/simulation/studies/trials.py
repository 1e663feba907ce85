"""Replications of the procedures that `simulate_fdr` does not run: loci, weights and resampled BH."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from shiftbh._messages import recording
from shiftbh._types import Floats, Mask
from shiftbh.correlation import as_correlation
from shiftbh.loci import find_loci
from shiftbh.procedures.rules import BalancedRule, BHRule, BonferroniRule, BYRule, HolmRule
from shiftbh.simulation.studies.feature_designs import FeatureDesign
from shiftbh.simulation.studies.local_designs import WINDOW, LocalDesign
from shiftbh.simulation.studies.random_designs import Design

OPTIONS = ("distinct", "weights", "prior", "region", "traits", "all options")
_RESAMPLES = 199


class Trial(NamedTuple):
    """`rejected` has a row for each replication. `bound` is what the proof allows."""

    method: str
    rejected: Mask
    is_signal: Mask
    bound: float


def _random_weights(rng: Generator, d: int) -> Floats:
    weights = rng.exponential(size=d) ** 2 * (rng.random(d) < 0.8) + 1e-9
    return weights / weights.mean()


def loci_trial(design: LocalDesign, option: str | None, rng: Generator, reps: int) -> Trial:
    """A locus is counted as the rejection of its lead."""
    p, pos, is_signal = design.draw(rng, reps), design.pos.copy(), design.scale < 1
    used = {"distinct", "weights", "region", "traits"} if option == "all options" else {option}
    options: dict[str, Any] = {"window": WINDOW, "alpha": design.alpha, "distinct": "distinct" in used}
    if "region" in used:
        # The first group is stretched far beyond the window, so that only the region keeps the assumption.
        stretch = np.minimum(np.arange(len(pos)), design.group_size - 1) * 5 * WINDOW
        pos += stretch
        options["one_locus"] = [(None, 0, int(pos[design.group_size - 1]))]
    if "traits" in used:
        # A null trait, whose small p-values lie where those of the first do not.
        p, pos = np.hstack([p, (p / design.scale + 0.5) % 1]), np.tile(pos, 2)
        is_signal = np.append(is_signal, np.zeros(len(is_signal), dtype=bool))
        options["trait"] = np.arange(len(pos)) // len(design.pos)
    weights = _random_weights(rng, len(pos)) if "weights" in used else np.ones(len(pos))
    if "prior" in used:
        hits = rng.random(len(pos)) < np.where(is_signal, 0.7, 0.1)
        weights = 0.5 + hits * len(pos) / (2 * hits.sum()) if hits.any() else weights
    if used & {"weights", "prior"}:
        options["weights"] = weights
    leads = np.zeros(p.shape, dtype=bool)
    with recording(silent=True):
        for row, own in zip(leads, p, strict=True):
            row[find_loci(own, pos, **options).leads] = True
    return Trial("find_loci", leads, is_signal, design.alpha * float(weights[~is_signal].sum()) / len(pos))


def weighted_trials(design: Design, rng: Generator, reps: int) -> list[Trial]:
    """On z statistics. BH gets independent ones, and Holm no weights."""
    d, alpha, corr = len(design.mean), design.alpha, as_correlation(design.corr)
    weights, z = _random_weights(rng, d), design.mean + corr._draw(rng, reps)
    bound = alpha * float(weights[design.nulls].sum()) / d
    decisions = {
        "bonferroni": BonferroniRule(d, None, alpha, weights=weights)(z, rng),
        "by": BYRule(d, None, alpha, weights=weights)(z, rng),
        "balanced_sbh": BalancedRule(d, None, alpha, corr._tau(1), weights)(z, rng),
        "bh": BHRule(d, None, alpha, weights=weights)(design.mean + rng.standard_normal((reps, d)), rng),
    }
    trials = [Trial(f"{name}, weights", mask, ~design.nulls, bound) for name, mask in decisions.items()]
    return [*trials, Trial("holm", HolmRule(d, None, alpha)(z[: reps // 10], rng), ~design.nulls, alpha)]


def rbh_trial(design: FeatureDesign, rng: Generator, reps: int) -> Trial:
    rejected = np.array([design.screen(design.draw(rng), rng, _RESAMPLES).rejected for _ in range(reps)])
    return Trial("rbh", rejected, design.is_signal, design.alpha)


def bh_trial(design: FeatureDesign, rng: Generator, reps: int) -> Trial:
    rule = BHRule(design.d, None, design.alpha)
    rejected = np.array([rule.decide(design.p_values(design.draw(rng)), True, 1) for _ in range(reps)])
    return Trial("bh", rejected, design.is_signal, design.alpha)
