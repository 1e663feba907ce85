"""`shiftbh screen` and `shiftbh demo`, and what they write."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from shiftbh import panel_ld, screen_gwas
from shiftbh.cli import main
from shiftbh.genomics import synthetic
from shiftbh.procedures.methods import METHODS
from tests.genomics.naive import edit

FILES = ["loci.tsv", "manhattan.png", "qq.png", "report.html", "summary.json", "variants.tsv"]


@pytest.fixture
def command(toy, panel, tmp_path):
    study = edit(toy.study(), int(np.abs(toy.z).argmax()), SNP="rs$\\x$")
    edit(study, 0, POS=5, SNP="007").write_csv(tmp_path / "gwas.tsv", separator="\t")
    return ["screen", str(tmp_path / "gwas.tsv"), "--panel", str(panel), "--out", str(tmp_path / "new/out")]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_folder_holds_what_is_printed(command, panel, tmp_path, capsys):
    assert main([*command, "--json", "--window-kb", "5", "--method", "by"]) == 0
    printed, files = capsys.readouterr(), contents(tmp_path / "new/out")
    assert printed.err == ""
    assert sorted(files) == FILES
    assert files["manhattan.png"][:4] == files["qq.png"][:4] == b"\x89PNG"
    expected = screen_gwas(command[1], panel, window_kb=5, method="by", rng=0)
    assert json.loads(printed.out) == json.loads(files["summary.json"]) == expected.summary
    for name, table in ("variants.tsv", expected.variants), ("loci.tsv", expected.loci):
        assert pl.read_csv(files[name], separator="\t", null_values="NA", schema=table.schema).equals(table)
    assert expected.variants["id", "reason", "rejected"].row(0) == ("007", "not in the panel", False)


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt(), 130), (OSError(28, "No space"), 2)])
def test_a_run_that_stops_leaves_the_earlier_output_whole(command, tmp_path, monkeypatch, error, status):
    folder = tmp_path / "new/out"
    folder.mkdir(parents=True)
    for name in FILES:
        (folder / name).write_text(f"earlier {name}")
    before = contents(folder)

    def stop(*_, **__):
        assert len(contents(folder)) > len(before)
        raise error

    monkeypatch.setattr("shiftbh.plot.genome.qq", stop)
    assert main(command) == status
    assert contents(folder) == before


def test_an_interrupt_between_the_renames_does_not_mix_two_runs(command, tmp_path, monkeypatch):
    replace = os.replace

    def interrupted(*paths):
        replace(*paths)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "replace", interrupted)
    monkeypatch.setattr(Path, "replace", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        assert main(command) == 130
    finally:
        signal.signal(signal.SIGINT, previous)
    assert sorted(contents(tmp_path / "new/out")) == sorted(FILES)


def test_output_never_replaces_an_input(command, tmp_path, capsys):
    (tmp_path / "gwas.tsv").rename(tmp_path / "variants.tsv")
    assert main(["screen", str(tmp_path / "variants.tsv"), *command[2:4], "--out", str(tmp_path)]) == 2
    assert "variants.tsv is an input" in capsys.readouterr().err
    assert main([*command[:-1], str(tmp_path / "panel.bed")]) == 2
    assert "panel.bed is a file" in capsys.readouterr().err


def test_a_formula_is_defused_with_one_warning(toy, screen, tmp_path):
    with pytest.warns(UserWarning, match="formula") as caught:
        screen(toy.study().with_columns(SNP="=" + pl.col("SNP")), toy, out=tmp_path / "out")
    assert json.loads((tmp_path / "out/summary.json").read_text())["warnings"] == [str(caught.pop().message)]
    assert not caught
    assert "\t'=rs" in (tmp_path / "out/loci.tsv").read_text()


def test_progress_goes_to_standard_error(toy, screen, capsys):
    screen(toy.study(), toy, progress=True)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "LD in blocks:" in printed.err


def test_demo_runs_every_method_and_writes_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", "--json", "--alpha", "0.1", "--seed", "3"]) == 0
    report = json.loads(capsys.readouterr().out)
    counts = report["comparison"]
    assert list(counts) == list(METHODS)
    assert 0 < counts["bonferroni"] < counts["balanced_sbh"] <= counts["bh"]
    assert min(counts["cbsbh"], counts["cbsbh_t"]) > 0
    for line in report["methods"]:
        assert line["false_discovery_proportion"] == line["n_false"] / line["n_rejected"] < 0.2
    rules = {line["rule"]: line for line in report["locus_rules"]}
    assert rules["p < 5e-8"]["n_loci"] < rules["loci"]["n_loci"] < rules["dbh"]["n_loci"]
    assert rules["loci"]["false_discovery_proportion"] < 0.1 < rules["dbh"]["false_discovery_proportion"]
    genes = {line["method"]: line for line in report["feature_methods"]}
    assert genes["by"]["n_rejected"] < genes["rbh"]["n_rejected"] < genes["bh"]["n_rejected"]
    assert genes["rbh"]["false_discovery_proportion"] < 0.1
    assert report["warnings"] == []
    assert not contents(tmp_path)


def test_demo_screens_a_study_and_replaces_only_its_own_files(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert printed.err == ""
    assert printed.out.splitlines()[-3:] == [
        str(tmp_path / name / "report.html") for name in ("features", "loci", "screen")
    ]
    assert len(printed.out.splitlines()) <= 30
    assert json.loads((tmp_path / "screen/summary.json").read_text())["n_tested"] == 40_000
    found = json.loads((tmp_path / "loci/summary.json").read_text())
    assert 10 < found["n_genome_wide"] < found["n_loci"]
    assert found["options"]["distinct"]
    assert synthetic.foreign_files(tmp_path) == []
    (tmp_path / "gwas.tsv").write_text("years of work")
    assert main(["demo", "--out", str(tmp_path)]) == 2
    assert (tmp_path / "gwas.tsv").read_text() == "years of work"


def test_simulated_null_statistics_have_the_panels_ld(tmp_path):
    synthetic.write_study(tmp_path, variants=8000, samples=100, chromosomes=1, associated=0)
    variants = screen_gwas(tmp_path / "gwas.tsv", tmp_path / "panel", method="by").variants
    z = (
        (variants["z"] * (1 - 2 * variants["flipped"].cast(pl.Int64)))
        .to_numpy()[:4000]
        .reshape(-1, synthetic.REGION_SIZE)
    )
    ld = np.append(np.diagonal(panel_ld(tmp_path / "panel", region="1:1-12000000").values, 1), 0).reshape(
        z.shape
    )
    r = ld[:, :-1]
    # What a neighbour leaves unexplained has the variance 1 - r².
    assert np.mean((z[:, 1:] - r * z[:, :-1]) ** 2) == pytest.approx(np.mean(1 - r**2), rel=0.1)
    assert np.mean(r**2) > 0.2
