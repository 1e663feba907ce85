"""report.html in a real browser."""

import json
import shutil

import polars as pl
import pytest

from shiftbh import screen_gwas
from shiftbh.procedures.guarantee import Guarantee
from shiftbh.report import Assurance, Report, Section, Table
from shiftbh.report.page import render_page
from tests.genomics.naive import Toy

MARKUP = [
    "<script>document.title='ran'</script>",
    "<img src=x onerror=\"document.title='ran'\">",
    "</td></tr></table><h1>out</h1>",
    "\"onclick='x' &amp; {{ 7 * 7 }}",
]
ROWS = pl.DataFrame(
    {
        "id": ["rs10", "rs9", "BRCA1", "rs100", "brca2"],
        "chrom": ["10", "2", "X", None, "2"],
        "pos": [1_047_000, 999, 20_000, None, 3],
        "z": [-50.0, float("inf"), 9.5, -2e-5, 10.0],
        "p": [0.0, 0.0, 1e-20, 0.5, 1e-5],
        "neg_log10_p": [400.0, 500.0, 20.0, 0.30103, 5.0],
    }
)


@pytest.fixture
def visit(browser, tmp_path):
    def open_page(report, **summary):
        (tmp_path / "page.html").write_text(render_page(report, {}, summary), encoding="utf-8")
        browser.get((tmp_path / "page.html").as_uri())

    return open_page


def shown(browser, column=0):
    """The cells of the first table's column that can be seen."""
    script = """return [...document.querySelector("tbody").rows]
        .filter((row) => row.checkVisibility()).map((row) => row.cells[arguments[0]].textContent)"""
    return browser.execute_script(script, column)


def find(browser, selector):
    return browser.find_elements("css selector", selector)


@pytest.mark.parametrize(
    ("column", "present", "missing"),
    [
        ("id", ["BRCA1", "brca2", "rs9", "rs10", "rs100"], []),
        ("chrom", ["2", "2", "10", "X"], ["-"]),
        ("pos", ["3", "999", "20,000", "1,047,000"], ["-"]),
        ("z", ["-50", "-2e-05", "9.5", "10", "inf"], []),
        ("p", ["1e-500", "1e-400", "1e-20", "1e-05", "0.5"], []),
    ],
)
def test_a_click_sorts_by_value_and_another_reverses(browser, visit, column, present, missing):
    visit(Report([Section("Rows", [Table.of(ROWS)])]))
    place = ROWS.columns.index(column)
    button = find(browser, "th button")[place]
    button.click()
    assert shown(browser, place) == present + missing
    button.click()
    assert shown(browser, place) == present[::-1] + missing


def test_a_search_keeps_the_rows_that_hold_every_word(browser, visit):
    visit(Report([Section("Rows", [Table.of(ROWS)])]))
    (box,), (count,) = find(browser, "input"), find(browser, "output")
    searches = {"brca": ["BRCA1", "brca2"], "brca x": ["BRCA1"], "1047000": ["rs10"], "(.*": []}
    for words, ids in searches.items():
        box.clear()
        box.send_keys(words)
        assert (shown(browser), count.text) == (ids, f"{len(ids)} of 5 rows")
    box.clear()
    box.send_keys("rs")
    find(browser, "th button")[0].click()
    assert shown(browser) == ["rs9", "rs10", "rs100"]


@pytest.mark.parametrize("text", MARKUP)
def test_markup_stays_text_wherever_it_stands(browser, visit, text):
    table = Table([text], [(text,)], total=2, rest=text, caption=text)
    items = [(text, text), text, table, Assurance(Guarantee(text, "none", (f"and {text}",)))]
    report = Report([Section(text, items)], title=text, outcome=text, methods=text, citations=[text])
    visit(report, warnings=[text], options={text: text})
    assert browser.title == text
    assert shown(browser) == [text]
    assert [len(find(browser, tag)) for tag in ("script", "h1", "img", "[onclick]")] == [1, 1, 0, 0]
    assert browser.execute_script("return document.body.innerText").count(text) == 17


@pytest.mark.filterwarnings("ignore:the genomic inflation")
def test_a_screens_page_opens_alone_and_offline_and_fits_a_phone(browser, tmp_path):
    toy = Toy.make()
    study = toy.study().with_columns(SNP=MARKUP[1] + pl.col("SNP"))
    study.write_csv(tmp_path / "<b>gwas.tsv", separator="\t")
    found = screen_gwas(tmp_path / "<b>gwas.tsv", toy.write(tmp_path / "panel"), rng=0, out=tmp_path / "out")
    page = (tmp_path / "out/report.html").rename(tmp_path / "sent.html")
    shutil.rmtree(tmp_path / "out")
    for log in "browser", "performance":
        browser.get_log(log)
    browser.get(page.as_uri())

    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = [e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"]
    assert [url for url in asked if not url.startswith("data:")] == [page.as_uri()]
    assert browser.get_log("browser") == []
    assert [image.get_property("naturalWidth") > 300 for image in find(browser, "img")] == [True, True]
    assert "<b>gwas.tsv" in browser.title
    assert find(browser, "h1")[0].text.startswith(f"{found.summary['n_rejected']} variants")
    assert found.summary["guarantee"] in find(browser, "#guarantee")[0].text
    assert "Fithian, W. and Lei, L. (2022)" in find(browser, "#methods")[0].text
    discoveries = found.variants.filter("rejected").sort("p", maintain_order=True)["id"].to_list()
    assert discoveries and shown(browser) == discoveries

    phone = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    width = browser.execute_script("return document.documentElement.scrollWidth")
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert width == 375
