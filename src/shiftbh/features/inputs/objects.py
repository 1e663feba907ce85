"""Takes a data matrix from NumPy, SciPy, pandas, polars or AnnData, and imports none that is optional."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from shiftbh._arrays import index_names
from shiftbh._messages import InputError, InputTypeError
from shiftbh._spelling import type_name
from shiftbh.correlation.convert import is_sparse
from shiftbh.features.inputs.grid import Grid, check_matrix, frame_grid
from shiftbh.features.inputs.sheet import is_instance, pandas_sheet, pandas_text
from shiftbh.io.text.numbers import quote

NAME = "data"


def grid_of(data: Any) -> Grid:
    if isinstance(data, Grid):
        grid = data
    elif is_instance(data, "anndata", "AnnData"):
        grid = _anndata_grid(data)
    elif is_instance(data, "pandas", "DataFrame"):
        grid = _pandas_grid(data)
    elif isinstance(data, pl.DataFrame | pl.LazyFrame):
        grid = polars_grid(data.lazy().collect(), NAME)
    else:
        grid = Grid(NAME, _array(data))
    check_matrix(grid.values, grid.name)
    return grid


def _array(data: Any) -> Any:
    if is_sparse(data):
        return data
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(np.float64), np.nan)
    if isinstance(data, Mapping) or not hasattr(data, "__len__"):
        raise InputTypeError(f"data must be a matrix, a table, an AnnData or a path, not {type_name(data)}")
    try:
        values = np.asarray(data)
        return values.astype(np.float64) if values.dtype == object else values
    except (ValueError, TypeError) as error:
        raise InputError(f"data must be a matrix of numbers, with rows of one length ({error})") from None


def _anndata_grid(data: Any) -> Grid:
    if data.X is None:
        raise InputError("the AnnData has no X; pass one of its layers, as in data.to_df(layer='counts')")
    values = data.X.to_memory() if hasattr(data.X, "to_memory") else data.X
    samples = tuple(map(str, data.obs_names))
    # AnnData numbers the samples that it was given no names for.
    is_named = samples != tuple(map(str, range(len(samples))))
    return Grid(
        NAME,
        _array(values),
        samples if is_named else None,
        tuple(map(str, data.var_names)),
        features_in="columns",
        sheet=pandas_sheet(data.obs, "the AnnData's obs"),
        indexes=(data.obs_names, data.var_names),
        format="AnnData",
    )


def _pandas_grid(frame: Any) -> Grid:
    if 0 in frame.shape:
        return Grid(NAME, np.empty(frame.shape))
    kinds = frame.dtypes.tolist()
    is_number = np.array([kind.kind in "fiub" for kind in kinds])
    held = {int(k): pandas_text(frame.iloc[:, k]) for k in np.flatnonzero(~is_number)}
    if held:
        values = np.full(frame.shape, np.nan)
        values[:, is_number] = frame.iloc[:, is_number].to_numpy(np.float64, na_value=np.nan)
    elif len(set(kinds)) == 1 and isinstance(kinds[0], np.dtype):
        values = frame.to_numpy()  # a view
    else:
        values = frame.to_numpy(np.float64, na_value=np.nan)
    rows = index_names(frame.index)
    # Filtering leaves an index of row numbers. A column of text then names the rows better.
    if held and frame.index.dtype.kind in "iu" and frame.index.name is None and 0 in held:
        rows = None
    indexes = (frame.index if rows is not None or not held else None, frame.columns)
    return frame_grid(
        NAME, index_names(frame.columns), values, held, rows=rows, indexes=indexes, format="table"
    )


def polars_grid(frame: pl.DataFrame, name: str) -> Grid:
    if 0 in frame.shape:
        return Grid(name, np.empty(frame.shape))
    values, held = np.empty(frame.shape, order="F"), {}
    for k, column in enumerate(frame.iter_columns()):
        if column.dtype.is_numeric() or column.dtype == pl.Boolean:
            values[:, k] = column.cast(pl.Float64).to_numpy()
        elif column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary):
            raise InputError(
                f"{name}: the column {quote(column.name)} holds {column.dtype}, not numbers or text"
            )
        else:
            values[:, k], held[k] = np.nan, column.cast(pl.String)
    # polars makes these names up for an array.
    is_named = any(header != f"column_{k}" for k, header in enumerate(frame.columns))
    return frame_grid(name, frame.columns if is_named else None, values, held, format="table")
