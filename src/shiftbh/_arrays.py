"""Turns the vectors and matrices that callers pass into float64 arrays and labels."""

import numbers
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from shiftbh._messages import InputError, InputTypeError, position, warn
from shiftbh._spelling import missing_value, spelled, type_name
from shiftbh._types import Floats, Indices, Labels, Mask


@dataclass(frozen=True)
class Labelled:
    """A vector or square matrix with labels, for callers without pandas: R and the command line."""

    values: Any
    labels: Sequence[str]


class PanelMatrix(Labelled):
    """LD from a reference panel, which is only an estimate of the study's."""


def split_labels(data: object) -> tuple[Any, Labels | None]:
    """The bare values, and the labels of their rows: those of a `Labelled`, or a pandas index of strings."""
    if isinstance(data, Labelled):
        return data.values, tuple(data.labels)
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame):
        return data, index_labels(data.index)
    return data, None


def is_table(data: object) -> bool:
    """Whether this is a data frame with several columns, unless it is only one row of numbers."""
    shape: Any = getattr(data, "shape", ())
    if not hasattr(data, "columns") or len(shape) != 2 or shape[1] < 2:
        return False
    return shape[0] != 1 or np.asarray(data).dtype.kind not in "fiu"


def index_labels(index: Any) -> Labels | None:
    """The labels in a pandas index that holds any text, whatever its dtype. A missing one is empty."""
    if index.dtype.kind not in "OSUT":
        return None
    items = index.tolist()
    if not any(isinstance(item, str) for item in items):
        return None
    return tuple("" if missing else str(item) for item, missing in zip(items, index.isna(), strict=True))


def pandas_index(data: object) -> Any:
    """The index along a pandas series, or a frame's only row or column; else None."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(data, pandas.Series | pandas.DataFrame):
        return None
    return data.columns if data.ndim == 2 and data.shape[0] == 1 != data.shape[1] else data.index


def is_default_index(index: Any) -> bool:
    """Whether it only counts from 0, and so names nothing."""
    if index.dtype.kind not in "iu" or index.hasnans:
        return False
    # A nullable integer type does not compare equal to a range.
    return index.astype("int64", copy=False).equals(sys.modules["pandas"].RangeIndex(len(index)))


def index_names(index: Any) -> Labels | None:
    """Any index but the default one, as text."""
    if is_default_index(index):
        return None
    return index_labels(index) or tuple(map(entry_name, index))


def entry_name(entry: object) -> str:
    return f"({', '.join(map(str, entry))})" if isinstance(entry, tuple) else str(entry)


def as_floats(data: Any, name: str) -> Floats:
    """An aligned float64 array, with NaN for None and masked entries. It may be the caller's own."""
    if type(data) is np.ndarray and data.dtype == np.float64 and data.flags.aligned:
        return data
    if isinstance(data, np.ndarray) and hasattr(data, "mask"):
        return np.where(data.mask, np.nan, as_floats(np.asarray(data), name))
    if type(data).__name__ == "AnnData":
        raise InputTypeError(f"{name} is an AnnData, which holds measurements; give it to screen_features")
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; pass numbers in a regular shape") from None
    if array.dtype.kind in "fiu" or array.size == 0:
        return array.astype(np.float64, copy=not array.flags.aligned)
    if array.dtype.kind in "OUS" and array.ndim > 0:
        return _from_objects(np.asarray(data, dtype=object), name)
    held = spelled(f"values of type {array.dtype}", r="logical values" if array.dtype == bool else None)
    found = type_name(data) if array.ndim == 0 else held
    raise InputTypeError(f"{name} must hold real numbers, not {found}")


def _from_objects(objects: Any, name: str) -> Floats:
    pandas_missing = getattr(sys.modules.get("pandas"), "NA", None)
    values = np.full(objects.size, np.nan)
    for index, item in enumerate(objects.flat):
        if item is None or item is pandas_missing or item is np.ma.masked:
            continue
        if isinstance(item, bool | complex) or not isinstance(item, numbers.Number):
            raise InputTypeError(
                f"{name} must hold real numbers, but has {item!r} at position {position(index)}; "
                f"convert it to a number, or to {missing_value()} if it is missing"
            )
        try:
            values[index] = item
        except OverflowError:
            raise InputError(f"{name} has too large a number at position {position(index)}") from None
    return values.reshape(objects.shape)


def as_vector(data: object, name: str) -> tuple[Floats, Labels | None]:
    """One contiguous float64 vector and its labels. Never write to it: it may be the caller's own."""
    if type(data) is np.ndarray and data.ndim == 1:
        return as_floats(data, name).ravel(), None
    bare, labels = split_labels(data)
    values = as_floats(bare, name)
    if values.ndim > 2 or (values.ndim == 2 and 1 not in values.shape):
        shape = " × ".join(map(str, values.shape))
        raise InputError(f"{name} must be one vector, not a {shape} array; pass a single row or column")
    if values.ndim == 2 and values.shape[1] != 1 and hasattr(bare, "T"):
        labels = split_labels(bare.T)[1]
    return values.ravel(), labels


def spread(values: Any, places: Mask | None, filler: float) -> Any:
    """`values` in the marked places, and `filler` in the others."""
    if places is None:
        return values
    whole = np.full(len(places), filler, dtype=values.dtype)
    whole[places] = values
    return whole


def match_labels(wanted: Labels, held: Labels, wanted_name: str, held_name: str) -> Indices:
    """Where each of `wanted` stands in `held`. A duplicate in either, or a label not held, is an error."""
    _places(wanted, wanted_name)
    places = _places(held, held_name)
    for index, label in enumerate(wanted):
        if label == "":
            raise InputError(
                f"{wanted_name} has no label at position {position(index)}; give it one, or remove that entry"
            )
        if label not in places:
            raise InputError(
                f"{held_name} lacks the label {label!r}, which {wanted_name} has at position "
                f"{position(index)}; remove that entry, or pass a {held_name} that holds it"
            )
    return np.array([places[label] for label in wanted], dtype=np.int64)


def match_indexes(wanted: Any, held: Any, wanted_name: str, held_name: str) -> Indices | None:
    """As `match_labels`, where one side or both has a pandas index without text, such as one of integers.

    The other may be a tuple of labels. None means that they go by position.
    """
    pandas = sys.modules["pandas"]
    wanted, held = (pandas.Index(side) if isinstance(side, tuple) else side for side in (wanted, held))
    if wanted.equals(held):
        return None
    by_position = f"to match by position, pass {wanted_name}.to_numpy()"
    if is_default_index(wanted) or is_default_index(held):
        other = held if is_default_index(wanted) else wanted
        is_reordered = other.dtype.kind in "iu" and is_default_index(other.sort_values())
        if len(wanted) == len(held) and is_reordered:
            # A count from 0 may name the hypotheses, or may be left from a frame made in the new order.
            warn(
                f"the indexes of {wanted_name} and {held_name} hold the same numbers in different orders, "
                "but one is the default index, so they were matched by position; to match by index, put both "
                f"in order with sort_index(), and {by_position}"
            )
        return None
    if (index_labels(wanted) is None) != (index_labels(held) is None):
        wanted, held = (pandas.Index(index_names(side)) for side in (wanted, held))
        if wanted.equals(held):
            return None
        if not wanted.isin(held).any():
            if len(wanted) == len(held):
                warn(
                    f"only one of {wanted_name} and {held_name} is labelled with text, so they were matched "
                    f"by position; give both the same labels, or {by_position}"
                )
            return None
    for name, index in ((wanted_name, wanted), (held_name, held)):
        if not index.is_unique:
            raise InputError(
                f"the indexes of {wanted_name} and {held_name} differ, and that of {name} repeats "
                f"{entry_name(index[index.duplicated()][0])}; make it unique, or {by_position}"
            )
    rows = held.to_flat_index().get_indexer(wanted.to_flat_index())
    if (rows < 0).any():
        first = (rows < 0).argmax()
        raise InputError(
            f"the index of {held_name} lacks {entry_name(wanted[first])}, which that of {wanted_name} has at "
            f"position {position(first)}; give both the same index, or {by_position}"
        )
    return rows.astype(np.int64)


def _places(labels: Labels, name: str) -> dict[str, int]:
    places: dict[str, int] = {}
    for index, label in enumerate(labels):
        if places.setdefault(label, index) != index:
            raise InputError(
                f"{name} has the label {label!r} at positions {position(places[label])} and "
                f"{position(index)}; make the labels unique, or drop them to match by position"
            )
    return places
