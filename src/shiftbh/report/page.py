"""A report as one HTML file that opens offline. templates/ holds its layout, its style and its script."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from html import escape
from typing import TYPE_CHECKING, Any

from shiftbh import __version__
from shiftbh._display import printable
from shiftbh.report.model import PAGE_ROWS, Assurance, Figure, Report, Section, Table, blocks

if TYPE_CHECKING:
    from jinja2 import Template

# These keep the page small enough to send by mail, however long the ids and alleles are.
LONGEST_CELL = 200
TABLE_BYTES = 1_000_000
_BYTES_AROUND_A_CELL = 30

# What the template gets for each block of a section: its `kind`, and its parts.
Block = dict[str, Any]


@cache
def load_template() -> "Template":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("shiftbh.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["printable"] = lambda text: printable(text.replace("\n", " "))
    return environment.get_template("report.html")


def render_page(report: Report, images: Mapping[str, bytes], summary: Mapping[str, Any]) -> str:
    """`images` holds the figures' PNG files by name. The summary gives the warnings and the options."""
    laid_out = [(section, list(_blocks(section, images))) for section in report.sections]
    options = summary.get("options", {})
    return load_template().render(
        report=report,
        assurances=[item for part in report.sections for item in part.items if isinstance(item, Assurance)],
        sections=[(section.title, body) for section, body in laid_out if body and not section.appendix],
        appendices=[(section.title, body) for section, body in laid_out if body and section.appendix],
        warnings=list(dict.fromkeys(summary.get("warnings", ()))),
        options=[(name, _shortened(_option_text(value))) for name, value in options.items()],
        version=__version__,
    )


def _blocks(section: Section, images: Mapping[str, bytes]) -> Iterator[Block]:
    for block in blocks(section.items):
        if isinstance(block, list):
            yield {"kind": "lines", "lines": block}
        elif isinstance(block, str):
            yield {"kind": "paragraph", "text": block}
        elif isinstance(block, Figure) and block.file in images:
            png = base64.b64encode(images[block.file]).decode()
            yield {"kind": "figure", "png": png, "caption": block.caption}
        elif isinstance(block, Table) and block.rows:
            yield _table(block)


def _table(table: Table) -> Block:
    """Each cell is its text, with the value to sort by where a format may hide it."""
    numeric = table.numeric()
    keyed = [number and name in table.formats for name, number in zip(table.columns, numeric, strict=True)]
    rows, size = [], 0
    for row in table.rows[:PAGE_ROWS]:
        texts = [_shortened(text) for text in table.texts(row)]
        size += len(escape("".join(texts)).encode(errors="replace")) + _BYTES_AROUND_A_CELL * len(texts)
        if size > TABLE_BYTES:
            break
        keys = [value if has_key else None for value, has_key in zip(row, keyed, strict=True)]
        rows.append(list(zip(texts, keys, numeric, strict=True)))
    return {"kind": "table", "table": table, "head": zip(table.columns, numeric, strict=True), "rows": rows}


def _shortened(text: str) -> str:
    if not text.isprintable():
        text = printable(text)
    return text if len(text) <= LONGEST_CELL else f"{text[:LONGEST_CELL]}…"


def _option_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        value = [f"{name}={item}" for name, item in value.items()]
    if isinstance(value, Sequence) and not isinstance(value, str):
        return ", ".join(map(str, value[:LONGEST_CELL])) or "not given"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "not given" if value is None else str(value)
