"""The summary, the table and the figures that a test for each feature writes."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from shiftbh import __version__
from shiftbh._display import plain
from shiftbh._messages import recording
from shiftbh.features import report
from shiftbh.features.result import FeatureResult
from shiftbh.io.output import FilePath
from shiftbh.plot.features import save_histogram, save_volcano
from shiftbh.report.folder import check_folder, write_folder

TABLE = "features.tsv"
_FIGURES = {"volcano.png": save_volcano, "histogram.png": save_histogram}


def summarise(result: FeatureResult) -> dict[str, Any]:
    """What summary.json holds."""
    details, source = result.details, result._source
    return plain(
        {
            "version": __version__,
            "method": result.method,
            "resampling": result.resampling,
            "alpha": result.alpha,
            "n_tested": result.n_tested,
            "n_rejected": result.n_rejected,
            **{key: details[key] for key in ("most_false", "most_false_bh", "comparison")},
            **result._guarantee.fields(),
            "not_tested": result._untested(),
            "details": details,
            **{key: source[key] for key in ("input", "model", "not_in_model", "options", "warnings")},
        }
    )


def feature_table(result: FeatureResult) -> pl.DataFrame:
    """The result's table, and then the columns of the input that describe the features."""
    table = result.to_frame()
    return table.with_columns(
        pl.Series(f"input_{name}" if name in table.columns else name, cells, pl.String).replace("", None)
        for name, cells in result._source["annotations"].items()
    )


def check(folder: Path, inputs: Sequence[FilePath]) -> None:
    check_folder(folder, inputs, (TABLE, *_FIGURES))


def write(result: FeatureResult, folder: Path) -> None:
    inputs, summary, table = result._source["paths"], summarise(result), feature_table(result)
    check(folder, inputs)
    with recording() as warnings:
        warnings += summary["warnings"]
        write_folder(
            folder,
            inputs,
            tables={TABLE: table},
            figures={name: partial(save, result) for name, save in _FIGURES.items()},
            summary={**summary, "warnings": warnings},
            report=report.build(summary, table),
        )
