"""What all subcommands share: flags, standard input, JSON and warnings."""

import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import shiftbh
from shiftbh._display import as_json
from shiftbh.cli import SUBCOMMANDS
from shiftbh.cli.cluster import cluster_executor
from shiftbh.cli.command import _reporting_warnings

COMMAND = [sys.executable, "-m", "shiftbh"]


@pytest.mark.parametrize("command", ["", *SUBCOMMANDS])
def test_help_and_version(shell, command):
    assert shell(f"{command} --help").out.startswith("usage: shiftbh")
    assert shell(f"{command} --version")[:2] == (0, f"shiftbh {shiftbh.__version__}\n")


def test_help_loads_nothing_heavy():
    code = "import sys, shiftbh.cli as c; c.build_parser(); print({'polars', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--alp 0.1", "unrecognized arguments"),
        ("--alpha 5", "between 0 and 1"),
        ("--alpha nan", "between 0 and 1"),
        ("--df 0", "a positive number"),
        ("--workers 0", "at least 1"),
        ("--seed -1", "at least 0"),
        ("--n-tests 1.5", "whole number"),
        ("--column p", "ROLE=NAME"),
        ("--column p=a --column P=b", "given twice"),
        ("--corr a --cov b", "not allowed with"),
        ("--method hochberg", "must be one of"),
        ("", "shiftbh: error: absent.tsv: No such file or directory"),
    ],
)
def test_bad_usage(shell, flags, message):
    assert message in shell(f"test absent.tsv {flags}").error


def test_no_command_prints_the_help(shell):
    run = shell("")
    assert (run.status, run.err[:14]) == (2, "usage: shiftbh")


def test_an_ascii_terminal_and_standard_input():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run(
        [*COMMAND, "test", "-"], input="id,z\né,-5\n".encode(), capture_output=True, env=environment
    )
    assert (run.returncode, run.stderr) == (0, b"")
    assert b"1 of 1 hypotheses rejected" in run.stdout


def test_output_never_replaces_the_file_behind_standard_input(tmp_path):
    path = tmp_path / "z.tsv"
    path.write_text("3\n-1\n")
    with path.open() as file:
        run = subprocess.run([*COMMAND, "test", "-", "--out", path], stdin=file, capture_output=True)
    assert (run.returncode, path.read_text()) == (2, "3\n-1\n")


def test_a_cluster_without_workers_or_that_cancels_says_so(capsys):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(n_workers=0, processes=False, dashboard_address="127.0.0.1:0") as cluster,
        pytest.raises(OSError, match="went away or cancelled"),
        cluster_executor(cluster.scheduler_address) as executor,
    ):
        future = executor.submit(abs, -1)
        future.cancel()
        future.result()
    assert "no worker yet" in capsys.readouterr().err


def test_json_is_strict():
    text = as_json({"a": np.array([np.nan, -np.inf, 1]), "b": np.True_, "c": Path("x")})
    assert json.loads(text) == {"a": [None, None, 1], "b": True, "c": "x"}


def test_a_librarys_deprecation_is_not_reported():
    class Outdated(UserWarning, DeprecationWarning):
        pass

    texts = []
    with _reporting_warnings(texts):
        warnings.warn("of a library", Outdated, stacklevel=1)
        warnings.warn("of the data", UserWarning, stacklevel=1)
    assert texts == ["of the data"]
