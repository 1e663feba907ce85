"""The kernels against the definition."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shiftbh import bh, find_loci
from shiftbh._core import loci as kernels
from shiftbh.loci.line import Line
from shiftbh.loci.search import clump
from tests.loci import naive

# Sweeps alone; short stretches and the forest together; the forest alone.
ROUTES = [{}, {"patience": -1}, {"patience": -1, "short": 3}, {"patience": -1, "short": 0}]
WINDOW = 2


@st.composite
def studies(draw):
    """Few positions and p-values on the line, so that ties and distances of exactly W and 2W abound."""
    size, absent = draw(st.integers(0, 10)), draw(st.integers(0, 3))

    def column(values):
        return np.array(draw(st.lists(values, min_size=size, max_size=size)), dtype=np.int64)

    d, alpha = size + absent, draw(st.sampled_from([0.05, 0.3]))
    p = column(st.integers(0, draw(st.integers(2, 14)))) * alpha / (2 * max(d, 1))
    pos, chrom = (
        column(st.integers(-2, draw(st.integers(0, 30)))),
        column(st.integers(1, draw(st.integers(1, 3)))),
    )
    return np.minimum(p, 1), pos, chrom, alpha, d


@settings(max_examples=400)
@given(studies(), st.sampled_from([1, 0.1, 1 / 3, 1e9]))
def test_loci_are_those_of_brute_force(study, unit):
    p, pos, chrom, alpha, d = study
    passed = naive.brute_force(p, pos, chrom, WINDOW, alpha, d)
    found = find_loci(p, pos * unit, chrom, window=WINDOW * unit, alpha=alpha, n_tests=d)
    assert (found.leads.tolist(), found.locus.tolist()) == naive.clump(passed, p, pos, chrom, WINDOW)
    # What the proof rests on: a test that passes is under the line at the number of loci.
    assert (p[passed] <= alpha * found.n_loci / max(d, 1) * (1 + 1e-12)).all()


@settings(max_examples=300)
@given(studies())
def test_every_route_is_brute_force(study):
    p, pos, chrom, alpha, d = study
    placed = Line(pos, chrom).place(np.arange(len(p)))
    far, rank = (
        kernels.first_beyond(placed.pos, placed.ends, 2 * WINDOW),
        kernels.ranks(p[placed.rows], max(d, 1), alpha),
    )
    expected = naive.brute_force(p, pos, chrom, WINDOW, alpha, d)[placed.rows]
    for route in ROUTES:
        assert kernels.passing(far, rank, **route).tolist() == expected.tolist()


@pytest.mark.parametrize("seed", range(60))
def test_every_route_where_the_packing_follows_the_line(seed):
    """Each test's rank is about the size of the packing when it arrives, so that nearly every r counts."""
    rng = np.random.default_rng(seed)
    size = 90
    pos = np.cumsum(rng.integers(0, rng.integers(3, 8), size)).astype(float)
    arrival = rng.permutation(size) if seed % 3 else np.arange(size)[:: 1 - 2 * (seed % 2)]
    rank = np.empty(size, dtype=np.int32)
    rank[arrival] = [naive.packed(np.sort(pos[arrival[: k + 1]]), WINDOW) for k in range(size)]
    rank += rng.random(size) < rng.choice([0, 0.1, 0.5])
    rank[arrival[:6]] = np.maximum(rank[arrival[:6]] - seed % 2, 1)
    far, expected = (
        kernels.first_beyond(pos, np.array([size]), 2 * WINDOW),
        naive.by_counting(rank, pos, WINDOW),
    )
    for route in ROUTES:
        assert kernels.passing(far, rank, **route).tolist() == expected.tolist()


def test_a_long_chain_along_the_line_needs_few_sweeps(monkeypatch):
    """M(r) = r at every r, and each new pair shifts the whole packing."""
    size, sweeps, narrow = 200_001, [], kernels.sweeps.narrow
    monkeypatch.setattr(kernels.sweeps, "narrow", lambda *given: sweeps.append(1) or narrow(*given))
    rank = np.arange(size) // 2 + 1
    found = find_loci(rank * 0.05 / size, -np.arange(size), window=0.5, n_tests=size)
    # An odd test fits only into an even number of tests, and they arrive two at a time.
    assert (found.locus > 0).all()
    rank = (np.arange(size) + 1) // 2 + 1
    found = find_loci(rank * 0.05 / size, -np.arange(size), window=0.5, n_tests=size)
    assert np.array_equal(found.locus > 0, np.arange(size) % 2 == 0)
    assert len(sweeps) < 30


@pytest.mark.parametrize(("d", "alpha"), [(7, 0.05), (1000, 0.07), (3001, 1e-300)])
def test_tests_that_are_all_far_apart_are_bh_to_the_last_bit(d, alpha):
    rng = np.random.default_rng(d)
    for count in rng.integers(1, d, 40):
        for p in (edge := count * alpha / d), *(np.nextafter(edge, 1) * (1 + k * 2e-16) for k in range(3)):
            values = np.full(count, p)
            found = find_loci(values, np.arange(count), window=0.1, alpha=alpha, n_tests=d)
            assert found.n_loci == bh(values, alpha=alpha, n_tests=d).n_rejected


@pytest.mark.parametrize("window", [0.4, 3, 400])
def test_the_bound_from_the_lines_length_loses_nothing(window):
    """Chromosomes that are named, not numbered, give no bound."""
    rng = np.random.default_rng(0)
    chrom, pos = np.divmod(rng.permutation(30_000), 10_000)
    p = np.arange(1, 30_001) * (0.01 / 30_000)
    bounded, plain = (
        find_loci(p, pos, names, window=window, n_tests=len(p)) for names in (chrom, chrom.astype(str))
    )
    assert bounded.n_loci > 30
    assert np.array_equal(bounded.locus, plain.locus)


@given(studies())
def test_any_discoveries_are_clumped_in_the_same_way(study):
    p, pos, chrom, alpha, _ = study
    chosen = p < alpha / 2
    assert (
        clump(chosen, p, Line(pos, chrom), WINDOW).tolist() == naive.clump(chosen, p, pos, chrom, WINDOW)[0]
    )
