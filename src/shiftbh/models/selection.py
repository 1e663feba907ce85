"""Which hypotheses are tested: some of a fit's coefficients, or linear combinations of them."""

import numbers
import sys
from collections.abc import Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from shiftbh._arrays import Labelled, as_floats, as_vector, index_labels, index_names, match_labels
from shiftbh._messages import InputError, InputTypeError, position
from shiftbh._spelling import first_index, type_name
from shiftbh._types import Floats, Indices, Labels
from shiftbh.models.fit import Fit


class Contrasts(NamedTuple):
    """A row of weights for each contrast. `labels` name the rows, and `columns` the coefficients."""

    weights: Any
    labels: Sequence[str] | None = None
    columns: Sequence[str] | None = None


def chosen_rows(fit: Fit, terms: Any) -> Indices:
    """The coefficients that `terms` names, in its order. By default, all but the intercept and its like."""
    if terms is None:
        rows = [k for k, label in enumerate(fit.labels) if label not in fit.left_out]
        if fit.labels and not rows:
            raise InputError(
                f"the fit has only {listed(fit.labels)}, which is left out by default; to test it, name it "
                "in estimates(fit, terms=)"
            )
        return np.array(rows, dtype=np.int64)
    if isinstance(terms, Set):
        terms = sorted(terms)
    items = np.asarray(terms, dtype=object).ravel().tolist()
    if not items or all(item is False for item in items):
        raise InputError("terms is empty; name some coefficients, or leave it out to test them all")
    if all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != len(fit.labels):
            raise InputError(
                f"terms is a mask of length {len(items)}, but the fit has {len(fit.labels)} coefficients: "
                f"{listed(fit.labels)}"
            )
        return np.flatnonzero(items)
    # A coefficient that is named twice, as through its term and by itself, is still one hypothesis.
    return np.array(list(dict.fromkeys(row for item in items for row in _rows_of(fit, item))), dtype=np.int64)


def _rows_of(fit: Fit, item: object) -> list[int]:
    if isinstance(item, str):
        for names in (fit.labels, fit.terms):
            if item in names:
                return [k for k, name in enumerate(names) if name == item]
        wider = [term for term in dict.fromkeys(fit.terms) if term not in fit.labels]
        raise InputError(
            f"terms names {item!r}, which the fit lacks; its coefficients are {listed(fit.labels)}"
            + (f", and whole terms are {listed(wider)}" if wider else "")
        )
    if isinstance(item, bool) or not isinstance(item, int | float | np.integer):
        raise InputTypeError(f"terms must hold names or indices of coefficients, not {type_name(item)}")
    if item - first_index() not in range(len(fit.labels)):
        raise InputError(
            f"terms has {item:g}, but the coefficients' indices are whole numbers from {position(0)} to "
            f"{position(len(fit.labels) - 1)}"
        )
    return [int(item) - first_index()]


def contrast_weights(fit: Fit, contrasts: Any) -> tuple[Floats, Labels]:
    """A matrix with a column for each of the fit's coefficients, and the labels of its rows."""
    if isinstance(contrasts, Mapping) and not _is_one_row(contrasts):
        rows = [_widened(fit, *_one_row(row, f"the contrast {name!r}")) for name, row in contrasts.items()]
        weights, labels = np.vstack([np.empty((0, len(fit.labels))), *rows]), tuple(map(str, contrasts))
    else:
        given = _as_contrasts(contrasts)
        weights = _widened(fit, np.atleast_2d(as_floats(given.weights, "contrasts")), given.columns)
        labels = () if given.labels is None else _labels(given.labels)
    if len(weights) == 0:
        raise InputError("contrasts is empty; give it a row for each hypothesis, or leave it out")
    if (wrong := ~np.isfinite(weights).all(axis=1) | ~weights.any(axis=1)).any():
        raise InputError(
            f"contrasts needs finite weights that are not all 0, unlike its row {position(wrong.argmax())}; "
            "a coefficient that plays no part has the weight 0"
        )
    if labels and len(labels) != len(weights):
        raise InputError(f"contrasts has {len(weights)} rows but {len(labels)} labels; give one for each row")
    labels = labels or ("",) * len(weights)
    return weights, tuple(
        label or _written(row, fit.labels) for label, row in zip(labels, weights, strict=True)
    )


def _is_one_row(contrasts: Mapping[str, Any]) -> bool:
    return len(contrasts) > 0 and all(isinstance(weight, numbers.Real) for weight in contrasts.values())


def _labels(names: Sequence[str]) -> Labels:
    return (names,) if isinstance(names, str) else tuple(name or "" for name in names)


def _one_row(row: Any, name: str) -> tuple[Floats, Labels | None]:
    if isinstance(row, Mapping):
        return as_vector(list(row.values()), name)[0][None], tuple(row)
    values, columns = as_vector(row, name)
    return values[None], columns


def _as_contrasts(contrasts: Any) -> Contrasts:
    if isinstance(contrasts, Contrasts):
        return contrasts
    if hasattr(contrasts, "contrast_labels"):  # from statsmodels' t_test_pairwise
        return Contrasts(contrasts.contrasts, contrasts.contrast_labels)
    if isinstance(contrasts, str) or hasattr(contrasts, "effect"):
        raise InputTypeError(
            "contrasts must hold weights, which neither text nor the result of t_test does; pass a matrix, "
            'or a mapping such as {"b - a": {"b": 1, "a": -1}}'
        )
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas is not None and isinstance(contrasts, pandas.DataFrame):
        return Contrasts(contrasts, index_names(contrasts.index), index_labels(contrasts.columns))
    if polars is not None and isinstance(contrasts, polars.DataFrame):
        labels = None
        if contrasts.width and contrasts.dtypes[0] == polars.String:
            labels, contrasts = contrasts.to_series(0).to_list(), contrasts[:, 1:]
        unnamed = all(column.startswith("column_") for column in contrasts.columns)
        return Contrasts(contrasts.to_numpy(), labels, None if unnamed else contrasts.columns)
    if isinstance(contrasts, Mapping | Labelled) or (pandas and isinstance(contrasts, pandas.Series)):
        weights, columns = _one_row(contrasts, "contrasts")
        return Contrasts(weights, None, columns)
    return Contrasts(contrasts)


def _widened(fit: Fit, weights: Floats, columns: Sequence[str] | None) -> Floats:
    size, present = len(fit.labels), np.flatnonzero(~fit.missing)
    if weights.ndim != 2:
        raise InputError("contrasts must be a matrix, with a row for each hypothesis")
    if columns is not None and _labels(columns) != fit.labels:
        names = _labels(columns)
        if unknown := [name for name in names if name not in fit.labels]:
            raise InputError(
                f"contrasts has a weight for {unknown[0]!r}, which the fit lacks; its coefficients are "
                f"{listed(fit.labels)}"
            )
        places = match_labels(names, fit.labels, "the header of contrasts", "the fit")
    elif weights.shape[1] in (size, len(present)):
        places = np.arange(size) if weights.shape[1] == size else present
    else:
        raise InputError(
            f"contrasts has {weights.shape[1]} columns, but the fit has {size} coefficients: "
            f"{listed(fit.labels)}; give each contrast a row with a weight for every one, or name the columns"
        )
    whole = np.zeros((len(weights), size))
    whole[:, places] = weights
    return whole


def _written(weights: Floats, names: Labels) -> str:
    """Such as "b - 0.5*a", with the positive weights first."""
    text = ""
    for k in [*np.flatnonzero(weights > 0), *np.flatnonzero(weights < 0)]:
        factor = "" if abs(weights[k]) == 1 else f"{abs(weights[k]):.4g}*"
        sign = (" - " if text else "-") if weights[k] < 0 else " + " * bool(text)
        text += f"{sign}{factor}{names[k]}"
    return text


def listed(names: Sequence[str], most: int = 12) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + rest
