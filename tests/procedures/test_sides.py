"""One-sided tests in the classical procedures and in the table of methods."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from statsmodels.stats.multitest import multipletests

import shiftbh
from shiftbh.correlation import as_correlation, has_negative
from shiftbh.procedures.methods import METHODS
from shiftbh.procedures.problem import Problem

Z = np.array([4.0, -3, 0, 2, 3, -1])
THEIRS = {"bh": "fdr_bh", "by": "fdr_by", "bonferroni": "bonferroni"}


@given(
    st.sampled_from(list(THEIRS)),
    st.sampled_from(["greater", "less"]),
    st.sampled_from([None, 4]),
    st.sampled_from([0.05, 0.45, 0.9]),
    st.integers(0, 999),
)
def test_against_statsmodels(name, side, df, alpha, seed):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=20) * 2 + rng.choice([-2, 2])
    law = stats.norm if df is None else stats.t(df)
    p = law.sf(z) if side == "greater" else law.cdf(z)
    rejected, adjusted, *_ = multipletests(p, alpha, THEIRS[name])
    arguments = {"z": [*z, np.nan], "df": df, "alternative": side}
    for with_adjusted in (False, True):
        result = getattr(shiftbh, name)(**arguments, alpha=alpha, adjusted=with_adjusted)
        assert_array_equal(result.rejected, [*rejected, False])
    assert_allclose(result.adjusted[:-1], adjusted, rtol=1e-9)
    assert_allclose(shiftbh.adjust(method=THEIRS[name], **arguments)[:-1], adjusted, rtol=1e-9)
    assert_allclose(result.to_frame()["p"][:-1], p, rtol=1e-9)
    assert_allclose(np.exp(result._log_p())[:-1], p, rtol=1e-9)
    # A few of these draws hold so many signals that they look like a selection, and have no guarantee.
    assert f"{side} than 0" in result.guarantee or "filtered" in result.guarantee
    decide = METHODS[name].decider(shiftbh.AR1(20, 0), alpha=alpha, df=df, alternative=side)
    assert_array_equal(decide(z[None], rng)[0], rejected)


@pytest.mark.parametrize("method", [m for m in METHODS.values() if len(m.sides) == 1], ids=lambda m: m.name)
def test_no_route_runs_a_two_sided_method_on_one_side(method):
    corr = shiftbh.AR1(6, 0.5)
    routes = [
        lambda: method.run(Problem.of(Z, None, 1, corr, alternative="less"), 0.05),
        lambda: method.decider(corr, alpha=0.05, df=None, alternative="less"),
    ]
    if method.has_adjusted:
        routes.append(lambda: shiftbh.adjust(z=Z, method=method.name, cov=np.eye(6), alternative="less"))
    for route in routes:
        with pytest.raises(shiftbh.NotApplicableError, match=f"{method.name} is for two-sided tests only"):
            route()
    table = shiftbh.compare_methods(Z, corr, alternative="less")
    assert table.filter(method=method.name)["reason"].item() == "is for two-sided tests only"


@pytest.mark.parametrize(
    ("rho", "changes", "caveat"),
    [
        (0.5, {}, None),
        (-1e-16, {"df": 5}, None),
        (-0.5, {}, "some here are"),
        (None, {}, "were not given"),
        (0.5, {"isolated": np.arange(6) == 2}, "unknown"),
        (0.5, {"df": 5, "alpha": 0.5}, "below 0.5"),
    ],
)
def test_one_sided_bh_has_a_guarantee_only_without_negative_correlations(rho, changes, caveat):
    corr = None if rho is None else shiftbh.AR1(6, rho)
    problem = Problem.of(
        Z, changes.get("df"), 1, corr, alternative="greater", isolated=changes.get("isolated")
    )
    result = METHODS["bh"].run(problem, changes.get("alpha", 0.05))
    assert result.guarantee_status == ("none" if caveat else "proved")
    assert (caveat or "no correlation is negative") in result.guarantee


@pytest.mark.parametrize("rho", [-0.2, 0, 0.2])
def test_every_structure_knows_its_signs(rho):
    dense = np.array([[1, rho, 0], [rho, 1, 0.1], [0, 0.1, 1]])
    kinds = [dense, sparse.csr_array(dense), shiftbh.AR1(3, rho), shiftbh.Equicorrelated(3, rho)]
    kinds += [shiftbh.Toeplitz([1, rho, 0.1]), shiftbh.Banded([[1, 1, 1], [rho, 0.1, 0]])]
    kinds += [shiftbh.Factor([rho, 0.5, 0.5]), shiftbh.Blocks([shiftbh.AR1(2, rho), [[1]]])]
    for corr in map(as_correlation, kinds):
        assert has_negative(corr) == (rho < 0)
        assert not has_negative(corr._take(np.array([2, 0]))) or np.asarray(corr)[2, 0] < 0


def test_an_unknown_side_is_refused():
    assert shiftbh.by(z=Z, alternative="two.sided").guarantee == shiftbh.by(z=Z).guarantee
    with pytest.raises(ValueError, match="alternative must be"):
        shiftbh.by(z=Z, alternative="larger")


@pytest.mark.parametrize("name", ["sbh1", "sbh2", "gsbh", "balanced_sbh"])
def test_a_side_that_a_fit_brings_is_refused_without_the_table_of_methods(name):
    with pytest.raises(shiftbh.NotApplicableError, match="two-sided tests only"):
        METHODS[name].solve(Problem.of(Z, None, 1, shiftbh.AR1(6, 0.5), alternative="less"), 0.05)
