"""The lines below a header, as rows."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from shiftbh._messages import InputError, warn
from shiftbh._types import Indices
from shiftbh.io.text.batch import Batch, Places
from shiftbh.io.text.fields import SEPARATORS, SPACES, RecordSplitter
from shiftbh.io.text.layout import Layout, fits_width, is_comment
from shiftbh.io.text.limits import check_headers
from shiftbh.io.text.numbers import is_missing, is_number, quote
from shiftbh.io.text.plain import read_plain, read_plain_cells
from shiftbh.io.text.source import Block

_BYTE_ORDER_MARK = "\ufeff"


class Rows:
    """Tells the rows among the lines below a header from comments, later headers and faults."""

    def __init__(self, name: str, layout: Layout) -> None:
        self._name, self._layout = name, layout
        self._records = RecordSplitter(name, layout.separator)
        self._header = layout.names[layout.lacks_first_name :] if layout.has_header else []
        self._words = {*self._header, *(_BYTE_ORDER_MARK + name for name in self._header[:1])} - {""}
        self._hash_warning = ""
        self.n_headers = 0

    def from_frame(self, block: Block, frame: pl.DataFrame | None, columns: Sequence[int]) -> Batch | None:
        """The fast path's reading, unless it is wrong for this block."""
        if frame is None or self._records.inside_quotes:
            return None
        # No header hides in a block of which some column has been read as numbers.
        if self._words and all(dtype == pl.String for dtype in frame.dtypes):
            words = list(self._words)
            if any(frame.to_series(k).is_in(words).any() for k in {0, frame.width - 1}):
                return None
        lines = np.arange(block.first_line, block.first_line + frame.height)
        return Batch(dict(zip(columns, frame, strict=True)), Places(self._name, lines))

    def read(self, block: Block, columns: Sequence[int]) -> Batch:
        frame = read_plain(block.data, self._layout.separator, len(self._layout.names), columns)
        if (batch := self.from_frame(block, frame, columns)) is not None:
            return batch
        numbers, rows = self._line_by_line(block)
        cells = {k: pl.Series([row[k] or None for row in rows], dtype=pl.String) for k in columns}
        return Batch(cells, Places(self._name, numbers))

    def read_flat(self, block: Block) -> tuple[pl.Series, Places]:
        """Every cell, row after row, in one series."""
        width = len(self._layout.names)
        cells = read_plain_cells(block.data, self._layout.separator, width)
        if cells is not None and not self._records.inside_quotes:
            ends = pl.concat([cells.gather_every(width), cells.gather_every(width, width - 1)])
            if self._words.isdisjoint(ends):
                lines = np.arange(block.first_line, block.first_line + len(cells) // width)
                return cells, Places(self._name, lines)
        lines, rows = self._line_by_line(block)
        texts = [cell or None for row in rows for cell in row[:width]]
        return pl.Series(texts, dtype=pl.String), Places(self._name, lines)

    def _line_by_line(self, block: Block) -> tuple[Indices, list[list[str]]]:
        numbers, rows = [], []
        # Each of several joined files may start with a byte-order mark.
        lines = ((number, text.removeprefix(_BYTE_ORDER_MARK)) for number, text in block.lines())
        for number, text, fields in self._records.feed(lines):
            if self._is_row(number, text, fields):
                numbers.append(number)
                rows.append(fields)
        return np.array(numbers, dtype=np.int64), rows

    def joined(self, batches: list[Batch], columns: Sequence[int]) -> Batch:
        batches = batches or [self.read(Block(0, b""), columns)]
        cells = {k: pl.concat([batch.cells[k] for batch in batches]) for k in columns}
        return Batch(cells, Places(self._name, np.concatenate([batch.places.lines for batch in batches])))

    def finish(self) -> None:
        self._records.finish()
        if self._hash_warning:
            warn(self._hash_warning)

    def _is_row(self, number: int, text: str, fields: list[str]) -> bool:
        """False for a comment or the same header again. Anything else must be as wide as the header."""
        width, place = len(self._layout.names), f"{self._name}, line {number}"
        fits = fits_width(fields, width)
        is_remark = "#" in text and is_comment(text)
        if self._words and not self._words.isdisjoint(fields):
            if fields[: len(self._header)] == self._header and fits_width(fields, len(self._header)):
                self.n_headers += 1
                check_headers(self._name, number, self.n_headers)
                return False
            is_header = len(self._words.intersection(fields)) > max(1, len(fields) / 2)
            # A comment may well name the columns, but does not start as the header does.
            if is_header and not any(map(is_number, fields)) and (not is_remark or fields[0] in self._words):
                raise InputError(
                    f"{place}: {quote(text)} is the header of a table with other columns; joined files "
                    "must have the same header, so give each as a file of its own"
                )
        if is_remark:
            has_numbers = any(is_number(cell) or (cell and is_missing(cell)) for cell in fields[1:])
            if not fits or fields[0] == "#" or not has_numbers:
                return False
            if not self._hash_warning:
                self._hash_warning = (
                    f"{place}: {quote(fields[0])} starts with #, but is read as a row of data"
                )
        if fits:
            return True
        if len(self._header) > 1 and fields[1 - len(self._header) :] == self._header[1:]:
            cause = "a joined file lacks its last line end, so give each as a file of its own"
        elif len(fields) > width:
            cause = "put quotes around text that holds the separator"
        elif self._layout.separator == SPACES:
            cause = "the file may be truncated, or a missing value needs to be written as NA"
        else:
            cause = "the file may be truncated"
        expected = (
            f"{width} fields separated by {SEPARATORS[self._layout.separator]}" if width > 1 else "1 field"
        )
        raise InputError(f"{place}: expected {expected}, but found {len(fields)} in {quote(text)}; {cause}")
