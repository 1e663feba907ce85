"""Distinct peaks, regions, weights, traits and adjusted p-values, against the definition."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from shiftbh import bh, find_loci, screen_loci
from shiftbh.procedures.weights import scale_weights
from tests.loci import naive

WINDOW = 2
# The labels in each list are one chromosome, and the lists are in the genome's order.
LABELS = [
    ["1", "chr1", "01", "CHR1"],
    ["2", "chr2"],
    ["2A", "chr2a"],
    ["10", "Chr10"],
    ["X", "chrX", "x", "PAR1", "PAR2", "XY"],
    ["Y", "chrY"],
    ["MT", "M", "chrM", "mt"],
    ["scaffold_9", "Scaffold_9"],
    ["scaffold_10"],
]


@st.composite
def studies(draw):
    """Few positions, and p-values on the line, so that ties and distances of exactly W, 2W and 3W abound."""
    size = draw(st.integers(1, 9))

    def column(low, high):
        values = st.integers(low, draw(st.integers(low, high)))
        return np.array(draw(st.lists(values, min_size=size, max_size=size)))

    alpha = draw(st.sampled_from([0.05, 0.3]))
    weights = column(0, 3).astype(float)
    spans = draw(st.lists(st.tuples(st.integers(1, 2), st.integers(0, 30), st.integers(0, 9)), max_size=3))
    chrom = column(1, 3)
    return {
        "p": np.minimum(column(0, 14) * alpha / (2 * size), 1),
        "pos": column(1, 40),
        "chrom": chrom,
        "alpha": alpha,
        "distinct": draw(st.booleans()),
        "weights": weights if weights.any() else None,
        "trait": column(0, 2) if draw(st.booleans()) else None,
        "one_locus": [(name, start, start + length) for name, start, length in spans if name in chrom],
    }


def expected(study):
    size, weights, trait = len(study["p"]), study["weights"], study["trait"]
    return naive.whole_procedure(
        *(study[name].tolist() for name in ("p", "pos", "chrom")),
        WINDOW,
        study["alpha"],
        size,
        distinct=study["distinct"],
        weights=np.ones(size) if weights is None else scale_weights(weights),
        trait=np.zeros(size) if trait is None else trait,
        regions=study["one_locus"],
    )


def quietly(function, *given, **named):
    """A handful of small p-values may look like a selection."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*looks? filtered")
        return function(*given, **named)


@settings(max_examples=600)
@given(studies(), st.sampled_from([1, 0.1, 1 / 3]))
def test_every_option_is_brute_force(study, unit):
    leads, locus, adjusted = expected(study)
    regions = [(name, start * unit, end * unit) for name, start, end in study["one_locus"]]
    found = quietly(
        find_loci, **study | {"pos": study["pos"] * unit, "one_locus": regions}, window=WINDOW * unit
    )
    assert (found.leads.tolist(), found.locus.tolist()) == (leads, locus)
    np.testing.assert_allclose(found.adjusted, adjusted, rtol=1e-14)
    assert (found.adjusted <= study["alpha"]).all()


@settings(max_examples=80)
@given(studies(), st.data())
def test_a_table_gives_the_loci_of_its_vectors_under_any_labels(study, data):
    chosen = sorted(data.draw(st.sets(st.integers(0, len(LABELS) - 1), min_size=3, max_size=3)))

    def relabelled(number):
        return data.draw(st.sampled_from(LABELS[chosen[number - 1]]))

    leads, locus, adjusted = expected(study)
    chrom = [relabelled(number) for number in study["chrom"]]
    regions = [(relabelled(number), start, end) for number, start, end in study["one_locus"]]
    found = quietly(find_loci, **study | {"chrom": chrom, "one_locus": regions}, window=WINDOW)
    table = {
        "ID": [f"v{row}" for row in range(len(chrom))],
        "CHR": chrom,
        "POS": study["pos"],
        "P": study["p"],
    }
    columns = {}
    if study["weights"] is not None:
        table["W"], columns["weight"] = study["weights"], "W"
    if study["trait"] is not None:
        table["trait"] = [f"t{number}" for number in study["trait"]]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(looks? filtered|p-values? of 0|is 0 in)")
        screened = screen_loci(
            pl.DataFrame(table),
            columns=columns,
            window_kb=WINDOW / 1000,
            alpha=study["alpha"],
            distinct=study["distinct"],
            one_locus=regions,
            all_traits="trait" in table,
        )
    assert screened.variants["locus"].fill_null(0).to_list() == found.locus.tolist() == locus
    assert screened.loci["lead_id"].to_list() == [f"v{row}" for row in leads]
    assert screened.loci["start", "end"].equals(found.to_frame()["start", "end"])
    np.testing.assert_allclose(screened.loci["adjusted"], adjusted, rtol=1e-14)


@pytest.mark.parametrize("labels", [("X", "PAR1"), ("X", "XY"), ("M", "MT")])
def test_two_names_of_one_chromosome_do_not_help_each_other(labels):
    p, pos, chrom = [0.008, 0.009, *np.linspace(0.2, 1, 8)], np.arange(1, 11) * 100, [*labels, *"1" * 8]
    assert find_loci(p, pos, chrom).n_loci == 0
    assert screen_loci(pl.DataFrame({"CHR": chrom, "POS": pos, "P": p})).loci.height == 0


@pytest.mark.parametrize("seed", range(8))
def test_adjusted_p_values_along_a_chain(seed):
    """Long enough for the tree of packings to be rebuilt many times."""
    rng = np.random.default_rng(seed)
    pos = np.cumsum(rng.integers(0, rng.integers(3, 8), 150))
    p = rng.random(150) ** rng.choice([1, 3]) * 1e-4
    found = find_loci(p, pos, window=WINDOW, n_tests=10_000)
    assert found.n_loci > 10
    wanted = [naive.adjusted_by_counting(p, pos, 2 * WINDOW, 10_000, lead) for lead in found.leads]
    np.testing.assert_allclose(found.adjusted, wanted, rtol=1e-14)


@pytest.mark.parametrize("seed", range(4))
def test_distinct_adjusted_p_values_give_a_run_at_any_level_to_the_last_bit(seed):
    rng = np.random.default_rng(seed)
    study = {
        "z": rng.standard_normal(2000) + 4 * (rng.random(2000) < 0.05),
        "pos": rng.integers(0, 4000, 2000),
        "weights": rng.random(2000) if seed % 2 else None,
        "trait": rng.integers(0, 2, 2000) if seed > 1 else None,
        "window": 5,
        "distinct": True,
    }
    found = find_loci(**study, alpha=0.5)
    assert found.n_loci > 50
    for value in np.unique(found.adjusted):
        for level in value, np.nextafter(value, 0):
            assert np.array_equal(find_loci(**study, alpha=level).leads, found.leads[found.adjusted <= level])


def test_tests_that_are_all_far_apart_have_the_adjusted_p_values_of_bh():
    p = np.random.default_rng(0).random(500) ** 4
    found = find_loci(p, np.arange(500), window=0.1)
    np.testing.assert_allclose(found.adjusted, bh(p).adjusted[found.leads], rtol=1e-14)


@pytest.mark.parametrize("distinct", [False, True])
def test_every_scale_gives_the_same_weighted_loci(distinct):
    rng = np.random.default_rng(0)
    z = rng.standard_normal(5000) + 4 * (rng.random(5000) < 0.02)
    p, weights = 2 * stats.norm.sf(np.abs(z)), np.where(rng.random(5000) < 0.01, 500, rng.random(5000))
    first, *others = (
        find_loci(**scale, pos=np.arange(5000), window=3, weights=weights, distinct=distinct)
        for scale in ({"p": p}, {"z": z}, {"neg_log10_p": -np.log10(p)})
    )
    assert first.n_loci > 20
    assert "weights must not depend on these results" in first.guarantee
    assert np.array_equal(first.to_frame()["p"], p[first.leads])
    for other in others:
        assert np.array_equal(other.locus, first.locus)


def test_weights_choose_the_lead_where_p_values_underflow():
    study = {"neg_log10_p": [400, 401, 0.1], "pos": [1, 2, 50], "window": 5}
    assert find_loci(**study, weights=[5, 1, 1]).leads.tolist() == [1]
    assert find_loci(**study, weights=[20, 1, 1]).leads.tolist() == [0]


def test_weights_are_scaled_over_the_tests_that_count_and_matched_by_label():
    p = pd.Series([0.03, np.nan, 0.9], index=list("abc"))
    weights = pd.Series([1, np.nan, 3], index=list("cba"))
    assert find_loci(p, [1, 2, 3], window=0.1, weights=weights).adjusted == pytest.approx([0.03 * 2 / 1.5])


def test_each_trait_has_its_own_loci():
    found = find_loci([1e-9, 1e-8, 1e-7], [1, 2, 3], trait=pl.Series(["ldl", "hdl", "ldl"]), n_tests=100)
    assert found.to_frame().select("trait", "n_tests").rows() == [("ldl", 2), ("hdl", 1)]
    assert "the loci of all traits together" in found.guarantee


@pytest.mark.parametrize(
    "one_locus",
    [
        "mhc",
        ["MHC"],
        "chr6:25,000,000-35,000,000",
        (6, 25e6, 35e6),
        [("chr6", 25e6, 30e6), "6:2.9e7-3.5e7"],
        np.array([[6, 25e6, 35e6]]),
        pl.DataFrame({"chrom": ["6"], "start": [25_000_000], "end": [35_000_000]}),
        pd.DataFrame({"chrom": [6], "start": [25_000_000], "end": [35_000_000]}),
    ],
)
def test_regions_of_any_kind(one_locus):
    pos = np.array([26, 30, 34, 40, 30]) * 10**6
    found = find_loci([1e-9, 1e-10, 1e-9, 1e-8, 1e-7], pos, [6, 6, 6, 6, 7], one_locus=one_locus, n_tests=100)
    assert found.locus.tolist() == [1, 1, 1, 2, 3]
    assert found.to_frame().select("pos", "start", "end").row(0) == (30e6, 26e6, 34e6)


def test_a_region_on_one_line():
    for region in (None, 0, 100), "0-100":
        assert find_loci([1e-9, 1e-8], [5, 95], window=1, one_locus=region).locus.tolist() == [1, 1]


def test_a_region_on_no_chromosome_of_the_tests_is_named():
    study = {"p": [1e-9, 0.9], "pos": [1, 2], "chrom": ["1", "2"]}
    assert find_loci(**study, one_locus="2:1-5").n_loci == 1
    with pytest.warns(UserWarning, match="no effect for 3:1-5, since chrom has no such chromosome"):
        find_loci(**study, one_locus="3:1-5")


def test_x_beside_23_draws_a_warning_unless_the_species_has_more_chromosomes():
    p, pos = [1e-9, 1e-8, 0.9], [100, 200, 300]
    for search in (
        find_loci,
        lambda p, pos, chrom: screen_loci(pl.DataFrame({"P": p, "POS": pos, "CHR": chrom})),
    ):
        with pytest.warns(UserWarning, match="has both 23 and X"):
            search(p, pos, ["23", "chrX", "1"])
        search(p, pos, ["23", "chrX", "29"])


def test_a_selection_has_no_guarantee_until_its_tests_are_counted():
    p = np.random.default_rng(0).random(100_000)
    top = np.flatnonzero(p < 0.01)
    with pytest.warns(UserWarning, match="n_tests"):
        assert find_loci(p[top], top, window=5).guarantee_status == "none"
    counted = find_loci(p[top], top, window=5, n_tests=len(p))
    assert (counted.guarantee_status, counted.n_loci) == ("proved", 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"distinct": "yes"}, "distinct must be"),
        ({"weights": [1, -1]}, "not negative, but is -1 at position 1"),
        ({"weights": [1, None]}, "no value at position 1"),
        ({"weights": [1]}, "weights has length 1"),
        ({"weights": [1, 1], "n_tests": 5}, "cannot be used with n_tests"),
        ({"trait": "ldl"}, "leave it out if there is only one"),
        ({"trait": [None, "a"]}, "trait is missing at position 0"),
        ({"trait": ["a"]}, "trait has length 1"),
        ({"one_locus": "hla"}, "which is no region"),
        ({"one_locus": [(1, 5)]}, "a chromosome, a start and an end"),
        ({"one_locus": 6}, "a chromosome, a start and an end"),
        ({"one_locus": "1:9-5"}, "the lower one first"),
        ({"one_locus": (1, 0, np.nan)}, "must be finite"),
        ({"one_locus": "1-5"}, "names no chromosome"),
        ({"one_locus": "mhc", "chrom": None}, "the tests have no chromosomes"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        find_loci(**{"p": [1e-9, 0.5], "pos": [1, 2], "chrom": [1, 1]} | options)
