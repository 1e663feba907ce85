"""Any table, as batches of cells that know their line numbers."""

import itertools
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import polars as pl

from shiftbh._display import counted
from shiftbh._messages import InputError, position, warn
from shiftbh.io.text import limits, parquet
from shiftbh.io.text.batch import Batch as Batch
from shiftbh.io.text.batch import Places as Places
from shiftbh.io.text.layout import Known, Layout, Line, find_layout, first_lines
from shiftbh.io.text.limits import MAX_ROWS as MAX_ROWS
from shiftbh.io.text.memory import MemoryWatch
from shiftbh.io.text.numbers import quote
from shiftbh.io.text.plain import Numbers, PlainReader
from shiftbh.io.text.rows import Rows
from shiftbh.io.text.source import Block, FilePath, Source, open_source
from shiftbh.io.text.workbook import date_warning

ROWS_PER_BATCH = 500_000
# Only so much is read line by line for the sake of one odd line.
PART_BYTES = 1 << 18
# A look at a wide table takes in fewer rows.
HEAD_CELLS = 250_000

_AHEAD = 3
_BATCHES_PER_LOOK = 3
# As Excel writes the genes MARCH1, SEPT2, DEC1 and OCT4 into a CSV file.
_GENE_AS_DATE = re.compile(rb'-(?<=\d-)(?:Mar|Sep|Dec|Oct|Nov|Apr|Feb)(?=["\t,;\n])')
_DAY = re.compile(rb'["\t,;\n](\d\d?)\Z')
_SEARCHED_FOR_DATES = 4 << 20
_TOTAL = re.compile(rb'[\s,;]*"?(Total|TOTAL|Grand [Tt]otal|Sum)s?:?"?[\s,;|]')


class InputTable(ABC):
    """A table whose header has been read. Its rows can be read once."""

    name: str
    names: list[str]
    has_header = True
    lacks_first_name = False
    _numeric: Collection[int] = ()

    @abstractmethod
    def _batches(self, columns: Sequence[int]) -> Iterator[Batch]: ...

    def batches(self, columns: Sequence[int], numeric: Collection[int] = ()) -> Iterator[Batch]:
        """These columns, by position, in batches that are not empty.

        After the first batch of a text file, those in `numeric` come as numbers where that loses nothing.
        """
        self._numeric, count, memory = numeric, 0, MemoryWatch(self.name)
        for turn, batch in enumerate(self._batches(sorted(set(columns))), 1):
            count += len(batch)
            limits.check_height(self.name, count)
            if turn % _BATCHES_PER_LOOK == 0:
                memory.check(count)
            if len(batch):
                yield batch

    def first_and_all(
        self, columns: Sequence[int], numeric: Collection[int] = ()
    ) -> tuple[Batch, Iterator[Batch]]:
        """A look at the first batch, and then all of them. A table without rows is an error."""
        batches = self.batches(columns, numeric)
        first = next(batches, None)
        if first is None:
            raise InputError(f"{self.name} has a header but no rows")
        return first, itertools.chain([first], batches)

    def head(self, rows: int) -> Batch:
        """Every column of the first rows, without a warning. Ask before `batches`, which still gives them."""
        raise NotImplementedError

    def _fewer_if_wide(self, rows: int) -> int:
        return min(rows, max(HEAD_CELLS // max(len(self.names), 1), 50))

    def notes(self) -> list[str]:
        """What the user should know of how the file was read. Ask after reading it."""
        return []


class _FrameTable(InputTable):
    """A data frame, or a Parquet file that loads into one."""

    def __init__(
        self,
        name: str,
        names: list[str],
        height: int,
        load: Callable[[list[str], int | None], pl.DataFrame],
        first_row: int,
    ) -> None:
        self.name, self.names, self._load, self._first_row = name, names, load, first_row
        limits.check_height(name, height)

    def head(self, rows: int) -> Batch:
        frame = self._load(self.names, self._fewer_if_wide(rows))
        cells = {k: self._plain(column, strict=False) for k, column in enumerate(frame)}
        return Batch(cells, Places(self.name, np.arange(frame.height) + self._first_row, "row"))

    def _batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        start = self._first_row
        for frame in self._load([self.names[k] for k in columns], None).iter_slices(ROWS_PER_BATCH):
            cells = {k: self._plain(column) for k, column in zip(columns, frame, strict=True)}
            yield Batch(cells, Places(self.name, np.arange(start, start + frame.height), "row"))
            start += frame.height

    def _plain(self, column: pl.Series, strict: bool = True) -> pl.Series:
        if column.dtype.is_numeric():
            return column
        if column.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Boolean, pl.Null, pl.Date, pl.Datetime):
            return column.cast(pl.String)
        if strict:
            raise InputError(
                f"{self.name}: the column {quote(column.name)} holds {column.dtype}, not numbers or text"
            )
        return pl.repeat(None, len(column), dtype=pl.String, eager=True)


class TextTable(InputTable):
    """Delimited text. `arrange` gives its layout from its first lines."""

    def __init__(
        self,
        source: Source,
        arrange: Callable[[Sequence[Line]], Layout],
        comment: str = "#",
        *,
        is_matrix: bool = False,
    ) -> None:
        self.name = source.name
        self._source = source
        lines, self._blocks = first_lines(source.blocks(is_matrix=is_matrix), comment)
        self._layout = arrange(lines)
        self.names = self._layout.names
        self.has_header = self._layout.has_header
        self.lacks_first_name = self._layout.lacks_first_name
        self._rows = Rows(self.name, self._layout)
        # Each call of polars has a cost for every column, which a short part would not repay.
        self._part_bytes = max(PART_BYTES, 200 * len(self.names))

    def head(self, rows: int) -> Batch:
        rows = self._fewer_if_wide(rows)
        seen: list[Block] = []
        batches, reader, columns = [], Rows(self.name, self._layout), range(len(self.names))
        for block in self._blocks:
            seen.append(block)
            for part in _from_line(block, self._layout.first_line).parts(self._part_bytes):
                batches.append(reader.read(part, columns))
                if sum(map(len, batches)) >= rows:
                    break
            if sum(map(len, batches)) >= rows:
                break
        self._blocks = itertools.chain(seen, self._blocks)
        whole = reader.joined(batches, columns)
        cells = {k: column.head(rows) for k, column in whole.cells.items()}
        return Batch(cells, Places(self.name, whole.places.lines[:rows]))

    def _batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        seen = _RowsSeen(self.name)
        for block, frame in self._parsed_ahead(columns):
            batch = self._rows.from_frame(block, frame, columns)
            if batch is None:
                parts = block.parts(self._part_bytes)
                batch = self._rows.joined([self._rows.read(part, columns) for part in parts], columns)
            seen.add(block, batch.places)
            yield batch
        self._finish(seen, reads_last_column=len(self.names) - 1 in columns)

    def flat_batches(self) -> Iterator[tuple[pl.Series, Places]]:
        """In place of `batches`, for a wide table: every cell of some rows, row after row, as text."""
        seen, memory = _RowsSeen(self.name), MemoryWatch(self.name)
        for block in self._body():
            cells, places = self._rows.read_flat(block)
            seen.add(block, places)
            memory.check(seen.count)
            if len(cells):
                yield cells, places
        self._finish(seen, reads_last_column=True)

    def _finish(self, seen: "_RowsSeen", reads_last_column: bool) -> None:
        self._rows.finish()
        end = f"{self.name}, line {seen.last_line}"
        gaps = seen.last_line - seen.first_line + 1 - seen.count - self._rows.n_headers
        if len(self.names) == 1 and seen.count and gaps > 0:
            warn(
                f"{self.name} is one column, with {gaps:,} empty or comment lines among its numbers; "
                "they are skipped, so write NA for a missing value"
            )
        if seen.count > 1 and _TOTAL.match(seen.tail.rstrip(b"\n\t ,;").rpartition(b"\n")[2]):
            warn(f"{end}: the last row looks like a spreadsheet's totals; if so, remove it, as it is no test")
        # People leave out the last line feed in short files that they type. Tools never do.
        if self._source.ends_mid_line and seen.count >= 100 and reads_last_column:
            warn(f"{end}: the last line has no line end; the file may be truncated")
        if 0 < 2 * seen.n_dates < seen.count:
            warn(date_warning(*seen.first_date, seen.n_dates))

    def _parsed_ahead(self, columns: Sequence[int]) -> Iterator[tuple[Block, pl.DataFrame | None]]:
        """Each block with the fast path's reading of it. Threads parse the next while this one is used."""
        reader = PlainReader(self._layout.separator, len(self.names), columns, self._numeric)
        known: Mapping[int, Numbers] = {}
        # One thread checks its block while polars parses the other's.
        with ThreadPoolExecutor(2) as pool:
            waiting = []
            for turn, block in enumerate(self._body()):
                waiting.append((block, pool.submit(reader.read, block.data, block.height, known)))
                # What a block shows is passed on here, in order, so that no reading depends on timing.
                if not turn or len(waiting) > _AHEAD:
                    block, answer = waiting.pop(0)
                    frame, shown = answer.result()
                    known = known if shown is None else shown
                    yield block, frame
            yield from ((block, answer.result()[0]) for block, answer in waiting)

    def _body(self) -> Iterator[Block]:
        """The lines below the header. The first block is read as text, which is slower, so it is short."""
        blocks = (_from_line(block, self._layout.first_line) for block in self._blocks)
        for block in blocks:
            if first := next(block.parts(self._part_bytes), None):
                yield first
                if rest := block.data[len(first.data) :]:
                    yield Block(first.first_line + first.data.count(b"\n"), rest)
                break
        yield from blocks

    def notes(self) -> list[str]:
        notes = list(self._source.notes)
        if self.lacks_first_name:
            notes.append("the header is one name short, so the first column is row names")
        if repeats := self._rows.n_headers:
            notes.append(f"the header comes again {counted(repeats, 'time')}, as in files that were joined")
        if self._source.not_utf8:
            notes.append("the text is not UTF-8, and was read as Windows-1252")
        return notes


class _RowsSeen:
    """What the rows so far show of the file as a whole."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.count = self.first_line = self.last_line = self.n_dates = self._size = 0
        self.tail = b""
        self.first_date = "", ""

    def add(self, block: Block, places: Places) -> None:
        if len(lines := places.lines):
            self.first_line, self.last_line = self.first_line or int(lines[0]), int(lines[-1])
            self.count, self.tail = self.count + len(lines), block.data[-2000:]
        limits.check_idle_lines(self._name, block.first_line, block.first_line - self.count, self.count)
        # What has been through Excel is small, and a search of the rest would slow a large file.
        if self._size < _SEARCHED_FOR_DATES:
            self._find_dates(block)
        self._size += len(block.data)

    def _find_dates(self, block: Block) -> None:
        for found in _GENE_AS_DATE.finditer(block.data):
            day = _DAY.search(b"\n" + block.data[max(found.start() - 3, 0) : found.start()])
            if day is None:
                continue
            if not self.n_dates:
                line = block.first_line + block.data.count(b"\n", 0, found.start())
                self.first_date = f"{self._name}, line {line},", (day[1] + found[0]).decode()
            self.n_dates += 1


def _from_line(block: Block, line: int) -> Block:
    skip = line - block.first_line
    return block if skip <= 0 else Block(line, b"".join(block.data.split(b"\n", skip)[skip:]))


@contextmanager
def open_table(path: FilePath | pl.DataFrame, known: Known = lambda name: False) -> Iterator[InputTable]:
    """Open text, Parquet or a frame. `known` recognises a column's name, to tell a header from a title."""
    if isinstance(path, pl.DataFrame):
        frame = path
        yield _FrameTable(
            "the table", frame.columns, frame.height, lambda names, rows: frame[names][:rows], position(0)
        )
        return
    with open_source(path) as source:
        if source.start.startswith(parquet.MAGIC):
            file = parquet.ParquetFile(source.name, b"".join(source.chunks))
            limits.check_width(source.name, len(file.names), limits.MAX_COLUMNS)
            yield _FrameTable(source.name, file.names, file.height, file.load, 1)
        else:
            yield TextTable(source, lambda lines: find_layout(source.name, lines, known))
