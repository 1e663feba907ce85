"""The table of every row, with its decision."""

import numpy as np
import polars as pl

from shiftbh._arrays import spread
from shiftbh._types import Mask
from shiftbh.io.sumstats import signed_z
from shiftbh.procedures.result import Result

_PREFIX = "shiftbh_"


def every_row(table: pl.DataFrame, tested: Mask, result: Result, *, adjusted_last: bool) -> pl.DataFrame:
    """`adjusted_last` keeps `rejected` in the place that it has without adjusted p-values."""
    decisions = [pl.Series("rejected", spread(result.rejected, tested, False))]
    if result.adjusted is not None:
        adjusted = pl.Series("adjusted", spread(result.adjusted, tested, np.nan), nan_to_null=True)
        decisions = [*decisions, adjusted] if adjusted_last else [adjusted, *decisions]
    traits = [table["trait"]] if "trait" in table and table["trait"].count() else []
    return pl.DataFrame([_ids(table), signed_z(table), table["p"], table["neg_log10_p"], *decisions, *traits])


def _ids(table: pl.DataFrame) -> pl.Series:
    """The table's ids; if it has none, chrom:pos or the number of the row."""
    if table["id"].count():
        return table["id"]
    if "pos" in table.columns and table["pos"].count() and table["chrom"].count():
        return table.select(id=pl.concat_str("chrom", "pos", separator=":")).to_series()
    return pl.int_range(1, table.height + 1, eager=True).cast(pl.String).alias("id")


def beside_own_columns(results: pl.DataFrame, own: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """The user's columns and then the results. A note gives the new names of those that had to make way."""
    taken, names = {name.casefold() for name in own.columns}, {}
    for name in results.drop("id", "trait", strict=False).columns:
        names[name] = name
        while names[name] in taken:
            names[name] = _PREFIX + names[name]
    if renamed := [new for name, new in names.items() if new != name]:
        notes.append(f"to leave the table's own names alone, results are named {', '.join(renamed)}")
    return own.hstack(results.select(list(names)).rename(names))
