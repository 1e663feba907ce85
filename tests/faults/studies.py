"""Simulated studies: whole ones of every ordinary kind, and null ones that were selected by their results."""

from typing import NamedTuple

import numpy as np
from scipy import signal, special, stats


class Study(NamedTuple):
    """`rows` are the places that the kept tests had among all `n_tests`."""

    z: np.ndarray
    p: np.ndarray
    effect: np.ndarray
    rows: np.ndarray
    n_tests: int

    def keep(self, rows):
        return Study(self.z[rows], self.p[rows], self.effect[rows], self.rows[rows], self.n_tests)


def between(rng, low, high):
    """Uniform on the logarithmic scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def study_of(rng, z, p=None):
    errors = np.exp(rng.normal(-2, rng.uniform(0, 0.8), len(z)))
    return Study(z, 2 * special.ndtr(-np.abs(z)) if p is None else p, z * errors, np.arange(len(z)), len(z))


def means(rng, count):
    """Up to 70% are true effects, all of one size or of many."""
    is_true = rng.permutation(count) < int(count * rng.choice([0, 0.01, 0.1, 0.3, 0.5, 0.7]))
    size = rng.uniform(1, 7)
    return is_true * (rng.normal(0, size, count) if rng.random() < 0.5 else size * rng.choice([-1, 1], count))


def independent(rng, count):
    return study_of(rng, rng.normal(size=count) + means(rng, count))


def chain(rng, count):
    rho = rng.choice([0.5, 0.8, 0.9, 0.95])
    noise = signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=count + 200))[200:]
    return study_of(rng, noise + means(rng, count))


def blocks(rng, count):
    """At least ten blocks of LD. A true effect spreads over its whole block."""
    size = int(between(rng, 1, min(200, max(count / 10, 1))))
    block, r = np.arange(count) // size, rng.choice([0.5, 0.8, 0.9, 0.95, 0.99, 0.999])
    shared = rng.normal(size=block[-1] + 1) + means(rng, block[-1] + 1)
    z = np.sqrt(r) * shared[block] + np.sqrt(1 - r) * rng.normal(size=count)
    return study_of(rng, z * rng.choice([-1, 1], count))


def factor(rng, count):
    r = rng.uniform(0.1, 0.7)
    return study_of(
        rng, np.sqrt(r) * rng.normal() + np.sqrt(1 - r) * rng.normal(size=count) + means(rng, count)
    )


def permutations(rng, count):
    study, draws = independent(rng, count), rng.choice([99, 999, 9999])
    return study._replace(p=(rng.binomial(draws, study.p) + 1) / (draws + 1))


def sign_tests(rng, count):
    trials = rng.integers(5, rng.choice([6, 20, 200]), count)
    heads = rng.binomial(trials, special.expit(means(rng, count) / 3))
    p = np.minimum(2 * stats.binom.cdf(np.minimum(heads, trials - heads), trials, 0.5), 1)
    return Study(
        -special.ndtri(p / 2) * np.sign(heads - trials / 2), p, heads / trials - 0.5, np.arange(count), count
    )


def rounded(rng, count):
    study = independent(rng, count)
    unit = 10 ** (np.floor(np.log10(study.p + 1e-300)) - rng.integers(0, 2))
    return study._replace(p=np.round(study.p / unit) * unit, effect=study.effect.round(2))


WHOLE = (independent, chain, blocks, factor, permutations, sign_tests, rounded)


def null(rng, count):
    return study_of(rng, rng.normal(size=int(count)))


def cut_at_p(rng):
    cutoff = between(rng, 1e-3, 0.5)
    study = null(rng, min(between(rng, 12, 2000) / cutoff, 50_000))
    return study.keep(study.p < cutoff)


def top_rows(rng):
    study = null(rng, between(rng, 1000, 30_000))
    return study.keep(np.argsort(study.p)[: int(between(rng, 5, 500))])


def top_and_a_few(rng):
    study = null(rng, between(rng, 5000, 30_000))
    order, count = np.argsort(study.p), int(between(rng, 20, 500))
    return study.keep(
        np.sort([*order[:count], *rng.choice(order[count:], rng.integers(1, 4), replace=False)])
    )


def thinned(rng):
    study = null(rng, between(rng, 20_000, 100_000))
    return study.keep(
        (study.p < between(rng, 2e-3, 0.1)) | (rng.random(study.n_tests) < between(rng, 0.005, 0.5))
    )


def cut_at_effect(rng):
    study = null(rng, between(rng, 2000, 20_000))
    sizes = np.abs(study.effect)
    return study.keep(sizes > np.quantile(sizes, 1 - between(rng, 0.01, 0.7)))


def best_of_each_group(rng):
    size, count = int(between(rng, 5, 500)), int(between(rng, 30, 300))
    study = null(rng, size * count)
    return study.keep(study.p.reshape(count, size).argmin(axis=1) + size * np.arange(count))


def top_of_each_group(rng):
    size, count = int(between(rng, 50, 2000)), int(between(rng, 3, 30))
    study = null(rng, size * count)
    best = study.p.reshape(count, size).argsort(axis=1)[:, : int(between(rng, 5, size / 4))]
    return study.keep((best + size * np.arange(count)[:, None]).ravel())


def one_sign(rng):
    """To be tested for a positive effect."""
    study = null(rng, between(rng, 60, 5000))
    return study.keep(study.z > 0)


SELECTED = (cut_at_p, top_rows, top_and_a_few, thinned, cut_at_effect, best_of_each_group, top_of_each_group)
