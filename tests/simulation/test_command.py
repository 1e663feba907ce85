"""`shiftbh simulate`."""

import json

import polars as pl
import pytest
from matplotlib.image import imread

from shiftbh.cli import main
from shiftbh.cli.simulate import STUDIES


def simulate(study, out, *flags):
    return main(["simulate", study, "--quick", "--out", str(out), *flags])


# The validity study has tests of its own.
@pytest.mark.parametrize("study", [name for name in STUDIES if name != "validity"])
def test_each_study_writes_a_table_and_a_figure(study, tmp_path, capsys):
    assert simulate(study, tmp_path / "new") == 0
    out, err = capsys.readouterr()
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == [f"{study}.png", f"{study}.tsv"]
    assert f"{study}.png" in out and "warning" not in err
    table = pl.read_csv(tmp_path / "new" / f"{study}.tsv", separator="\t", infer_schema_length=None)
    assert table["fdr"].is_between(0, 1).all() and table["fdr"].max() > 0.02
    assert imread(tmp_path / "new" / f"{study}.png").std() > 0


def test_a_number_a_cluster_and_json(tmp_path, capsys, cluster):
    def report(study, *flags):
        assert simulate(study, tmp_path, "--json", *flags) == 0
        return json.loads(capsys.readouterr().out)

    alone = report("two-blocks", "--workers", "1")
    assert list(alone) == [
        "study",
        "quick",
        "alpha",
        "seed",
        "table",
        "figure",
        "findings",
        "rows",
        "warnings",
        "version",
        "options",
    ]
    assert pl.read_csv(alone["table"], separator="\t").to_dicts() == alone["rows"]
    assert report("2", "--scheduler", cluster.scheduler_address) == alone
    changed = report("2", "--seed", "1", "--alpha", "0.001")
    assert changed["seed"] == 1 and changed["rows"][0]["power"] < 0.2 < alone["rows"][0]["power"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["10"], "loci (8), features (9)"), (["4", "--alpha", "0.01"], "alpha must be larger")],
)
def test_bad_arguments(arguments, message, tmp_path, capsys):
    assert simulate(arguments[0], tmp_path, *arguments[1:]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_out_must_be_a_folder(tmp_path, capsys):
    (tmp_path / "file").write_text("kept")
    assert simulate("1", tmp_path / "file") == 2
    assert "is a file" in capsys.readouterr().err and (tmp_path / "file").read_text() == "kept"
