"""From p-values and the resamples' scores to adjusted p-values and bounds. docs/rbh.md has the proofs."""

import math

import numpy as np

from shiftbh._types import Floats

# A larger p-value has an infinite cost.
LARGEST_P = 0.1


def cost(p: Floats, d: int) -> Floats:
    """k(p), for p-values up to LARGEST_P."""
    return np.minimum(max(1, math.log10(d)) * d * p, d * p + 0.4)


def q_values(p: Floats, d: int) -> Floats:
    """For each p-value, the least cost per rank among those that are no smaller. NaN gives infinity."""
    small = np.flatnonzero(p <= LARGEST_P)
    order = small[np.argsort(p[small])]
    q = np.full(len(p), np.inf)
    q[order] = np.minimum.accumulate((cost(p[order], d) / np.arange(1, len(order) + 1))[::-1])[::-1]
    return q


def adjusted_p(p: Floats, d: int, scores: Floats) -> Floats:
    """(1 + Σ min(1, q/S)) / (B + 1), from sorted scores."""
    q = q_values(p, d)
    finite = np.flatnonzero(np.isfinite(q))
    order = finite[np.argsort(q[finite])]
    # Scores of 0 are never above a q, so their reciprocals are not used.
    reciprocals = np.divide(1, scores, out=np.zeros(len(scores)), where=scores > 0)
    beyond = np.append(np.cumsum(reciprocals[::-1])[::-1], 0)
    below = np.searchsorted(scores, q[order], side="right")
    levels = (1 + below + q[order] * beyond[below]) / (len(scores) + 1)
    adjusted = np.where(np.isnan(p), np.nan, 1.0)
    # Rounding must not put a smaller p-value behind a larger one.
    adjusted[order] = np.minimum(np.maximum.accumulate(levels), 1)
    return adjusted


def familywise_p(p: Floats, smallest: Floats) -> Floats:
    """Westfall and Young's single step, from each resample's smallest p-value."""
    reached = np.searchsorted(np.sort(smallest), p, side="right")
    return np.where(np.isnan(p), np.nan, (1 + reached) / (len(smallest) + 1))


def most_false(p: Floats, d: int, scores: Floats, confidence: float) -> int:
    """A bound on the nulls among the features with these p-values, from sorted scores."""
    # Without the small term, 1 − 0.9 times 10,000 would round down to 999.
    rank = min(math.floor((1 - confidence) * (len(scores) + 1) + 1e-9), len(scores))
    if rank == 0 or scores[rank - 1] == 0:
        return len(p)
    small = np.sort(p[p <= LARGEST_P])
    with np.errstate(over="ignore"):
        bounds = np.floor(cost(small, d) / scores[rank - 1]) + (len(p) - np.arange(1, len(small) + 1))
    return int(bounds.min(initial=len(p)))
