"""`simulate_fdr` against the definitions, exact values, and itself."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse, stats

import shiftbh
from shiftbh import AR1, Banded, Blocks, Equicorrelated, Factor, Toeplitz, simulate_fdr
from shiftbh.procedures.methods import METHODS
from shiftbh.simulation import estimate
from shiftbh.simulation.methods import Replications
from shiftbh.simulation.model import build_model
from shiftbh.simulation.tally import summarise, tally
from tests.by_name import run_named
from tests.simulation import naive

MEAN = np.array([3, 0, 0, -2.5, 0, 0, 2, 0])
CORR = naive.ar1(8, -0.6)
KNOWN = [name for name, method in METHODS.items() if not method.estimates_sigma]


def row(mean=MEAN, corr=CORR, **options):
    (only,) = simulate_fdr(mean, corr, **{"rng": 0, **options}).drop("method").to_dicts()
    return only


@given(arrays(bool, st.tuples(st.integers(2, 12), st.integers(1, 6))), st.data())
def test_tallies_give_the_means_and_errors(rejected, data):
    mean = data.draw(arrays(bool, rejected.shape[1]).filter(np.any))
    signals = np.flatnonzero(mean)
    totals = tally(rejected[:1], signals) + tally(rejected[1:], signals)
    found = summarise(["any"], totals[None], len(rejected), len(signals)).drop("method").row(0, named=True)
    # The square root turns a rounding error in a zero variance into one of 1e-8.
    assert found == pytest.approx(naive.summary(rejected, mean), abs=1e-8)


@pytest.mark.parametrize("df", [None, 4])
@pytest.mark.parametrize("name", [name for name in KNOWN if name != "dbh"])
def test_each_method_decides_as_its_function_does(name, df):
    rows = Replications(build_model(MEAN, CORR, None, None, df, None), seed=0, number=0, count=60).rows
    rejected = [run_named(name, z=z, corr=CORR, df=df, alpha=0.2).rejected for z in rows]
    assert row(methods=name, df=df, alpha=0.2, reps=60) == pytest.approx(naive.summary(rejected, MEAN))


@pytest.mark.parametrize("df", [None, 3])
def test_agrees_with_a_loop_over_scipy(df):
    rng = np.random.default_rng(1)
    x = rng.multivariate_normal(MEAN, CORR, 15_000)
    if df is not None:
        x /= np.sqrt(rng.chisquare(df, (len(x), 1)) / df)
    p = 2 * (stats.norm if df is None else stats.t(df)).sf(np.abs(x))
    expected = naive.summary(stats.false_discovery_control(p, axis=1) <= 0.05, MEAN)
    naive.assert_same_within_error(row(methods="bh", df=df, reps=100_000), expected)


def test_exact_values_under_independence():
    bh = row(corr=np.eye(8), methods="bh", reps=200_000)
    assert abs(bh["fdr"] - 0.05 * 5 / 8) < 4 * bh["fdr_se"]
    cutoff, signals = stats.t.isf(0.05 / 16, 5), MEAN[MEAN != 0]
    power = stats.ncf.sf(cutoff**2, 1, 5, signals**2).mean()
    bonferroni = row(corr=np.eye(8), methods="bonferroni", df=5, reps=200_000)
    assert abs(bonferroni["power"] - power) < 4 * bonferroni["power_se"]


@pytest.mark.parametrize(
    ("structure", "dense"),
    [
        (AR1(8, 0.9), naive.ar1(8, 0.9)),
        (Toeplitz(0.9 ** np.arange(8)), naive.ar1(8, 0.9)),
        (Equicorrelated(8, 0.81), 0.81 + 0.19 * np.eye(8)),
        (Factor(np.full(8, 0.9)), 0.81 + 0.19 * np.eye(8)),
        (Banded([[1] * 8, [0.9, 0] * 4]), np.kron(np.eye(4), naive.ar1(2, 0.9))),
        (Blocks([AR1(4, 0.9)] * 2), np.kron(np.eye(2), naive.ar1(4, 0.9))),
        (sparse.csr_array(np.kron(naive.ar1(4, 0.9), np.eye(2))), np.kron(naive.ar1(4, 0.9), np.eye(2))),
    ],
)
def test_every_structure_gives_the_answer_of_its_dense_matrix(structure, dense):
    options = {"methods": "balanced_sbh", "alpha": 0.2, "reps": 30_000}
    naive.assert_same_within_error(row(corr=structure, **options), row(corr=dense, rng=1, **options))


@pytest.mark.parametrize("model", [{"df": 5, "reps": 2500}, {"cov_df": 12, "reps": 140}])
def test_same_seed_same_answer_wherever_it_runs(model, cluster):
    from distributed import Client

    def run(**where):
        return simulate_fdr(MEAN, CORR, alpha=0.2, **model, **{"rng": 7, **where})

    alone = run(workers=1)
    assert alone.equals(run(workers=5))
    with ThreadPoolExecutor(3) as pool:
        assert alone.equals(run(executor=pool))
    with Client(cluster, set_as_default=False) as client:
        assert alone.equals(run(executor=client.get_executor(pure=False)))
    assert not alone.equals(run(rng=8))


def test_batches_grouped_for_a_cluster_add_up_to_the_same_bits():
    with ThreadPoolExecutor(2) as pool:
        assert row(methods="bh", reps=300_001, executor=pool) == row(methods="bh", reps=300_001, workers=1)


def test_a_method_does_not_depend_on_the_others():
    # With gamma above 1 dBH prunes, and so draws random numbers.
    methods = {
        "first": {"method": "dbh", "gamma": 1.5},
        "cbsbh_t": None,
        "by": {"variances": "estimated"},
        "dbh": {"gamma": 1.5},
        "cbsbh": {},
    }
    together = simulate_fdr(MEAN, CORR, methods=methods, cov_df=10, reps=100, rng=0)
    assert together["method"].to_list() == list(methods)
    for found, (name, options) in zip(together.drop("method").to_dicts(), methods.items(), strict=True):
        assert found == row(methods={name: options}, cov_df=10, reps=100)


def test_the_table():
    table = simulate_fdr(np.zeros(8), CORR, reps=50, rng=np.random.default_rng(0))
    assert table.columns == ["method", "fdr", "fdr_se", "power", "power_se", "rejections", "rejections_se"]
    assert table["method"].to_list() == KNOWN
    assert table["power"].is_null().all() and table["power_se"].is_null().all()
    assert simulate_fdr(MEAN, CORR, methods=("FDR", "By"), reps=2)["method"].to_list() == ["bh", "by"]


def test_options_reach_the_method():
    assert row(methods={"gsbh": {"shift": 1e-3}}) != row(methods="gsbh")
    assert row(corr=np.eye(8), methods={"dbh": {"gamma": 1}}) == row(corr=np.eye(8), methods="bh")


def test_assumed_corr_is_told_while_corr_is_drawn():
    assert row(methods="sbh1", assumed_corr=np.eye(8)) == row(methods="bh") != row(methods="sbh1")


def test_cov_standardises_the_means():
    scale = 2.0 ** np.arange(8)
    assert row(MEAN * scale, None, cov=CORR * np.outer(scale, scale), methods="sbh1") == row(methods="sbh1")


def test_missing_hypotheses_do_not_count():
    holed = CORR.copy()
    holed[1] = holed[:, 1] = np.nan
    expected = row(np.delete(MEAN, 1), np.delete(np.delete(CORR, 1, 0), 1, 1), methods="sbh1")
    assert row(np.where(np.arange(8) == 1, np.nan, MEAN), methods="sbh1") == expected
    assert row(corr=holed, methods="sbh1") == expected
    assert row(assumed_corr=holed, methods="sbh1") == expected


def test_labels_are_matched():
    names = list("abcdefgh")
    corr = pd.DataFrame(CORR, names, names)
    shuffled = corr.loc[list("cahbgfde"), list("cahbgfde")]
    expected = row(methods="sbh1")
    assert row(pd.Series(MEAN, names), shuffled, methods="sbh1") == expected
    assert row(MEAN, corr, assumed_corr=shuffled, methods="sbh1") == expected


def test_a_singular_matrix_leaves_out_sbh1_unless_it_was_asked_for():
    with pytest.warns(UserWarning, match="leaves out sbh1"):
        table = simulate_fdr([3, 0], np.ones((2, 2)), reps=10)
    assert table["method"].to_list() == [name for name in KNOWN if name != "sbh1"]
    with pytest.raises(ValueError, match="balanced_sbh"):
        simulate_fdr([3, 0], np.ones((2, 2)), methods="sbh1")


def test_extreme_models_run():
    assert row([100], [[1]], methods="dbh", reps=2)["power"] == 1
    assert 0 <= row(methods="bh", df=0.01, reps=2000)["fdr"] <= 1


def test_memory_does_not_grow_with_the_replications():
    mean, corr = np.zeros(2000), Equicorrelated(2000, 0.3)
    row(mean, corr, methods="bh", reps=2)
    tracemalloc.start()
    row(mean, corr, methods="bh", reps=5000, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000 * 2000 * 8 / 8


def test_progress_goes_to_standard_error(monkeypatch, capsys):
    monkeypatch.setattr(estimate, "LONG_RUN", 0)
    row(methods="bh", progress=False)
    assert capsys.readouterr() == ("", "")
    row(methods="bh")
    out, err = capsys.readouterr()
    assert out == "" and "/10000 " in err


def test_the_input_is_not_modified():
    mean, corr, methods = MEAN.copy(), CORR.copy(), {"a": {"method": "cbsbh", "variances": 2}}
    shiftbh.simulate_fdr(mean, corr, methods=methods, cov_df=9, reps=2)
    assert (mean == MEAN).all() and (corr == CORR).all()
    assert methods == {"a": {"method": "cbsbh", "variances": 2}}


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"mean": MEAN[:7]}, ValueError, "mean has length 7 but corr is for 8"),
        ({"mean": [0, np.inf] * 4}, ValueError, "mean is infinite at position 1"),
        ({"mean": [np.nan] * 8}, ValueError, "nothing to simulate"),
        ({"corr": None}, TypeError, "corr or cov="),
        ({"cov": CORR}, TypeError, "not both"),
        ({"corr": 2 * CORR}, ValueError, "cov="),
        ({"corr": 1.9 * np.eye(8) - 0.9}, ValueError, "positive semi-definite"),
        ({"assumed_corr": np.eye(3)}, ValueError, "assumed_corr is for 3"),
        ({"reps": 1}, ValueError, "reps"),
        ({"alpha": 5}, ValueError, "alpha"),
        ({"df": 0}, ValueError, "df"),
        ({"df": 5, "cov_df": 20}, ValueError, "different models"),
        ({"cov_df": 7}, ValueError, "cov_df is 7, but at least 8"),
        ({"methods": "cbsbh"}, ValueError, "cov_df="),
        ({"methods": {"by": {"variances": "estimated"}}}, ValueError, "cov_df="),
        ({"methods": "hochberg"}, ValueError, "hochberg"),
        ({"methods": []}, ValueError, "methods is empty"),
        ({"methods": ["bh", "fdr"]}, ValueError, "'bh' twice"),
        ({"methods": ["bh", shiftbh.by]}, TypeError, "function at position 1"),
        ({"methods": 3}, TypeError, "methods must be names"),
        ({"methods": {"gsbh": "min"}}, TypeError, "options go by name"),
        ({"methods": {"bh": {"shift": "min"}}}, ValueError, "option 'shift'"),
        ({"methods": {"bh": {"alpha": 0.1}}}, ValueError, "option 'alpha'"),
        ({"methods": {"gsbh": {"shift": "least"}}}, ValueError, "shift"),
        ({"methods": {"cbsbh": {"beta": 0.05}}, "cov_df": 9}, ValueError, "beta"),
        ({"methods": {"cbsbh": {"variances": [1, 1]}}, "cov_df": 9}, ValueError, "variances is for 2"),
        ({"methods": {"cbsbh": {"variances": [1, 0] * 4}}, "cov_df": 9}, ValueError, "is 0 at position 1"),
        ({"executor": "tcp://somewhere"}, TypeError, "get_executor"),
        ({"progress": "yes"}, TypeError, "progress"),
        ({"rng": -1}, ValueError, "rng"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        simulate_fdr(**{"mean": MEAN, "corr": CORR, "reps": 2, **options})


@pytest.mark.parametrize("df", [None, 4])
@pytest.mark.parametrize(("alternative", "sign"), [("greater", 1), ("less", -1)])
@pytest.mark.parametrize("name", ["bh", "by", "bonferroni", "dby"])
def test_one_sided_tests_count_the_wrong_side_as_null(name, alternative, sign, df):
    mean = np.array([3, 0, 0.2, -2.5, 0, -0.2, 2, 0])
    rows = Replications(build_model(mean, CORR, None, None, df, None), seed=0, number=0, count=60).rows
    options = {"df": df, "alpha": 0.3, "alternative": alternative}
    rejected = [run_named(name, z=z, corr=CORR, **options).rejected for z in rows]
    assert row(mean, methods=name, reps=60, **options) == pytest.approx(
        naive.summary(rejected, sign * mean > 0)
    )


def test_one_sided_tests_with_estimated_variances_are_t_tests():
    methods = {"bonferroni": {"variances": "estimated"}}
    found = row([-2.0], [[1.0]], methods=methods, cov_df=5, alternative="less", reps=4000)
    assert abs(found["power"] - stats.nct.sf(stats.t.isf(0.05, 5), 5, 2)) < 4 * found["power_se"]


def test_two_sided_methods_are_left_out_or_refused():
    table = simulate_fdr(-np.abs(MEAN), CORR, alternative="greater", cov_df=20, reps=2, rng=0)
    assert set(table["method"]) == {"bonferroni", "by", "dby", "dbh", "bh"} and table["power"].is_null().all()
    for name in ("sbh1", "cbsbh"):
        with pytest.raises(shiftbh.NotApplicableError, match="two-sided"):
            row(methods=name, alternative="less")
    with pytest.raises(ValueError, match="alternative"):
        row(alternative="both")


def test_integer_indexes_are_matched():
    names, order = np.arange(8) * 10 + 5, [3, 1, 7, 0, 2, 6, 4, 5]
    mean, corr = pd.Series(MEAN, names), pd.DataFrame(CORR, names, names)
    shuffled, options = corr.iloc[order, order], {"methods": "sbh1", "reps": 200}
    expected = row(**options)
    assert row(mean, shuffled, **options) == expected
    assert row(mean, corr, assumed_corr=shuffled, **options) == expected
    assert row(MEAN, corr, assumed_corr=shuffled, **options) == expected
