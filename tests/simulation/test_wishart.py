"""Simulations with an estimated covariance."""

import numpy as np
import pytest
from scipy import linalg, stats

from shiftbh import AR1, Blocks, cbsbh, cbsbh_t, simulate_fdr
from shiftbh.correlation import as_correlation
from shiftbh.simulation.methods import Replications
from shiftbh.simulation.model import build_model
from shiftbh.simulation.wishart import Wishart
from tests.simulation import naive

# Blocks of 3, 1 and 2 that are not consecutive.
SHUFFLE = [3, 0, 4, 1, 5, 2]
CORR = linalg.block_diag(naive.ar1(3, 0.7), 1, naive.ar1(2, -0.9))[np.ix_(SHUFFLE, SHUFFLE)]
MEAN = np.array([0, 4, 0, 0, 3, 0])


def test_estimates_have_the_wishart_law():
    wishart = Wishart(as_correlation(CORR), 3)
    estimates = wishart.draw(np.random.default_rng(0), 4000)
    assert wishart.order.tolist() == [0, 2, 4, 1, 3, 5]
    assert [len(block) for block in estimates[0]] == [1, 2, 3]
    largest, truth = np.array([blocks[2] for blocks in estimates]), naive.ar1(3, 0.7)
    assert np.abs(largest.mean(axis=0) - truth).max() < 4 * np.sqrt(2 / 3 / 4000)
    for direction in ([1, 0, 0], [0, 0, 1], [1, -2, 1]):
        forms = 3 * (largest @ direction @ direction) / (truth @ direction @ direction)
        assert stats.kstest(forms, stats.chi2(3).cdf).pvalue > 1e-3
    # What the confidence bounds rest on: 1/(A⁻¹)ᵢᵢ is τᵢ times a χ² with n − d + 1 degrees of freedom.
    pivots = np.linalg.inv(truth)[1, 1] / np.linalg.inv(3 * largest)[:, 1, 1]
    assert stats.kstest(pivots, stats.chi2(1).cdf).pvalue > 1e-3


@pytest.mark.parametrize("name", ["cbsbh", "cbsbh_t"])
def test_options_and_decisions_follow_their_hypotheses(name):
    scale, shares = 2.0 ** np.arange(6), np.array([1, 2, 4, 8, 16, 33]) / 64
    told = {"variances": np.linspace(0.5, 2, 6)} if name == "cbsbh" else {}
    batch = Replications(build_model(MEAN, CORR, None, None, None, 9), seed=0, number=0, count=60)
    order, function = np.array([0, 2, 4, 1, 3, 5]), {"cbsbh": cbsbh, "cbsbh_t": cbsbh_t}[name]
    ordered = {key: value[order] for key, value in {**told, "beta_shares": shares}.items()}
    rejected = [
        function(x[order], cov=blocks, df=9, alpha=0.3, beta=0.05, **ordered).rejected[np.argsort(order)]
        for x, blocks in zip(batch.rows, batch.estimates, strict=True)
    ]
    options = {"beta": 0.05, "beta_shares": shares} | {key: value * scale**2 for key, value in told.items()}
    cov = CORR * np.outer(scale, scale)
    table = simulate_fdr(MEAN * scale, cov=cov, methods={name: options}, cov_df=9, alpha=0.3, reps=60, rng=0)
    assert table.drop("method").row(0, named=True) == pytest.approx(naive.summary(rejected, MEAN))


def test_agrees_with_cbsbh_t_on_real_samples():
    rng, mean, corr = np.random.default_rng(1), np.array([3.5, 0, 3.5, 0]), naive.ar1(4, 0.5)
    samples = rng.multivariate_normal(mean / np.sqrt(7), corr, (1000, 7))
    expected = naive.summary([cbsbh_t(samples=each, alpha=0.2).rejected for each in samples], mean)
    table = simulate_fdr(mean, corr, methods="cbsbh_t", cov_df=6, alpha=0.2, reps=1000, rng=0)
    naive.assert_same_within_error(table.row(0, named=True), expected)


def test_estimated_variances_give_t_statistics():
    methods = {"bonferroni": {"variances": "estimated"}, "known": {"method": "bonferroni"}}
    table = simulate_fdr(MEAN, CORR, methods=methods, cov_df=4, reps=5000, rng=0)
    signals = MEAN[MEAN != 0] ** 2
    t_power = stats.ncf.sf(stats.f.isf(0.05 / 6, 1, 4), 1, 4, signals).mean()
    z_power = stats.ncx2.sf(stats.chi2.isf(0.05 / 6, 1), 1, signals).mean()
    assert (np.abs(table["power"].to_numpy() - [t_power, z_power]) < 4 * table["power_se"].to_numpy()).all()


def test_independent_blocks_allow_fewer_degrees_of_freedom_than_tests():
    table = simulate_fdr(
        [20] + [0] * 59, Blocks([AR1(3, 0.5)] * 20), methods="cbsbh_t", cov_df=30, reps=5, rng=0
    )
    assert table["power"][0] == 1


def test_an_estimate_that_is_singular_by_chance_rejects_nothing():
    with pytest.warns(UserWarning, match=r"cbsbh refused the estimate as singular in \d+ of"):
        table = simulate_fdr([100, 100], AR1(2, 1 - 1e-14), methods="cbsbh", cov_df=2, reps=100, rng=0)
    assert 0.5 < table["power"][0] < 1


def test_cbsbh_refuses_a_singular_truth_at_once():
    with pytest.raises(ValueError, match="cbsbh_t"):
        simulate_fdr([3, 0], np.ones((2, 2)), methods="cbsbh", cov_df=9)


def test_a_block_too_long_to_estimate_is_refused_without_being_built():
    with pytest.raises(ValueError, match="one correlated block"):
        simulate_fdr(np.zeros(200_000), AR1(200_000, 0.5), cov_df=3000)
