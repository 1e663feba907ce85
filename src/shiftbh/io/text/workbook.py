"""The first sheet of an Excel workbook, as tab-separated text with a line for each row."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, NamedTuple

from shiftbh._messages import InputError, warn

SHEET_ROWS = 1 << 20  # Excel's own limit
# A workbook is held in memory. A full sheet of twenty columns takes about 0.9 GiB.
MAX_EXPANDED_BYTES = 1 << 30

_BREAKS = re.compile(r"[\t\r\n]+")


class Sheet(NamedTuple):
    """Each line is without the empty cells at its end."""

    title: str
    lines: list[str]
    others: list[str]

    @property
    def note(self) -> str:
        unread = ", ".join(map(repr, self.others[:10]))
        return f"the first sheet, {self.title!r}, was read" + f", and not {unread}" * bool(unread)


def is_workbook(name: str, members: list[str]) -> bool:
    if "xl/workbook.bin" in members or {"mimetype", "content.xml"} <= set(members):
        raise InputError(f"{name} is an .xlsb or OpenDocument file; save the sheet as .xlsx or CSV")
    return "[Content_Types].xml" in members and any(member.startswith("xl/") for member in members)


def check_size(name: str, archive: zipfile.ZipFile) -> None:
    """zipfile never gives more of a member than the size that the archive states."""
    if sum(member.file_size for member in archive.infolist()) > MAX_EXPANDED_BYTES:
        raise _too_large(name)


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} expands to more than the limit of {MAX_EXPANDED_BYTES >> 20:,} MiB for a workbook; "
        "save the sheet as CSV"
    )


def first_sheet(file: IO[bytes]) -> Sheet:
    import openpyxl

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it leaves out
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        first, *others = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        first.reset_dimensions()  # some programs state a wrong size, which would cut rows off
        lines, size = [], 0
        for row in first.iter_rows(values_only=True):
            lines.append("\t".join(map(_text, row)).rstrip("\t"))
            size += len(lines[-1])
            if len(lines) > SHEET_ROWS or size > MAX_EXPANDED_BYTES:
                raise InputError("the sheet is larger than any that Excel writes")
    return Sheet(first.title, lines, [sheet.title for sheet in others])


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
    if len(sheet.lines) == SHEET_ROWS and sheet.lines[-1]:
        warn(
            f"{name} fills all {SHEET_ROWS:,} rows that a sheet can hold, so Excel has probably cut the "
            "table short; use the file that the sheet was made from"
        )
    # A table need not start in column A.
    margin = min(len(line) - len(line.lstrip("\t")) for line in sheet.lines if line)
    tabs = max(line.count("\t") for line in sheet.lines)
    padded = (line + "\t" * (tabs - line.count("\t")) for line in sheet.lines)
    return (f"{line[margin:]}\n".encode(errors="replace") for line in padded)
