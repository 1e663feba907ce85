"""Results that are held in a data frame, which may be one that `read_sumstats` made."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from shiftbh._arrays import index_labels
from shiftbh._core.tails import log_p
from shiftbh._messages import InputError, InputTypeError, position
from shiftbh._selection import selection_in_table
from shiftbh._spelling import type_name
from shiftbh._types import Floats
from shiftbh.io.sumstats.kinds import kind_of_rows
from shiftbh.io.sumstats.loading import load_sumstats
from shiftbh.io.sumstats.result import SCHEMA, Sumstats, recall_provenance

# What `read_sumstats` returns. Version 0.1.0 did not give the later ones.
_ALREADY_READ = SCHEMA | dict.fromkeys(["doubt", "format"], pl.String)
_LATER = ("trait", "unknown_ld", "doubt", "format")
# A double holds too few digits of a smaller p-value.
_LEAST_P = 1e-300


def load_frame(
    frame: Any, *, columns: Mapping[str, str] | None = None, df: float | None = None, **options: Any
) -> Sumstats:
    """`options` are those of `load_sumstats`. The caller warns of a selection."""
    frame = as_polars(frame)
    if is_already_read(frame) and not columns:
        return already_read(frame, df)
    return load_sumstats(frame, columns=columns, df=df, warn_if_filtered=False, **options)


def is_already_read(frame: pl.DataFrame) -> bool:
    return set(_ALREADY_READ).difference(_LATER) <= set(frame.columns)


def as_polars(sumstats: Any) -> pl.DataFrame:
    if isinstance(sumstats, pl.DataFrame):
        return sumstats
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(sumstats, pandas.DataFrame):
        raise InputTypeError(
            f"sumstats must be the name of a file or a data frame, not {type_name(sumstats)}"
        )
    if index_labels(sumstats.index) and sumstats.index.name not in sumstats.columns:
        sumstats = sumstats.reset_index(names=sumstats.index.name or "")
    # Column by column, since polars' own conversion needs pyarrow for text.
    return pl.DataFrame([_series(str(name), column) for name, column in sumstats.items()])


def _series(name: str, column: Any) -> pl.Series:
    if column.dtype.kind in "fiub" and not hasattr(column.dtype, "na_value"):
        return pl.Series(name, column.to_numpy(), nan_to_null=True)
    cells = [None if missing else str(cell) for cell, missing in zip(column, column.isna(), strict=True)]
    return pl.Series(name, cells, dtype=pl.String)


def already_read(frame: pl.DataFrame, df: float | None = None) -> Sumstats:
    """Read again, such a table would give a sign to the rows that have none."""
    frame = frame.with_columns(pl.lit(None).alias(name) for name in _LATER if name not in frame.columns)
    try:
        table = frame.select(pl.col(name).cast(kind) for name, kind in _ALREADY_READ.items())
    except pl.exceptions.PolarsError as error:
        raise InputTypeError(
            f"sumstats has the columns of read_sumstats, but not their types: {error}"
        ) from None
    table = table.with_columns(pl.col(pl.Float64).fill_nan(None), pl.col(_LATER).replace("", None))
    table = table.with_columns(
        reason=pl.when(pl.col("z").is_null()).then(pl.col("reason").fill_null("missing z"))
    )
    _check_z_against_p(table["z"].to_numpy(), table["p"].to_numpy(), table["neg_log10_p"].to_numpy(), df)
    columns = {name: name for name in ("id", "z", "effect_allele_frequency")}
    selection = selection_in_table(table["p"].drop_nulls().to_numpy())
    study = Sumstats(
        table.select(list(SCHEMA)), "read_sumstats", columns, selection, kind=kind_of_rows(table)
    )
    study = replace(study, chromosomes=tuple(table["chrom"].drop_nulls().unique().sort()))
    if table["effect_allele_frequency"].count():
        study = replace(study, reported=table.select("effect_allele_frequency"))
    return recall_provenance(study, table)


def _check_z_against_p(z: Floats, p: Floats, neg_log10_p: Floats, df: float | None) -> None:
    """The screen tests z and loci test p, so a correction of only one column would be lost in silence."""
    expected = -log_p(z, df) / np.log(10)
    from_p = -np.log10(np.maximum(p, _LEAST_P))
    for name, given, most in ("neg_log10_p", neg_log10_p, np.inf), ("p", from_p, -np.log10(_LEAST_P)):
        agree = np.isclose(np.minimum(expected, most), given, rtol=1e-4, atol=1e-4) | np.isnan(z)
        if not agree.all():
            raise InputError(
                f"sumstats has a z that does not give its {name}, first at position "
                f"{position(agree.argmin())}; read it without df, or drop those of z, p and neg_log10_p that "
                "are out of date"
            )
