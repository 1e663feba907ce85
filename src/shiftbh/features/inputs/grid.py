"""A data matrix as it was given, before it is known which way it lies."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import polars as pl

from shiftbh._messages import InputError, position
from shiftbh._types import Floats, Labels
from shiftbh.features.inputs import headers
from shiftbh.features.inputs.sheet import SampleSheet
from shiftbh.io.text.numbers import MISSING, NumberReader, quote, respelled

Side = Literal["rows", "columns"]


@dataclass(frozen=True, eq=False)
class Grid:
    """`values` is a NumPy array or a sparse matrix. Its columns that are in `texts` hold nothing of use."""

    name: str
    values: Any
    rows: Labels | None = None
    columns: Labels | None = None
    texts: Mapping[int, pl.Series] = field(default_factory=dict)
    id_column: int | None = None  # the one of `texts` that `rows` came from
    faults: Mapping[int, str] = field(default_factory=dict)  # of columns that are numbers but for a few cells
    features_in: Side | None = None  # where the format settles it
    sheet: SampleSheet | None = None  # what an AnnData or one of Bioconductor's objects says of its samples
    indexes: tuple[Any, Any] = (None, None)  # pandas' own, for the rows and the columns
    format: str = "matrix"
    is_file: bool = False
    notes: tuple[str, ...] = ()


def check_matrix(values: Any, name: str) -> None:
    if values.ndim != 2 or 0 in values.shape:
        shape = " × ".join(map(str, values.shape)) or "that of one value"
        raise InputError(f"{name} must be a matrix of features and samples, but its shape is {shape}")
    if values.dtype.kind not in "fiub":
        raise InputError(f"{name} must hold real numbers, not values of type {values.dtype}")


def are_words(cells: pl.Series) -> pl.Series:
    """Which cells of text are neither a number, however it is spelled, nor missing."""
    text = cells.str.strip_chars().str.to_uppercase()
    is_no_number = respelled(text).cast(pl.Float64, strict=False).is_null()
    return (is_no_number & ~text.is_in(MISSING)).fill_null(False)


def table_grid(
    name: str,
    values: Floats,
    columns: Sequence[str] | None,
    held: Mapping[int, pl.Series],
    where: Callable[[int], str],
    *,
    rows: Labels | None = None,
    annotations: Collection[int] = (),
    **facts: Any,
) -> Grid:
    """From a table whose `held` columns came as text. Those that prove to be numbers go into `values`."""
    texts, faults = {}, {}
    for k, cells in sorted(held.items()):
        header = str(k + 1) if columns is None else columns[k]
        words = are_words(cells)
        is_id = k == 0 and rows is None and columns is not None and headers.names_rows(header)
        if not (words.any() or is_id or k in annotations):
            values[:, k] = NumberReader(f"the column {quote(header)}").read(cells, where)
            continue
        texts[k] = cells
        if not is_id and k not in annotations and 2 * words.sum() < cells.count():
            first = int(words.arg_true()[0])
            faults[k] = (
                f"{where(first)}: the column {quote(header)} holds {quote(cells[first])}, which is not a "
                "number; write numbers as in -1.5e-3, and a missing value as NA"
            )
    if len(texts) == values.shape[1]:
        raise InputError(
            next(iter(faults.values()), None)
            or f"{name} has no column of numbers; it needs one header, with numbers below it"
        )
    id_column = None
    if rows is None:
        id_column = next((k for k in texts if k not in faults), None)
        rows = None if id_column is None else tuple(texts[id_column].fill_null(""))
    labels = None if columns is None else tuple(columns)
    return Grid(name, values, rows, labels, texts, id_column, faults, **facts)


def frame_grid(
    name: str, columns: Sequence[str] | None, values: Floats, held: Mapping[int, pl.Series], **facts: Any
) -> Grid:
    """From a data frame.

    A first column of whole numbers holds ids if its header says so, as `entrez` does.
    """
    if 0 not in held and columns and facts.get("rows") is None and headers.names_rows(columns[0]):
        first = values[:, 0]
        if np.isfinite(first).all() and (first == np.rint(first)).all():
            held = {0: pl.Series(first.astype(np.int64)).cast(pl.String), **held}
    return table_grid(name, values, columns, held, lambda row: f"{name}, row {position(row)}", **facts)
