"""Turns whatever is passed as `corr` or `cov` into a checked correlation matrix."""

import copy
import os
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from shiftbh._arrays import as_floats, index_labels, is_default_index, match_labels, split_labels
from shiftbh._core.linalg.blocks import largest_flaw
from shiftbh._messages import InputError, InputTypeError, position
from shiftbh._spelling import missing_value
from shiftbh._types import Floats, Labels
from shiftbh.correlation.algebra.entries import checked_stack, shape_error
from shiftbh.correlation.base import Structure, index_of
from shiftbh.correlation.dense import Dense
from shiftbh.correlation.protocol import Correlation
from shiftbh.correlation.sparse import as_csr, checked_sparse


def as_correlation(corr: object, name: str = "corr") -> Correlation:
    """`corr`, checked, with its labels. A dense array is not copied, so keep the result for one call only."""
    if isinstance(corr, Correlation):
        return corr
    matrix, labels = square_matrix(corr, name)
    return _labelled_if(_checked(matrix, name, matrix_index(corr), owned=False), labels)


def from_covariance(cov: object, name: str = "cov") -> tuple[Correlation, Floats]:
    """The correlations of `cov` and its standard deviations, which are NaN for missing rows."""
    matrix, labels = square_matrix(cov, name)
    if isinstance(matrix, Correlation):
        return _labelled_if(matrix, labels), np.ones(len(matrix))
    if is_sparse(matrix):
        matrix = as_csr(matrix, name)
    deviations = _deviations(matrix.diagonal(), name)
    # A missing variance must not blank its row, or stray numbers there would go unnoticed.
    scale = np.where(np.isnan(deviations), 1, deviations)
    with np.errstate(over="ignore"):
        if is_sparse(matrix):
            matrix.data /= np.repeat(scale, np.diff(matrix.indptr))
            matrix.data /= scale[matrix.indices]
        else:
            matrix = matrix / scale[:, None]
            matrix /= scale
    return _labelled_if(_checked(matrix, name, matrix_index(cov), owned=True), labels), deviations


def labelled(corr: Correlation, labels: Sequence[str]) -> Correlation:
    """The same matrix with these labels. The two share their storage and whatever they have computed."""
    if len(labels) != len(corr):
        raise InputError(f"corr has {len(corr)} rows but {len(labels)} labels; give one label for each row")
    twin = copy.copy(corr)
    twin._labels = tuple(labels)
    return twin


def is_sparse(matrix: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(matrix)


def square_matrix(data: object, name: str) -> tuple[Any, Labels | None]:
    """A structure, a square sparse matrix or a square float64 array, still unchecked, and its labels."""
    if isinstance(data, str | os.PathLike):
        raise InputTypeError(f"{name} must be a matrix, not text; to load a file, pass read_corr(path)")
    matrix, labels = split_labels(data)
    if isinstance(matrix, Correlation):
        shape: tuple[int, ...] = (len(matrix), len(matrix))
        labels = matrix._labels if labels is None else labels
    else:
        if _is_frame(matrix, "pandas"):
            matrix, labels = _from_pandas(matrix, labels, name)
        elif _is_frame(matrix, "polars"):
            matrix, labels = _from_polars(matrix, labels, name)
        if not is_sparse(matrix):
            matrix = as_floats(matrix, name)
            matrix = matrix.reshape(0, 0) if matrix.shape == (0,) else matrix
        shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise shape_error(name, shape)
    if labels is not None and len(labels) != shape[0]:
        raise InputError(f"{name} has {shape[0]} rows but {len(labels)} labels; give one label for each row")
    return matrix, labels


def matrix_index(data: object) -> Any:
    """What names a pandas frame's rows: its index, or its columns if they name what the index only counts."""
    if isinstance(data, Correlation):
        return index_of(data)
    if not _is_frame(data, "pandas"):
        return None
    rows, columns = data.index, data.columns  # type: ignore[attr-defined]
    return columns if is_default_index(rows) and set(rows) != set(columns) else rows


def _is_frame(data: object, library: str) -> bool:
    return library in sys.modules and isinstance(data, sys.modules[library].DataFrame)


def _from_pandas(frame: Any, labels: Labels | None, name: str) -> tuple[Any, Labels | None]:
    row_labels, column_labels = index_labels(frame.index), index_labels(frame.columns)
    rows, columns = row_labels or tuple(frame.index), column_labels or tuple(frame.columns)
    if len(rows) == len(columns) and rows != columns:
        if set(rows) == set(columns) or (row_labels and column_labels):
            frame = frame.iloc[:, _column_order(rows, columns, name)]
        elif labels is None:
            labels = column_labels
    return frame, labels


def _from_polars(frame: Any, labels: Labels | None, name: str) -> tuple[Any, Labels | None]:
    columns = tuple(frame.columns)
    if frame.width == frame.height + 1 and frame.dtypes[0] == sys.modules["polars"].String:
        rows = tuple(frame.to_series(0))
        return frame.drop(columns[0]).to_numpy()[:, _column_order(rows, columns[1:], name)], labels or rows
    if frame.width == frame.height and not all(column.startswith("column_") for column in columns):
        labels = labels or columns
    return frame.to_numpy(), labels


def _column_order(rows: Labels, columns: Labels, name: str) -> Any:
    return match_labels(rows, columns, f"the index of {name}", f"header of {name}")


def _deviations(variances: Floats, name: str) -> Floats:
    if (wrong := (variances <= 0) | np.isinf(variances)).any():
        row = wrong.argmax()
        raise InputError(
            f"{name} has the variance {variances[row]:g} at position {position(row)}; variances must be "
            f"positive and finite, so make that row {missing_value()} to leave its hypothesis untested"
        )
    return np.sqrt(variances)


def _checked(matrix: Any, name: str, index: Any, *, owned: bool) -> Correlation:
    if isinstance(matrix, Correlation):
        return matrix
    if is_sparse(matrix):
        structure: Structure = checked_sparse(matrix, name)
    else:
        structure = Dense(*checked_stack(_in_row_order(matrix)[None], lambda _: name, owned=owned))
    structure._name, structure._index = name, index
    return structure


def _in_row_order(matrix: Floats) -> Floats:
    """The transpose of a flawless matrix in column order, which saves a copy. Any other is left alone."""
    flipped = matrix.T
    usable = flipped.flags.c_contiguous and flipped.flags.aligned and not matrix.flags.c_contiguous
    return flipped if usable and largest_flaw(flipped[None]) == 0 else matrix


def _labelled_if(corr: Correlation, labels: Labels | None) -> Correlation:
    return corr if labels is None else labelled(corr, labels)
