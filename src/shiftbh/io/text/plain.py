"""The fast path for text: polars parses a block once it is known to be a plain rectangle.

Polars pads short rows and cannot say on which line a fault lies, so it only reads blocks that have none.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from shiftbh.io.text.fields import SPACES
from shiftbh.io.text.numbers import TINY, is_missing
from shiftbh.io.text.scan import bits_where, count_byte, is_ascii, line_ends

_FEED = ord("\n")


class Numbers(NamedTuple):
    """How to parse a column, and its word for a missing value if it has one."""

    kind: type[pl.DataType]
    missing: str


class PlainReader:
    """Reads blocks in any thread. A block of text shows which of `numeric` later ones can give as numbers."""

    def __init__(self, separator: str, width: int, columns: Sequence[int], numeric: Collection[int]) -> None:
        self._shape = separator, width, columns
        self._places = {k: columns.index(k) for k in numeric if k in columns}

    def read(
        self, data: bytes, height: int | None, known: Mapping[int, Numbers]
    ) -> tuple[pl.DataFrame | None, Mapping[int, Numbers] | None]:
        """As `read_plain`, and what replaces `known` if this block was read as text."""
        if known:
            try:
                return read_plain(data, *self._shape, known, height), None
            except pl.exceptions.PolarsError:  # a cell that is no such number, or a row that is too long
                pass
        if (frame := read_plain(data, *self._shape)) is None:
            return None, None
        found = {k: _numbers(frame.to_series(at), known.get(k)) for k, at in self._places.items()}
        return frame, {k: numbers for k, numbers in found.items() if numbers}


def _numbers(cells: pl.Series, before: Numbers | None) -> Numbers | None:
    """None unless the column holds only numbers in their usual form, and one word for a missing value."""
    values = cells.cast(pl.Float64, strict=False)
    words = cells.filter(values.is_null()).drop_nulls().unique()
    if len(words) > 1 or not all(map(is_missing, words)):
        return None
    kind, missing = before or (pl.Int64, "")
    # Positions are parsed in half the time as integers.
    is_whole = kind == pl.Int64 and cells.cast(pl.Int64, strict=False).count() == values.count() > 0
    return Numbers(pl.Int64 if is_whole else pl.Float64, words[0] if len(words) else missing)


def read_plain(
    data: bytes,
    separator: str,
    width: int,
    columns: Sequence[int],
    numbers: Mapping[int, Numbers] | None = None,
    height: int | None = None,
) -> pl.DataFrame | None:
    """These columns of a block, a row for each line; or None if the block needs reading line by line.

    Those in `numbers` are parsed as such. Knowing the block's `height` saves time.
    """
    mark, numbers = separator.encode(), numbers or {}
    original = data = data.rstrip(b"\n") + b"\n" if data.endswith(b"\n\n") else data
    if separator == SPACES:
        data = _single_spaced(data)
    if not data or (b"#" in data and _has_comment(data)):
        return None
    is_quoted = b'"' in data
    # If the separators add up, a long row implies a short one, which leaves a gap in the last column.
    adds_up = (
        height is not None
        and bool(numbers)
        and width - 1 in columns
        and not is_quoted
        and data.count(mark, 0, data.index(b"\n")) == width - 1
        and count_byte(data, mark) == height * (width - 1)
    )
    count = width
    if not adds_up:
        count, height = _quoted_shape(data, mark, data == original) if is_quoted else _shape(data, mark)
    # A separator may also end each line.
    if not (count == width or (count == width + 1 and data.count(mark + b"\n") == height)):
        return None

    def parse(wanted: Sequence[int], numbers: Mapping[int, Numbers]) -> pl.DataFrame:
        # A header of our own keeps polars from taking the first bytes for a compression or byte-order mark.
        is_safe = data[:1].isalnum() and not data.startswith(b"x")
        return pl.read_csv(
            data if is_safe else mark.join(b"c%d" % k for k in range(count)) + b"\n" + data,
            has_header=not is_safe,
            separator=separator,
            quote_char='"' if is_quoted else None,
            schema={f"c{k}": numbers[k].kind if k in numbers else pl.String for k in range(count)},
            null_values={f"c{k}": word for k, (_, word) in numbers.items() if word} or None,
            columns=list(wanted),
        ).rechunk()  # work on a column in one chunk need not wait for the threads that parse the next block

    frame = parse(columns, numbers)
    if adds_up and frame[f"c{width - 1}"].has_nulls() and _shape(data, mark)[0] != width:
        return None
    floats = [k for k in sorted(numbers) if numbers[k].kind == pl.Float64]
    tiny = [k for k in floats if (np.abs(frame[f"c{k}"].to_numpy()) < TINY).any()]
    if tiny and _may_underflow(data):
        frame = frame.with_columns(parse(tiny, {}))
    if is_quoted or not is_ascii(data) or any(blank != mark and blank in data for blank in (b" ", b"\t")):
        frame = frame.with_columns(pl.col(pl.String).str.strip_chars().replace("", None))
    if frame.height != height or (
        all(column.has_nulls() for column in frame)
        and frame.select(pl.all_horizontal(pl.all().is_null()).any()).item()
    ):
        return None  # perhaps an empty row
    return frame


def read_plain_cells(data: bytes, separator: str, width: int) -> pl.Series | None:
    """Every cell of a block, row after row; or None if the block needs reading line by line."""
    mark = separator.encode()
    if separator == SPACES:
        data = _single_spaced(data)
    if not data or (b"#" in data and _has_comment(data)):
        return None
    is_quoted = b'"' in data
    if (_quoted_shape(data, mark, True) if is_quoted else _shape(data, mark))[0] != width:
        return None
    # With a line for each cell, polars reads one long column, however wide the table is.
    lines = b"cells\n" + data.replace(mark, b"\n")
    cells = pl.read_csv(lines, separator="\0", quote_char=None, schema={"cells": pl.String}).to_series()
    if len(cells) != width * count_byte(data, b"\n"):
        return None  # a separator inside quotes
    if is_quoted:
        inner = cells.str.strip_prefix('"').str.strip_suffix('"').str.replace_all('""', '"', literal=True)
        cells = inner.zip_with(cells.str.starts_with('"').fill_null(False), cells)
    if is_quoted or not is_ascii(data) or b" " in lines or b"\t" in lines:
        cells = cells.str.strip_chars().replace("", None)
    if cells.has_nulls() and cells.is_null().to_numpy().reshape(-1, width).all(axis=1).any():
        return None  # an empty row
    return cells


def _shape(data: bytes, mark: bytes) -> tuple[int, int]:
    """The number of fields that every line has, or else 0, and the number of lines."""
    ends = line_ends(data)
    each = data.count(mark, 0, ends[0])
    # The separators before each line's end, counted 64 bytes at a time.
    words = bits_where(data, mark).view("<u8")
    own = ends >> 6
    later = np.bitwise_count(words[own] >> (ends & 63).astype(np.uint64))
    before = np.cumsum(np.bitwise_count(words), dtype=np.int32)[own] - later
    is_even = (np.diff(before) == each).all()
    return each + 1 if is_even else 0, len(ends)


def _quoted_shape(data: bytes, mark: bytes, is_unchanged: bool) -> tuple[int, int]:
    parts = data.translate(None, bytes(set(range(256)) - set(mark + b'\n"'))).split(b'"')
    skeleton, quoted = b"".join(parts[0::2]), b"".join(parts[1::2])
    if b"\n" in quoted or (quoted and not is_unchanged) or not _quotes_wrap_fields(data, mark):
        return 0, 0
    return _shape(skeleton, mark)


def _may_underflow(data: bytes) -> bool:
    """Whether some number may be too small for a double, so that only its text has its size."""
    codes = np.frombuffer(data, dtype=np.uint8)
    signs = np.flatnonzero(codes[:-3] == ord("-"))
    exponents = signs[codes[signs - 1] | 0x20 == ord("e")]
    digits = codes[exponents[:, None] + np.arange(1, 4)] - ord("0") < 10
    return bool(digits.all(axis=1).any()) or b"0" * 100 in data


def _has_comment(data: bytes) -> bool:
    firsts = data[:1] + np.frombuffer(data, dtype=np.uint8)[line_ends(data)[:-1] + 1].tobytes()
    if b" " not in firsts and b"\t" not in firsts:
        return b"#" in firsts
    starts = data.translate(None, b" \t")
    return starts.startswith(b"#") or b"\n#" in starts


def _single_spaced(data: bytes) -> bytes:
    """One space between fields, and none at the ends of a line."""
    data = data.replace(b"\t", b" ") if b"\t" in data else data
    codes = np.frombuffer(data, dtype=np.uint8)
    low = codes <= ord(" ")
    if not (low[:1].any() or (low[1:] & low[:-1]).any()):
        return data
    blank = codes == ord(" ")
    needless = blank.copy()
    needless[1:] &= blank[:-1] | (codes[:-1] == _FEED)
    return (codes[~needless] if needless.any() else codes).tobytes().replace(b" \n", b"\n")


def _quotes_wrap_fields(data: bytes, mark: bytes) -> bool:
    """Whether each quote opens a field, closes one, or is doubled inside one."""
    codes = np.frombuffer(data, dtype=np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    # Index -1 is the block's last byte, a line feed.
    outside = np.concatenate([codes[quotes[0::2] - 1], codes[quotes[1::2] + 1]])
    return bool(((outside == ord(mark)) | (outside == _FEED) | (outside == ord('"'))).all())
