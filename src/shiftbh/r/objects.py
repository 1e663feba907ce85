"""Translates between the package's objects and the plain values that a message can hold."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import shiftbh
from shiftbh._arrays import Labelled, PanelMatrix
from shiftbh._messages import InputError
from shiftbh._types import Floats, Indices
from shiftbh.correlation import Correlation
from shiftbh.models import Contrasts, Estimates
from shiftbh.procedures.result import Result
from shiftbh.r import features, pictures, results
from shiftbh.r.estimates import estimates_for_r, make_fit
from shiftbh.r.loci import loci_for_r
from shiftbh.r.values import classed, is_a, value_for_r


def _array(values: NDArray[Any], shape: Indices) -> NDArray[Any]:
    # The last bits of a factorisation depend on the layout, so take Python's usual one.
    return np.ascontiguousarray(values.reshape(shape, order="F"))


def _sparse(values: Floats, rows: Indices, starts: Indices, shape: Indices) -> object:
    from scipy.sparse import csc_array

    return csc_array((values, rows, starts), shape=tuple(shape))


def _table(names: list[str], columns: list[Any]) -> object:
    import polars as pl

    if len(set(names)) < len(names):
        raise InputError("the table has two columns of the same name; rename one")
    return pl.DataFrame(
        [
            pl.Series(name, column, dtype=pl.String if isinstance(column, list) else None, nan_to_null=True)
            for name, column in zip(names, columns, strict=True)
        ]
    )


def _structure(name: str, arguments: dict[str, object]) -> object:
    return _public(name)(**arguments)


def _public(name: str) -> Any:
    if name not in shiftbh._HOMES:
        raise InputError(f"shiftbh has no function or structure called {name!r}")
    return getattr(shiftbh, name)


def _describe_structure(corr: Correlation) -> dict[str, object]:
    return {"size": len(corr), "labels": corr._labels}


def _dense_matrix(corr: Correlation) -> Floats:
    return np.asarray(corr)


def find_function(name: str) -> Callable[..., object]:
    """A public function, or one of those behind the R package's methods."""
    private: dict[str, Callable[..., object]] = {
        "dense_matrix": _dense_matrix,
        "describe_structure": _describe_structure,
        "genome_picture": pictures.genome_picture,
        "most_false": features.most_false,
        "volcano_picture": pictures.volcano_picture,
        "write_features": features.write_features,
        **results.FUNCTIONS,
    }
    return private.get(name) or _public(name)


# What R asks Python to build.
MAKERS: dict[str, Callable[..., object]] = {
    "array": _array,
    "contrasts": Contrasts,
    "fit": make_fit,
    "grid": features.make_grid,
    "sheet": features.make_sheet,
    "labelled": Labelled,
    "panel": PanelMatrix,
    "sparse": _sparse,
    "structure": _structure,
    "table": _table,
}


def for_r(value: Any) -> object:
    """What a function returned, in a form that `wire.encode` takes."""
    if is_a(value, "shiftbh.features.result", "FeatureResult"):
        return features.features_for_r(value)
    if isinstance(value, Result):
        return results.result_for_r(value)
    if isinstance(value, Estimates):
        return estimates_for_r(value)
    if is_a(value, "shiftbh.bounds", "FdrBounds"):
        return classed(value, "shiftbh_bounds", report=repr(value))
    if is_a(value, "shiftbh.loci", "Loci"):
        return loci_for_r(value)
    if is_a(value, "shiftbh.genomics.result", "ScreenResult"):
        return classed(value, "shiftbh_screen", report=repr(value), genes=value_for_r(value._genes))
    return value_for_r(value)
