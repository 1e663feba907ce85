"""Output is whole or absent, never an input, and never a formula."""

import gzip
import io
import os
import shutil
import subprocess
from functools import partial

import numpy as np
import polars as pl
import pytest

from shiftbh import ShiftbhWarning
from shiftbh.io import output
from shiftbh.io.bgzf import BgzfWriter
from shiftbh.io.output import atomic_path, write_table
from shiftbh.io.sumstats import load_sumstats


def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(write, tmp_path):
    path = write("earlier")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_write_keeps_the_link_and_the_permissions(write, tmp_path):
    path, link = write("earlier"), tmp_path / "link"
    path.chmod(0o640)
    link.symlink_to(path)
    with atomic_path(link) as temporary:
        temporary.write_text("later")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (True, "later", 0o640)


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_not_replaced_under_another_name(write, tmp_path, link):
    path = write("input")
    link(path, tmp_path / "other")
    with pytest.raises(ValueError, match="is an input"), atomic_path(tmp_path / "other", [None, path]):
        pass


def test_a_pipe_is_written_in_place(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with atomic_path(tmp_path / "pipe") as path:
        assert path == tmp_path / "pipe"
    assert path.is_fifo()


@pytest.mark.parametrize("name", ["a.tsv", "a.csv", "a.tsv.gz", "a.csv.zst", "a.parquet"])
def test_what_is_written_reads_back(tmp_path, monkeypatch, name):
    monkeypatch.setattr(output, "ROWS_PER_WRITE", 2)
    frame = pl.DataFrame({"id": ["007", 'a,"b"\tc', "-", "$x$", "-1e5"], "z": [1.5, -2.0, 1e-300, 0.1, 3.0]})
    write_table(frame, tmp_path / name)
    assert load_sumstats(tmp_path / name).table.select("id", "z").equals(frame)


def test_formulas_get_an_apostrophe_and_one_warning(tmp_path):
    frame = pl.DataFrame({"id": ["=1+1", "@a", "-2+3", "+A1", "a=b"], "allele": ["-", "=A1", "-", "-", None]})
    with pytest.warns(UserWarning, match="5 in all") as caught:
        write_table(frame, tmp_path / "a.csv")
    assert len(caught) == 1
    assert (tmp_path / "a.csv").read_text() == "id,allele\n'=1+1,-\n'@a,'=A1\n'-2+3,-\n'+A1,-\na=b,NA\n"


def test_an_input_named_with_a_tilde_is_not_replaced(write, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    with pytest.raises(ValueError, match="is an input"), atomic_path(write("input", "z.tsv"), ["~/z.tsv"]):
        pass


@pytest.mark.parametrize("name", ["r.xlsx", "r.json", "r.ZIP", "r.parquet.gz", "r.tsv.bz2"])
def test_a_name_that_promises_another_format_draws_a_warning(tmp_path, name):
    with pytest.warns(ShiftbhWarning, match="written as tab-separated text"):
        write_table(pl.DataFrame({"id": ["a"], "z": [1.5]}), tmp_path / name)
    written = (tmp_path / name).read_bytes()
    assert (gzip.decompress(written) if name.endswith(".gz") else written) == b"id\tz\na\t1.5\n"


@pytest.mark.parametrize("name", ["r", "r.txt", "r.tsv", "height.v2.assoc", "r.json.tsv"])
def test_another_name_draws_none(tmp_path, name, recwarn):
    write_table(pl.DataFrame({"id": ["a"]}), tmp_path / name)
    assert not recwarn


@pytest.mark.skipif(shutil.which("tabix") is None, reason="tabix is not installed")
def test_tabix_indexes_a_bgz_file(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "ROWS_PER_WRITE", 7000)
    frame = pl.select(pos=pl.int_range(1, 30_001)).select(id=pl.format("rs{}", "pos"), chrom=7, pos="pos")
    path = tmp_path / "r.tsv.bgz"
    write_table(frame, path)
    assert gzip.decompress(path.read_bytes()).decode() == frame.write_csv(separator="\t")
    run = partial(subprocess.run, capture_output=True, text=True, check=True)
    assert run(["tabix", "-S1", "-s2", "-b3", "-e3", path]).stderr == ""
    found = run(["tabix", path, "7:29999-40000"])
    assert (found.stdout, found.stderr) == ("rs29999\t7\t29999\nrs30000\t7\t30000\n", "")


def test_bgzf_holds_bytes_that_do_not_compress():
    noise, file = np.random.default_rng(0).bytes(200_000), io.BytesIO()
    with BgzfWriter(file) as writer:
        writer.write(noise)
    assert gzip.decompress(file.getvalue()) == noise
