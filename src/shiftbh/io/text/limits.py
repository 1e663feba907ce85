"""How large a table may be, and the checks that refuse a larger one before it fills the memory."""

import re
from collections.abc import Iterable, Iterator

from shiftbh._messages import InputError
from shiftbh.io.text.block import Block

MAX_ROWS = 200_000_000
MAX_COLUMNS = 100_000
MAX_MATRIX_COLUMNS = 2_000_000
# A spreadsheet saved as text can end in 1,048,576 empty rows.
MAX_IDLE_LINES = 2_000_000
MAX_IDLE_BYTES = 256 << 20
MAX_REPEATED_HEADERS = 100_000

# Searching from a line feed is many times faster than from the start of any line.
_DATA_LINE = re.compile(rb'\n[ \t,;"|]*+[^\n#% \t,;"|]')


def check_height(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"{name} has more than the limit of {MAX_ROWS:,} rows; keep the rows whose p-value is below a "
            "fixed threshold, and give the full count to `shiftbh test --n-tests`"
        )


def check_width(name: str, columns: int, most: int) -> None:
    if columns > most:
        raise InputError(
            f"{name} has more than the limit of {most:,} columns; check that each row is on a line of its "
            "own, and keep only the columns that you need"
        )


def check_idle_lines(name: str, line: int, idle: int, rows: int) -> None:
    """Some files have a blank line below every row, so each row earns a few."""
    if idle > MAX_IDLE_LINES + 3 * rows:
        raise _too_idle(name, line, f"{MAX_IDLE_LINES:,} lines")


def check_headers(name: str, line: int, repeats: int) -> None:
    if repeats > MAX_REPEATED_HEADERS:
        raise InputError(
            f"{name}, line {line}: the header has come again more than the limit of "
            f"{MAX_REPEATED_HEADERS:,} times; keep only the first"
        )


def _too_idle(name: str, line: int, limit: str) -> InputError:
    return InputError(
        f"{name}, line {line}: the file has more than the limit of {limit} that hold no data; "
        "remove its comments and empty lines"
    )


def without_endless_idling(name: str, blocks: Iterable[Block]) -> Iterator[Block]:
    """The same blocks. Those without data are held back, so that an endless run is refused unparsed."""
    held: list[Block] = []
    for block in blocks:
        if _holds_data(block.data):
            yield from held
            yield block
            held = []
            continue
        held.append(block)
        start = held[0].first_line
        check_idle_lines(name, start, block.first_line + (block.height or 1) - start, 0)
        if sum(len(part.data) for part in held) > MAX_IDLE_BYTES:
            raise _too_idle(name, start, f"{MAX_IDLE_BYTES >> 20} MiB of lines")
    yield from held


def _holds_data(lines: bytes) -> bool:
    return bool(_DATA_LINE.match(b"\n" + lines[:1000]) or _DATA_LINE.search(lines))
