"""Tables, matrices and records, in the form that R is sent."""

import dataclasses
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from shiftbh._arrays import Labelled
from shiftbh.r.wire import Build


def value_for_r(value: Any) -> object:
    if isinstance(value, Labelled):
        return _labelled_matrix(value)
    if is_a(value, "polars", "DataFrame"):
        return Build("data.frame", {column.name: column for column in value})
    if is_a(value, "scipy.sparse", "sparray") or (isinstance(value, np.ndarray) and value.ndim == 2):
        return _matrix(value, None)
    if isinstance(value, Mapping):
        return {name: value_for_r(field) for name, field in value.items()}
    return value


def is_a(value: object, module: str, name: str) -> bool:
    """`isinstance`, without importing a module that no value can have come from yet."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def classed(value: Any, r_class: Any, **attributes: object) -> Build:
    return Build("structure", {".Data": _public_fields(value), "class": r_class, **attributes})


def _public_fields(value: Any) -> dict[str, object]:
    names = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
    return {name: value_for_r(getattr(value, name)) for name in names}


def _labelled_matrix(value: Labelled) -> Build:
    extras = {
        name: value_for_r(field) for name, field in vars(value).items() if name not in ("values", "labels")
    }
    return Build("structure", {".Data": _matrix(value.values, list(value.labels)), **extras})


def _matrix(matrix: Any, labels: list[str] | None) -> Build:
    dimnames = {} if labels is None else {"dimnames": [labels, labels]}
    shape = np.array(matrix.shape)
    if isinstance(matrix, np.ndarray):
        return Build("structure", {".Data": matrix, "dim": shape, **dimnames})
    columns = matrix.tocsc()
    return Build(
        "sparse", {"i": columns.indices, "p": columns.indptr, "x": columns.data, "dims": shape, **dimnames}
    )
