"""Looks in the sample sheet for batches, pairs or donors that the model leaves out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shiftbh._types import Floats, Indices
from shiftbh.features.counts import dense_rows, spaced
from shiftbh.features.inputs import headers
from shiftbh.features.inputs.model import naming
from shiftbh.features.inputs.sheet import Column
from shiftbh.features.inputs.study import FeatureStudy
from shiftbh.features.rbh.design import number_rows
from shiftbh.io.text.numbers import is_number, quote
from shiftbh.procedures.guarantee import Doubt

# Samples that share a label are alike if chance would make them so this seldom.
VISIBLE = 0.02
_FEATURES, _CELLS, _SHUFFLES, _MOST_COLUMNS = 300, 100_000, 499, 30


@dataclass(frozen=True)
class Grouping:
    column: str
    is_alike: bool  # samples that share a label resemble each other
    is_nested: bool  # and they always share the tested variable too

    @property
    def doubt(self) -> Doubt | None:
        if not (self.is_alike and self.is_nested):
            return None
        return Doubt(
            "approximate",
            f"samples with the same {quote(self.column)} resemble each other and share the tested variable, "
            "so they may not be independent, and the FDR may then be far above alpha",
        )

    def describe(self) -> dict[str, str]:
        name = quote(self.column)
        seen = f"Samples with the same {name} resemble each other."
        if not self.is_alike:
            seen = f"The column {name} looks like batches, pairs or donors."
        advice = f"If it marks pairs or batches, add {naming('covariates', self.column)}."
        if self.is_nested:
            advice = "If it marks donors or animals, sum or average the samples of each one first."
        return {"column": self.column, "advice": f"{seen} {advice}"}


def find_groupings(values: Any, columns: Indices | None, study: FeatureStudy) -> list[Grouping]:
    model, rows = study.model, study.sheet_rows
    if study.sheet is None or model.covariates is None:
        return []
    fitted = np.column_stack([model.covariates, model.tested])
    tested, found, residuals = number_rows(fitted[:, model.covariates.shape[1] :]), [], None
    unused = [(c.name, _labels(c, rows)) for c in study.sheet.columns if c.name not in model.columns]
    for name, labels in [(name, labels) for name, labels in unused if labels is not None][:_MOST_COLUMNS]:
        if _is_fitted(labels, fitted):
            continue
        if residuals is None:
            residuals = _residuals(values, columns, fitted)
        is_alike = chance_of_likeness(residuals, labels) <= VISIBLE
        # Many labels with two or three samples each are pairs or donors, whatever they are called.
        sizes = np.bincount(labels)
        are_pairs = len(sizes) >= 3 and sizes.min() >= 2 and sizes.max() <= 3
        if is_alike or are_pairs or headers.groups_samples(name):
            is_nested = len(set(zip(labels, tested, strict=True))) == labels.max() + 1
            found.append(Grouping(name, is_alike, is_nested))
    return found


def _labels(column: Column, rows: Indices) -> Indices | None:
    """A number for each sample's label, or None if the column puts the samples into no groups."""
    cells = [column.cells[row] for row in rows]
    seen = {cell for cell in cells if cell is not None}
    is_amount = column.categories is None and all(map(is_number, seen))
    if is_amount and not headers.holds_labels(column.name):
        return None
    # A sample without a label is in a group of its own.
    numbers: dict[object, int] = {}
    labels = [numbers.setdefault(k if cell is None else cell, len(numbers)) for k, cell in enumerate(cells)]
    return np.array(labels) if len(seen) > 1 and len(numbers) < len(cells) else None


def _without_fit(columns: Floats, fitted: Floats) -> Floats:
    return columns - fitted @ np.linalg.lstsq(fitted, columns)[0]


def _is_fitted(labels: Indices, fitted: Floats) -> bool:
    """Whether the model already has this column, under another name."""
    values = np.random.default_rng(0).standard_normal(labels.max() + 1)[labels]
    return bool(np.abs(_without_fit(values, fitted)).max() < 1e-8)


def _residuals(values: Any, columns: Indices | None, fitted: Floats) -> Floats:
    """Of some complete features, in columns of length 1."""
    sample = dense_rows(values, spaced(values.shape[0], min(_FEATURES, _CELLS // len(fitted))), columns)
    residuals = _without_fit(sample[(np.abs(sample) < 1e100).all(axis=1)].T, fitted)
    lengths = np.linalg.norm(residuals, axis=0)
    return residuals[:, lengths > 1e-10] / lengths[lengths > 1e-10]


def chance_of_likeness(residuals: Floats, labels: Indices) -> float:
    """How often shuffled labels explain as much of the residuals as the real ones do."""
    order, sizes = np.argsort(labels, kind="stable"), np.bincount(labels)
    starts, rng = np.cumsum(sizes) - sizes, np.random.default_rng(0)

    def explained(samples: Indices) -> float:
        return float(np.square(np.add.reduceat(residuals[samples], starts)).sum(axis=1) @ (1 / sizes))

    real = explained(order) * (1 - 1e-9)
    return (1 + sum(explained(rng.permutation(order)) >= real for _ in range(_SHUFFLES))) / (_SHUFFLES + 1)
