"""From a sample sheet, or a model matrix, to the tested columns and the covariates."""

import numbers
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shiftbh._display import counted
from shiftbh._messages import InputError, InputTypeError, warn
from shiftbh._spelling import first_index, spelled, type_name
from shiftbh._types import Floats, Indices, Mask
from shiftbh.features.inputs import headers
from shiftbh.features.inputs.headers import listed
from shiftbh.features.inputs.sheet import SampleSheet, cell_text
from shiftbh.features.inputs.variables import Variable, bare_name, find_column, read_variable
from shiftbh.io.text.numbers import is_number, quote


class Request(NamedTuple):
    """The model as the user wrote it."""

    test: list[str | int]
    levels: tuple[str, str] | None
    covariates: list[str]

    @property
    def names(self) -> set[str]:
        terms = [term for term in (*self.test, *self.covariates) if isinstance(term, str)]
        return {*terms, *map(bare_name, terms)}


@dataclass(frozen=True, eq=False)
class FeatureModel:
    """Its rows are the samples that are `kept`. `facts` is what the report says of it."""

    tested: Floats
    covariates: Floats | None
    kept: Mask
    label: str
    columns: list[str]  # those of the sheet that it uses
    facts: dict[str, Any]


def check_request(test: object, levels: object, covariates: object) -> Request:
    terms = _items(test, "test")
    if not all(isinstance(term, str | numbers.Integral) and not isinstance(term, bool) for term in terms) or (
        len(set(terms)) < len(terms)
    ):
        raise InputTypeError(
            "test must name a column of the sample sheet, or columns of the design; to give the tested "
            "variable itself, pass it as samples"
        )
    others = _items(covariates, "covariates")
    if not all(isinstance(name, str) for name in others) or hasattr(covariates, "columns"):
        raise InputTypeError(
            "covariates must name columns of the sample sheet; put their values in the sheet, beside the "
            "tested variable"
        )
    pair = None
    if levels is not None:
        labels = [cell_text(level) or str(level) for level in _items(levels, "levels")]
        if len(labels) != 2 or labels[0] == labels[1]:
            raise InputError(
                f"levels must be two different levels, the treated and then the control, not {listed(labels)}"
            )
        pair = labels[0], labels[1]
    named = [term if isinstance(term, str) else int(term) for term in terms]
    return Request(named, pair, list(dict.fromkeys(others)))


def _items(value: Any, name: str) -> list[Any]:
    if value is None:
        return []
    if isinstance(value, str | numbers.Number):
        return [value]
    if not isinstance(value, Iterable) or isinstance(value, set | frozenset):
        raise InputTypeError(f"{name} must be a name or a list, not {type_name(value)}")
    return list(value)


def naming(option: str, name: str = "COLUMN") -> str:
    """`test="group"`, `covariates=["batch"]` or `--covariate batch`."""
    if option == "test":
        return spelled(f'test="{name}"', shell=f"--test {shlex.quote(name)}")
    return spelled(
        f'covariates=["{name}"]', r=f'covariates="{name}"', shell=f"--covariate {shlex.quote(name)}"
    )


def mean_model(n: int) -> FeatureModel:
    facts = {"kind": "mean", "tested": "each feature's mean, against 0", "estimate": "the mean"}
    return FeatureModel(np.ones(n), None, np.ones(n, dtype=bool), "the mean", [], _facts(**facts))


def _facts(**given: Any) -> dict[str, Any]:
    return {"test": [], "levels": None, "groups": {}, "covariates": [], "estimate": None} | given


def tested_term(sheet: SampleSheet, request: Request) -> str:
    if sheet.is_variable:
        if request.covariates:
            raise InputError(
                "covariates are columns of a sample sheet, but samples is one variable; pass a table that "
                f"holds them all, and name the tested column with {naming('test')}"
            )
        if request.test in ([], ["factor()"], ["numeric()"]):
            name = sheet.headers[0]
            return str(request.test[0]).replace("()", f"({name})") if request.test else name
    if not request.test:
        raise InputError(
            f"name the column to test with {naming('test')}; {sheet.name} has {listed(sheet.headers, 20)}"
        )
    if len(request.test) > 1:
        raise InputError(
            f"only one column of a sample sheet can be tested, not {listed(request.test)}; give the others "
            "as covariates, or test several columns of a model matrix with "
            f"{spelled('design=', shell='--design')}"
        )
    return str(request.test[0])


def sheet_model(sheet: SampleSheet, request: Request, rows: Indices, samples: Sequence[str]) -> FeatureModel:
    """`rows` are the sheet's rows for the `samples`."""
    variable = read_variable(sheet, tested_term(sheet, request), rows, "factor" if request.levels else None)
    others = [read_variable(sheet, term, rows) for term in request.covariates]
    if any(other.name == variable.name for other in others):
        raise InputError(f"{variable.label} is tested, so it cannot be a covariate too")
    kept = _complete([variable, *others], samples)
    variable, others = variable.among(kept), [other.among(kept) for other in others]
    if np.ptp(variable.values) == 0:
        only = quote(variable.levels[0]) if variable.levels else f"{variable.values[0]:g}"
        raise InputError(f"{variable.label} is {only} in every sample, so there is nothing to compare")
    tested, rest, facts = _slope(variable) if variable.levels is None else _contrast(variable, request.levels)
    blocks = [other.values if other.levels is None else other.indicators()[:, 1:] for other in others]
    covariates = np.column_stack([np.ones(len(tested)), rest, *blocks])
    facts = _facts(**facts, test=[variable.name], covariates=[_described(other) for other in others])
    return FeatureModel(
        tested, covariates, kept, variable.label, [v.name for v in (variable, *others)], facts
    )


def _complete(variables: list[Variable], samples: Sequence[str]) -> Mask:
    gaps = np.isnan([variable.values for variable in variables])
    kept: Any = ~gaps.any(axis=0)
    lacking = " or ".join(v.label for v, gap in zip(variables, gaps, strict=True) if gap.any())
    if not kept.any():
        raise InputError(f"every sample lacks a value of {lacking}, so none is left to test")
    if not kept.all():
        names = [samples[k] for k in np.flatnonzero(~kept).tolist()]
        warn(f"{counted(len(names), 'sample')} without a value of {lacking}, left out: {listed(names)}")
    return kept


def _described(variable: Variable) -> str:
    if variable.levels is None:
        return f"{variable.name} (a number)"
    coded = ", whose numbers are read as labels" if variable.is_coded and len(variable.levels) > 2 else ""
    return f"{variable.name} ({counted(len(variable.levels), 'level')}{coded})"


def _slope(variable: Variable) -> tuple[Floats, Floats, dict[str, Any]]:
    values, name = variable.values, variable.name
    low, high = values.min(), values.max()
    if high - low == 1 and np.isin(values, (low, high)).all():
        return _contrast(Variable(name, values - low, (f"{low:g}", f"{high:g}")), None)
    facts = {
        "kind": "numeric",
        "tested": f"{name}, a number from {low:g} to {high:g}",
        "estimate": f"the change for each unit of {name}",
    }
    return values, np.empty((len(values), 0)), facts


def _contrast(variable: Variable, pair: tuple[str, str] | None) -> tuple[Floats, Floats, dict[str, Any]]:
    """The tested columns, the indicators of the levels that are not compared, and the facts."""
    levels, indicators, name = variable.levels or (), variable.indicators(), variable.name
    sizes = dict(zip(levels, indicators.sum(axis=0).astype(int).tolist(), strict=True))
    if len(levels) == len(indicators) > 2:
        raise InputError(
            f"{variable.label} has another label for every sample, such as {listed(levels, 3)}; test a "
            "column that puts the samples into groups"
        )
    if pair is None and len(levels) > 2:
        groups = ", ".join(f"{level} ({size:,})" for level, size in list(sizes.items())[:10])
        more = ", ..." if len(levels) > 10 else ""
        tested = f"any difference among the {len(levels):,} levels of {name}: {groups}{more}"
        return indicators[:, 1:], indicators[:, :0], {"kind": "factor", "tested": tested, "groups": sizes}
    treated, control = (1, 0) if pair is None else (_find_level(variable, level) for level in pair)
    if treated == control:
        raise InputError(f"levels must be two different levels, but both are {quote(levels[control])}")
    first, second = levels[treated], levels[control]
    tested = f"{name}: {first} ({counted(sizes[first], 'sample')}) against {second} ({sizes[second]:,})"
    if len(levels) > 2:
        tested += f", with the other {counted(len(levels) - 2, 'level')} kept in the model"
    facts = {"kind": "two groups", "tested": tested, "levels": [first, second], "groups": sizes}
    rest = np.delete(indicators, [treated, control], axis=1)
    return indicators[:, treated], rest, facts | {"estimate": f"{first} minus {second}"}


def _find_level(variable: Variable, wanted: str) -> int:
    levels = variable.levels or ()
    if wanted in levels:
        return levels.index(wanted)
    for k, level in enumerate(levels):
        is_same_number = is_number(level) and is_number(wanted) and _number(level) == _number(wanted)
        if is_same_number or (level.lower() == wanted.lower() and level.lower() in ("true", "false")):
            return k
    raise InputError(
        f"no sample has {quote(wanted)} as its level of {variable.label}; the levels are {listed(levels, 20)}"
    )


def _number(text: str) -> object:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text


def matrix_model(
    design: SampleSheet, request: Request, rows: Indices, samples: Sequence[str]
) -> FeatureModel:
    """A model matrix is used as it stands: no intercept is added to it."""
    first = design.columns[0]
    has_names = headers.names_rows(first.name) or not all(is_number(cell) for cell in first.cells if cell)
    names = design.headers[1:] if has_names else design.headers
    if not request.test:
        raise InputError(
            f"name the columns to test with {naming('test')}; the design has {listed(names, 20)}"
        )
    chosen = [_design_column(design, names, term) for term in request.test]
    variables = [read_variable(design, name, rows, "numeric") for name in names]
    kept = _complete(variables, samples)
    matrix = np.column_stack([variable.values[kept] for variable in variables])
    is_tested = np.isin(names, chosen)
    tested, covariates = matrix[:, is_tested], matrix[:, ~is_tested]
    is_mean = tested.shape[1] == 1 and np.ptp(tested) == 0
    if not is_mean and not _spans_constant(covariates):
        warn(
            f"the design has no intercept outside {listed(chosen)}, so the tests compare with 0, and not one "
            "group with another; to compare groups, give a column of ones and a column for each difference"
        )
    facts = _facts(
        kind="model matrix",
        test=chosen,
        tested=f"the design's {listed(chosen, 10)}" + ("" if len(chosen) == 1 else ", together"),
        estimate=f"the coefficient of {quote(chosen[0])}" if len(chosen) == 1 else None,
        covariates=[name for name in names if name not in chosen],
    )
    return FeatureModel(tested, covariates if covariates.size else None, kept, listed(chosen), names, facts)


def _design_column(design: SampleSheet, names: list[str], term: str | int) -> str:
    if isinstance(term, str):
        name = find_column(design, term).name
        if name not in names:
            raise InputError(
                f"the column {quote(name)} of the design holds names; test one of {listed(names)}"
            )
        return name
    if not 0 <= term - first_index() < len(names):
        raise InputError(
            f"the design has no column {term}; its {len(names)} columns are numbered from {first_index()}"
        )
    return names[term - first_index()]


def _spans_constant(columns: Floats) -> bool:
    ones = np.ones(len(columns))
    return columns.size > 0 and np.allclose(columns @ np.linalg.lstsq(columns, ones)[0], ones)
