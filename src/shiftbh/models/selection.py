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
from shiftbh.correlation.convert import is_sparse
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
        for names in (fit.labels, fit.terms, fit.predictors or ()):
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


def contrast_weights(fit: Fit, contrasts: Any) -> tuple[Any, Labels]:
    """A sparse matrix with a column for each of the fit's coefficients, and the labels of its rows."""
    if isinstance(contrasts, Mapping) and not _is_one_row(contrasts):
        weights, labels = _from_rows(fit, contrasts), tuple(map(str, contrasts))
    else:
        given = _as_contrasts(contrasts)
        weights = _from_matrix(fit, given)
        labels = () if given.labels is None else _labels(given.labels)
    count = weights.shape[0]
    if count == 0:
        raise InputError("contrasts is empty; give it a row for each hypothesis, or leave it out")
    weights.sum_duplicates()
    weights.eliminate_zeros()
    sizes = abs(weights).sum(axis=1)
    if (wrong := ~np.isfinite(sizes) | (sizes == 0)).any():
        raise InputError(
            f"contrasts needs finite weights that are not all 0, unlike its row {position(wrong.argmax())}; "
            "a coefficient that plays no part has the weight 0"
        )
    if labels and len(labels) != count:
        raise InputError(f"contrasts has {count} rows but {len(labels)} labels; give one for each row")
    labels = labels or ("",) * count
    return weights, tuple(label or _written(weights, row, fit.labels) for row, label in enumerate(labels))


def _from_matrix(fit: Fit, given: Contrasts) -> Any:
    from scipy.sparse import csr_array

    weights = given.weights
    if not is_sparse(weights):
        weights = np.atleast_2d(as_floats(weights, "contrasts"))
    if weights.ndim != 2:
        raise InputError("contrasts must be a matrix, with a row for each hypothesis")
    places = _places(fit, weights.shape[1], given.columns)
    rows = csr_array(weights, dtype=np.float64, copy=True)
    return csr_array((rows.data, places[rows.indices], rows.indptr), shape=(rows.shape[0], len(fit.labels)))


def _from_rows(fit: Fit, contrasts: Mapping[Any, Any]) -> Any:
    from scipy.sparse import csr_array

    values, places, starts = [np.empty(0)], [np.empty(0, dtype=np.int64)], [0]
    for name, row in contrasts.items():
        weights, columns = _one_row(row, f"the contrast {name!r}")
        used = np.flatnonzero(weights)
        values.append(weights[used])
        places.append(_places(fit, len(weights), columns)[used])
        starts.append(starts[-1] + len(used))
    shape = len(contrasts), len(fit.labels)
    return csr_array((np.concatenate(values), np.concatenate(places), starts), shape=shape)


def _is_one_row(contrasts: Mapping[str, Any]) -> bool:
    return len(contrasts) > 0 and all(isinstance(weight, numbers.Real) for weight in contrasts.values())


def _labels(names: Sequence[str]) -> Labels:
    return (names,) if isinstance(names, str) else tuple(name or "" for name in names)


def _one_row(row: Any, name: str) -> tuple[Floats, Labels | None]:
    if isinstance(row, Mapping):
        return as_vector(list(row.values()), name)[0], tuple(row)
    return as_vector(row, name)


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


def _places(fit: Fit, width: int, columns: Sequence[str] | None) -> Indices:
    """The coefficient that each of `width` columns of weights belongs to."""
    if columns is not None and _labels(columns) != fit.labels:
        names = _labels(columns)
        if unknown := [name for name in names if name not in fit.places]:
            raise InputError(
                f"contrasts has a weight for {unknown[0]!r}, which the fit lacks; its coefficients are "
                f"{listed(fit.labels)}"
            )
        if len(fit.places) < len(fit.labels) or len(set(names)) < len(names):
            # This says which name is ambiguous.
            return match_labels(names, fit.labels, "the header of contrasts", "the fit")
        return np.array([fit.places[name] for name in names], dtype=np.int64)
    size, present = len(fit.labels), np.flatnonzero(~fit.missing)
    if width not in (size, len(present)):
        raise InputError(
            f"contrasts has {width} columns, but the fit has {size} coefficients: "
            f"{listed(fit.labels)}; give each contrast a row with a weight for every one, or name the columns"
        )
    return np.arange(size) if width == size else present


def _written(weights: Any, row: int, names: Labels) -> str:
    """Such as "b - 0.5*a", with the positive weights first."""
    entries = slice(weights.indptr[row], weights.indptr[row + 1])
    pairs = zip(weights.data[entries].tolist(), weights.indices[entries].tolist(), strict=True)
    text = ""
    for weight, k in sorted(pairs, key=lambda pair: pair[0] < 0):
        if text:
            text += " - " if weight < 0 else " + "
        elif weight < 0:
            text = "-"
        text += names[k] if abs(weight) == 1 else f"{abs(weight):.4g}*{names[k]}"
    return text


def listed(names: Sequence[str], most: int = 12) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + rest
