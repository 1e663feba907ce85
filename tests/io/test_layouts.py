"""Ordinary files with an unusual header, container or workbook."""

import datetime
import gzip
import io
import shutil
import subprocess

import openpyxl
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import shiftbh
from shiftbh.io.sumstats import load_sumstats
from shiftbh.io.text.layout import find_layout
from shiftbh.io.text.source import open_source
from shiftbh.io.text.tables import TextTable, open_table

WORDS = st.sampled_from(["Gene", "Name", "P", "z", "t", "N", "Raw", "Value", "beta", "SE", "of", "id"])
HEADERS = st.lists(st.lists(WORDS, min_size=1, max_size=4).map(" ".join), min_size=2, max_size=5)


def is_known(name):
    return name.lower() in ("gene", "name", "p", "z", "t", "n", "beta", "se", "id")


@given(HEADERS, st.sampled_from("\t,;|"), st.sampled_from(["", "#!{Type}N", "# units"]))
def test_the_rows_show_the_separator_whatever_the_header_says(names, mark, remark):
    rows = [mark.join([f"G{row}"] + [f"0.{row}"] * (len(names) - 1)) for row in range(1, 6)]
    below = [mark.join([remark, *"NTZP"[: len(names) - 1]])] if remark else []
    lines = list(enumerate([mark.join(names), *below, *rows], 1))
    layout = find_layout("file", lines, is_known)
    assert (layout.separator, layout.names) == (mark, names)


def test_a_title_does_not_displace_a_commented_header():
    lines = list(enumerate(["my own results", "#id z p", "a 1 0.3", "b 2 0.05"], 1))
    assert find_layout("file", lines, lambda name: is_known(name.lstrip("#"))).names == ["#id", "z", "p"]


def bgzip(data):
    if shutil.which("bgzip") is None:
        pytest.skip("bgzip is not installed")
    return subprocess.run(["bgzip"], input=data, capture_output=True, check=True).stdout


def test_gzip_and_bgzip_may_be_joined_either_way(write):
    top, rest = b"id\tz\na\t1\n", b"b\t2\n"
    for joined in bgzip(top) + gzip.compress(rest), gzip.compress(top) + bgzip(rest):
        assert load_sumstats(write(joined)).table["z"].to_list() == [1, 2]
    for cut in bgzip(top)[:-28] + gzip.compress(rest), gzip.compress(top) + bgzip(rest)[:-28]:
        with pytest.raises(shiftbh.InputError, match="end marker is missing"):
            load_sumstats(write(cut))


def book(rows, merged=(), **cells):
    made, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        made.active.append(row)
    for cell_range in merged:
        made.active.merge_cells(cell_range)
    for address, value in cells.items():
        made.active[address] = value
    made.save(file)
    return file.getvalue()


def cells_of(path):
    with open_table(path, is_known) as table:
        (batch,) = table.batches(range(len(table.names)))
    return table.names, list(zip(*batch.cells.values(), strict=True))


def test_a_merged_cell_fills_its_range_unless_it_is_a_title_or_footnote(write):
    rows = [["Table 1"], ["set", "id", "z", "t"], ["x", "a", 1], [None, "b", 2, 3], ["See the text"]]
    names, read = cells_of(write(book(rows, ["A1:D1", "A3:A4", "C3:D3", "A5:D5"])))
    assert names == ["set", "id", "z", "t"]
    assert read == [("x", "a", "1", "1"), ("x", "b", "2", "3"), ("See the text", None, None, None)]


@pytest.mark.parametrize("address", ["XFD1", "XFD3", "DA900"])
def test_a_stray_cell_is_named_and_left_out(write, address):
    path = write(book([["id", "z"], ["a", 1], ["b", 2]], **{address: "oops"}))
    with pytest.warns(shiftbh.ShiftbhWarning, match=f"cell {address} lies far from the table"):
        assert cells_of(path) == (["id", "z"], [("a", "1"), ("b", "2")])


def test_a_formula_without_a_value_is_named(write):
    with pytest.warns(shiftbh.ShiftbhWarning, match=r"cell B3 holds a formula .*\(2 such cells"):
        cells_of(write(book([["id", "z"], ["a", 1], ["b", "=B2+1"], ["c", "=B3<2"]])))


def test_a_gene_that_became_a_date_is_named_and_a_column_of_dates_is_not(write):
    day = datetime.datetime(2024, 9, 2)
    rows = [["id", "z", "run"], *([gene, 1, day] for gene in ("TP53", day, "MYC", "EGFR"))]
    with pytest.warns(shiftbh.ShiftbhWarning, match="cell A3 holds the date 2024-09-02") as caught:
        cells_of(write(book(rows)))
    assert len(caught) == 1
    with pytest.warns(shiftbh.ShiftbhWarning, match="line 3, holds the date 2-Sep"):
        cells_of(write("id,z\nTP53,1\n2-Sep,2\nMYC,3\n"))
    cells_of(write("id,z,run\nTP53,1,2-Sep\nHLA2-Mar,2,3-Sep\nMYC,3,02-Sep-2020\n"))


@given(
    st.lists(
        st.lists(
            st.sampled_from(["1", "", "a", '"b"', '""', " c", '"d,e"', '"f""g"', "#h", "id", "é"]),
            min_size=2,
            max_size=4,
        ),
        max_size=5,
    ),
    st.sampled_from(",\t "),
)
@pytest.mark.filterwarnings("ignore::shiftbh.ShiftbhWarning")
def test_cells_row_by_row_are_those_column_by_column(tmp_path_factory, rows, mark):
    path = tmp_path_factory.getbasetemp() / "flat.txt"
    path.write_text("".join(mark.join(row) + "\n" for row in [["id", "z", "p"], ["a", "1", "1"], *rows]))
    layout = find_layout("file", [(1, mark.join(["id", "z", "p"])), (2, mark.join("a11"))], is_known)

    def read(cells_in):
        with open_source(path) as source:
            try:
                return cells_in(TextTable(source, lambda _: layout))
            except shiftbh.InputError as error:
                return str(error)

    def by_row(table):
        return pl.concat(cells for cells, _ in table.flat_batches()).to_list()

    def by_column(table):
        rows = (row for batch in table.batches([0, 1, 2]) for row in zip(*batch.cells.values(), strict=True))
        return [cell for row in rows for cell in row]

    assert read(by_row) == read(by_column)
