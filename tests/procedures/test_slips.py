"""Natural slips draw a warning or an error, and the advice in it works."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import shiftbh

Z = np.array([4.0, -3, 0, 2, 3, -1])
LOADINGS = np.array([0.9, 0.1, 0.8, -0.5, 0.3, 0.6])
CORR = np.where(np.eye(6), 1, np.outer(LOADINGS, LOADINGS))
TAU = shiftbh.conditional_variances(CORR)
ORDER = [4, 0, 3, 1, 5, 2]
INDEXES = {
    "integers": pd.Index([70, 10, 20, 30, 40, 50]),
    "from 1": pd.RangeIndex(1, 7),
    "multi": pd.MultiIndex.from_product([["chr1", "chr2"], [1, 2, 3]]),
    "dates": pd.date_range("2020-01-01", periods=6),
    "floats": pd.Index(np.arange(6) / 2),
}


def frame(index, columns=None):
    return pd.DataFrame(CORR, index, index if columns is None else columns)


@pytest.mark.parametrize("kind", INDEXES)
@pytest.mark.parametrize("rows", [ORDER, ORDER[:4]])
def test_any_index_is_matched(kind, rows):
    index = INDEXES[kind]
    z, part = pd.Series(Z, index).iloc[rows], CORR[np.ix_(rows, rows)]
    expected = shiftbh.sbh1(Z[rows], part).adjusted
    for given in (
        {"corr": frame(index)},
        {"corr": frame(index).iloc[:, ::-1]},
        {"corr": frame(None, index)},
        {"cov": frame(index)},
        {"corr": shiftbh.Blocks([frame(index)])},
        {"corr": shiftbh.Factor(pd.Series(LOADINGS, index))},
    ):
        result = shiftbh.sbh1(z, **given)
        assert_allclose(result.adjusted, expected, rtol=1e-9)
        pd.testing.assert_index_equal(result.to_pandas().index, z.index)
    tau = pd.Series(TAU, index)
    assert_array_equal(shiftbh.sbh1(z, tau=tau).adjusted, shiftbh.sbh1(Z[rows], tau=TAU[rows]).adjusted)
    p = pd.Series(0.1, z.index)
    assert_array_equal(shiftbh.shifted_pvalues(p, tau), shiftbh.shifted_pvalues(0.1, TAU[rows]))
    assert_array_equal(shiftbh.z_from_p(p, sign=pd.Series(LOADINGS, index)) > 0, LOADINGS[rows] > 0)
    variances = np.arange(1.0, 7)
    assert_allclose(
        shiftbh.cbsbh(z, cov=frame(index), df=50, variances=pd.Series(variances, index)).adjusted,
        shiftbh.cbsbh(Z[rows], cov=part, df=50, variances=variances[rows]).adjusted,
    )
    nulls = pd.Series(np.arange(6) < 2, index).iloc[ORDER]
    assert shiftbh.bh_fdr_bounds(frame(index), nulls=nulls) == shiftbh.bh_fdr_bounds(
        frame(index), nulls=nulls.loc[index]
    )


def test_integers_match_the_text_of_a_file():
    index = INDEXES["integers"]
    z, expected = pd.Series(Z, index).iloc[ORDER], shiftbh.sbh1(Z, CORR).adjusted[ORDER]
    for corr in (frame(index, index.astype(str)), pl.DataFrame(CORR, list(index.astype(str)))):
        assert_allclose(shiftbh.sbh1(z, corr).adjusted, expected)


def test_what_was_rightly_matched_by_position_still_is():
    expected, repeats = shiftbh.sbh1(Z, CORR).adjusted, [1, 1, 2, 2, 3, 3]
    filtered = pd.Series(Z, INDEXES["integers"])
    for z, corr in [
        (filtered, CORR),
        (filtered, frame(None)),
        (filtered, shiftbh.Blocks([frame(None)])),
        (pd.Series(Z), frame(INDEXES["from 1"])),
        (pd.Series(Z), frame(list("abcdef"))),
        (pd.Series(Z, list("abcdef")), frame(None)),
        (pd.Series(Z, repeats), frame(repeats)),
        (filtered.to_frame().T, frame(INDEXES["integers"])),
    ]:
        assert_array_equal(shiftbh.sbh1(z, corr).adjusted, expected)
    assert shiftbh.sbh1(filtered, tau=pd.Series([0.5], [9])).n_tested == 6
    pair = pd.DataFrame(np.eye(2), [1, 2], [1, 2])
    assert shiftbh.sbh1(filtered, shiftbh.Blocks([pair] * 3)).n_tested == 6


@pytest.mark.parametrize(
    ("index", "held", "message"),
    [
        (ORDER, None, "different orders"),
        (pd.array(ORDER, dtype="Int64"), None, "different orders"),
        (ORDER, list("abcdef"), "labelled with text"),
    ],
)
def test_a_doubtful_match_by_position_warns(index, held, message):
    with pytest.warns(UserWarning, match=message):
        result = shiftbh.sbh1(pd.Series(Z, index), frame(held))
    assert_array_equal(result.adjusted, shiftbh.sbh1(Z, CORR).adjusted)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        ([1, 2, 3, 4, 5, 9], "lacks 9"),
        ([1, 1, 3, 4, 5, 6], "repeats 1"),
        (INDEXES["multi"], r"lacks \(chr1, 1\)"),
    ],
)
def test_indexes_that_cannot_be_matched_are_refused(index, message):
    with pytest.raises(ValueError, match=f"{message}.*to_numpy"):
        shiftbh.dbh(pd.Series(Z, index), frame(INDEXES["from 1"]))


def test_squares_draw_a_warning_from_30_on():
    squares = np.linspace(0, 9, 30)
    shiftbh.by(z=[*squares[1:], np.nan])
    with pytest.warns(UserWarning, match="chi-square or F.*pass them as p="):
        shiftbh.by(z=squares)
    with pytest.warns(UserWarning, match="lost their signs.*z_from_p"):
        shiftbh.dbh(squares, np.eye(30))


def test_p_values_passed_as_statistics_get_advice_that_the_method_takes():
    p = np.array([0.001, 0.5])
    with pytest.warns(UserWarning, match="pass them as p=, with corr in place of cov="):
        shiftbh.sbh1(p, cov=np.eye(2))
    with pytest.warns(UserWarning, match="every value of x .* pass them to by"):
        shiftbh.cbsbh_t(p, cov=np.eye(2), df=9)
    for run in (shiftbh.dbh, shiftbh.dby, lambda z, corr: shiftbh.adjust(z=z, corr=corr, method="dby")):
        with pytest.warns(UserWarning, match=r"pass z=z_from_p\(p, sign=effects\)$"):
            run(p, np.eye(2))
    with pytest.raises(ValueError, match="dby needs signed statistics; pass z=z_from_p"):
        shiftbh.adjust(p, "dby", corr=np.eye(2))


def test_adjust_lists_only_what_it_runs():
    with pytest.raises(ValueError, match="one of") as caught:
        shiftbh.adjust([0.1], "hommel")
    names = re.search("one of (.*), not", str(caught.value))[1].split(", ")
    assert "dby" in names
    for name in names:
        extra = {"variances": 1} if name == "cbsbh" else {}
        assert shiftbh.adjust(z=Z, cov=CORR, df=30, method=name, **extra).shape == (6,)
    with pytest.raises(ValueError, match="for adjusted p-values use dby"):
        shiftbh.adjust(z=Z, corr=CORR, method="dbh")


def test_a_vector_of_equal_df_is_that_number():
    for df in ([9] * 6, np.full(6, 9.0), pd.Series([9, 9, None]), pl.Series([9, None]), [9, None]):
        assert shiftbh.sbh1(Z, CORR, df=df).guarantee == shiftbh.sbh1(Z, CORR, df=9).guarantee
    assert "9 degrees" in shiftbh.cbsbh_t(Z, cov=CORR, df=[9] * 6).guarantee
    with pytest.raises(ValueError, match="runs from 9 to 10"):
        shiftbh.dbh(Z, CORR, df=[9, 9, 9, 9, 9, 10])
