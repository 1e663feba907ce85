"""What users do with a result: tables, printing, notebooks and JSON; and adjust on arrays."""

import copy
import json
import math
import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import shiftbh
from shiftbh.procedures.methods import METHODS
from tests.by_name import run_named

Z = np.array([4.0, -3, np.nan, 0.2, 5, -1])


def test_the_table_gains_columns_after_the_old_ones():
    table = shiftbh.sbh1(pd.Series(2 * Z, list("abcdef")), cov=4 * np.eye(6), df=20).to_frame()
    assert table.columns == ["id", "adjusted", "rejected", "estimate", "statistic", "p", "standard_error"]
    assert_array_equal(table.select("estimate", "statistic").to_numpy().T, [2 * Z, Z])
    assert_allclose(table["p"], 2 * stats.t.sf(np.abs(Z), 20))
    assert shiftbh.bh([0.1, None], adjusted=False).to_frame().rows() == [(False, 0.1), (False, None)]


def test_the_table_of_samples_has_their_means():
    samples = pd.DataFrame(np.random.default_rng(0).normal(300, 900, (20, 3)), columns=[7, 8, 9])
    table = shiftbh.cbsbh_t(samples=samples).to_pandas()
    pd.testing.assert_series_equal(table["estimate"], samples.mean(), check_names=False)
    assert_allclose(table["p"], stats.ttest_1samp(samples, 0).pvalue)


def test_a_table_shares_nothing_with_the_input_or_the_result():
    p = np.array([0.01, 0.5])
    result = shiftbh.bh(p)
    p[:] = 1
    table = result.to_pandas()
    table.loc[0, ["p", "adjusted"]] = 7
    assert result.to_frame().row(0) == (0.02, True, 0.01)


def test_printing_names_the_strongest_discoveries():
    def last_line(result):
        return repr(result).splitlines()[-1]

    assert last_line(shiftbh.by(z=Z)) == "Discoveries by position, strongest first: 4, 0, 1"
    assert last_line(shiftbh.by(z=pd.Series(Z, range(10, 16)), alternative="less")).endswith("first: 11")
    many = pd.Series(-np.arange(40.0, 48), [*"abcdefg", "h\n"])
    assert last_line(shiftbh.by(z=many)) == r"Discoveries, strongest first: 'h\n', g, f, e, d and 3 more"
    assert "Discoveries" not in repr(shiftbh.by([0.5]))


def test_labels_stay_text_in_html():
    labels = ["<script>alert(1)</script>", "a & b", "$x$"]
    result = shiftbh.by(z=pd.Series([9, -8, 7], labels))
    page = ElementTree.fromstring(result._repr_html_())
    assert [row[0].text for row in page.iter("tr")][1:] == labels
    assert result.guarantee in "".join(page.itertext())
    assert "<table" not in shiftbh.by([])._repr_html_()


@pytest.mark.parametrize("name", METHODS)
def test_details_are_json_and_stay_read_only(name):
    result = run_named(name, z=[3, -1], cov=np.eye(2), df=9, variances=1)
    for twin in (result, copy.deepcopy(result), *(pickle.loads(pickle.dumps(result, k)) for k in (0, 5))):
        assert json.loads(json.dumps(twin.details, allow_nan=False)) == result.details != {}
        with pytest.raises(TypeError, match="read-only"):
            twin.details.update(more=1)


@pytest.mark.parametrize("name", ["gsbh", "sbh2", "balanced_sbh", "dbh"])
@pytest.mark.parametrize("size", [0, 2])
def test_details_are_json_for_a_singular_or_empty_matrix(name, size):
    details = getattr(shiftbh, name)([3, -3][:size], np.ones((size, size))).details
    assert json.loads(json.dumps(details)) == details
    if size and "shift" in details:
        assert (details["log_first_constant"], details["shift"]) == (-math.inf, 0)


def test_structures_convert_to_matrices():
    lags = np.abs(np.subtract.outer(range(4), range(4)))
    band = np.eye(4) - 0.4 * (lags == 1)
    factor = np.array([[1, np.nan, 0.25], [np.nan] * 3, [0.25, np.nan, 1]])
    for structure, matrix in [
        (shiftbh.AR1(4, -1e-30), (-1e-30) ** lags),
        (shiftbh.Equicorrelated(4, 0.3), np.where(lags, 0.3, 1)),
        (shiftbh.Toeplitz([1, -0.4, 0, 0]), band),
        (shiftbh.Banded([[1] * 4, [-0.4] * 4]), band),
        (shiftbh.Factor([0.5, np.nan, 0.5]), factor),
        (
            shiftbh.Blocks([sparse.csr_array(band), [[1]], band]),
            sparse.block_diag([band, [[1]], band]).toarray(),
        ),
        (shiftbh.AR1(0, 0.5), np.eye(0)),
    ]:
        assert_allclose(np.asarray(structure), matrix, rtol=1e-14)
    with pytest.raises(ValueError, match="pass the structure itself"):
        np.asarray(shiftbh.AR1(10**6, 0.5))


@pytest.mark.parametrize("method", ["bh", "by"])
@pytest.mark.parametrize("shape", [(7,), (1, 7), (7, 1), (3, 5), (2, 3, 4)])
def test_adjust_along_an_axis_is_scipys(method, shape):
    p = np.random.default_rng(0).random(shape) ** 3
    for axis in (0, -1, len(shape) // 2):
        expected = stats.false_discovery_control(p, axis=axis, method=method)
        assert_allclose(shiftbh.adjust(p, f"fdr_{method}", axis=axis), expected, strict=True)
    whole = stats.false_discovery_control(p, axis=None, method=method).reshape(shape)
    assert_allclose(shiftbh.adjust(p, method, axis=None), whole, strict=True)


def test_adjust_counts_each_familys_own_tests():
    p = [[0.01, None], [0.02, 0.3]]
    assert_allclose(shiftbh.adjust(p, "bonferroni", axis=0), [[0.02, np.nan], [0.04, 0.3]])
    assert_allclose(shiftbh.adjust(p, "bonferroni", axis=0, n_tests=3), [[0.03, np.nan], [0.06, 0.9]])
    assert shiftbh.adjust(np.empty((0, 3)), "bh", axis=0).shape == (0, 3)


def test_without_an_axis_a_row_or_column_is_one_family():
    for p in ([[0.01, 0.02]], [[0.01], [0.02]]):
        assert shiftbh.adjust(p, "bonferroni").tolist() == [0.02, 0.04]
    with pytest.raises(ValueError, match="axis=0 makes a family of each column"):
        shiftbh.adjust(np.full((2, 2), 0.1), "bh")
    with pytest.raises(ValueError, match="one family at a time"):
        shiftbh.adjust(np.full((2, 2), 0.1), "sbh1", corr=np.eye(2), axis=0)
    with pytest.raises(ValueError, match="axis must lie from -1 to 0"):
        shiftbh.adjust([0.1], "bh", axis=1)


@pytest.mark.parametrize("name", ["bh", "by", "bonferroni"])
def test_adjusts_short_path_has_the_bits_of_the_result_on_the_line(name):
    for d in range(1, 60):
        first = np.exp(getattr(shiftbh, name)(np.ones(d)).details["log_first_constant"])
        for p in (first * np.arange(1, d + 1), 0.05 * np.arange(1, d + 1) / d):
            assert_array_equal(shiftbh.adjust(p, name), getattr(shiftbh, name)(p).adjusted)
