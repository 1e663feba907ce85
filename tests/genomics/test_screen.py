"""The screen's decisions, guarantees, loci and report."""

import json
import time

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import linalg, stats

import shiftbh
from shiftbh import screen_gwas
from shiftbh.cli import main
from shiftbh.genomics.panel import genotypes, windows
from shiftbh.genomics.runner import Runner
from shiftbh.genomics.screen import clumping as loci
from shiftbh.procedures.methods import METHODS
from tests.by_name import run_named
from tests.genomics import naive
from tests.genomics.naive import Toy, edit, swap_alleles

# The toys are dense with true effects.
pytestmark = pytest.mark.filterwarnings("ignore:the genomic inflation")

ON_A_PANEL = [name for name, method in METHODS.items() if not method.estimates_sigma]


def block_ld(toy, size):
    return linalg.block_diag(*(naive.correlation(toy.counts[rows]) for rows in toy.blocks(size)))


@pytest.mark.parametrize("method", ON_A_PANEL)
def test_each_method_runs_once_on_the_whole_genomes_matrix(screen, method):
    toy = Toy.make(variants=150, chromosomes=3, copies=0)
    windowed = naive.correlation(toy.counts) * toy.within(6000)
    corr = windowed if METHODS[method].uses_columns else block_ld(toy, 8)
    expected = run_named(method, z=toy.z, corr=corr, alpha=0.1, rng=0, shift="mean", gamma=0.8)
    study = swap_alleles(toy.study(), np.arange(150) % 2 == 0)
    screened = screen(
        study, toy, method=method, alpha=0.1, window_kb=6, block_size=8, shift="mean", gamma=0.8
    )
    assert expected.n_rejected > 0
    assert screened.variants["rejected"].to_list() == expected.rejected.tolist()
    assert screened.summary["comparison"][method] == screened.summary["n_rejected"] == expected.n_rejected
    if method == "dby":
        expected = shiftbh.dby(toy.z, corr, alpha=0.1, adjusted=True)
        assert screened.variants.get_column_index("rejected") == 8
    if expected.adjusted is None:
        assert "adjusted" not in screened.variants
    else:
        np.testing.assert_allclose(screened.variants["adjusted"], expected.adjusted, rtol=1e-7)


def test_pruning_draws_in_panel_order(screen):
    toy = Toy.make(variants=150, chromosomes=3)
    corr = naive.correlation(toy.counts) * toy.within(6000)
    expected = shiftbh.dbh(toy.z, corr, gamma=3, rng=5)
    assert expected.details["pruned"]
    assert 0 < expected.n_rejected < expected.details["n_before_pruning"]
    screened = screen(toy.study().reverse(), toy, window_kb=6, gamma=3, rng=5)
    assert screened.variants["rejected"].to_list() == expected.rejected[::-1].tolist()
    assert "pruned at random" in repr(screened)


def test_summary(toy, screen):
    screened = screen(toy.study(), toy, block_size=10)
    summary, bounds = screened.summary, shiftbh.bh_fdr_bounds(block_ld(toy, 10))
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    assert summary["lambda_gc"] == pytest.approx(np.median(toy.z**2) / stats.chi2.median(1))
    assert summary["bh_bounds"] == {
        name: pytest.approx(getattr(bounds, name)) for name in summary["bh_bounds"]
    }
    assert (summary["method"], summary["guarantee_status"]) == ("dbh", "assumes_ld")
    assert (summary["version"], summary["options"]["block_size"]) == (shiftbh.__version__, 10)
    statuses = {line["method"]: line["guarantee_status"] for line in summary["methods"]}
    assert statuses == dict.fromkeys(METHODS, "assumes_ld") | {
        **{"bonferroni": "proved", "by": "proved", "bh": "none"},
        **dict.fromkeys(["sbh1", "cbsbh", "cbsbh_t"]),
    }
    for line in summary["methods"]:
        assert (line["reason"] is None) == (summary["comparison"][line["method"]] is not None)
    for words in (
        "λGC",
        "is taken for the study's",
        "variants, not loci",
        "shiftbh loci",
    ):
        assert words in " ".join(repr(screened).split())
    assert "Does not apply" not in repr(screened)


def test_a_filtered_file_has_no_guarantee(screen):
    toy = Toy.make(variants=400)
    with pytest.warns(UserWarning, match="looks filtered"):
        summary = screen(toy.study().filter(pl.col("P") < 0.4), toy, method="by").summary
    assert (
        {summary["guarantee_status"]}
        == {"none"}
        == {m["guarantee_status"] for m in summary["methods"]} - {None}
    )


def test_several_files_are_one_study(toy, panel, tmp_path, capsys):
    parts = [tmp_path / f"part.{label}.tsv" for label in "12"]
    for path, rows in zip(parts, toy.study().partition_by("CHR"), strict=True):
        rows.write_csv(path, separator="\t")
    expected = screen_gwas(toy.study(), panel, rng=0, inflation=1.2)
    for study in (parts, tmp_path / "part.{chr}.tsv"):
        assert screen_gwas(study, panel, rng=0, inflation=1.2).variants.equals(expected.variants)
    flags = ["--panel", str(panel), "--inflation", "1.2", "--autosomes", "29", "--json"]
    assert main(["screen", *map(str, parts), *flags]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["comparison"], summary["options"]["autosomes"]) == (expected.summary["comparison"], 29)


@pytest.mark.parametrize("lacking", [["BETA"], ["A1", "A2"]])
def test_without_signs_or_alleles_the_default_is_by(toy, screen, lacking):
    summary = screen(toy.study().drop(lacking), toy).summary
    assert (summary["method"], summary["guarantee_status"], summary["n_tested"]) == ("by", "proved", 60)
    assert (
        summary["comparison"]["balanced_sbh"]
        == screen(toy.study(), toy).summary["comparison"]["balanced_sbh"]
    )
    with pytest.raises(
        ValueError, match="dby needs signed statistics: each variant's sign and effect allele"
    ):
        screen(toy.study().drop(lacking), toy, method="dby")


@pytest.mark.parametrize("r2", [0, 0.1, 0.6, 1])
@pytest.mark.parametrize("held", [0, 8])
def test_loci(screen, monkeypatch, r2, held):
    monkeypatch.setattr(genotypes, "_TASK_VARIANTS", 9)
    monkeypatch.setattr(loci, "_LONGEST_HELD", held)
    toy = Toy.make(variants=200, chromosomes=3)
    screened = screen(toy.study().reverse(), toy, method="bh", alpha=0.3, window_kb=4, clump_r2=r2)
    variants = screened.variants.reverse()
    found = toy[variants["rejected"].arg_true().to_numpy()]
    strength = variants.filter("rejected")["z"].abs()
    leads = naive.clump(naive.correlation(found.counts).round(12), found.within(4000), strength, r2)
    members = variants.filter("rejected").join(
        screened.loci["locus", "lead_id"], on="locus", maintain_order="left"
    )
    assert members["lead_id"].to_list() == found.sites["id"][leads].to_list()
    assert screened.loci["p"].is_sorted()
    extents = members.group_by("locus").agg(pl.min("pos"), pl.max("pos").alias("end"), pl.len()).sort("locus")
    assert screened.loci["locus", "start", "end", "n_variants"].rows() == extents.rows()


def test_chunks_and_workers_change_nothing(screen, monkeypatch):
    toy = Toy.make(variants=200)
    expected = screen(toy.study(), toy, workers=1, window_kb=9, block_size=10)
    monkeypatch.setattr(genotypes, "_TASK_VARIANTS", 23)
    monkeypatch.setattr(windows, "_PAIRS_PER_TASK", 50)
    found = screen(toy.study(), toy, workers=3, window_kb=9, block_size=10)
    assert found.variants.equals(expected.variants)
    assert found.summary == expected.summary


def test_data_frames(toy, panel, screen, tmp_path):
    study = edit(toy.study(), 3, BETA=None)
    expected = screen(study, toy).variants
    as_pandas = pd.DataFrame(study.to_dict(as_series=False))
    indexed = as_pandas.set_index("SNP"), as_pandas.set_index("SNP", drop=False)
    for frame in (study, as_pandas, *indexed, shiftbh.read_sumstats(tmp_path / "gwas.tsv")):
        assert screen_gwas(frame, panel, rng=0).variants.equals(expected)
    with pytest.raises(ValueError, match="z that does not give its neg_log10_p"):
        screen_gwas(shiftbh.read_sumstats(tmp_path / "gwas.tsv", df=5), panel)


@pytest.mark.parametrize("z", [0.5, np.inf])
def test_one_variant(toy, panel, tmp_path, z):
    screened = screen_gwas(toy.study()[:1].select("SNP", "A1", Z=z), panel, out=tmp_path / "out")
    assert screened.summary["n_rejected"] == screened.loci.height == (z > 2)
    assert "1 variant," in repr(screened)


def test_a_bad_study_calls_off_the_reading_of_the_panel():
    def read_for_ever(is_needed):
        deadline = time.monotonic() + 20
        while is_needed() and time.monotonic() < deadline:
            time.sleep(0.001)
        stopped.append(not is_needed())

    stopped = []
    with pytest.raises(ValueError, match="bad study"), Runner(2).meanwhile(read_for_ever):
        raise ValueError("bad study")
    assert stopped == [True]


def test_a_small_panel_draws_one_warning_and_none_of_indefiniteness(screen):
    toy = Toy.make(variants=300, samples=20)
    with pytest.warns(UserWarning, match="only 20 samples") as caught:
        screen(toy.study(), toy)
    assert len([one for one in caught if "λGC" not in str(one.message)]) == 1


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "cbsbh"}, ValueError, "cbsbh needs a sample covariance"),
        ({"method": "sbh1"}, ValueError, "balanced_sbh"),
        ({"method": "hochberg"}, ValueError, "hochberg"),
        ({"maf": 0.6}, ValueError, "maf must lie between 0 and 0.5"),
        ({"maf": 0.5}, ValueError, "no variant is left to test"),
        ({"window_kb": np.nan}, ValueError, "window_kb must"),
        ({"block_size": 20_001}, ValueError, "at most 20,000"),
        ({"clump_r2": "0.1"}, TypeError, "clump_r2"),
        ({"shift": "middle"}, ValueError, "shift"),
        ({"inflation": 0.9}, ValueError, "inflation must be"),
        ({"autosomes": 0}, ValueError, "autosomes"),
        ({"gamma": 0}, ValueError, "gamma"),
        ({"executor": "tcp://"}, TypeError, "get_executor"),
    ],
)
def test_bad_options(toy, screen, options, error, message):
    with pytest.raises(error, match=message):
        screen(toy.study(), toy, **options)


def test_height(shared):
    folder = shared / "data/height"
    screened = screen_gwas(folder / "ukb_height_chr22.fastGWA.gz", folder / "1000G_eur_chr22", rng=0)
    summary, counts = screened.summary, screened.summary["comparison"]
    assert (summary["n_tested"], summary["matching"]["n_flipped"]) == (15_935, 11_533)
    assert summary["matching"]["n_ambiguous"] == 981
    expected = {"bonferroni": 617, "sbh1": None, "gsbh": 617, "balanced_sbh": 629, "by": 1335}
    expected |= {"dby": 2052, "dbh": 2263, "bh": 2297}
    assert {name: counts[name] for name in expected} == expected

    study = pl.read_csv(
        folder / "ukb_height_chr22.fastGWA.gz", separator="\t", schema_overrides={"P": pl.String}
    )
    study = swap_alleles(study, np.arange(study.height) % 2 == 0).sample(fraction=1, shuffle=True, seed=0)
    again = screen_gwas(study, folder / "1000G_eur_chr22", rng=0)
    assert (
        again.variants["id", "rejected", "locus"]
        .sort("id")
        .equals(screened.variants["id", "rejected", "locus"].sort("id"))
    )
