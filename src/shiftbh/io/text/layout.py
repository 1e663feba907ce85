"""Finds the header and the separator in the first lines of a table."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from shiftbh._messages import InputError, warn
from shiftbh.io.formats import NUMERIC, key
from shiftbh.io.text.fields import SEPARATORS, SPACES, split
from shiftbh.io.text.limits import MAX_COLUMNS, check_width
from shiftbh.io.text.numbers import is_missing, is_number, quote
from shiftbh.io.text.source import Block

# The header is sought in this many lines, and each candidate is tried on the lines below it.
LINES_SEARCHED = 100
LINES_TRIED = 30
CHARACTERS_SEARCHED = 1 << 20
# Of a wider line, only so many cells at each end are looked at one by one.
CELLS_SEARCHED = 500

_SPREADSHEET_ERROR = re.compile(r"\s*#(N/?A\b|(DIV/0|NAME|NULL|NUM|REF|VALUE)[!?])", re.I)
_OPEN_QUOTE = re.compile(r'(?:^|[\t,;| ])"[^"]*+$')
_CONTENT = re.compile(r'[^\s,;"|]')

Line = tuple[int, str]
Known = Callable[[str], bool]


@dataclass(frozen=True)
class Layout:
    """How a table is laid out. Without a header the columns are named 1, 2, ...; row names are named ""."""

    separator: str
    names: list[str]
    first_line: int
    has_header: bool = True
    lacks_first_name: bool = False


@dataclass(frozen=True)
class _Candidate:
    """One line as the header, under one separator."""

    index: int
    separator: str
    names: list[str]
    rows: list[list[str]]
    known: int
    commented: bool

    def fits(self, row: list[str]) -> bool:
        return len(row) >= len(self.names) and not any(row[len(self.names) + 1 :])

    @property
    def exact_fit(self) -> int:
        return sum(fits_width(row, len(self.names)) for row in self.rows)

    @property
    def fit(self) -> int:
        return sum(map(self.fits, self.rows))

    @property
    def heads_data(self) -> bool:
        """Whether numbers start right below, in rows that fit."""
        if not self.rows or not _has_numbers(self.rows[0]):
            return False
        return 2 * self.fit > len(self.rows) or (self.known >= 2 and self.fits(self.rows[0]))

    @property
    def is_wordy(self) -> bool:
        return not _has_numbers(self.names)

    @property
    def splits_rows(self) -> bool:
        """Whether the separator cuts most rows to the header's width."""
        return len(self.names) > 1 and 2 * self.fit >= len(self.rows)

    @property
    def splits_every_row(self) -> bool:
        return self.splits_rows and self.exact_fit == len(self.rows)


def _ends(cells: list[str]) -> list[str]:
    return cells if len(cells) <= 2 * CELLS_SEARCHED else cells[:CELLS_SEARCHED] + cells[-CELLS_SEARCHED:]


def _has_numbers(cells: list[str]) -> bool:
    return any(is_number(cell) or (cell and is_missing(cell)) for cell in _ends(cells))


def fits_width(fields: list[str], width: int) -> bool:
    """Whether a row has `width` fields, not counting empty ones after them."""
    return len(fields) == width or (len(fields) > width and not any(fields[width:]))


def is_comment(line: str) -> bool:
    return line.lstrip().startswith("#") and not _SPREADSHEET_ERROR.match(line)


def has_content(line: str) -> bool:
    return _CONTENT.search(line) is not None


def first_lines(blocks: Iterator[Block], comment: str) -> tuple[list[Line], Iterator[Block]]:
    """The first lines that hold anything, and the blocks again. Long runs of comments are cut short."""
    lines: list[Line] = []
    seen: list[Block] = []
    comments = size = 0
    for block in blocks:
        if not any(has_content(part.data.decode()) for part in block.parts(1 << 16)):
            continue
        seen.append(block)
        for number, text in (line for part in block.parts(1 << 16) for line in part.lines()):
            if has_content(text):
                comments = comments + 1 if text.lstrip().startswith(comment) else 0
                if comments > 10:
                    del lines[-5]
                lines.append((number, text))
                size += 0 if comments else len(text)
            if len(lines) == LINES_SEARCHED + LINES_TRIED or (len(lines) > 4 and size > CHARACTERS_SEARCHED):
                return lines, itertools.chain(seen, blocks)
    return lines, iter(seen)


def find_layout(name: str, lines: Sequence[Line], known: Known) -> Layout:
    """The layout of a table that starts with these non-empty lines. `known` recognises a column's name."""
    # Before any line is split, since millions of cells take seconds.
    for _, text in lines:
        if len(text) > MAX_COLUMNS and not is_comment(text):
            check_width(name, max(map(text.count, "\t;,")) + 1, MAX_COLUMNS)
    layout = _layout_of(name, _whole_records(lines), known)
    check_width(name, len(layout.names), MAX_COLUMNS)
    return layout


def _layout_of(name: str, lines: Sequence[Line], known: Known) -> Layout:
    cells = {mark: [_fields(text, mark) for _, text in lines] for mark in SEPARATORS}
    header = _find_header(lines, cells, known)
    if header is None:
        return _without_header(name, lines, cells)
    shifted = _lacks_first_name(name, lines[header.index][0], header)
    _check_lines_above(name, lines, cells[header.separator], header)
    names = ["", *header.names] if shifted else header.names
    number, text = lines[header.index]
    return Layout(header.separator, names, number + 1 + text.count("\n"), lacks_first_name=shifted)


def _whole_records(lines: Sequence[Line]) -> list[Line]:
    """Join the lines of a quoted cell that has line breaks, as a spreadsheet's wrapped header does."""
    records: list[Line] = []
    for number, text in lines:
        start, before = records[-1] if records else (0, "")
        if (
            before.count('"') % 2
            and text.count('"') % 2
            and _OPEN_QUOTE.search(before)
            and not is_comment(before)
        ):
            records[-1] = start, before + "\n" * (number - start - before.count("\n")) + text
        else:
            records.append((number, text))
    return records


def _fields(text: str, mark: str) -> list[str]:
    return split(text, mark) or split(text.replace('"', ""), mark) or []


def _find_header(lines: Sequence[Line], cells: dict[str, list[list[str]]], known: Known) -> _Candidate | None:
    candidates: list[Any] = []
    for index in range(min(len(lines), LINES_SEARCHED)):
        readings = [_candidate(lines, index, mark, cells[mark], known) for mark in SEPARATORS]
        best = max(readings, key=_plausibility)
        if candidates and is_comment(lines[index][1]) and _heads_a_comment(candidates[-1], best):
            return candidates[-1]
        # A row of units, or a slip in the first row, must not hand the place to a later line.
        is_plain = best.is_wordy and not best.commented and 2 * best.known > len(best.names)
        if best.known >= 2 and (best.heads_data or (is_plain and best.exact_fit == len(best.rows))):
            return best
        candidates.append(best)
    # From the strongest evidence down. A comment needs a known name, or to look like "#CHROM POS".
    tests: list[Callable[[_Candidate], bool]] = [
        lambda c: c.known >= 1 and c.heads_data and (c.is_wordy or len(c.names) > 2),
        lambda c: c.known >= 2 and c.is_wordy and not c.commented and 2 * c.known >= len(c.names),
        lambda c: c.heads_data and c.is_wordy and not c.commented,
        lambda c: c.known >= 1 and c.is_wordy and not c.commented,
    ]
    first = next((candidate for candidate in candidates if not candidate.commented), None)
    found = next((candidate for test in tests for candidate in candidates if test(candidate)), None)
    if (
        found
        and first
        and first.index < found.index
        and len(found.names) == 1
        and is_number(lines[first.index][1].strip())
    ):
        return None  # a slip in a bare column of numbers
    return found or (first if first and first.is_wordy else None)


def _heads_a_comment(above: _Candidate, comment: _Candidate) -> bool:
    """Whether a header stands above a comment with a word for each column, such as its type or unit."""
    is_header = not above.commented and above.is_wordy and all(above.names[1:])
    # Between spaces, a title can have the right number of words by chance.
    is_better = above.separator != SPACES or above.known >= comment.known
    return is_header and is_better and above.heads_data and above.splits_every_row


def _plausibility(candidate: _Candidate) -> tuple[int, ...]:
    """Ranks the separators for one line: by the rows, and only then by the header's words.

    Ties go to the first in `SEPARATORS`.
    """
    has_numbers = any(map(_has_numbers, candidate.rows[:3]))
    return (
        has_numbers and candidate.splits_every_row,
        has_numbers and candidate.splits_rows,
        min(candidate.known, 2),
        candidate.splits_every_row,
        candidate.heads_data,
        candidate.splits_rows,
        candidate.fit,
        candidate.exact_fit,
    )


def _candidate(
    lines: Sequence[Line], index: int, mark: str, cells: list[list[str]], known: Known
) -> _Candidate:
    text, names = lines[index][1].lstrip(), list(cells[index])
    if is_comment(text) and names[0] == "#" and mark == SPACES:  # as numpy.savetxt writes a header
        names = names[1:] or names
    below = range(index + 1, min(index + 1 + LINES_TRIED, len(lines)))
    rows = [cells[k] for k in below if not is_comment(lines[k][1])]
    # A separator at the end of the header names a column only if that holds something.
    as_wide = [row for row in rows if len(row) == len(names)]
    while len(names) > 1 and not names[-1] and not any(row[len(names) - 1] for row in as_wide):
        names.pop()
    commented = is_comment(text) and not (len(names) > 1 and mark != SPACES and text[1:2].isalpha())
    return _Candidate(index, mark, names, rows, sum(map(known, set(_ends(names)))), commented)


def _without_header(name: str, lines: Sequence[Line], cells: dict[str, list[list[str]]]) -> Layout:
    body = [k for k, (_, text) in enumerate(lines) if not is_comment(text)]
    if not body:
        raise InputError(f"{name} is empty" + (", but for comments" if lines else ""))
    first = body[0]
    # "1,5" is one number with a decimal comma.
    marks = [] if is_number(cells["\t"][first][0]) and len(cells["\t"][first]) == 1 else list(SEPARATORS)
    mark = next((mark for mark in marks if len(cells[mark][first]) > 1), "\t")
    width = max(len(cells[mark][first]) - (cells[mark][first][-1] == ""), 1)
    return Layout(mark, [str(k + 1) for k in range(width)], lines[first][0], has_header=False)


def _lacks_first_name(name: str, line: int, header: _Candidate) -> bool:
    """Whether the rows start with row names that have no header, as R's write.table leaves them."""
    width = len(header.names)
    longer = [row for row in header.rows if len(row) > width and any(row[width:]) and header.fits(row)]
    if _starts_with_names(header):
        longer = header.rows
    if not longer or len(header.rows[0]) <= width or 2 * len(longer) <= len(header.rows):
        return False
    problem = f"{name}, line {line}: the header has {width} names, but the rows have {width + 1} fields"
    if header.separator == "," and all(map(_splits_a_decimal, longer)):
        raise InputError(f"{problem}; with decimal commas, separate the columns by semicolons or tabs")
    if len({row[0] for row in longer}) < len(longer):
        raise InputError(f"{problem}, and the first field repeats, so it is no row name; name every column")
    return True


def _starts_with_names(header: _Candidate) -> bool:
    """With na="", the last field may be empty in any row. Text under a number's name then shows the shift."""
    return key(header.names[0]) in NUMERIC and all(
        len(row) == len(header.names) + 1 and not is_number(row[0]) and not is_missing(row[0])
        for row in header.rows
    )


def _splits_a_decimal(row: list[str]) -> bool:
    return "." not in "".join(row[1:]) and re.search(r"\d,\d", ",".join(row)) is not None


def _check_lines_above(name: str, lines: Sequence[Line], cells: list[list[str]], header: _Candidate) -> None:
    """A title is skipped, but a row of data must not be."""
    if not header.rows:
        return
    shape = list(map(is_number, _ends(header.rows[0])))
    rows = [
        line
        for line, fields in zip(lines[: header.index], cells, strict=False)
        if not is_comment(line[1]) and any(shape) and list(map(is_number, _ends(fields))) == shape
    ]
    if not rows:
        return
    problem = (
        f"{name}, line {rows[0][0]}: {quote(rows[0][1])} looks like a row of data, "
        "but stands above the header "
        f"at line {lines[header.index][0]}"
    )
    if len(shape) == 2 and len(rows) < 3:  # perhaps "Samples: 500"
        warn(f"{problem}; it is skipped as a title")
    else:
        raise InputError(f"{problem}; move the header to the top, or start a title with #")
