"""What `find_loci` takes, returns and refuses."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from scipy import stats

from shiftbh import find_loci

P = np.array([1e-4, 0.7, 1e-9, 2e-3, 1e-6, 0.3])
POS = np.array([100, 150, 180, 100, 900, 905])
CHROM = np.array([1, 1, 1, 2, 2, 2])
LEADS, LOCUS = [2, 4, 3], [1, 0, 1, 3, 2, 0]


def answer(*given, **named):
    found = find_loci(*given, **{"window": 100} | named)
    return found.leads.tolist(), found.locus.tolist()


@pytest.mark.parametrize(
    "chrom",
    [
        CHROM,
        CHROM.astype(float),
        CHROM.astype(np.uint64) << 40,
        CHROM.astype("S"),
        ["1", "chr1", "CHR01", "x", "X", "chrX"],
        [1, "1", 1.0, "2A", "2a", "2A"],
        pl.Series(CHROM).cast(pl.String),
        pl.Series(CHROM).cast(pl.String).cast(pl.Categorical),
        pd.Series(CHROM, dtype="category"),
        pd.Series(CHROM, dtype="Int64"),
        pd.Series(CHROM).astype("string"),
    ],
)
def test_chromosomes_of_any_kind(chrom):
    assert answer(P, POS, chrom) == (LEADS, LOCUS)


@pytest.mark.parametrize(
    "pos", [POS.tolist(), POS.astype(np.uint16), POS - 500.5, pl.Series(POS), POS[:, None]]
)
def test_positions_of_any_kind(pos):
    assert answer(P, pos, CHROM) == (LEADS, LOCUS)


def test_without_chromosomes_there_is_one_line():
    assert answer(P, POS) == ([2, 4], [1, 0, 1, 1, 2, 0])


def test_every_scale_gives_the_same_loci():
    z = stats.norm.isf(P / 2) * [1, -1, -1, 1, 1, -1]
    for scale in {"z": z}, {"neg_log10_p": -np.log10(P)}:
        assert answer(pos=POS, chrom=CHROM, **scale) == (LEADS, LOCUS)
        np.testing.assert_allclose(
            find_loci(pos=POS, chrom=CHROM, window=100, **scale).to_frame()["p"], P[LEADS]
        )


@pytest.mark.parametrize("scale", [{"z": [50, -60, 55, np.inf]}, {"neg_log10_p": [400, 900, 500, np.inf]}])
def test_p_values_that_underflow_keep_their_order(scale):
    assert answer(pos=[1, 2, 500, 900], **scale) == ([3, 1, 2], [2, 2, 3, 1])


@pytest.mark.parametrize("missing", [np.nan, None, pd.NA])
def test_a_missing_p_value_is_not_counted(missing):
    found = find_loci([0.02, missing, 0.9], [1, 2, 3], window=1)
    assert (found.n_tested, found.locus.tolist()) == (2, [1, 0, 0])


@pytest.mark.parametrize(
    ("pos", "chrom"),
    [
        ([None, 50], None),
        (np.ma.array([1, 50], mask=[1, 0]), None),
        (pl.Series([None, 50]), None),
        ([1, 50], [None, "1"]),
        ([1, 50], [np.nan, 1]),
        ([1, 50], pd.array([None, "1"], dtype="string")),
        ([1, 50], np.ma.array([1, 1], mask=[1, 0])),
        ([1, 50], pd.Categorical([None, 1]).codes),
    ],
)
def test_a_test_without_a_place_is_counted_and_helps_no_other(pos, chrom):
    for p, n_loci in (0.02, 1), (0.03, 0):
        with pytest.warns(
            UserWarning, match="missing for 1 test that might have passed, first at position 0"
        ):
            found = find_loci([1e-9, p], pos, chrom, window=1)
        assert (found.n_tested, found.n_loci, found.locus[0]) == (2, n_loci, 0)


def test_the_smallest_p_values_with_their_number_give_the_same_loci():
    rng = np.random.default_rng(0)
    p, pos = rng.random(50_000) ** rng.choice([1, 8], 50_000, p=[0.98, 0.02]), rng.permutation(50_000)
    whole, top = find_loci(p, pos, window=5), np.flatnonzero(p < 0.01)
    part = find_loci(p[top], pos[top], window=5, n_tests=50_000, workers=1)
    assert whole.n_loci > 100
    assert (part.n_tested, top[part.leads].tolist()) == (50_000, whole.leads.tolist())


@pytest.mark.parametrize("index", [list("abcdef"), range(10, 16)])
def test_labels_are_matched(index):
    table = pd.DataFrame({"p": P, "pos": POS, "chrom": CHROM}, index=index)
    assert answer(table["p"], table["pos"][::-1], table["chrom"].iloc[[3, 0, 5, 1, 2, 4]]) == (LEADS, LOCUS)


def test_the_table_and_the_printed_result():
    table = pd.DataFrame({"p": P, "pos": POS, "chrom": ["chr1"] * 3 + ["chrX"] * 3}, index=list("..cdef"))
    found = pickle.loads(pickle.dumps(find_loci(table["p"], table["pos"], table["chrom"], window=100)))
    assert " ".join(found.to_frame().columns) == "locus lead id chrom pos p start end n_tests adjusted"
    assert found.to_frame()["adjusted"].to_list() == pytest.approx([6e-9, 3e-6, 4e-3])
    assert found.to_frame().drop("adjusted").rows() == [
        (1, 2, "c", "chr1", 180, 1e-9, 100, 180, 2),
        (2, 4, "e", "chrX", 900, 1e-6, 900, 900, 1),
        (3, 3, "d", "chrX", 100, 2e-3, 100, 100, 1),
    ]
    assert repr(found).startswith("3 loci at alpha = 0.05, from 4 of 6 tests")
    assert "more than 200 away" in found.guarantee
    assert (found.guarantee_status, found.guarantee_caveats) == ("proved", ())


@pytest.mark.parametrize("p", [[], [np.nan], [0.9]])
def test_no_loci(p):
    found = find_loci(p, [1] * len(p), ["1"] * len(p))
    assert (found.n_loci, found.to_frame().height, found.locus.tolist()) == (0, 0, [0] * len(p))


def test_the_result_does_not_follow_the_callers_arrays():
    p, pos = np.array([1e-9, 1e-8]), np.array([1.5, 900])
    found = find_loci(p, pos, window=1)
    p[:], pos[:] = 1, 0
    assert found.to_frame().select("pos", "p").rows() == [(1.5, 1e-9), (900, 1e-8)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pos": None}, "pos is missing"),
        ({"pos": [None] * 6}, "every position in pos is missing"),
        ({"pos": POS[1:]}, "p has length 6 but pos has length 5"),
        ({"chrom": CHROM[1:]}, "p has length 6 but chrom has length 5"),
        ({"chrom": "1"}, "leave it out if there is only one"),
        ({"chrom": [1j] * 6}, "names or numbers"),
        ({"pos": POS * np.inf}, "pos is inf at position 0"),
        ({"pos": POS << 50}, "coarser unit"),
        ({"pos": POS.astype("datetime64[s]")}, "pass them as numbers"),
        ({"pos": POS.astype(str)}, "must hold real numbers"),
        *(({"window": window}, "must be positive and finite") for window in (0, -1, np.nan, np.inf)),
        ({"p": None}, "pass one of p, z= and neg_log10_p="),
        ({"z": P}, "not p and z"),
        ({"p": P + 1}, r"must lie in \[0, 1\]"),
        ({"p": None, "neg_log10_p": np.log10(P)}, "change their sign"),
        ({"p": sm.OLS(P, POS).fit()}, "not a fitted model"),
        ({"n_tests": 5}, "cannot be fewer"),
        ({"alpha": 5}, "alpha must lie"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        find_loci(**{"p": P, "pos": POS, "chrom": CHROM} | changes)
