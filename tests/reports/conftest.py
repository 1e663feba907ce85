import io
import json
import shlex
from pathlib import Path
from typing import NamedTuple

import polars as pl
import pytest

from shiftbh.cli import main


class Outcome(NamedTuple):
    """A run's JSON report, and the rows that it wrote."""

    report: dict
    rows: pl.DataFrame

    @property
    def counts(self):
        return self.report["n_tested"], self.report["n_rejected"]

    @property
    def warnings(self):
        return " ".join(self.report["warnings"])

    @property
    def said(self):
        return " ".join([self.warnings, *self.report.get("input", self.report)["notes"]])

    def row(self, name):
        return self.rows.row(by_predicate=pl.col("id") == name, named=True)


@pytest.fixture(autouse=True)
def among_the_files(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "files")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command that must succeed."""

    def run(command, stdin=b""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        out = tmp_path / "out"
        status = main([*shlex.split(command), "--json", "--out", str(out)])
        printed, errors = capsys.readouterr()
        assert status == 0, errors
        text = {"id": pl.String, "chrom": pl.String}
        table = out / "variants.tsv" if out.is_dir() else out
        rows = pl.read_csv(table, separator="\t", null_values="NA")
        return Outcome(json.loads(printed), rows.cast({k: v for k, v in text.items() if k in rows}))

    return run


@pytest.fixture
def refusal(capsys):
    """Runs a command that must fail, and returns its message."""

    def refusal(command):
        assert main(shlex.split(command)) == 2
        return capsys.readouterr().err.splitlines()[-1]

    return refusal
