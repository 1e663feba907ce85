"""Weights, Holm's method, intervals, tables as input, and results that outlive their input."""

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import shiftbh
from shiftbh.procedures.intervals import selected_intervals
from shiftbh.procedures.rules import BYRule
from tests.cli.conftest import shell

__all__ = ["shell"]
RNG = np.random.default_rng(0)
Z = RNG.normal(size=200) + np.repeat([3.5, 0, -3.5], [20, 170, 10])
P, WEIGHTS = 2 * stats.norm.sf(np.abs(Z)), RNG.exponential(size=200) * (np.arange(200) > 1)
GENES = [f"g{k}" for k in range(200)]
LIMMA = pd.DataFrame({"logFC": Z / 5, "AveExpr": 5.0, "t": Z, "P.Value": P}, index=GENES)


@pytest.mark.parametrize(
    ("name", "theirs"), [("bh", "fdr_bh"), ("by", "fdr_by"), ("bonferroni", "bonferroni")]
)
def test_weights_reach_every_path(name, theirs, shell):
    with np.errstate(divide="ignore"):
        expected, adjusted = multipletests(np.minimum(P / (WEIGHTS / WEIGHTS.mean()), 1), method=theirs)[:2]
    assert (expected != multipletests(P, method=theirs)[0]).any()
    for given in {"p": P}, {"z": Z}:
        for has_adjusted in True, False:
            result = getattr(shiftbh, name)(**given, weights=WEIGHTS, adjusted=has_adjusted)
            assert result.rejected.tolist() == expected.tolist()
    assert "must not depend on these results" in result.guarantee
    np.testing.assert_allclose(shiftbh.adjust(P, name, weights=WEIGHTS), adjusted)
    pl.DataFrame({"p": P, "w": WEIGHTS}).write_csv("t.csv")
    assert shell(f"test t.csv --method {name} --column weight=w --json").json["n_rejected"] == expected.sum()


def test_the_simulations_weigh_as_the_functions_do():
    rule = BYRule(200, None, 0.05, weights=WEIGHTS / WEIGHTS.mean())
    assert rule(Z[None], RNG)[0].tolist() == shiftbh.by(z=Z, weights=WEIGHTS).rejected.tolist()


def test_weighted_balanced_sbh_is_its_definition():
    tau, shares = np.linspace(0.3, 1, 200), 0.05 * WEIGHTS / WEIGHTS.sum()
    with np.errstate(divide="ignore"):
        scores = stats.norm.sf(np.abs(Z) / np.sqrt(tau)) / stats.norm.sf(
            stats.norm.isf(shares / 2) / np.sqrt(tau)
        )
    count = max(r for r in range(201) if np.count_nonzero(scores <= r) >= r)
    assert shiftbh.balanced_sbh(Z, tau=tau, weights=WEIGHTS).rejected.tolist() == (scores <= count).tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": -WEIGHTS}, "not negative"),
        ({"weights": WEIGHTS * np.nan}, "no value"),
        ({"weights": WEIGHTS, "n_tests": 500}, "unknown"),
    ],
)
def test_bad_weights(options, message):
    with pytest.raises(shiftbh.InputError, match=message):
        shiftbh.by(P, **options)


def test_holm():
    np.testing.assert_allclose(shiftbh.adjust(P, "holm"), multipletests(P, method="holm")[1])


@pytest.mark.parametrize("size", [200, 600_000])
def test_a_result_does_not_change_when_its_input_is_filled_again(size):
    p = np.random.default_rng(0).random(size)
    result, before = shiftbh.bh(p, adjusted=False), p.copy()
    p[:] = 0
    np.testing.assert_array_equal(result.to_frame()["p"], before)


def test_intervals_are_the_usual_ones_at_a_stricter_level():
    result = shiftbh.dby(2 * Z, cov=4 * np.eye(200), df=30)
    level = 0.05 * result.n_rejected / (200 * sum(1 / np.arange(1, 201)))
    np.testing.assert_allclose(
        result.conf_int()["upper"], 2 * Z[result.rejected] + 2 * stats.t.isf(level / 2, 30)
    )
    assert (result.to_frame()["standard_error"] == 2).all()
    with pytest.raises(shiftbh.InputError, match="need estimates and their standard errors"):
        shiftbh.by(P).conf_int()


@pytest.mark.parametrize("size", [0, 2, 3.5])
@pytest.mark.filterwarnings("ignore::shiftbh.ShiftbhWarning")
def test_false_coverage_after_dbh_and_after_taking_the_largest(size):
    rng, d, alpha = np.random.default_rng(1), 20, 0.1
    mean, cov, misses = size * (np.arange(d) < 6), 0.5 + 0.5 * np.eye(d), []
    for x in rng.multivariate_normal(mean, cov, 1000):
        result = shiftbh.dbh(x, cov=cov, alpha=alpha, rng=0)
        table, largest = result.conf_int(), np.argsort(-np.abs(x))[:3]
        lower, upper = selected_intervals(x[largest], np.ones(3), None, "two-sided", d, alpha)
        truth = mean[result.rejected]
        missed = (truth < table["lower"].to_numpy()) | (truth > table["upper"].to_numpy())
        usual = np.abs(x - mean)[largest] > stats.norm.isf(alpha / 2)
        misses.append(
            [
                missed.sum() / max(len(truth), 1),
                np.mean((mean[largest] < lower) | (mean[largest] > upper)),
                usual.mean(),
            ]
        )
    after_dbh, after_largest, unadjusted = np.mean(misses, axis=0)
    assert max(after_dbh, after_largest) <= alpha < unadjusted


def test_a_table_is_read_as_its_file_would_be():
    expected = shiftbh.by(P)
    for table in LIMMA, pl.DataFrame({"gene": GENES, "log2FoldChange": Z, "pvalue": P}):
        result = shiftbh.by(table)
        assert (result.to_frame()["id"].to_list(), result.adjusted.tolist()) == (
            GENES,
            expected.adjusted.tolist(),
        )
        np.testing.assert_array_equal(shiftbh.adjust(table, "by"), expected.adjusted)
    assert shiftbh.by(LIMMA).to_pandas().index.equals(LIMMA.index)
    np.testing.assert_allclose(
        shiftbh.by(LIMMA, alternative="less").adjusted, shiftbh.by(z=Z, alternative="less").adjusted
    )
    corr = shiftbh.AR1(200, 0.5)
    assert shiftbh.dbh(LIMMA, corr, rng=0).rejected.tolist() == shiftbh.dbh(Z, corr, rng=0).rejected.tolist()


def test_a_table_gets_the_checks_of_a_file_and_advice_that_works():
    top = LIMMA.assign(**{"adj.P.Val": shiftbh.adjust(P, "bh")}).sort_values("P.Value")[:10]
    with pytest.warns(UserWarning, match="implies 200 tests.*n_tests=200"):
        assert shiftbh.by(top).guarantee_status == "none"
    assert shiftbh.by(top, n_tests=200).guarantee_status == "proved"
    odd = pd.DataFrame({"a": P, "b": P[::-1]})
    with pytest.raises(shiftbh.InputError, match=r"read_sumstats\(table, columns=\)"):
        shiftbh.by(odd)
    assert shiftbh.by(shiftbh.read_sumstats(odd, columns={"p": "a"})).n_rejected == shiftbh.by(P).n_rejected
    np.testing.assert_array_equal(shiftbh.adjust(odd, "by", axis=0)[:, 0], shiftbh.adjust(P, "by"))
    with pytest.raises(TypeError, match="screen_features"):
        shiftbh.by(anndata.AnnData(np.ones((3, 3))))


@pytest.mark.parametrize("n", [8, 20, 60])
def test_a_correlation_matrix_from_the_same_data_is_doubted(n):
    y = np.random.default_rng(n).normal(size=(200, n))
    with pytest.warns(UserWarning, match="screen_features"):
        result = shiftbh.dbh(stats.ttest_1samp(y, 0, axis=1).statistic, np.corrcoef(y), df=n - 1, rng=0)
    assert result.guarantee_status == "approximate"


@pytest.mark.parametrize("groups", [4, 5, 6, 8, 12, 30])
def test_all_pairs_of_a_factor_are_not(groups):
    first, second = np.triu_indices(groups, 1)
    pairs = np.eye(groups)[first] - np.eye(groups)[second]
    estimates = pairs @ np.random.default_rng(0).normal(size=groups)
    assert shiftbh.dbh(estimates, cov=pairs @ pairs.T, df=groups, rng=0).guarantee_status == "proved"
