"""What only a sheet's XML shows: its size before it is parsed, its merged cells, and unsaved formulas."""

import re
from collections.abc import Iterator
from typing import IO, NamedTuple

from shiftbh._messages import InputError

SHEET_COLUMNS = 1 << 14  # Excel's own limit
MAX_CELLS = 30_000_000

_PIECE_BYTES = 1 << 20
_CELL_STARTS = (b"<c ", b"<c>", b"<c/", b":c r", b":c/")
_MERGED = re.compile(rb"""mergeCell\s[^>]{0,200}?ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
# A formula whose value is empty text has the type "str".
_UNSAVED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]{0,200}t="str")[^>]{0,200}>\s*+<f\b[^<]{0,20000}+(?:</f>)?\s*+'
    rb"(?:<v ?/>|<v></v>)?\s*+</c>"
)
_LONGEST_MATCH = 1 << 15


class Marks(NamedTuple):
    """Ranges such as A2:A21, and cells such as C2."""

    merged: list[str]
    unsaved: list[str]


def check_cells(name: str, xml: IO[bytes]) -> None:
    """openpyxl builds a whole row before it gives any of it, and takes seconds for a million cells."""
    cells = in_row = 0
    for piece in _pieces(xml):
        count = sum(map(piece.count, _CELL_STARTS))
        cells += count
        in_row = 0 if b"row" in piece else in_row + count
        if in_row > SHEET_COLUMNS:
            raise too_wide(name)
        if cells > MAX_CELLS:
            raise too_many_cells(name)


def too_wide(name: str) -> InputError:
    return InputError(
        f"{name} has a row of more than the {SHEET_COLUMNS:,} cells that Excel allows; save the table as CSV"
    )


def too_many_cells(name: str) -> InputError:
    return InputError(
        f"{name} has a sheet of more than the limit of {MAX_CELLS:,} cells; save the table as CSV"
    )


def find_marks(xml: IO[bytes]) -> Marks:
    # The pieces overlap, so a match may come twice.
    merged: dict[bytes, None] = {}
    unsaved: dict[bytes, None] = {}
    before = b""
    for piece in _pieces(xml):
        text, before = before + piece, piece[-_LONGEST_MATCH:]
        merged |= dict.fromkeys(_MERGED.findall(text))
        if b"<f" in text:
            unsaved |= dict.fromkeys(_UNSAVED.findall(text))
    return Marks([cells.decode() for cells in merged], [cell.decode() for cell in unsaved])


def _pieces(xml: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: xml.read(_PIECE_BYTES), b"")
