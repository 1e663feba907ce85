"""The LD kernel, `panel_ld`, and the genome's LD as the procedures see it."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import shiftbh
from shiftbh import panel_ld
from shiftbh._core.genotypes import ld as genotype
from shiftbh.genomics import matrix
from shiftbh.genomics.panel import genotypes, read_panel, windows
from shiftbh.genomics.panel.file_sets import find_file_sets
from shiftbh.genomics.panel.genotypes import Genotypes
from shiftbh.genomics.panel.ld import BlockLD, WindowLD
from shiftbh.genomics.runner import Runner
from shiftbh.genomics.synthetic import bed_rows
from tests.genomics import naive
from tests.genomics.naive import Toy


def with_missing(counts, share, seed=0):
    return np.where(np.random.default_rng(seed).random(counts.shape) < share, -9, counts).astype(np.int8)


def kernel_matrix(counts, kept=None):
    samples = counts.shape[1] if kept is None else len(kept)
    unpacked, out = Genotypes.empty(len(counts), samples), np.empty((len(counts), len(counts)))
    genotype.unpack(bed_rows(counts), kept, samples, unpacked.planes, unpacked.moments)
    unpacked.fill_rows(0, out)
    return out


def genome_ld(kind, toy, folder, reach, workers=1):
    panel = read_panel(find_file_sets(toy.write(folder / "panel")))
    return kind(panel.sites, Runner(workers), reach)


@pytest.fixture
def small_tasks(monkeypatch):
    monkeypatch.setattr(genotypes, "_TASK_VARIANTS", 13)
    monkeypatch.setattr(genotypes, "_GAP_BYTES", 30)
    monkeypatch.setattr(genotypes, "_READ_BYTES", 150)
    monkeypatch.setattr(windows, "_PAIRS_PER_TASK", 40)


@given(st.integers(2, 700), st.sampled_from([0, 0.002, 0.1, 0.9]), st.booleans(), st.integers(0, 999))
def test_kernel_agrees_with_numpy_on_mean_imputed_genotypes(samples, missing, subset, seed):
    rng = np.random.default_rng(seed)
    counts = with_missing(naive.linked_counts(rng, 9, samples), missing, seed)
    kept = np.union1d([0, 1], np.flatnonzero(rng.random(samples) < 0.5)) if subset else None
    found = kernel_matrix(counts, kept)
    np.testing.assert_allclose(found, naive.correlation(counts[:, kept] if subset else counts), atol=1e-13)
    np.testing.assert_array_equal(found, found.T)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_perfect_ld_is_exactly_one(missing):
    first = with_missing(naive.linked_counts(np.random.default_rng(1), 1, 20_001), missing)[0]
    found = kernel_matrix(np.array([first, first, np.where(first < 0, first, 2 - first)]))
    assert found.tolist() == [[1, 1, -1], [1, 1, -1], [-1, -1, 1]]


@given(st.lists(st.integers(0, 50), max_size=30), st.integers(0, 60))
def test_window_edges(positions, reach):
    positions = np.sort(np.array(positions, dtype=np.int64))
    firsts, stops = np.empty_like(positions), np.empty_like(positions)
    genotype.window_edges(positions, reach, firsts, stops)
    near = [np.flatnonzero(np.abs(positions - centre) <= reach) for centre in positions]
    assert list(zip(firsts, stops, strict=True)) == [(rows[0], rows[-1] + 1) for rows in near]


def test_portable_kernel_gives_the_same_bits(tmp_path):
    toy = Toy.make(samples=601)
    counts = np.vstack([toy.counts[:30], with_missing(toy.counts[30:], 0.05)])
    prefix = replace(toy, counts=counts).write(tmp_path / "panel")
    code = "import sys, shiftbh; sys.stdout.buffer.write(shiftbh.panel_ld(sys.argv[1]).values.tobytes())"
    environment = os.environ | {"SHIFTBH_PORTABLE": "1"}
    portable = subprocess.run(
        [sys.executable, "-c", code, prefix], env=environment, capture_output=True, check=True
    )
    assert portable.stdout == panel_ld(prefix).values.tobytes()


def test_agrees_with_plink(panel, plink, tmp_path):
    plink(
        "plink1.9", "--bfile", panel, "--r", "square", "bin", "--keep-allele-order", "--out", tmp_path / "r"
    )
    np.testing.assert_allclose(panel_ld(panel).values.ravel(), np.fromfile(tmp_path / "r.ld.bin"), atol=1e-13)


def test_agrees_with_plink_on_real_genotypes(shared, plink, tmp_path):
    prefix = shared / "data/height/1000G_eur_chr22"
    region = ["--chr", 22, "--from-bp", 17_000_000, "--to-bp", 19_000_000]
    plink(
        "plink1.9",
        "--bfile",
        prefix,
        *region,
        "--r",
        "square",
        "bin",
        "--keep-allele-order",
        "--out",
        tmp_path / "r",
    )
    found = panel_ld(prefix, region="chr22:17,000,000-19,000,000")
    assert len(found) > 500
    np.testing.assert_allclose(found.values.ravel(), np.fromfile(tmp_path / "r.ld.bin"), atol=1e-13)


def test_a_guarantee_that_rests_on_a_panels_ld_says_so(panel):
    ld, z = panel_ld(panel, ids=["rs3", "rs40"]), [3.5, -1]
    sentences = dict(shiftbh.compare_methods(z, ld)["method", "guarantee"].rows())
    assert ["panel" in sentences[name] for name in ("by", "bh", "gsbh", "dby")] == [False, False, True, True]
    assert shiftbh.gsbh(z, ld).guarantee_status == "assumes_ld"
    assert shiftbh.dbh(z, ld).guarantee_caveats == ("the panel's LD is taken for the study's",)
    assert shiftbh.dbh(z, ld.values).guarantee_status == "proved"


def test_chosen_variants_count_the_effect_alleles(toy, panel):
    ld = panel_ld(panel, ids=["rs40", "rs3", "rs4"], effect_alleles=["A", "g", "A"])
    counts = np.array([toy.counts[40], 2 - toy.counts[3], toy.counts[4]])
    np.testing.assert_allclose(np.asarray(ld), naive.correlation(counts), atol=1e-14)
    assert ld.labels == ("rs40", "rs3", "rs4")
    assert ld.variants.row(1) == ("rs3", "1", 4000, "G", "A", pytest.approx(counts[1].mean() / 2))
    assert "rs40" in repr(ld)


def test_it_is_a_corr_that_is_matched_by_id_and_may_have_constant_variants(tmp_path):
    toy = Toy.make(variants=20, copies=0)
    toy.counts[5] = 1
    ld = panel_ld(toy.write(tmp_path / "panel"))
    assert np.isnan(ld.values[5]).all()
    result = shiftbh.dby(pd.Series(toy.z, index=toy.sites["id"].to_list())[::-1], ld)
    expected = shiftbh.dby(np.delete(toy.z, 5), naive.correlation(np.delete(toy.counts, 5, axis=0)))
    assert result.n_tested == 19
    assert expected.n_rejected > 0
    assert result.rejected[::-1].tolist() == np.insert(expected.rejected, 5, False).tolist()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"ids": ["rs1", "nope"]}, ValueError, "'nope' at position 1, which the panel lacks"),
        ({"ids": ["rs50"], "region": "1"}, ValueError, "that region lacks"),
        ({"ids": []}, ValueError, "ids is empty"),
        ({"ids": [1]}, TypeError, "ids must hold strings"),
        ({"ids": "rs1", "effect_alleles": "T"}, ValueError, "the panel has A/G"),
        ({"effect_alleles": ["A"]}, ValueError, "needs ids"),
        ({"region": "1:5"}, ValueError, "region must look like"),
        ({"region": "7"}, ValueError, "no variant in the region 7"),
    ],
)
def test_bad_choices(panel, options, error, message):
    with pytest.raises(error, match=message):
        panel_ld(panel, **options)


def test_a_matrix_over_the_limit_is_refused(panel, monkeypatch):
    monkeypatch.setattr(matrix, "LARGEST_DENSE_BLOCK", 59)
    with pytest.raises(ValueError, match=r"at most 59 rows.*region or ids"):
        panel_ld(panel)


@pytest.mark.usefixtures("small_tasks")
@pytest.mark.parametrize("window", [0, 999, 1000, 7000, 10**15])
@pytest.mark.parametrize("share", [0.1, 1])
def test_columns_are_the_ld_within_the_window(toy, tmp_path, window, share):
    ld = genome_ld(WindowLD, toy, tmp_path, window, workers=2)
    near = toy.within(window) & ~np.eye(len(ld), dtype=bool)
    expected = np.where(near, naive.correlation(toy.counts), 0)
    wanted = np.flatnonzero(np.random.default_rng(0).random(len(ld)) < share)
    batches = list(ld._column_batches(wanted, 0.0))
    assert np.concatenate([batch for batch, _ in batches]).tolist() == wanted.tolist()
    for batch, columns in [*batches, (wanted, ld._columns(wanted, 0.0))]:
        found = np.zeros((len(batch), len(ld)))
        found[np.repeat(np.arange(len(batch)), np.diff(columns.starts)), columns.rows] = columns.values
        np.testing.assert_allclose(found, expected[batch], atol=1e-14)
    assert ld._longest_column(0.0) == near.sum(axis=1).max()


@pytest.mark.usefixtures("small_tasks")
@pytest.mark.parametrize(("samples", "block_size"), [(80, 1), (80, 7), (80, 100), (12, 20)])
def test_tau_is_that_of_blocks_within_chromosomes(tmp_path, samples, block_size):
    toy = Toy.make(samples=samples)
    expected = np.concatenate(
        [naive.conditional_variances(toy.counts[rows]) for rows in toy.blocks(block_size)]
    )
    tau = genome_ld(BlockLD, toy, tmp_path, block_size, workers=2)._tau(None)
    np.testing.assert_allclose(tau, expected, atol=1e-10)
    assert (tau == 0).tolist() == (expected < 1e-15).tolist()


def test_a_row_of_many_variants_with_some_missing_calls():
    counts = naive.linked_counts(np.random.default_rng(0), 301, 300)
    counts[[5, 140, 299], 7] = -9
    np.testing.assert_allclose(kernel_matrix(counts), naive.correlation(counts), atol=1e-13)


@pytest.mark.usefixtures("small_tasks")
@pytest.mark.parametrize("copies", [0, 0.1])
def test_smallest_eigenvalue(tmp_path, copies):
    toy = Toy.make(copies=copies)
    expected = min(np.linalg.eigvalsh(naive.correlation(toy.counts[rows]))[0] for rows in toy.blocks(7))
    assert (expected > 1e-3) == (copies == 0)
    assert genome_ld(BlockLD, toy, tmp_path, 7)._smallest_eigenvalue(None) == pytest.approx(
        expected, abs=1e-12
    )


def test_a_subset_can_be_taken_and_pickled(toy, tmp_path):
    rows = np.arange(0, 60, 2)
    taken = pickle.loads(pickle.dumps(genome_ld(BlockLD, toy, tmp_path, 10)._take(rows)))
    (tmp_path / "subset").mkdir()
    np.testing.assert_array_equal(
        taken._tau(None), genome_ld(BlockLD, toy[rows], tmp_path / "subset", 10)._tau(None)
    )
