"""A table gives the same result however it was saved, or a message with its line."""

import csv
import gzip
import io
import struct
import zlib

import numpy as np
import polars as pl
import pytest
import zstandard
from hypothesis import example, given
from hypothesis import strategies as st

from shiftbh import read_sumstats
from shiftbh.io.sumstats import load_sumstats
from shiftbh.io.text import limits, plain, scan, source, tables
from shiftbh.io.text.fields import RecordSplitter
from shiftbh.io.text.numbers import NumberReader, natural_log
from shiftbh.io.text.plain import PlainReader, read_plain

CLEAN = "id\tz\n007\t1.5\n1e5\t-0.25\ncafé\t3\n"
EXPECTED = [("007", 1.5), ("1e5", -0.25), ("café", 3.0)]
BGZIP_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


def bgzip_block(data):
    packed = zlib.compress(data, wbits=-15)
    header = BGZIP_END[:16] + struct.pack("<H", len(packed) + 25)
    return header + packed + struct.pack("<II", zlib.crc32(data), len(data))


def ids_and_z(path, **options):
    return load_sumstats(path, **options).table.select("id", "z").rows()


SAVED = {
    "clean": CLEAN,
    "commas": CLEAN.replace("\t", ","),
    "commas and spaces": CLEAN.replace("\t", ", "),
    "semicolons and decimal commas": CLEAN.replace("\t", ";").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace("\t", " ").replace(".", ","),
    "quoted decimal commas": 'id,z\n007,"1,5"\n1e5,"-0,25"\ncafé,3\n',
    "aligned": "   id     z \n  007   1.5 \n  1e5 -0.25 \n café     3 \n",
    "tabs and spaces mixed": "id z\n007\t1.5\n1e5 \t-0.25\ncafé\t\t3\n",
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip of utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "bgzip": bgzip_block(CLEAN.encode()[:9]) + bgzip_block(CLEAN.encode()[9:]) + BGZIP_END,
    "zstd in two frames": zstandard.compress(CLEAN.encode()[:9]) + zstandard.compress(CLEAN.encode()[9:]),
    "padded header": CLEAN.replace("id\tz", ' "ID" \t Z '),
    "all quoted": '"id","z"\n"007","1.5"\n"1e5","-0.25"\n"café","3"\n',
    "comments": "# id z\n## made by p and z\n" + CLEAN + "# the end\n",
    "a thousand comments": "## contig, id, z\n" * 1000 + CLEAN,
    "commented header": "# " + CLEAN,
    "title": "Table 2: z and p by id\n\nRun on 3 May 2024\n" + CLEAN,
    "padded title": "Results,,\n,,\n" + CLEAN.replace("\t", ",").replace("\n", ",\n"),
    "excel's hint": "sep=;\n" + CLEAN.replace("\t", ";"),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\t\n \n"),
    "separator after the rows": "id,z\n007,1.5,\n1e5,-0.25,\ncafé,3,\n",
    "separator after the header": "id,z,\n007,1.5\n1e5,-0.25\ncafé,3\n",
    "empty first column": ",id,z\n,007,1.5\n,1e5,-0.25\n,café,3\n",
    "write.csv": '"","z"\n"007",1.5\n"1e5",-0.25\n"café",3\n',
    "write.csv with row numbers": '"","id","z"\n"1","007",1.5\n"2","1e5",-0.25\n"3","café",3\n',
    "write.table": '"z"\n"007" 1.5\n"1e5" -0.25\n"café" 3\n',
    "write.table unquoted": "id\tz\n1\t007\t1.5\n2\t1e5\t-0.25\n3\tcafé\t3\n",
    "fortran": "id z\n007 1.5D+00\n1e5 -2.5d-01\ncafé +3.\n",
    "typeset minus": CLEAN.replace("-", "−"),
    "line break in a cell": 'id,z,note\n007,1.5,"two\nlines"\n1e5,-0.25,"a, ""b"""\ncafé,3,5" disk\n',
    "line break in the header": 'id,"a\nnote",z\n007,x,1.5\n1e5,y,-0.25\ncafé,w,3\n',
    "empty header last": "id,z,\n007,1.5,x\n1e5,-0.25,y\ncafé,3,w\n",
    "row names last": "z,\n1.5,007\n-0.25,1e5\n3,café\n",
    "wrapped header": 'id,z,"a\n\nnote"\n007,1.5,x\n1e5,-0.25,y\ncafé,3,w\n',
    "comment as wide as a row": CLEAN.replace("\t", " ") + "#the end\n",
    "joined by cat": CLEAN.replace("1e5", "id\tz\n1e5"),
    "joined, with byte-order marks": ("\ufeff" + CLEAN).replace("1e5", "\ufeffid\tz\n1e5"),
    "joined, with comments": "#" + CLEAN.replace("1e5", "## part 2\n#id\tz\n1e5"),
    "joined, with other padding": " id    z\n007  1.5\n  id z\n1e5 -0.25\ncafé 3\n",
    "joined write.table": '"z"\n"007" 1.5\n"z"\n"1e5" -0.25\n"café" 3\n',
    "joined write.csv": '"","z"\n"007",1.5\n"","z"\n"1e5",-0.25\n"café",3\n',
    "joined gzip": gzip.compress(b"id\tz\n007\t1.5\n")
    + gzip.compress(CLEAN.replace("007\t1.5\n", "").encode()),
    "unknown name for the ids": CLEAN.replace("id", "region"),
}


@pytest.mark.parametrize("block_bytes", [64, source.BLOCK_BYTES])
@pytest.mark.parametrize("how", SAVED)
def test_however_it_was_saved(write, monkeypatch, how, block_bytes):
    monkeypatch.setattr(source, "BLOCK_BYTES", block_bytes)
    assert ids_and_z(write(SAVED[how])) == EXPECTED


@pytest.mark.parametrize("z", [[1.5, -0.25, 3], ["1,5", "-0,25", "3"]])
def test_parquet_and_frames(tmp_path, z):
    frame = pl.DataFrame({"z": pl.Series(z, strict=False), "id": ["007", "1e5", "café"]})
    frame.write_parquet(tmp_path / "a[1].parquet")
    assert ids_and_z(tmp_path / "a[1].parquet") == ids_and_z(frame) == EXPECTED


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    assert ids_and_z("-") == EXPECTED


def test_the_format_and_columns_are_reported(write, capsys):
    assert read_sumstats(write(CLEAN))["z"].to_list() == [1.5, -0.25, 3]
    assert "table, 3 rows, with id=id, z=z" in capsys.readouterr().err


@pytest.mark.parametrize(
    "missing", ["", "NA", "NaN", "nan", "#NA", "#N/A", ".", "NULL", " NA ", "n/a", "<NA>"]
)
def test_missing_values_are_missing_only_among_numbers(write, missing):
    table = load_sumstats(write(f"z,id\n{missing},NA\n-2,.\n3,.\n")).table
    assert table.select("id", "z", "reason").rows() == [
        ("NA", None, "missing statistic"),
        (".", -2, None),
        (".", 3, None),
    ]


@pytest.mark.parametrize("text", ["1.5\nNA\n-2\n", "# scores\n1,5\n#N/A\n-2,0\n", "Z\n1,5\n.\n-2\n"])
def test_one_bare_column_is_z(write, text):
    assert load_sumstats(write(text)).table["z"].to_list() == [1.5, None, -2]


@pytest.mark.usefixtures("in_the_shell")
def test_a_bare_column_within_0_and_1_is_ambiguous(write):
    path = write("0.5\n0.05\n")
    with pytest.raises(ValueError, match="--column p=1 or --column z=1"):
        load_sumstats(path)
    assert load_sumstats(path, columns={"p": "1"}).table["p"].to_list() == [0.5, 0.05]
    assert load_sumstats(path, columns={"z": "1"}).table["z"].to_list() == [0.5, 0.05]


def test_columns_without_a_header_are_chosen_by_number(write):
    path = write(CLEAN.partition("\n")[2])
    assert ids_and_z(path, columns={"id": "1", "z": "2"}) == EXPECTED


LONG = ("id\tz\n" + "".join(f"v{k}\t{k % 7 - 3}.5173\n" for k in range(400))).encode()
MALFORMED = {
    "": "is empty",
    "# nothing\n": "is empty",
    "id\tz\n": "no rows",
    "#DIV/0!\n2\n3\n": "one column under '#DIV/0!'",
    "2\n#DIV/0!\n3\n": "line 2: column 1 holds '#DIV/0!'",
    "id\tz\tA1\tA2\n-\tsd\t-\t-\na\t1\tT\tN\nb\t2\tT\tC\n": "line 2: z holds 'sd'",
    "#id\tz\tp\na\t1\t0.3\n#id\tp\tz\nb\t0.3\t1\n": "line 3: .* is the header of a table with other columns",
    "# a\n\nid\tz\na\t1\n\nb\t<0.1\n": "line 6: z holds '<0.1', which is not a number",
    'id,z,note\na,1,"x\ny"\nb,1_0,\n': "line 4: z holds '1_0'",
    "id,z\na,oops\nb,2\n": "line 2: z holds 'oops'",
    "id\tz\tn\na\t1\t5\nb\t2\n": "line 3: expected 3 fields separated by tabs, but found 2.*truncated",
    "id,z\na,1\nb,2,5\nc,3\n": "line 3: expected 2 fields",
    "id z\ngene one 1\nb 2\nc 3\n": "line 2: expected 2 fields",
    "id,z\na,1,5\nb,-2,5\n": "decimal commas",
    "id z\ngene a 1\ngene b 2\n": "first field repeats",
    "id z\na 1.5 100\nb -2.5 100\n": "one field more than the header",
    "id\tz\na\t1.5\nb\t1,234\n": "line 3: z holds '1,234', but '1.5' at line 2",
    "id;z\na;1.234,5\n": "line 2: z holds '1.234,5'",
    "id\tz\na\t1\nb\t3id\tz\nb\t2\n": "line 3: .* lacks its last line end",
    "a\t1\t5\nid\tz\tn\nb\t2\t5\n": "line 1: .* looks like a row of data",
    'id,z\n"a,1\nb,2\n': "line 2: a quote opens here",
    'id,z\n"a,1\nb,2\nc",3\n': "line 2: a quote opens here",
    "id\tz\na\t1\nb\t2\0\0\n": "line 3: a zero byte",
    b"id\tz\na\x81\t1\n": "line 2: the text is not UTF-8",
    b"PK\x03\x04rest": "Excel workbook",
    b"PAR1 cut short": "truncated or damaged",
    CLEAN.encode("utf-16")[:-1]: "truncated",
    gzip.compress(LONG, mtime=0)[:-3]: "truncated",
    gzip.compress(LONG, mtime=0)[:-8] + bytes(8): "damaged",
    zstandard.compress(LONG)[:-20]: "truncated",
    bgzip_block(LONG): "truncated",
}


@pytest.mark.parametrize("content", MALFORMED, ids=list(MALFORMED.values()))
def test_malformed(write, content):
    with pytest.raises(ValueError, match=rf"input\.txt.*{MALFORMED[content]}"):
        load_sumstats(write(content))


@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
@pytest.mark.parametrize("block_bytes", [61, 1000])
def test_line_numbers_hold_across_blocks(write, monkeypatch, block_bytes, ending):
    monkeypatch.setattr(source, "BLOCK_BYTES", block_bytes)
    content = (b"# title\n" + LONG.replace(b"v350\t", b"\nv350\tx")).replace(b"\n", ending)
    with pytest.raises(ValueError, match="line 354: z holds 'x-3"):
        load_sumstats(write(content))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (LONG[:-2], "line 401: the last line has no line end"),
        ("id\tz\na\t1\n#b\t-2\n", "line 3: '#b' starts with #"),
        ("samples\t500\nid\tz\na\t-1\n", "line 1: .* skipped as a title"),
        ("id,z\na,1.51\nb,-0.25\nTotal,1.26\n,\n", "line 4: the last row looks like a spreadsheet's totals"),
        ("z\n1\n\n-2\n", "1 empty or comment lines"),
        ("id\tz\nБелок\t-1\n".encode("cp1251"), "line 2: .* another script"),
    ],
    ids=["cut", "hash", "title", "totals", "gap", "code page"],
)
def test_doubts_are_voiced(write, content, warning):
    with pytest.warns(UserWarning, match=warning):
        load_sumstats(write(content))


def test_points_between_thousands(write):
    table = load_sumstats(write("id;pos;z\na;2.000;1,5\nb;1.234.567;-2\nc;12.345;1\nd;700;0\n")).table
    assert table["pos"].to_list() == [2000, 1_234_567, 12_345, 700]


def test_a_bound_is_its_value(write):
    with pytest.warns(UserWarning, match=r"line 2: p holds the bound '< 1e-400'.*2 such cells"):
        table = load_sumstats(write("p\tid\n< 1e-400\ta\n≤0.001\tb\n0.5\tc\n1\td\n")).table
    np.testing.assert_allclose(table["neg_log10_p"], [400, 3, np.log10(2), 0])
    with pytest.raises(ValueError, match=r"a bound such as '<0\.05' in 2 of its 3 cells"):
        load_sumstats(write("p\tid\n<0.05\ta\n<0.01\tb\n0.5\tc\n"))
    with pytest.raises(ValueError, match=r"'>0\.05', which is not a number"):
        load_sumstats(write("p\tid\n0.01\ta\n>0.05\tb\n0.5\tc\n"))


CELLS = [
    "0.5",
    "-3",
    "+1.",
    ".5e-3",
    "1E5",
    "0",
    "",
    "NA",
    "nan",
    "#NA",
    " 2",
    "inf",
    "1D-2",
    "2e-903",
    "1x",
    "z",
]


@given(st.lists(st.sampled_from(CELLS[:8] * 5 + CELLS), min_size=1, max_size=40), st.sampled_from("\t,"))
def test_numbers_parsed_directly_are_those_of_their_text(tmp_path_factory, cells, mark):
    path = tmp_path_factory.getbasetemp() / "numbers.txt"
    path.write_text(
        "id z\na 1\n".replace(" ", mark) + "".join(f"{'id' if c == 'z' else 'NA'}{mark}{c}\n" for c in cells)
    )

    def read(numeric):
        reader, rows = NumberReader("z"), []
        with tables.open_table(path, {"id", "z"}.__contains__) as table:
            for batch in table.batches([0, 1], numeric):
                try:
                    values = reader.read(batch.cells[1], batch.where)
                except ValueError as error:
                    return str(error)
                logs = natural_log(values, batch.cells[1])
                rows += zip(batch.places.lines, batch.cells[0], map(str, values), map(str, logs), strict=True)
        return rows

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(source, "BLOCK_BYTES", 24)
        assert read([1]) == read([])


def test_later_batches_are_numbers_and_the_head_takes_nothing_away(write, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 1000)
    with tables.open_table(write(LONG)) as table:
        head = table.head(150)
        batches = list(table.batches([1], [1]))
    assert (len(head), head.cells[0][-1], head.where(-1)[-8:]) == (150, "v149", "line 151")
    assert [batch.cells[1].dtype for batch in batches[:2]] == [pl.String, pl.Float64]
    assert sum(map(len, batches)) == 400


def test_a_long_row_cannot_make_up_for_a_short_one():
    assert read_plain(b"a,1,2\nb,1\nc,1,2,3\n", ",", 3, [0]) is None
    assert read_plain(b"a,1\nb,1" + b"," * 256 + b"\n", ",", 2, [0]) is None


@given(
    st.lists(
        st.lists(st.sampled_from(["7", "7", "7", "0.5", "NA", ""]), min_size=1, max_size=5),
        min_size=1,
        max_size=4,
    )
)
@example([["7"] * 3, ["7"] * 2, ["7"] * 4])
@example([["7"] * 3, ["7"] * 4, ["7"] * 2])
def test_a_known_height_changes_no_reading(rows):
    data, frames = "".join(",".join(row) + "\n" for row in rows).encode(), []
    for height in (None, len(rows)):
        reader = PlainReader(",", 3, [0, 2], [2])
        frame, _ = reader.read(data, height, reader.read(b"1,2,3\n1,2,NA\n", 2, {})[1])
        frames.append(None if frame is None else frame.cast(pl.String).rows())
    assert frames[0] == frames[1]


def test_utf8_survives_beside_a_stray_byte(write):
    assert ids_and_z(write("id\tz\né".encode() + b"-\xeb\t2\n")) == [("é-ë", 2)]


def test_limits(write, monkeypatch):
    with pytest.raises(ValueError, match="line 2: the line is longer than the limit of 16 MiB"):
        load_sumstats(write(zstandard.compress(b"z\n" + b"1" * (16 << 20) + b"1\n")))
    monkeypatch.setattr(limits, "MAX_ROWS", 399)
    with pytest.raises(ValueError, match=r"limit of 399 rows.*--n-tests"):
        load_sumstats(write(LONG))


@given(
    st.text('ab1 ,\t"#\n', max_size=25)
    | st.lists(
        st.lists(
            st.sampled_from(["a", "1", "", '"b"', '""', " c", '"d e"', '"f,""g\t"', '"h"i', 'j"']),
            min_size=2,
            max_size=3,
        )
    ),
    st.sampled_from(",\t "),
    st.sampled_from([[0], [1], [0, 1]]),
)
def test_the_fast_path_agrees_with_the_slow(content, separator, columns):
    text = (content if isinstance(content, str) else "\n".join(map(separator.join, content))) + "\n"
    frame = read_plain(text.encode(), separator, 2, columns)
    if frame is not None:
        records = RecordSplitter("file", separator).feed(enumerate(text.split("\n")[:-1]))
        assert frame.rows() == [tuple(fields[k] or None for k in columns) for _, _, fields in records]


@given(
    st.lists(
        st.text("ab,;\t\"' é", min_size=1, max_size=6).map(lambda text: f"x{text}y"), min_size=1, max_size=8
    ),
    st.sampled_from(",;\t "),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_whatever_the_csv_module_writes(tmp_path_factory, ids, separator, quoting):
    z = np.linspace(-3, 2, len(ids)).tolist()
    if separator == " ":
        quoting = csv.QUOTE_ALL  # the module does not know that a tab would split too
    path = tmp_path_factory.getbasetemp() / "written.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator, quoting=quoting).writerows(
            [("id", "z"), *zip(ids, z, strict=True)]
        )
    assert ids_and_z(path) == list(zip(ids, z, strict=True))


@given(st.lists(st.lists(st.text("ab", max_size=40), min_size=2, max_size=3).map(",".join), min_size=1))
def test_lines_and_fields_are_counted_as_the_methods_of_bytes_count_them(lines):
    data = "".join(f"{line}\n" for line in lines).encode()
    assert scan.count_byte(data, b"\n") == len(lines)
    assert scan.line_ends(data).tolist() == [k for k, code in enumerate(data) if code == ord("\n")]
    counts = {line.count(",") + 1 for line in lines}
    assert plain._shape(data, b",") == (counts.pop() if len(counts) == 1 else 0, len(lines))
