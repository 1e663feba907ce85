"""Reads a data matrix from text, a workbook, Parquet, .npy, a sparse .npz or .h5ad."""

import io
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from shiftbh._messages import InputError
from shiftbh._types import Floats, Indices
from shiftbh.features.inputs import headers
from shiftbh.features.inputs.grid import Grid, are_words, check_matrix, table_grid
from shiftbh.features.inputs.layout import Gct, gct_layout, matrix_layout
from shiftbh.features.inputs.objects import grid_of, polars_grid
from shiftbh.io.matrices.npy import NPY_MAGIC
from shiftbh.io.text import parquet
from shiftbh.io.text.batch import Places
from shiftbh.io.text.containers import ZIP_MAGIC, refusing_damage
from shiftbh.io.text.layout import Layout, Line
from shiftbh.io.text.limits import MAX_MATRIX_COLUMNS, check_width
from shiftbh.io.text.numbers import NumberReader, quote
from shiftbh.io.text.source import FilePath, Source, expanded, open_source
from shiftbh.io.text.tables import TextTable

_HDF5_MAGIC = b"\x89HDF"
# Beyond this, a series for each column costs more than it saves.
_WIDE = 500
# Columns of text are told from the first rows. A word further down, among numbers, is an error.
_ROWS_SEEN = 200
_THOUSANDS = r"^[+\-−]?[1-9]\d{0,2},\d{3}$"


def read_grid(path: FilePath, samples: Collection[str]) -> Grid:
    """`samples` are the names that the sample sheet knows."""
    with open_source(path) as source:
        if source.start.startswith(NPY_MAGIC):
            grid = Grid(source.name, _read_npy(path, source), format="NumPy array")
        elif source.start.startswith(ZIP_MAGIC):
            grid = Grid(source.name, _read_npz(source), format="NumPy archive")
        elif source.start.startswith(parquet.MAGIC):
            file = parquet.ParquetFile(source.name, b"".join(source.chunks))
            grid = replace(polars_grid(file.load(file.names, None), source.name), format="Parquet")
        elif source.start.startswith(_HDF5_MAGIC) and source.name.lower().endswith(".h5ad"):
            grid = _read_h5ad(path, source.name)
        else:
            grid = _read_text(source, samples)
    check_matrix(grid.values, grid.name)
    return replace(grid, is_file=True)


def _read_npy(path: FilePath, source: Source) -> Any:
    """A plain file is mapped, so that it need not fit in memory."""
    file, is_plain = expanded(path), False
    if path != "-" and file.is_file():
        with file.open("rb") as opened:
            is_plain = opened.read(len(NPY_MAGIC)) == NPY_MAGIC
    with refusing_damage(source.name, "a .npy file of numbers"):
        if is_plain:
            return np.load(file, mmap_mode="r", allow_pickle=False)
        return np.load(io.BytesIO(b"".join(source.chunks)), allow_pickle=False)


def _read_npz(source: Source) -> Any:
    from scipy import sparse

    data = b"".join(source.chunks)
    with refusing_damage(source.name, "a .npz file of numbers"):
        archive = np.load(io.BytesIO(data), allow_pickle=False)
        if "format" in archive.files:
            matrix = sparse.load_npz(io.BytesIO(data))
            if hasattr(matrix, "check_format"):  # SciPy's compiled routines trust the indices
                matrix.check_format(full_check=True)
            return matrix
        if len(archive.files) == 1:
            return archive[archive.files[0]]
    raise InputError(
        f"{source.name} holds the arrays {headers.listed(archive.files)}, not one matrix; "
        "write it with numpy.save or scipy.sparse.save_npz"
    )


def _read_h5ad(path: FilePath, name: str) -> Grid:
    try:
        import anndata
    except ImportError:
        raise ImportError(f"reading {name} needs anndata; run pip install anndata") from None
    with refusing_damage(name, "an AnnData"):
        annotated = anndata.read_h5ad(expanded(path))
    return replace(grid_of(annotated), name=name)


def _read_text(source: Source, samples: Collection[str]) -> Grid:
    gct: Gct | None = None

    def arrange(lines: Sequence[Line]) -> Layout:
        nonlocal gct
        # Before the lines are split, since that is what would fill the memory.
        marks = max((text.count(mark) for _, text in lines for mark in "\t;,"), default=0)
        check_width(source.name, marks + 1, MAX_MATRIX_COLUMNS)
        gct = gct_layout(source.name, lines)
        return gct.layout if gct else matrix_layout(source.name, lines, samples)

    table = TextTable(source, arrange, is_matrix=True)
    check_width(source.name, len(table.names), MAX_MATRIX_COLUMNS)
    facts: dict[str, Any] = {"format": "table"}
    annotations = range(0)
    if gct:
        facts, annotations = {"format": "GCT", "features_in": "rows"}, range(gct.n_annotations + 1)
    values, held, places = _read_cells(table, annotations)
    if gct and values.shape != (gct.n_features, gct.n_samples + len(annotations)):
        raise InputError(
            f"{table.name} promises {gct.n_features:,} features and {gct.n_samples:,} samples, but holds "
            f"{len(values):,} and {values.shape[1] - len(annotations):,}; if it is not truncated, correct "
            "its second line"
        )
    names = table.names if table.has_header else None
    notes = tuple(table.notes())
    return table_grid(
        table.name, values, names, held, places.where, annotations=annotations, notes=notes, **facts
    )


def _flat_batches(table: TextTable) -> Iterator[tuple[pl.Series, Places]]:
    """The cells as text, row after row."""
    width = len(table.names)
    if width > _WIDE:
        yield from table.flat_batches()
        return
    for batch in table.batches(range(width)):
        by_row = np.arange(width * len(batch)).reshape(width, -1).T.ravel()
        yield pl.concat(list(batch.cells.values()), rechunk=True).gather(by_row), batch.places


def _read_cells(table: TextTable, annotations: range) -> tuple[Floats, dict[int, pl.Series], Places]:
    """The numbers, with NaN in the columns that may be text; those columns; and the line of each row."""
    width, numbers = len(table.names), _Cells(table.names)
    blocks: list[Floats] = []
    lines: list[Indices] = []
    held: dict[int, list[pl.Series]] = {}
    for cells, places in _flat_batches(table):
        if not blocks:
            held = {k: [] for k in {0, *annotations, *_text_columns(table.names, cells)}}
        for k, parts in held.items():
            parts.append(cells.gather_every(width, k))
        blocks.append(numbers.read(cells, places, list(held)))
        lines.append(places.lines)
    if not blocks:
        raise InputError(f"{table.name} has a header but no rows")
    numbers.finish()
    places = Places(table.name, np.concatenate(lines))
    return _stacked(blocks), {k: pl.concat(parts) for k, parts in held.items()}, places


def _text_columns(names: list[str], cells: pl.Series) -> list[int]:
    width = len(names)
    first = cells.head(_ROWS_SEEN * width)
    words = are_words(first).to_numpy().reshape(-1, width).sum(axis=0)
    filled = first.is_not_null().to_numpy().reshape(-1, width).sum(axis=0)
    # Chromosomes, say, are numbers at first.
    return [*np.flatnonzero(2 * words > filled).tolist(), *headers.annotation_columns(names)]


def _stacked(blocks: list[Floats]) -> Floats:
    """Each block is freed once it is copied, so the matrix is never held twice."""
    values = np.empty((sum(map(len, blocks)), blocks[0].shape[1]))
    end = len(values)
    while blocks:
        block = blocks.pop()
        values[end - len(block) : end] = block
        end -= len(block)
    return values


class _Cells:
    """Reads the numbers of a whole matrix, and holds them to one decimal mark."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._reader = NumberReader("the matrix")
        self._first_comma = ""
        self._commas_are_decimal = False

    def read(self, cells: pl.Series, places: Places, skipped: list[int]) -> Floats:
        width = len(self._names)
        is_number = np.ones(width, dtype=bool)
        is_number[skipped] = False
        columns = np.flatnonzero(is_number)
        cells = cells.filter(np.tile(is_number, len(places.lines)))

        def where(cell: int) -> str:
            row, k = divmod(cell, len(columns))
            return f"{places.where(row)}, column {quote(self._names[columns[k]])}"

        block = np.full((len(places.lines), width), np.nan)
        block[:, columns] = self._reader.read(cells, where).reshape(len(block), -1)
        if not (self._commas_are_decimal or self._reader.has_points):
            commas = cells.str.contains(",", literal=True).arg_true()
            self._commas_are_decimal = not cells.gather(commas).str.contains(_THOUSANDS).all()
            if len(commas) and not self._first_comma:
                self._first_comma = f"{where(commas[0])} holds {quote(cells[commas[0]])}"
        return block

    def finish(self) -> None:
        if self._first_comma and not self._commas_are_decimal:
            raise InputError(
                f"{self._first_comma}, whose comma may mark thousands or decimals; save the numbers without "
                "a thousands separator, and with a decimal point"
            )
