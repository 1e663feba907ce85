"""A report as text for a terminal."""

from collections.abc import Iterator

from shiftbh._display import hanging, labelled, printable
from shiftbh.report.model import Assurance, Item, Report, Section, Table, blocks


def render_text(report: Report) -> str:
    """The sections, with a blank line between them. No control character of the input gets through."""
    sections = [list(_as_shown(section)) for section in report.sections]
    labels = [printable(item[0]) for items in sections for item in items if isinstance(item, tuple)]
    margin = max(map(len, labels), default=0) + 2
    return "\n\n".join(_section(items, margin) for items in sections if items)


def _as_shown(section: Section) -> Iterator[Item]:
    for item in section.items:
        if isinstance(item, Assurance):
            yield "Guarantee", str(item.guarantee)
            yield from item.lines
        elif isinstance(item, tuple | str) or (isinstance(item, Table) and item.rows and item.text_rows != 0):
            yield item


def _section(items: list[Item], margin: int) -> str:
    lines = []
    for block in blocks(items):
        if isinstance(block, Table):
            lines.append(table_text(block))
        elif isinstance(block, list):
            lines.append(labelled(block, margin))
        elif isinstance(block, str):
            lines.append(hanging("", block))
    return "\n".join(lines)


def table_text(table: Table) -> str:
    """Aligned columns: numbers to the right, and text to the left. Long text in the last column wraps."""
    rows = table.rows[: table.text_rows]
    cells = [[printable(text) for text in line] for line in [table.columns, *map(table.texts, rows)]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric, lines = table.numeric(), []
    for line in cells:
        padded = [
            text.rjust(width) if is_number else text.ljust(width)
            for text, width, is_number in zip(line, widths, numeric, strict=True)
        ]
        lines.append(hanging("".join(f"{cell}  " for cell in padded[:-1]), padded[-1].rstrip()))
    if more := table.n_rows - len(rows):
        lines.append(
            f"... and {more:,} more; {printable(table.rest)}" if table.rest else f"... and {more:,} more"
        )
    return "\n".join(lines)
