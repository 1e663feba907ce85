"""Resampled BH as docs/rbh.md defines it: least squares for each resample, a B × d array, and a sort."""

import math

import numpy as np
from scipy import stats


def residuals(y, columns):
    if columns is None or columns.shape[1] == 0:
        return y
    return y - (columns @ np.linalg.lstsq(columns, y.T)[0]).T


def p_values(y, tested, covariates, prior=(0, 0), spent=0):
    """Of the F test that compares two models. With one column it is the two-sided t test."""
    full = tested if covariates is None else np.column_stack([covariates, tested])
    small, large = (np.square(residuals(y, model)).sum(axis=1) for model in (covariates, full))
    q, df = tested.shape[1], y.shape[1] - np.linalg.matrix_rank(full)
    variance = prior[1] if math.isinf(prior[0]) else (large + prior[0] * prior[1]) / (df + prior[0])
    with np.errstate(divide="ignore"):
        f = np.maximum(small - large, 0) / q / variance
    return stats.f.sf(f, q, min(df + prior[0], len(y) * (df + spent) if q == 1 else 1e12))


def resampled_p_values(y, tested, covariates, directions, resampling, prior=(0, 0)):
    spent = tested.shape[1] if resampling == "residuals" else 0
    if resampling == "residuals":
        covariates = tested if covariates is None else np.column_stack([covariates, tested])
    return np.array([p_values(y, other.T, covariates, prior, spent) for other in directions])


def cost(p, d):
    return np.where(p <= 0.1, np.minimum(max(1, math.log10(d)) * d * p, d * p + 0.4), np.inf)


def scores(resampled):
    d = resampled.shape[1]
    return (cost(np.sort(resampled, axis=1), d) / np.arange(1, d + 1)).min(axis=1)


def adjusted(p, scores):
    order = np.argsort(p)
    per_rank = cost(p[order], len(p)) / np.arange(1, len(p) + 1)
    levels = np.ones(len(p))
    for rank, feature in enumerate(order):
        if np.isfinite(q := per_rank[rank:].min()):
            terms = np.divide(q, scores, out=np.ones(len(scores)), where=scores > q)
            levels[feature] = (1 + terms.sum()) / (len(scores) + 1)
    return levels


def familywise(p, resampled):
    return (1 + (resampled.min(axis=1) <= p[:, None]).sum(axis=1)) / (len(resampled) + 1)


def most_false(members, d, scores, delta):
    rank = int(round(delta * (len(scores) + 1), 9))
    if rank == 0:
        return len(members)
    s = np.sort(scores)[rank - 1]
    return min([len(members)] + [np.floor(cost(t, d) / s) + (members > t).sum() for t in members if t <= 0.1])
