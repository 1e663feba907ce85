"""The first sheet of an Excel workbook, as tab-separated text with a line for each row."""

import datetime
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from shiftbh._display import counted
from shiftbh._messages import InputError, warn
from shiftbh.io.text import sheet_xml

SHEET_ROWS = 1 << 20  # Excel's own limit
# A workbook is held in memory. A full sheet of twenty columns takes about 0.9 GiB.
MAX_EXPANDED_BYTES = 1 << 30
# Cells beyond so many empty columns are no part of the table.
WIDEST_GAP = 50

_BREAKS = re.compile(r"[\t\r\n]+")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass
class Sheet:
    """Each line is without the empty cells at its end. `filled` counts the cells of each column."""

    title: str
    lines: list[str]
    filled: Counter[int]
    others: list[str]
    marks: sheet_xml.Marks

    @property
    def note(self) -> str:
        note = f"the first sheet, {self.title!r}, was read"
        if self.others:
            note += ", and not " + ", ".join(map(repr, self.others[:10]))
        return note


def is_workbook(name: str, members: list[str]) -> bool:
    if "xl/workbook.bin" in members or {"mimetype", "content.xml"} <= set(members):
        raise InputError(f"{name} is an .xlsb or OpenDocument file; save the sheet as .xlsx or CSV")
    return "[Content_Types].xml" in members and any(member.startswith("xl/") for member in members)


def check_size(name: str, archive: zipfile.ZipFile) -> None:
    """zipfile never gives more of a member than the size that the archive states."""
    if sum(member.file_size for member in archive.infolist()) > MAX_EXPANDED_BYTES:
        raise _too_large(name)
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            with archive.open(member) as xml:
                sheet_xml.check_cells(name, xml)


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} expands to more than the limit of {MAX_EXPANDED_BYTES >> 20:,} MiB for a workbook; "
        "save the sheet as CSV"
    )


def first_sheet(name: str, file: IO[bytes], archive: zipfile.ZipFile) -> Sheet:
    import openpyxl

    lines: list[str] = []
    filled: Counter[int] = Counter()
    size = 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it leaves out
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        first, *others = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        first.reset_dimensions()  # some programs state a wrong size, which would cut rows off
        for row in first.iter_rows(values_only=True):
            if len(row) > sheet_xml.SHEET_COLUMNS:
                raise sheet_xml.too_wide(name)
            cells = list(map(_text, row))
            filled.update(column for column, text in enumerate(cells) if text)
            lines.append("\t".join(cells).rstrip("\t"))
            size += len(cells) + len(lines[-1])
            if len(lines) > SHEET_ROWS:
                raise InputError(f"{name} has more rows than Excel allows; save the table as CSV")
            if size > MAX_EXPANDED_BYTES:
                raise _too_large(name)
    # When it streams a sheet, openpyxl gives neither its merged cells nor a public name for its file.
    with archive.open(first._worksheet_path) as xml:
        marks = sheet_xml.find_marks(xml)
    return Sheet(first.title, lines, filled, [sheet.title for sheet in others], marks)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if not isinstance(value, str):
        return str(value).upper() if isinstance(value, bool) else str(value)
    text = _BREAKS.sub(" ", value)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def as_text(name: str, sheet: Sheet) -> Iterator[bytes]:
    if unsaved := sheet.marks.unsaved:
        warn(
            f"{name}: cell {unsaved[0]} holds a formula with no saved value, so it reads as empty "
            f"({counted(len(unsaved), 'such cell')} in all); open the workbook in Excel or LibreOffice, "
            "and save it again"
        )
    if not sheet.filled:
        raise InputError(f"{name}: the first sheet, {sheet.title!r}, is empty; put the table's first")
    if len(sheet.lines) == SHEET_ROWS and all(sheet.lines[-2:]):
        warn(
            f"{name} fills all {SHEET_ROWS:,} rows that a sheet can hold, so Excel has probably cut the "
            "table short; use the file that the sheet was made from"
        )
    columns = _table_columns(sheet.filled)
    _warn_of_strays(name, sheet, columns)
    if sum(map(bool, sheet.lines)) * len(columns) > 10 * sheet_xml.MAX_CELLS:
        raise _too_large(name)
    _fill_merged(name, sheet, columns)
    _warn_of_dates(name, sheet)
    return (f"{_cut(line, columns)}\n".encode(errors="replace") for line in sheet.lines)


def _cut(line: str, columns: range) -> str:
    if not line:
        return line
    cells = line.split("\t", columns.stop)[columns.start : columns.stop]
    return "\t".join(cells) + "\t" * (len(columns) - max(len(cells), 1))


def _table_columns(filled: Counter[int]) -> range:
    """Of the runs of columns between wide gaps, the one with most cells. It need not start in column A."""
    runs: list[list[int]] = []
    for column in sorted(filled):
        if not runs or column - runs[-1][-1] > WIDEST_GAP:
            runs.append([])
        runs[-1].append(column)
    fullest = max(runs, key=lambda run: sum(filled[column] for column in run))
    return range(fullest[0], fullest[-1] + 1)


def _warn_of_strays(name: str, sheet: Sheet, columns: range) -> None:
    apart = sorted(column for column in sheet.filled if column not in columns)
    if not apart:
        return
    row = next(row for row, line in enumerate(sheet.lines) if _cell(line, apart[0]))
    count = counted(sum(sheet.filled[column] for column in apart), "such cell")
    warn(
        f"{name}: cell {_address(row, apart[0])} lies far from the table, and is not read ({count} in all); "
        "if it belongs to the table, delete the empty columns between them"
    )


def _cell(line: str, column: int) -> str:
    cells = line.split("\t", column + 1)
    return cells[column] if column < len(cells) else ""


def _address(row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{row + 1}"


def _fill_merged(name: str, sheet: Sheet, columns: range) -> None:
    """Excel keeps a merged cell's value only in its first cell."""
    from openpyxl.utils import range_boundaries

    lines, written = sheet.lines, 0
    for merged in sheet.marks.merged:
        left, top, right, bottom = range_boundaries(merged)
        if not 1 <= top <= len(lines) or left - 1 not in columns:
            continue
        value, right = _cell(lines[top - 1], left - 1), min(right, columns.stop)
        is_title_or_footnote = lines[top - 1].strip("\t") == value
        if not value or is_title_or_footnote:
            continue
        for row in range(top - 1, min(bottom, len(lines))):
            if not lines[row]:
                continue
            cells = lines[row].split("\t")
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [value] * (right - left + 1)
            lines[row] = "\t".join(cells)
            written += len(lines[row])
            if written > MAX_EXPANDED_BYTES:
                raise _too_large(name)


def _warn_of_dates(name: str, sheet: Sheet) -> None:
    """A column of dates is ordinary. A few dates among other text were gene names, such as SEPT2."""
    dates: dict[int, list[int]] = {}
    for row, line in enumerate(sheet.lines):
        if _DATE.search(line):
            for column, text in enumerate(line.split("\t")):
                if _DATE.fullmatch(text):
                    dates.setdefault(column, []).append(row)
    for column, rows in dates.items():
        if 2 * len(rows) < sheet.filled[column] - 1:
            where = f"{name}: cell {_address(rows[0], column)}"
            warn(date_warning(where, _cell(sheet.lines[rows[0]], column), len(rows)))


def date_warning(where: str, date: str, count: int) -> str:
    return (
        f"{where} holds the date {date} among names ({counted(count, 'such cell')} in all). Excel turns gene "
        "names such as SEPT2 and MARCH1 into dates; restore them from the original file"
    )
