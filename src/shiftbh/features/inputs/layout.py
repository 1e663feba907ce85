"""Finds the separator and the header of a data matrix or a sample sheet.

Their columns are named by the user, so the header is told by its shape, and not by names that we know.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from shiftbh._messages import InputError
from shiftbh.features.inputs.headers import names_rows
from shiftbh.io.text.fields import SEPARATORS, SPACES, split
from shiftbh.io.text.layout import Layout, Line, is_comment
from shiftbh.io.text.numbers import is_missing, is_number

# Enough of a very long line to tell names from numbers.
_CELLS_SEEN = 2000


class _SplitLine(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool


class _Split(NamedTuple):
    """The first lines under one separator. `width` is the commonest number of fields."""

    separator: str
    rows: list[_SplitLine]
    width: int

    @property
    def body(self) -> list[_SplitLine]:
        return [row for row in self.rows if not row.is_comment]

    @property
    def fit(self) -> int:
        """A header may be one name short, but it has at least one separator."""
        widths = (self.width, max(self.width - 1, 2))
        return sum(len(row.cells) in widths for row in self.body) if self.width > 1 else 0

    def first_full(self) -> _SplitLine:
        """Titles fill few of the columns, even where a spreadsheet has padded them."""
        filled = [sum(map(bool, row.cells)) for row in self.body]
        least = max(filled) / 2
        return next(
            (
                row
                for row, count in zip(self.body, filled, strict=True)
                if count > least and len(row.cells) >= self.width - 2
            ),
            self.body[0],
        )

    def below(self, header: _SplitLine) -> list[_SplitLine]:
        return [row for row in self.body if row.line > header.line]

    def commented_header(self, row: _SplitLine) -> _SplitLine | None:
        """The comment just above `row`, if it is as wide, as in `#OTU ID` or what numpy.savetxt writes."""
        above = [other for other in self.rows if other.line < row.line]
        if not above or not above[-1].is_comment:
            return None
        first, *rest = above[-1].cells
        cells = rest if first == "#" and self.separator == SPACES else [first.lstrip("# "), *rest]
        return _SplitLine(above[-1].line, cells, False) if len(cells) == len(row.cells) else None

    def under(self, header: _SplitLine) -> Layout:
        names, rows = list(header.cells), [row.cells for row in self.below(header)]
        # A separator at the end of a line names a column only if that holds something.
        width = max((_filled_width(cells) for cells in rows), default=0)
        while len(names) > max(width, 1) and not names[-1]:
            names.pop()
        if names[-1] == "" and names[0] != "" and len(names) == width and len(rows[0]) > len(names):
            names.pop()
        is_short = 2 * sum(len(cells) > len(header.cells) for cells in rows) > len(rows)
        is_short = is_short and width == len(names) + 1
        if is_short:
            names.insert(0, "")
        return Layout(self.separator, names, header.line + 1, lacks_first_name=is_short)


def _filled_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _split(name: str, lines: Sequence[Line]) -> _Split:
    if all(is_comment(text) for _, text in lines):
        raise InputError(f"{name} is empty" + (", but for comments" if lines else ""))
    splits = []
    for mark in SEPARATORS:
        rows = [_SplitLine(number, _fields(text, mark), is_comment(text)) for number, text in lines]
        widths = Counter(len(row.cells) for row in reversed(rows) if not row.is_comment)
        splits.append(_Split(mark, rows, widths.most_common(1)[0][0]))
        if mark == "\t" and 2 * splits[0].fit > len(splits[0].body):
            break
    best = max(splits, key=lambda option: option.fit)
    if best.separator == SPACES:  # spaces also stand inside cells, so any other mark that fits comes first
        best = next((other for other in splits if 2 * other.fit > len(other.body)), best)
    return best if 2 * best.fit > len(best.body) else splits[0]


def _fields(text: str, mark: str) -> list[str]:
    return split(text, mark) or split(text.replace('"', ""), mark) or [""]


def sheet_layout(name: str, lines: Sequence[Line], wanted: Collection[str]) -> Layout:
    """The header is the first line that names a `wanted` column. Only numbers may go without one."""
    table = _split(name, lines)
    first = table.first_full()
    candidates = [table.commented_header(first) or first, first, *table.body]
    header = next((row for row in candidates if any(cell in wanted for cell in row.cells)), first)
    if all(map(is_number, header.cells)):
        return _without_header(table)
    return table.under(header)


def matrix_layout(name: str, lines: Sequence[Line], samples: Collection[str]) -> Layout:
    """`samples` are the names that the sample sheet knows, which tell a header of numbers from data."""
    table = _split(name, lines)
    first = table.first_full()
    if _is_header(first.cells, [row.cells for row in table.below(first)], samples):
        return table.under(first)
    if commented := table.commented_header(first):
        return table.under(commented)
    return _without_header(table)


def _is_header(cells: list[str], rows: list[list[str]], samples: Collection[str]) -> bool:
    def is_text(cell: str) -> bool:
        return not is_number(cell) and not is_missing(cell)

    if not rows or (len(cells) == len(rows[0]) - 1 and rows[0][-1]):
        return True
    seen = cells[1:_CELLS_SEEN]
    above_numbers = [cell for cell, under in zip(seen, rows[0][1:], strict=False) if not is_text(under)]
    if 2 * sum(map(is_text, above_numbers)) >= max(len(above_numbers), 1) or all(map(is_text, seen)):
        return True
    are_names = len(set(seen)) == len(seen)
    return are_names and (names_rows(cells[0]) or 2 * sum(cell in samples for cell in seen) > len(seen))


def _without_header(table: _Split) -> Layout:
    width = max(_filled_width(row.cells) for row in table.body if len(row.cells) == table.width)
    return Layout(table.separator, [str(k + 1) for k in range(width)], table.body[0].line, has_header=False)


class Gct(NamedTuple):
    """What the second line of a GCT file promises."""

    n_features: int
    n_samples: int
    n_annotations: int  # columns between the ids and the samples
    layout: Layout


def gct_layout(name: str, lines: Sequence[Line]) -> Gct | None:
    """None unless the file starts as GCT does, with #1.2 or #1.3."""
    if len(lines) < 3 or lines[0][1].strip('\t ,;"') not in ("#1.2", "#1.3"):
        return None
    table = _split(name, lines[2:])
    sizes = [cell for cell in _fields(lines[1][1], table.separator) if cell]
    if len(sizes) not in (2, 4) or not all(map(str.isdecimal, sizes)):
        raise InputError(
            f"{name}, line {lines[1][0]}: a GCT file gives its numbers of features and samples here; "
            "restore them, or remove the lines above the header"
        )
    n_features, n_samples, n_annotations, n_sample_rows = [*map(int, sizes), 1, 0][:4]
    layout = table.under(table.rows[0])
    below = Layout(layout.separator, layout.names, layout.first_line + n_sample_rows)
    return Gct(n_features, n_samples, n_annotations, below)
