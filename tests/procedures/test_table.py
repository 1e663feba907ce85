"""A procedure is a function and a row, and one module chooses among the rows."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from statsmodels.stats.multitest import multipletests

import shiftbh
from shiftbh.cli import main
from shiftbh.procedures.choice import Available, choose
from shiftbh.procedures.methods import METHODS
from shiftbh.procedures.problem import prepare
from tests.holm import ROW

STORED = Path(__file__).parents[1] / "stored/format1"
P = np.array([0.001, 0.009, 0.012, 0.3, 0.04, 0.8])


@pytest.fixture
def holm(monkeypatch):
    monkeypatch.setitem(METHODS, "holm", ROW)


def reference(p):
    return multipletests(p, method="holm")[1]


def test_holm_in_adjust_and_compare_methods(holm):
    assert shiftbh.adjust([*P, np.nan], "holm") == pytest.approx([*reference(P), np.nan], nan_ok=True)
    for table in (shiftbh.compare_methods(p=P), shiftbh.compare_methods(shiftbh.z_from_p(P), np.eye(6))):
        assert table.filter(method="holm")["n_rejected"].item() == 3


def test_holm_in_a_simulation(holm):
    table = shiftbh.simulate_fdr([4] * 8 + [0] * 2, shiftbh.AR1(10, 0.3), reps=200, rng=0)
    found = dict(table.select("method", "rejections").iter_rows())
    assert found["bonferroni"] < found["holm"] < found["bh"]


def test_holm_in_the_shell(holm, tmp_path, capsys):
    gwas, panel = str(STORED / "gwas.tsv"), str(STORED / "panel")
    assert main(["test", gwas, "--method", "holm", "--out", str(tmp_path / "out.tsv")]) == 0
    assert main(["screen", gwas, "--panel", panel, "--method", "holm", "--out", str(tmp_path)]) == 0
    for name in ("out.tsv", "variants.tsv"):
        table = pl.read_csv(tmp_path / name, separator="\t").drop_nulls("adjusted")
        assert table["adjusted"].to_numpy() == pytest.approx(reference(table["p"]))
    capsys.readouterr()
    assert main(["screen", gwas, "--panel", panel, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["comparison"]["holm"] == table["rejected"].sum()


def test_a_third_method_that_needs_columns(monkeypatch):
    def solve(problem, alpha):
        return METHODS["dby"].run(problem, alpha / 2)

    row = replace(
        ROW, name="half", solve=solve, reads="signed statistics", sigma="columns", has_adjusted=False
    )
    monkeypatch.setitem(METHODS, "half", row)
    screens = [shiftbh.screen_gwas(STORED / "gwas.tsv", STORED / "panel", alpha=a) for a in (0.05, 0.025)]
    assert screens[0].summary["comparison"]["half"] == screens[1].summary["comparison"]["dby"] > 0


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.fast_decider])
def test_a_fast_decider_only_saves_time(name, monkeypatch):
    def simulate():
        return shiftbh.simulate_fdr([3, 3, 0, 0], shiftbh.AR1(4, 0.3), methods=name, reps=30, rng=1)

    fast = simulate()
    monkeypatch.setitem(METHODS, name, replace(METHODS[name], fast_decider=None))
    assert_frame_equal(simulate(), fast)


def test_no_option_is_dropped():
    with pytest.raises(TypeError, match="shift= has no meaning for the method by"):
        METHODS["by"].run(prepare(p=P), 0.05, shift="min")
    with pytest.raises(TypeError, match="no method has the option gama"):
        METHODS["dbh"].own_options(gama=0.5)


@pytest.mark.parametrize(
    ("available", "options", "name"),
    [
        (Available(True), [], "dbh"),
        (Available(True, signed_share=0.5), [], "dbh"),
        (Available(True, signed_share=0.4), [], "by"),
        (Available(True, signed_share=0.4), ["gamma"], "dbh"),
        (Available(True, signed_share=0), ["gamma"], "by"),
        (Available(True, is_partial=True), [], "by"),
        (Available(False), [], "by"),
    ],
)
def test_the_default(available, options, name):
    assert choose(None, available, options)[0].name == name
