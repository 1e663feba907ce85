"""Commands in a pipeline: exit statuses, --debug, --quiet, --strict, failed writes and signals."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import shiftbh
from tests.genomics.naive import Toy, edit

pytestmark = pytest.mark.usefixtures("inputs")

COMMAND = [sys.executable, "-m", "shiftbh"]
DISCOVERING = ["test gwas.tsv", "loci gwas.tsv", "screen gwas.tsv --panel panel"]
REPORTING = [*DISCOVERING, "bounds --corr corr.txt"]
ESCAPE = "rs\x1b[2J\x07"


@pytest.fixture
def inputs(shell):
    """A study whose strongest variant has an id that would clear a terminal, and a filtered copy of it."""
    toy = Toy.make(variants=400)
    toy.write(Path("panel"))
    z = np.random.default_rng(0).standard_normal(400)
    z[7] = 9
    study = edit(Toy(toy.counts, toy.sites, z).study(), 7, SNP=ESCAPE)
    study.write_csv("gwas.tsv", separator="\t")
    strong = Toy(toy.counts, toy.sites, 4 + np.abs(z)).study()
    strong.write_csv("filtered.tsv", separator="\t")
    np.savetxt("corr.txt", np.eye(2))


def names():
    return sorted(str(path) for path in Path().rglob("*"))


@pytest.mark.parametrize(
    "error",
    [
        ValueError("operands could not be broadcast together"),
        TypeError("unsupported operand"),
        np.linalg.LinAlgError("Singular matrix"),
        pl.exceptions.PanicException("index out of bounds"),
        ModuleNotFoundError("No module named 'shiftbh.gone'", name="shiftbh.gone"),
    ],
)
def test_a_bug_exits_1_and_debug_shows_its_traceback(shell, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("shiftbh.bounds.bh_fdr_bounds", fail)
    run = shell("bounds --corr corr.txt")
    assert (run.status, run.out) == (1, "")
    assert str(error) in run.err and "a bug in shiftbh" in run.err and "Traceback" not in run.err
    run = shell("bounds --corr corr.txt --debug")
    assert run.status == 1 and "Traceback" in run.err and ", in fail\n" in run.err


def test_a_mistake_exits_2_and_is_called_no_bug(shell):
    Path("corr.txt").write_text("1 2\n2 1\n")
    run = shell("bounds --corr corr.txt")
    assert run.error.startswith("shiftbh: error: corr.txt") and len(run.err.splitlines()) == 1
    run = shell("bounds --corr corr.txt --debug")
    assert run.status == 2 and "Traceback" in run.err


@pytest.mark.parametrize("command", DISCOVERING)
@pytest.mark.parametrize("flags", ["--out results", "--out -", "--json", ""])
def test_strict_writes_nothing_without_a_guarantee(shell, command, flags):
    before = names()
    run = shell(f"{command.replace('gwas', 'filtered')} --strict {flags}")
    assert (run.status, run.out, names()) == (3, "", before)
    assert "--strict" in run.err and "No guarantee" in run.err


@pytest.mark.parametrize("command", DISCOVERING)
def test_strict_changes_nothing_under_a_guarantee(shell, command):
    run = shell(f"{command} --strict --json")
    assert run.json["n_rejected"] > 0 and run == shell(f"{command} --json")


@pytest.mark.parametrize("command", REPORTING)
def test_quiet_prints_no_report(shell, command):
    assert shell(f"{command} --quiet") == (0, "", "")


@pytest.mark.parametrize("command", DISCOVERING)
def test_quiet_keeps_the_warnings_and_the_results(shell, command):
    command = f"{command.replace('gwas', 'filtered')} --out -"
    run = shell(f"{command} --quiet")
    assert run.status == 0 and run.out == shell(command).out and "\t" in run.out
    assert {line[:17] for line in run.err.splitlines()} == {"shiftbh: warning:"}


@pytest.mark.parametrize("command", REPORTING)
def test_json_records_the_version_and_the_options(shell, command):
    report = shell(f"{command} --json --alpha 0.07").json
    assert (report["version"], report["options"]["alpha"]) == (shiftbh.__version__, 0.07)


@pytest.mark.parametrize("command", DISCOVERING)
def test_no_id_sends_control_characters_to_the_terminal(shell, command):
    for flags in "", "--json", f"--column p={ESCAPE}":
        run = shell(f"{command} {flags}")
        assert (run.out + run.err).replace("\n", "").isprintable()
    assert r"rs\x1b[2J\x07" in run.error


def test_a_table_keeps_its_ids_in_a_pipe_and_spells_them_out_in_a_terminal(shell):
    assert f"\n{ESCAPE}\t" in shell("test gwas.tsv --out -").out
    Path("two.tsv").write_text(f"id\tz\n{ESCAPE}\t5\nb\t0\n")
    terminal, device = os.openpty()
    subprocess.run([*COMMAND, "test", "two.tsv", "--out", "-", "--quiet"], stdout=device, check=True)
    printed = os.read(terminal, 1000)
    os.close(terminal), os.close(device)
    assert rb"rs\x1b[2J\x07" in printed and b"\x1b" not in printed


@pytest.mark.parametrize("name", ["r.tsv", "r.csv.gz", "r.tsv.zst", "r.tsv.bgz", "r.parquet"])
def test_a_failed_write_names_its_file_and_keeps_the_earlier_one(shell, name):
    Path(name).write_text("earlier")
    before = names()
    run = with_little_room(shell, f"test gwas.tsv --out {name}")
    assert run.error == f"shiftbh: error: {name}: File too large"
    assert (names(), Path(name).read_text()) == (before, "earlier")


@pytest.mark.parametrize("command", DISCOVERING[1:])
def test_a_failed_write_to_a_folder_names_the_file_and_leaves_nothing(shell, command):
    before = names()
    run = with_little_room(shell, f"{command} --out new/results")
    assert run.error == "shiftbh: error: new/results/variants.tsv: File too large"
    assert names() == before


def with_little_room(shell, command):
    """A limit on the size of files fails a write as a full disk does."""
    resource = pytest.importorskip("resource")
    previous = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, previous[1]))
    try:
        return shell(command)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, previous)


@pytest.mark.parametrize("flags", [[], ["--out", "-"]])
def test_a_closed_standard_output_is_an_error(flags):
    command = ["sh", "-c", 'exec "$@" >&-', "sh", *COMMAND, "test", "gwas.tsv", *flags]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (2, "shiftbh: error: standard output: Bad file descriptor\n")


@pytest.mark.parametrize("flags", [[], ["--out", "-"]])
def test_a_reader_that_leaves_early_is_no_error(flags):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*COMMAND, "test", "gwas.tsv", *flags], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("number", "handler", "status"),
    [
        # Each handler is set here, since a job in the background or under nohup starts with some ignored.
        (signal.SIGINT, signal.default_int_handler, 130),
        (signal.SIGTERM, signal.SIG_DFL, 143),
        (signal.SIGHUP, signal.SIG_DFL, 129),
        (signal.SIGHUP, signal.SIG_IGN, 0),
    ],
)
def test_a_signal_during_the_write_keeps_the_earlier_output(shell, monkeypatch, number, handler, status):
    def interrupted(_, file, *__):
        file.write(b"later")
        signal.raise_signal(number)

    monkeypatch.setattr("shiftbh.io.output.write_text", interrupted)
    Path("out.tsv").write_text("earlier")
    before, previous = names(), signal.signal(number, handler)
    try:
        assert shell("test gwas.tsv --out out.tsv").status == status
        assert signal.getsignal(number) == handler
    finally:
        signal.signal(number, previous)
    assert (names(), Path("out.tsv").read_text()) == (before, "earlier" if status else "later")
