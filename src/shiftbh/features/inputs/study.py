"""Reads a matrix and what is known of its samples, and brings the two into step."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from shiftbh._messages import InputError, InputTypeError
from shiftbh._spelling import spelled
from shiftbh._types import Indices
from shiftbh.features.inputs.alignment import Aligned, align
from shiftbh.features.inputs.files import read_grid
from shiftbh.features.inputs.grid import Grid
from shiftbh.features.inputs.model import FeatureModel, Request, matrix_model, mean_model, naming, sheet_model
from shiftbh.features.inputs.objects import grid_of
from shiftbh.features.inputs.sheet import SampleSheet, column_of, sheet_of


@dataclass(frozen=True, eq=False)
class FeatureStudy:
    """`columns`, `sheet_rows` and `sample_names` describe the samples that the model uses."""

    grid: Grid
    sheet: SampleSheet | None
    aligned: Aligned
    model: FeatureModel

    @property
    def columns(self) -> Indices:
        return self.aligned.columns[self.model.kept]

    @property
    def sheet_rows(self) -> Indices:
        return self.aligned.sheet_rows[self.model.kept]

    @property
    def sample_names(self) -> list[str]:
        return [self.aligned.sample_names[k] for k in np.flatnonzero(self.model.kept)]

    @property
    def notes(self) -> list[str]:
        return [*self.grid.notes, *self.aligned.notes]

    def describe(self) -> dict[str, Any]:
        lacking = [self.aligned.sample_names[k] for k in np.flatnonzero(~self.model.kept)]
        return {
            "path": self.grid.name if self.grid.is_file else None,
            "format": self.grid.format,
            "features_in": self.aligned.features_in,
            "n_features": self.aligned.values.shape[0],
            "n_samples": len(self.columns),
            "samples": None if self.sheet is None else self.sheet.name,
            "matched": self.aligned.matched_by,
            "left_out": [*self.aligned.left_out, *lacking],
        }


def read_study(data: Any, samples: Any, design: Any, request: Request, features_in: object) -> FeatureStudy:
    _check_together(data, samples, design, request)
    given, name = (samples, "samples") if design is None else (design, "design")
    sheet = None if given is None else sheet_of(given, name, request.names)
    grid = read_grid(data, _cells(sheet)) if isinstance(data, str | os.PathLike) else grid_of(data)
    is_own = sheet is None and bool(request.test or request.covariates or request.levels)
    if is_own and grid.sheet is not None:
        sheet = grid.sheet
    elif is_own:
        sheet, features_in = _sheet_within(grid, request), features_in or "columns"
    aligned = align(grid, sheet, features_in, request.names, is_own)
    if sheet is None:
        model = mean_model(len(aligned.columns))
    else:
        make = sheet_model if design is None else matrix_model
        model = make(sheet, request, aligned.sheet_rows, aligned.sample_names)
    return FeatureStudy(grid, sheet, aligned, model)


def _check_together(data: Any, samples: Any, design: Any, request: Request) -> None:
    if design is not None and (samples is not None or request.levels or request.covariates):
        raise InputTypeError(
            "a design is the whole model, so leave out the samples, levels and covariates, or else the design"
        )
    if sum(isinstance(item, str) and item == "-" for item in (data, samples, design)) > 1:
        raise InputError("the matrix and the sample sheet cannot both come from standard input")
    if isinstance(samples, str) and samples in getattr(getattr(data, "obs", data), "columns", ()):
        raise InputError(f"samples is a table or a file; to test that column, pass {naming('test', samples)}")


def _cells(sheet: SampleSheet | None) -> set[str]:
    if sheet is None:
        return set()
    return {*(sheet.index or ()), *(cell for column in sheet.columns for cell in column.cells if cell)}


def _sheet_within(grid: Grid, request: Request) -> SampleSheet:
    """One table may hold the variables beside the features, with a row for each sample."""
    headers = grid.columns or ()
    if not request.names.intersection(headers):
        samples = spelled("as samples", shell="with --samples")
        raise InputError(f"the model names columns, but there is no sample sheet; give one {samples}")
    columns = [
        column_of(header, grid.texts[k].to_list() if k in grid.texts else grid.values[:, k].tolist())
        for k, header in enumerate(headers)
        if header in request.names or k in grid.texts
    ]
    return SampleSheet(grid.name, columns)
