"""The input rules that all procedures share, and the Result."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import shiftbh
from shiftbh._messages import NotApplicableError
from shiftbh.procedures.methods import METHODS
from tests.by_name import run_named

Z = np.array([4.0, -3, 0, 2, 3, -1])
CORR = 0.6 ** np.abs(np.subtract.outer(np.arange(6), np.arange(6)))
KNOWN = [method for method in METHODS.values() if not method.estimates_sigma]
WITH_CORR = [method for method in KNOWN if method.uses_sigma]


def each(methods):
    return pytest.mark.parametrize("method", methods, ids=lambda method: method.name)


def assert_same(result, expected, places=slice(None)):
    assert_array_equal(result.rejected[places], expected.rejected)
    assert (result.n_tested, result.n_rejected) == (expected.n_tested, expected.n_rejected)
    if expected.adjusted is not None:
        assert_allclose(result.adjusted[places], expected.adjusted, rtol=1e-12)


@each(KNOWN)
def test_every_kind_of_vector(method):
    frozen = Z.copy()
    frozen.setflags(write=False)
    unaligned = np.frombuffer(b"\0" + Z.tobytes(), offset=1)
    kinds = [list(Z), Z.astype("f4"), Z.astype(int), Z.astype(">f8"), np.repeat(Z, 2)[::2], frozen, unaligned]
    kinds += [Z[None], Z[:, None], pd.Series(Z), pl.Series(Z), pd.DataFrame(Z), Z.astype(object)]
    expected = run_named(method.name, z=Z, corr=CORR, rng=0)
    for z in kinds:
        assert_same(run_named(method.name, z=z, corr=CORR, rng=0), expected)
    assert_array_equal(Z, frozen)


@each(KNOWN)
def test_missing_statistics_keep_their_place_and_do_not_count(method):
    kept = np.arange(6) != 1
    expected = run_named(method.name, z=Z[kept], corr=CORR[kept][:, kept], rng=0)
    with_none = [value if keep else None for value, keep in zip(Z, kept, strict=True)]
    kinds = [np.where(kept, Z, np.nan), with_none, np.ma.masked_array(Z, ~kept), pl.Series(with_none)]
    for z in [*kinds, pd.Series(with_none, dtype="Float64")]:
        result = run_named(method.name, z=z, corr=CORR, rng=0)
        assert_same(result, expected, kept)
        assert not result.rejected[1]
        assert result.adjusted is None or np.isnan(result.adjusted[1])


@each(WITH_CORR)
def test_a_missing_row_of_corr(method):
    kept = np.arange(6) != 0
    result = run_named(method.name, z=Z, corr=np.where(np.outer(kept, kept), CORR, np.nan), rng=0)
    assert_same(result, run_named(method.name, z=Z[kept], corr=CORR[kept][:, kept], rng=0), kept)


@each(WITH_CORR)
def test_labels_are_matched_and_corr_may_hold_more(method):
    names, order = np.array(list("abcdef")), [4, 0, 3, 1]
    result = run_named(
        method.name, z=pd.Series(Z[order], names[order]), corr=pd.DataFrame(CORR, names, names), rng=0
    )
    assert_same(result, run_named(method.name, z=Z[order], corr=CORR[order][:, order], rng=0))
    assert result.to_frame()["id"].to_list() == list("eadb")


@pytest.mark.parametrize("dtype", ["category", "object", "string"])
def test_labels_of_any_dtype(dtype):
    names, order = pd.Index(list("abcdef"), dtype=dtype), [4, 0, 3, 1, 5, 2]
    z, corr = pd.Series(Z, names).iloc[order], pd.DataFrame(CORR, names, names).iloc[:, ::-1]
    assert_same(shiftbh.sbh1(z, corr), shiftbh.sbh1(Z[order], CORR[order][:, order]))
    gappy = pd.Series([3, -1], pd.Index(["b", None], dtype=dtype))
    assert shiftbh.bh(z=gappy).to_frame()["id"].to_list() == ["b", ""]
    with pytest.raises(ValueError, match="z has no label at position 1"):
        shiftbh.sbh1(gappy, corr)
    with pytest.raises(ValueError, match="label every block"):
        shiftbh.cbsbh_t(z, cov=[corr.iloc[:5, 1:], np.eye(1)], df=100)


@each(WITH_CORR)
def test_cov_standardises(method):
    deviations = np.array([0.01, 5, 1, 300, 2, 0.5])
    result = run_named(
        method.name, z=Z * deviations, cov=CORR * np.outer(deviations, deviations), df=20, rng=0
    )
    assert_same(result, run_named(method.name, z=Z, corr=CORR, df=20, rng=0))


@each(KNOWN)
def test_empty_and_wholly_missing_input(method):
    for z in ([], [np.nan, np.nan]):
        result = run_named(method.name, z=z, corr=np.eye(len(z)))
        assert (len(result.rejected), result.n_tested, result.n_rejected) == (len(z), 0, 0)
    assert (
        shiftbh.cbsbh([], cov=[], df=3, variances=[]).n_tested
        == shiftbh.cbsbh_t([], cov=[], df=3).n_tested
        == 0
    )


@each(KNOWN)
def test_infinity_is_a_p_value_of_zero(method):
    result = run_named(method.name, z=[np.inf, 0.1, -np.inf], corr=CORR[:3, :3])
    assert result.rejected.tolist() == [True, False, True]
    assert result.adjusted is None or result.adjusted[0] == 0


EXTREMES = [0, 5e-324, 1e-300, 1e-101, 1e-99, 1e-17, 0.5, 1 - 1e-16, 1]


@settings(max_examples=300)
@given(
    st.sampled_from([method for method in KNOWN if method.sigma in ("nothing", "tau")]),
    st.lists(st.tuples(st.floats(), st.sampled_from(EXTREMES)), max_size=5),
    st.sampled_from([1, 1, 1, 1500]),
    st.sampled_from([1e-300, 1e-30, 0.05, 1 - 1e-16]),
    st.sampled_from([None, 0.01, 1, 1e7, 1e300]),
    st.sampled_from([*shiftbh.procedures.shifted.common_shift.SHIFTS, 1e-300, 1]),
    st.booleans(),
)
def test_extreme_numbers_give_a_consistent_answer(method, pairs, copies, alpha, df, shift, as_p):
    z, tau = np.tile(np.array([(-1.0, 0.5), *pairs]).T, copies)
    given_as = {"p": np.abs(np.tanh(z))} if as_p else {"z": z}
    try:
        result = run_named(method.name, **given_as, tau=tau, alpha=alpha, df=df, shift=shift)
    except NotApplicableError:
        assert method.name == "sbh1"
        assert tau.min() <= 1e-100
        return
    assert not result.rejected[np.isnan(z)].any()
    assert result.rejected[np.abs(np.tanh(z)) == 0 if as_p else np.isinf(z)].all()
    if result.adjusted is not None:
        assert_array_equal((result.adjusted >= 0) & (result.adjusted <= 1), ~np.isnan(z))
        assert_array_equal(result.adjusted <= alpha, result.rejected)


@pytest.mark.parametrize("function", [shiftbh.sbh1, shiftbh.gsbh])
def test_huge_statistics_with_binned_tau_have_a_level_of_zero(function):
    z, tau = -np.geomspace(100, 1e60, 4500), np.tile([0.2, 0.5, 0.7], 1500)
    assert_array_equal(function(z, tau=tau).adjusted, 0)


def test_statistics_that_look_like_p_values_draw_a_warning_at_the_callers_line():
    with pytest.warns(UserWarning, match="pass them as p=") as caught:
        shiftbh.sbh1([0.01, 0.5], np.eye(2))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (
            {"z": None, "p": [0.1, 1.5, -1]},
            ValueError,
            r"p must lie in \[0, 1\], but is 1.5 at position 1.*z=",
        ),
        ({"p": [0.1, 0.2, 0.3]}, TypeError, "not both"),
        ({"z": None}, TypeError, "either"),
        ({"z": np.ones((3, 2))}, ValueError, "z must be one vector, not a 3 × 2"),
        ({"z": [1, "2", 3]}, TypeError, "'2' at position 1"),
        ({"z": [True, False, True]}, TypeError, "real numbers"),
        ({"z": [1j, 2, 3]}, TypeError, "real numbers"),
        ({"z": [[1, 2], [3]]}, ValueError, "different lengths"),
        ({"z": [1, 2]}, ValueError, "z has length 2 but corr is for 3"),
        ({"alpha": 1}, ValueError, "alpha must lie strictly between"),
        ({"alpha": 5e-324}, ValueError, "alpha must be at least 1e-300"),
        ({"alpha": np.nan}, ValueError, "alpha"),
        ({"alpha": "0.05"}, TypeError, "alpha must be a single number"),
        ({"df": 0}, ValueError, "df must be positive"),
        ({"df": 1e-9}, ValueError, "df must be at least"),
        ({"workers": 0}, ValueError, "workers"),
        ({"adjusted": "no"}, TypeError, "adjusted"),
        ({"shift": 0}, ValueError, r"shift must be a number in \(0, 1\]"),
        ({"shift": "mode"}, ValueError, "harmonic"),
        ({"corr": None}, TypeError, "corr is missing"),
        ({"tau": [1, 1, 1]}, TypeError, "only one"),
        ({"corr": None, "tau": [1, 1, 1.2]}, ValueError, "tau must lie in .* position 2"),
        ({"corr": 2 * np.eye(3)}, ValueError, "cov="),
        ({"corr": np.tril(np.full((3, 3), 0.1), -1) + np.triu(np.ones((3, 3)))}, ValueError, "symmetric"),
        ({"corr": 1.9 * np.eye(3) - 0.9}, ValueError, "semi-definite"),
        ({"z": None, "corr": None, "p": [0.1], "cov": [[1]]}, TypeError, "not p-values"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        shiftbh.gsbh(**{"z": [1, 2, 3], "corr": np.eye(3), **arguments})


def test_bad_labels_and_counts():
    corr = pd.DataFrame(np.eye(2), ["a", "b"], ["a", "b"])
    with pytest.raises(ValueError, match="corr lacks the label 'c'"):
        shiftbh.sbh1(pd.Series([1, 2], ["a", "c"]), corr)
    with pytest.raises(ValueError, match="'a' at positions 0 and 1"):
        shiftbh.sbh1(pd.Series([1, 2], ["a", "a"]), corr)
    with pytest.raises(ValueError, match="n_tests is 1, but 2"):
        shiftbh.bh([0.1, 0.2], n_tests=1)


def test_a_result_is_frozen_and_can_be_pickled():
    result = shiftbh.sbh1([*Z[:5], None], CORR)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.alpha = 0.1
    with pytest.raises(ValueError, match="read-only"):
        result.rejected[0] = False
    with pytest.raises(TypeError):
        result.details["shift"] = 1
    assert_same(pickle.loads(pickle.dumps(result)), result)
    assert str(result).startswith(
        f"sbh1: {result.n_rejected} of 5 hypotheses rejected at alpha = 0.05 (1 missing"
    )
    assert result.to_frame().row(5) == (None, False, None, None)


@each(KNOWN)
def test_adjust_is_the_methods_own(method):
    if method.accepts("adjusted"):
        expected = run_named(method.name, z=Z, corr=CORR, adjusted=True).adjusted
        assert_array_equal(shiftbh.adjust(method=method.name.upper(), z=Z, corr=CORR), expected)
    else:
        with pytest.raises(ValueError, match="decisions only"):
            shiftbh.adjust(method=method.name, z=Z, corr=CORR)


def test_adjust_by_name():
    assert_allclose(shiftbh.adjust([0.01, None, 0.04], "fdr"), [0.02, np.nan, 0.04])
    with pytest.raises(ValueError, match="one of bonferroni"):
        shiftbh.adjust([0.1], "hommel")
    with pytest.raises(TypeError, match="n_tests= has no meaning"):
        shiftbh.adjust([0.1], "sbh1", tau=[1], n_tests=5)


def test_compare_methods_gives_a_count_or_a_reason():
    table = shiftbh.compare_methods(Z, CORR, rng=0)
    assert table.columns == ["method", "n_rejected", "guarantee", "reason"]
    counts = dict(table.select("method", "n_rejected").iter_rows())
    assert counts == {"cbsbh": None, "cbsbh_t": None} | {
        m.name: run_named(m.name, z=Z, corr=CORR, rng=0).n_rejected for m in KNOWN
    }

    def excused(**arguments):
        return set(shiftbh.compare_methods(**arguments).drop_nulls("reason")["method"]) - {"cbsbh", "cbsbh_t"}

    assert excused(z=Z, corr=np.ones((6, 6))) == {"sbh1"}
    assert excused(p=np.full(6, 0.01), corr=CORR) == {"dbh", "dby"}
    assert excused(z=Z, tau=np.ones(6)) == {"sbh2", "dbh", "dby"}
    assert excused(z=Z) == {method.name for method in WITH_CORR}
