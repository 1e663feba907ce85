"""Reads the table and the matrix."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from shiftbh._checks import check_df
from shiftbh._core import tails
from shiftbh._messages import warn
from shiftbh._selection import selection_in_table
from shiftbh._types import Floats, Mask
from shiftbh.correlation import as_correlation, from_covariance
from shiftbh.io.matrices import load_matrix
from shiftbh.io.sumstats import Sumstats, load_sumstats
from shiftbh.io.sumstats.estimates import load_estimates
from shiftbh.procedures.methods import Method
from shiftbh.procedures.ranges import MANY_SIGNS
from shiftbh.tables.options import TableOptions
from shiftbh.tables.pairing import Pairing, pair

NAN_ROW = "NaN in the matrix"


@dataclass(frozen=True)
class Hypotheses:
    """`table` has the columns of `Sumstats.table`. A row can be tested if it has no `reason`."""

    source: Sumstats
    table: pl.DataFrame
    pairing: Pairing | None

    @property
    def testable(self) -> Mask:
        return self.table["reason"].is_null().to_numpy()


def with_reason(table: pl.DataFrame, rows: Mask, reason: str) -> pl.DataFrame:
    """Set these rows aside, unless they are already."""
    return table.with_columns(pl.col("reason").fill_null(pl.when(pl.Series(rows)).then(pl.lit(reason))))


def read_hypotheses(options: TableOptions, method: Method | None) -> Hypotheses:
    if options.cov is not None:
        return _from_estimates(options, with_variances=method is not None and method.accepts("variances"))
    source = load_sumstats(
        options.table,
        columns=options.columns,
        df=options.df,
        with_variants=False,
        warn_if_filtered=False,
        all_columns=options.all_columns,
    )
    if options.corr is None:
        return Hypotheses(source, source.table, None)
    file = load_matrix(options.corr)
    corr = as_correlation(file.values, file.name)
    return Hypotheses(source, source.table, pair(source, source.table, file, corr))


def _from_estimates(options: TableOptions, with_variances: bool) -> Hypotheses:
    assert options.cov is not None
    source = load_estimates(
        options.table, options.columns, with_variances=with_variances, all_columns=options.all_columns
    )
    file = load_matrix(options.cov, covariance=True)
    corr, deviations = from_covariance(file.values, file.name)
    table = source.table.with_columns(reason=pl.lit(None, dtype=pl.String), has_sign=True)
    for role in ("estimate", "variance") if with_variances else ("estimate",):
        table = with_reason(table, np.isnan(table[role].to_numpy()), f"missing {role}")
    estimates = table["estimate"].drop_nans().to_numpy()
    if len(estimates) >= MANY_SIGNS and estimates.min() >= 0:
        warn(
            f"{source.places.name}: none of the {len(estimates):,} values of {source.columns['estimate']} is "
            "negative; if they are p-values, chi-squares or F statistics, and not estimates, give their "
            "p-values in a column p, with --corr in place of --cov"
        )
    pairing = pair(source, table, file, corr)
    table = with_reason(table, pairing.is_nan, NAN_ROW)  # without a variance there is no statistic
    scale = np.sqrt(table["variance"].to_numpy()) if with_variances else deviations[pairing.rows]
    with np.errstate(over="ignore"):
        z = np.where(table["reason"].is_null().to_numpy(), table["estimate"].to_numpy() / scale, np.nan)
    # With known variances the statistics are z, and --df belongs to the covariance alone.
    scores = _scores(z, None if with_variances else check_df(options.df))
    table = table.with_columns(scores)
    source = replace(source, table=table, selection=selection_in_table(table["p"].drop_nulls().to_numpy()))
    return Hypotheses(source, table, pairing)


def _scores(z: Floats, df: float | None) -> list[pl.Series]:
    columns = {"z": z, "p": tails.p_value(z, df), "neg_log10_p": 0.0 - tails.log_p(z, df) / np.log(10)}
    return [pl.Series(name, values, nan_to_null=True) for name, values in columns.items()]
