"""Designs and data for the tests of resampled BH."""

import warnings

import numpy as np

from shiftbh._messages import ShiftbhWarning
from shiftbh.features.engine import screen_matrix
from shiftbh.features.rbh.design import make_design
from shiftbh.features.rbh.resamples import draw


def indicators(labels):
    return np.equal.outer(labels, np.unique(labels)).astype(float)


def two_groups(treated, control):
    return np.repeat([1.0, 0.0], [treated, control])[:, None], np.ones((treated + control, 1))


def designs(n=24):
    """The tested columns and the covariates of each kind of design."""
    rng, steps, ones = np.random.default_rng(5), np.arange(n), np.ones((n, 1))
    group, factor, age = indicators(steps % 2)[:, 1:], indicators(steps % 3), rng.uniform(20, 70, (n, 1))
    return {
        "groups": (group, ones),
        "numeric": (np.linspace(0, 5, n)[:, None], ones),
        "levels": (factor[:, [1]], np.hstack([ones, factor[:, [2]]])),
        "factor": (factor[:, 1:], ones),
        "pairs": (group, np.hstack([ones, indicators(steps // 2)])),
        "blocks": (factor[:, 1:], indicators(steps // 6)),
        "covariates": (group, np.hstack([ones, age, factor[:, 1:]])),
        "mean": (ones, None),
        "origin": (age, None),
    }


def noise(rng, d, n, rho=0.0):
    """Normal, with one common factor."""
    return np.sqrt(1 - rho) * rng.standard_normal((d, n)) + np.sqrt(rho) * rng.standard_normal(n)


def with_signals(rng, tested, d=400, effect=2.0, rho=0.3):
    """A tenth of the features depend on the first tested column. The variances follow a prior with 6 df."""
    y = noise(rng, d, len(tested), rho) * np.sqrt(6 / rng.chisquare(6, (d, 1)))
    y[: d // 10] += effect * rng.standard_normal((d // 10, 1)) * tested[:, 0] / np.abs(tested[:, 0]).max()
    return y


def quietly(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ShiftbhWarning)
        return screen_matrix(*arguments, **{"resamples": 200, "workers": 1} | options)


def directions_of(result, tested, covariates):
    """The resamples that `result` was made with."""
    rng = np.random.default_rng(result.details["seed"])
    return draw(make_design(tested, covariates, "x"), result.resampling, result.details["resamples"], rng)
