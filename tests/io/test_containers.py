"""Compression, archives and workbooks, around a table or a matrix."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile

import numpy as np
import openpyxl
import polars as pl
import pytest
from scipy import sparse

from shiftbh.io.matrices import load_matrix
from shiftbh.io.sumstats import load_sumstats
from shiftbh.io.text import limits, source, tables, workbook

TABLE = b"id\tz\na\t1.5\nb\t-0.25\n"
ROWS = [("a", 1.5), ("b", -0.25)]
EXTRAS = {"README.txt": b"About\n", "__MACOSX/._t.tsv": b"\0\5", "t.tsv.md5": b"0\n"}
LONG = b"z\n" + b"".join(b"%f\n" % z for z in np.random.default_rng(0).normal(size=400))


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def tarred(members):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def book(*sheets):
    made, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for number, rows in enumerate(sheets, 1):
        sheet = made.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(row)
    made.save(file)
    return file.getvalue()


PACKERS = {
    "bz2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "two bz2 streams": lambda data: bz2.compress(data[:7]) + bz2.compress(data[7:]),
    "two xz streams": lambda data: lzma.compress(data[:7], preset=0) + lzma.compress(data[7:], preset=0),
    "zip": lambda data: zipped({"folder/": b"", **EXTRAS, "folder/t.tsv": data}),
    "zip of gzip": lambda data: zipped({"t.tsv.gz": gzip.compress(data)}),
    "tar": lambda data: tarred({**EXTRAS, "./t.tsv": data, "t.log": b"done\n"}),
    "tar.gz": lambda data: gzip.compress(tarred({"t.tsv": data})),
    "tar of zip": lambda data: tarred({"t.zip": zipped({"t.tsv": data})}),
}


def ids_and_z(path):
    return load_sumstats(path).table.select("id", "z").rows()


@pytest.mark.parametrize("how", PACKERS)
def test_a_table_or_matrix_is_read_in_place(write, tmp_path, monkeypatch, how):
    monkeypatch.setattr(source, "BLOCK_BYTES", 64)
    assert ids_and_z(write(PACKERS[how](TABLE))) == ROWS
    assert load_matrix(write(PACKERS[how](b"1 -0.5\n-0.5 1\n"))).values.tolist() == [[1, -0.5], [-0.5, 1]]
    assert [path.name for path in tmp_path.iterdir()] == ["input.txt"]


@pytest.mark.parametrize("how", PACKERS)
def test_through_a_pipe(monkeypatch, how):
    reading, writing = os.pipe()
    with os.fdopen(writing, "wb") as pipe:
        pipe.write(PACKERS[how](TABLE))
    with os.fdopen(reading) as pipe:
        monkeypatch.setattr("sys.stdin", pipe)
        assert ids_and_z("-") == ROWS


@pytest.mark.parametrize("how", PACKERS)
def test_the_limits_apply_to_what_it_expands_to(write, monkeypatch, how):
    monkeypatch.setattr(source, "BLOCK_BYTES", 1000)
    monkeypatch.setattr(source, "MAX_LINE_BYTES", 2000)
    monkeypatch.setattr(limits, "MAX_ROWS", 399)
    with pytest.raises(ValueError, match="line 2: the line is longer than the limit"):
        load_sumstats(write(PACKERS[how](b"z\n" + b"1" * 5000)))
    with pytest.raises(ValueError, match="limit of 399 rows"):
        load_sumstats(write(PACKERS[how](LONG)))


SEVERAL = {"one.tsv": TABLE, "README": b"", "two.csv": TABLE, "three.txt": TABLE}
REFUSED = [
    (zipped(SEVERAL), "holds 3 tables: 'one.tsv', 'two.csv', 'three.txt'"),
    (tarred(SEVERAL), "holds 3 tables: 'one.tsv', 'two.csv', 'three.txt'"),
    (zipped(EXTRAS), "holds no table, only 'README.txt'"),
    (tarred(EXTRAS), "holds no table, only 'README.txt'"),
    (zipped({}), "holds no table"),
    (zipped({"t": TABLE}) * 2, "several zip archives joined"),
    (tarred({"t": TABLE}) * 2, "several tar archives joined"),
    (zipped({"t": LONG})[:-30], "truncated or damaged"),
    (tarred({"t": LONG})[:2000], "truncated or damaged"),
    (gzip.compress(tarred({"t": LONG}))[:-4], "truncated: its compressed data stop early"),
    (bz2.compress(LONG)[:-5], "truncated"),
    (bz2.compress(LONG) + b"BZh9 and no more", "damaged"),
    (lzma.compress(LONG)[:-5], "truncated"),
    (zipped({"t.tsv": TABLE + b"c\tx\n"}), r"\(t.tsv\), line 4: z holds 'x'"),
    (
        gzip.compress(gzip.compress(gzip.compress(PACKERS["tar of zip"](PACKERS["bz2"](TABLE))))),
        "5 times over",
    ),
    (book([("id", "z"), ("a", 1), (), ("b", "#DIV/0!")]), "line 4: z holds '#DIV/0!'"),
    (book([("Notes",)], [("id", "z"), ("a", 1)]), r"\(first sheet, 'S1'\)"),
    (book([], [("id", "z"), ("a", 1)]), "first sheet, 'S1', is empty"),
    (zipped({"mimetype": b"", "content.xml": b""}), "save the sheet as .xlsx or CSV"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refused(write, content, message):
    with pytest.raises(ValueError, match=rf"input\.txt.*{message}"):
        load_sumstats(write(content))


def test_a_workbooks_first_sheet(write, monkeypatch):
    rows = [
        ("Table S1, with a title",),
        (),
        ("id", "z", "a\nnote"),
        ('5" disk', 1.5, "x\ty"),
        (101, -1e-300),
        ("last", None, None, None),
    ]
    path = write(book(rows, [("id", "z"), ("other", 1)]))
    read = load_sumstats(path)
    assert read.table.select("id", "z").rows() == [('5" disk', 1.5), ("101", -1e-300), ("last", None)]
    assert "the first sheet, 'S1', was read, and not 'S2'" in read.notes
    monkeypatch.setattr(workbook, "SHEET_ROWS", 6)
    with pytest.warns(UserWarning, match="cut the table short"):
        load_sumstats(path)
    monkeypatch.setattr(workbook, "MAX_EXPANDED_BYTES", 1000)
    with pytest.raises(ValueError, match="expands to more than the limit"):
        load_sumstats(path)


def test_a_matrix_in_a_workbook(write):
    matrix = load_matrix(write(book([(), (None, None, "a", "b"), (None, "a", 1), (None, "b", -0.5, 1)])))
    assert (matrix.values.tolist(), matrix.labels) == ([[1, -0.5], [-0.5, 1]], ("a", "b"))


def test_a_members_name_shows_r_squared(write):
    with pytest.raises(ValueError, match="holds r²"):
        load_matrix(write(zipped({"ld.vcor2": b"1 0.5\n0.5 1\n"})))


def test_polyfuns_ld_with_its_snps(tmp_path):
    corr = np.array([[1, -0.5, 0], [-0.5, 1, 0.25], [0, 0.25, 1]])
    sparse.save_npz(tmp_path / "ld.npz", sparse.coo_matrix((np.tril(corr) - np.eye(3) / 2).astype("f4")))
    (tmp_path / "ld.gz").write_bytes(gzip.compress(b"rsid\tposition\nrs1\t5\nrs2\t6\nrs3\t7\n"))
    with pytest.warns(UserWarning, match="signs of PolyFun's LD"):
        matrix = load_matrix(tmp_path / "ld.npz")
    assert (matrix.values.tolist(), matrix.labels) == (corr.tolist(), ("rs1", "rs2", "rs3"))
    sparse.save_npz(tmp_path / "cov.npz", sparse.csr_array(corr / 2))
    assert load_matrix(tmp_path / "cov.npz").values.toarray().tolist() == (corr / 2).tolist()


def test_damaged_parquet_prints_no_panic(write, capfd):
    file = io.BytesIO()
    pl.DataFrame({"id": ["a", "b", None], "z": [1.5, None, -2]}).write_parquet(
        file, compression="uncompressed"
    )
    data, refusals = file.getvalue(), 0
    # The header of the first page of data is here.
    for at in range(30, 45):
        try:
            with tables.open_table(write(data[:at] + b"\x7f" + data[at + 1 :])) as table:
                list(table.batches([0, 1]))
        except ValueError:
            refusals += 1
    assert refusals > 0
    assert capfd.readouterr().err == ""
