"""Linear models whose errors are not normal, and very many contrasts."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from statsmodels.regression.linear_model import OLS

import shiftbh

DESIGN = np.eye(8)[np.arange(48) % 8]


def share_proved(draw, design=DESIGN):
    rng = np.random.default_rng(0)
    return np.mean([not shiftbh.estimates(OLS(draw(rng), design).fit()).caveats for _ in range(400)])


def test_sparse_counts_are_doubted_and_normal_errors_seldom():
    assert share_proved(lambda rng: rng.poisson(0.3, 48) + (np.arange(48) == 0)) == 0
    assert share_proved(lambda rng: rng.lognormal(size=48)) < 0.2
    assert share_proved(lambda rng: rng.normal(size=48)) > 0.98


@pytest.mark.filterwarnings("ignore")
def test_removing_the_data_cannot_raise_the_status():
    fit = OLS(np.random.default_rng(0).poisson(0.3, 48), DESIGN).fit()
    fit.summary()
    fit.remove_data()
    assert shiftbh.by(fit).guarantee_status == "approximate"


def all_pairs(groups):
    first, second = np.triu_indices(groups, 1)
    rng, design = np.random.default_rng(0), np.eye(groups)[np.arange(4 * groups) % groups]
    fit = OLS(design[:, :5].sum(axis=1) * 4 + rng.normal(size=len(design)), design).fit()
    eye = sparse.eye_array(groups, format="csr")
    return shiftbh.estimates(fit, contrasts=eye[first] - eye[second])


@pytest.mark.parametrize("method", ["dby", "balanced_sbh", "sbh2"])
def test_a_factored_covariance_decides_as_the_written_one(method):
    found, run = all_pairs(25), getattr(shiftbh, method)
    assert run(found).rejected.tolist() == run(found.values, cov=found.cov, df=found.df).rejected.tolist()


def test_all_pairs_of_300_groups_fit_in_memory():
    tracemalloc.start()
    found = all_pairs(300)
    counts = shiftbh.by(found).n_rejected, shiftbh.dbh(found, rng=0).n_rejected
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 1000 < counts[0] <= counts[1]
    assert peak < 700e6
