"""What is known of the samples: a sample sheet, a model matrix or one variable, from a file or an object."""

import io
import math
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from shiftbh._arrays import index_names
from shiftbh._messages import InputError, InputTypeError, position
from shiftbh._spelling import type_name
from shiftbh._types import Labels
from shiftbh.features.inputs.layout import sheet_layout
from shiftbh.io.matrices.npy import NPY_MAGIC
from shiftbh.io.text import parquet
from shiftbh.io.text.batch import Places
from shiftbh.io.text.containers import refusing_damage
from shiftbh.io.text.source import FilePath, open_source
from shiftbh.io.text.tables import TextTable

# "None" and "null" are not here: they are the names of a treatment and of a genotype.
_MISSING = ("", "NA", "NAN", "N/A", "#N/A", "#NA", "<NA>", ".")
VARIABLE = "the tested variable"


@dataclass(frozen=True, eq=False)
class Column:
    """Cells are text, or None where they are missing. Numbers are written so that they read back exactly."""

    name: str
    cells: tuple[str | None, ...]
    categories: Labels | None = None  # in their order, if the column was declared to hold labels


@dataclass(frozen=True, eq=False)
class SampleSheet:
    name: str
    columns: Sequence[Column]
    index: Labels | None = None  # the names of the rows, where they stand outside the columns
    index_counts: bool = False  # the index is only row numbers, left by filtering or sorting
    is_variable: bool = False  # it was given as one vector
    places: Places | None = None

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else len(self.index or ())

    @cached_property
    def headers(self) -> list[str]:
        return [column.name for column in self.columns]

    def where(self, row: int) -> str:
        return self.places.where(row) if self.places else f"{self.name}, row {position(row)}"


def is_instance(value: object, module: str, name: str) -> bool:
    """`isinstance`, without importing a module that no value can have come from yet."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def cell_text(value: object) -> str | None:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            return None
        return (
            str(int(value)) if float(value).is_integer() and abs(float(value)) < 2**53 else repr(float(value))
        )
    text = "" if value is None else str(value).strip()
    return None if text.upper() in _MISSING or text == "NaT" else text


def column_of(name: object, values: Iterable[object], categories: Iterable[object] | None = None) -> Column:
    if categories is None:
        return Column(str(name), tuple(map(cell_text, values)))
    # A declared level is never missing, even if it is called NA.
    labels = {level: cell_text(level) or str(level) for level in categories}
    return Column(str(name), tuple(labels.get(value) for value in values), tuple(labels.values()))


def pandas_text(series: Any) -> pl.Series:
    cells = [None if gap else str(cell) for cell, gap in zip(series.tolist(), series.isna(), strict=True)]
    return pl.Series(cells, dtype=pl.String)


def _pandas_column(name: object, series: Any) -> Column:
    return column_of(name, series.tolist(), series.cat.categories if series.dtype == "category" else None)


def _polars_column(name: str, series: pl.Series) -> Column:
    categories = None
    if isinstance(series.dtype, pl.Enum):
        categories = series.dtype.categories.to_list()
    elif series.dtype == pl.Categorical:
        categories = sorted(series.drop_nulls().unique().to_list(), key=str.casefold)
    return column_of(name, series.to_list(), categories)


def pandas_sheet(frame: Any, name: str, is_variable: bool = False) -> SampleSheet:
    columns = [_pandas_column(header, series) for header, series in frame.items()]
    counts = frame.index.dtype.kind in "iu" and frame.index.name is None
    return SampleSheet(name, columns, index_names(frame.index), counts, is_variable)


def sheet_of(samples: Any, name: str, wanted: Collection[str]) -> SampleSheet:
    """`wanted` are the columns that the model names, by which a file's header is found."""
    if isinstance(samples, SampleSheet):
        return samples
    if isinstance(samples, str) or hasattr(samples, "__fspath__"):
        return _read_sheet(samples, wanted)
    if is_instance(samples, "pandas", "DataFrame"):
        return pandas_sheet(samples, name)
    if is_instance(samples, "pandas", "Series"):
        return pandas_sheet(samples.to_frame(VARIABLE if samples.name is None else samples.name), name, True)
    if is_instance(samples, "pandas", "Categorical"):
        return SampleSheet(
            name, [column_of(VARIABLE, samples.tolist(), samples.categories)], is_variable=True
        )
    if isinstance(samples, pl.DataFrame | pl.LazyFrame):
        return SampleSheet(name, [_polars_column(column.name, column) for column in samples.lazy().collect()])
    if isinstance(samples, pl.Series):
        return SampleSheet(name, [_polars_column(samples.name or VARIABLE, samples)], is_variable=True)
    if isinstance(samples, Mapping):
        return _mapping_sheet(samples, name)
    return _array_sheet(samples, name)


def _mapping_sheet(samples: Mapping[Any, Any], name: str) -> SampleSheet:
    """Either a vector for each column, or a value for each sample."""
    if all(np.ndim(value) == 0 for value in samples.values()):
        return SampleSheet(
            name, [column_of(VARIABLE, samples.values())], tuple(map(str, samples)), is_variable=True
        )
    parts = {str(header): sheet_of(values, name, ()) for header, values in samples.items()}
    if len({len(part) for part in parts.values()}) > 1:
        lengths = ", ".join(f"{header} has {len(part):,}" for header, part in parts.items())
        raise InputError(f"the columns of {name} must be of one length, but {lengths}")
    indexes = {part.index for part in parts.values()} - {None}
    if len(indexes) > 1:
        raise InputError(f"the columns of {name} have different indexes; join them in one data frame")
    columns = [Column(key, part.columns[0].cells, part.columns[0].categories) for key, part in parts.items()]
    return SampleSheet(
        name, columns, next(iter(indexes), None), any(part.index_counts for part in parts.values())
    )


def _array_sheet(samples: Any, name: str) -> SampleSheet:
    if getattr(getattr(samples, "dtype", None), "names", None):
        return SampleSheet(
            name, [column_of(header, samples[header].tolist()) for header in samples.dtype.names]
        )
    values = np.array(samples.tolist() if isinstance(samples, np.ndarray) else samples, dtype=object)
    if values.ndim == 1:
        return SampleSheet(name, [column_of(VARIABLE, values)], is_variable=True)
    if values.ndim != 2:
        raise InputTypeError(
            f"{name} must be a table, a path, or a value for each sample, not {type_name(samples)}"
        )
    # patsy's matrices know the names of their columns.
    names = getattr(getattr(samples, "design_info", None), "column_names", None)
    columns = [column_of(names[k] if names else position(k), cells) for k, cells in enumerate(values.T)]
    return SampleSheet(name, columns, is_variable=len(columns) == 1)


def _read_sheet(path: FilePath, wanted: Collection[str]) -> SampleSheet:
    with open_source(path) as source:
        name = source.name
        if source.start.startswith(parquet.MAGIC):
            file = parquet.ParquetFile(name, b"".join(source.chunks))
            return sheet_of(file.load(file.names, None), name, wanted)
        if source.start.startswith(NPY_MAGIC):
            with refusing_damage(name, "a .npy file"):
                array = np.load(io.BytesIO(b"".join(source.chunks)), allow_pickle=False)
            return _array_sheet(array, name)
        table = TextTable(source, lambda lines: sheet_layout(name, lines, wanted))
        batches = list(table.first_and_all(range(len(table.names)))[1])
    columns = [
        column_of(header, (cell for batch in batches for cell in batch.cells[k]))
        for k, header in enumerate(table.names)
    ]
    places = Places(name, np.concatenate([batch.places.lines for batch in batches]))
    return SampleSheet(name, columns, places=places)
