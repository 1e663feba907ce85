"""R's matrices and sample sheets as `screen_features` takes them, and its result in the form that R keeps."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from shiftbh.r.results import result_for_r
from shiftbh.r.wire import Build

if TYPE_CHECKING:
    from shiftbh.features.result import FeatureResult

# R keeps these, and sends them back when a method needs the Python result again.
_ARRAYS = (
    *("rejected", "adjusted", "p", "estimate", "statistic", "familywise", "mean", "_values", "_logs"),
    *("_estimates", "_standard_errors", "_scores", "_resampled_shares"),
)


def make_sheet(
    name: str,
    names: Any,
    columns: list[Any],
    levels: list[Any],
    index: Any,
    index_counts: bool,
    is_variable: bool,
) -> object:
    from shiftbh.features.inputs.sheet import VARIABLE, SampleSheet, column_of

    made = [
        column_of(VARIABLE if is_variable else header, cells, categories)
        for header, cells, categories in zip(names, columns, levels, strict=True)
    ]
    return SampleSheet(name, made, None if index is None else tuple(index), index_counts, is_variable)


def make_grid(values: Any, rows: Any, columns: Any, sheet: Any, kind: str) -> object:
    """Bioconductor's objects, which come with a `sheet`, always have their features in rows."""
    from shiftbh.features.inputs.grid import Grid

    labels = [None if names is None else tuple(name or "" for name in names) for names in (rows, columns)]
    side: Any = None if kind == "matrix" else "rows"
    return Grid("data", values, labels[0], labels[1], features_in=side, sheet=sheet, format=kind)


def features_for_r(result: "FeatureResult") -> Build:
    fields = vars(result)
    arrays = {name: fields[name].astype(np.float64) for name in _ARRAYS if fields[name] is not None}
    rest = json.dumps({name: value for name, value in fields.items() if name not in arrays})
    extra = {"report": repr(result), "ids": result.ids, "state": {"arrays": arrays, "rest": rest}}
    return result_for_r(result, ["shiftbh_features", "shiftbh_result"], **extra)


def restore(state: dict[str, Any]) -> "FeatureResult":
    from shiftbh.features.result import FeatureResult

    fields = json.loads(state["rest"]) | {name: np.array(x, ndmin=1) for name, x in state["arrays"].items()}
    fields["rejected"] = fields["rejected"].astype(bool)
    fields["_labels"] = fields["_labels"] and tuple(fields["_labels"])
    return FeatureResult(**fields)


def most_false(state: dict[str, Any], confidence: Any, which: Any = None) -> int:
    return restore(state).most_false(which, confidence)


def write_features(state: dict[str, Any], folder: Any) -> None:
    restore(state).write(folder)
