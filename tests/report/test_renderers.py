"""One model, shown as text and as a page."""

import html
import re

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shiftbh.procedures.guarantee import Guarantee
from shiftbh.report import Assurance, Figure, Report, Section, Table, render_text
from shiftbh.report.model import PAGE_ROWS
from shiftbh.report.page import render_page


def words_of_page(page):
    body = re.sub(r"(?s)<(style|script)>.*?</\1>", "", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


@pytest.mark.parametrize(
    ("item", "words"),
    [
        (("Label", "a new line"), "Label a new line"),
        ("A new paragraph.", "A new paragraph."),
        (Table(["gene", "count"], [("TP53", 1200)]), "gene count TP53 1,200"),
        (Assurance(Guarantee("It holds."), [("Unit", "a locus")]), "Unit a locus"),
        (Assurance(Guarantee("It holds.", "approximate", ("n is small",))), "n is small."),
    ],
)
@pytest.mark.parametrize("appendix", [False, True])
def test_each_kind_of_item_shows_in_both(item, words, appendix):
    report = Report([Section("Title", [item], appendix)])
    assert words in " ".join(render_text(report).split())
    assert words in words_of_page(render_page(report, {}, {}))


def test_the_layout_of_the_text():
    rows = [("a", 12345, "x"), ("longer", None, ""), ("hidden", 1, "")]
    table = Table(["name", "count", "note"], rows, text_rows=2, total=1002, rest="all.tsv has them all")
    sections = [
        Section("Only in the page", [("Read", "a file"), ("", "with notes"), Figure("a.png", "A plot.")]),
        Section("Empty", [Table(["name"], [])]),
        Section("", [("Discoveries", "2"), table]),
    ]
    assert render_text(Report(sections)).splitlines() == [
        "Read         a file",
        "             with notes",
        "",
        "Discoveries  2",
        "name     count  note",
        "a       12,345  x",
        "longer       -",
        "... and 1,000 more; all.tsv has them all",
    ]


@given(st.text(st.characters(max_codepoint=0x2070), max_size=20))
def test_no_control_character_reaches_the_terminal(text):
    text += "\x1b[2J\x07\r\x9b\u202e"
    items = [(text, text), text, Table([text, "b"], [(text, text)], total=2, rest=text)]
    printed = render_text(Report([Section(text, items)]))
    assert not re.search(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]", printed)
    assert r"\x1b[2J" in printed


def test_a_page_says_when_it_holds_only_the_first_rows():
    frame = pl.DataFrame({"id": pl.int_range(10_000_000, eager=True)})
    page = render_page(Report([Section("", [Table.of(frame, rest="all.tsv has them all")])]), {}, {})
    assert page.count("<td") == PAGE_ROWS
    assert "only the first 2,000 of 10,000,000 rows; all.tsv has them all." in words_of_page(page)


@pytest.mark.parametrize("cell", ["A" * 100_000, '"' * 199, "😀" * 199, 1.5, ""], ids=range(5))
def test_no_cells_make_a_page_too_large_to_send(cell):
    columns = [f"column {k}" for k in range(30)]
    table = Table(columns, [[cell] * 30] * PAGE_ROWS, total=10_000_000, formats=dict.fromkeys(columns, str))
    page = render_page(Report([Section("", [table] * 3)]), {}, {"options": {"keep": ["sample"] * 500_000}})
    # That leaves 1.5 MB for the figures, which take a fifth of it.
    assert page.count("<td") > 0 and len(page.encode()) < 3_500_000
