"""The association results of a screen, from a file or a data frame."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from shiftbh._arrays import index_labels
from shiftbh._core.tails import log_p
from shiftbh._messages import InputError, InputTypeError, position, warn
from shiftbh._spelling import type_name
from shiftbh._types import Floats
from shiftbh.io.sumstats import Sumstats, filtered_warning, load_sumstats, looks_filtered
from shiftbh.io.sumstats.family import require_one_trait
from shiftbh.io.sumstats.files import is_path, study_name
from shiftbh.io.sumstats.kinds import kind_of_rows
from shiftbh.io.sumstats.result import SCHEMA, recall_provenance

# What `read_sumstats` returns. Version 0.1.0 did not give the later ones.
_ALREADY_READ = SCHEMA | dict.fromkeys(["doubt", "format"], pl.String)
_LATER = ("trait", "unknown_ld", "doubt", "format")
# A double holds too few digits of a smaller p-value.
_LEAST_P = 1e-300


def load_study(
    sumstats: Any,
    columns: Mapping[str, str] | None,
    *,
    lean: bool = False,
    with_frequency: bool = True,
    warn_if_filtered: bool = True,
    with_reported: bool = False,
    all_traits: bool | None = None,
) -> tuple[Sumstats, str | None]:
    """The results, and the name of their files if they have one.

    A `lean` reading asks nothing about alleles. Its frequency, if it is wanted, may be either allele's.
    `with_reported` fills in `Sumstats.reported`. `all_traits` is None for a caller that has no such option.
    """
    is_on_disk = is_path(sumstats) or isinstance(sumstats, list | tuple)
    source = sumstats if is_on_disk else _as_polars(sumstats)
    if is_on_disk or columns or not set(_ALREADY_READ).difference(_LATER) <= set(source.columns):
        study = load_sumstats(
            source,
            columns=columns,
            with_variants=("frequency" if with_frequency else "place") if lean else "alleles",
            warn_if_filtered=False,
            one_trait=not all_traits,
            offer_all_traits=all_traits is not None,
            with_reported=with_reported,
        )
    else:
        study = _already_read(source)
        if not all_traits:
            require_one_trait(study.table, "sumstats", "trait", offer_all=all_traits is not None)
    if study.looks_filtered and warn_if_filtered:
        warn(filtered_warning(study.places.name, study.table["p"], takes_n_tests=False))
    return study, study_name(sumstats) if is_on_disk else None


def _as_polars(sumstats: Any) -> pl.DataFrame:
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


def _already_read(frame: pl.DataFrame) -> Sumstats:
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
    _check_z_against_p(*(table[name].to_numpy() for name in ("z", "p", "neg_log10_p")))
    columns = {name: name for name in ("id", "z", "effect_allele_frequency")}
    study = Sumstats(table.select(list(SCHEMA)), "read_sumstats", columns, looks_filtered(table["p"]))
    study = replace(study, kind=kind_of_rows(table))
    if table["effect_allele_frequency"].count():
        study = replace(study, reported=table.select("effect_allele_frequency"))
    return recall_provenance(study, table)


def _check_z_against_p(z: Floats, p: Floats, neg_log10_p: Floats) -> None:
    """The screen tests z and loci test p, so a correction of only one column would be lost in silence."""
    expected = -log_p(z) / np.log(10)
    from_p = -np.log10(np.maximum(p, _LEAST_P))
    for name, given, most in ("neg_log10_p", neg_log10_p, np.inf), ("p", from_p, -np.log10(_LEAST_P)):
        agree = np.isclose(np.minimum(expected, most), given, rtol=1e-4, atol=1e-4) | np.isnan(z)
        if not agree.all():
            raise InputError(
                f"sumstats has a z that does not give its {name}, first at position "
                f"{position(agree.argmin())}; read it without df, or drop those of z, p and neg_log10_p that "
                "are out of date"
            )
