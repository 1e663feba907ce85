"""What a table's signs allow: one-sided tests, and the methods that need the direction of each effect."""

import math

import numpy as np
import polars as pl

from shiftbh._display import counted
from shiftbh._messages import InputError, warn
from shiftbh._spelling import by_name, column_option, spelled
from shiftbh._types import Alternative
from shiftbh.io.sumstats import Sumstats
from shiftbh.procedures.guarantee import Doubt
from shiftbh.procedures.ranges import MANY_SIGNS

NOT_Z = Doubt("none", "the file's p-values are one-sided, and the method needs two-sided z or t statistics")
ONLY_SIZES = Doubt("approximate", "no statistic is negative, so they may be sizes that have lost their signs")


def signed_share(table: pl.DataFrame) -> float:
    """A z of 0 needs no sign, so it is no evidence that the table has any."""
    signed = table["has_sign"].to_numpy()[(table["z"] != 0).fill_null(False).to_numpy()]
    return float(signed.mean()) if len(signed) else 1.0


def no_signs(source: Sumstats) -> str:
    return (
        f"{source.places.name} gives no signs; name the column of effects with {column_option(beta='NAME')}"
    )


def check_side(alternative: Alternative, source: Sumstats, share: float) -> None:
    if alternative == "two-sided":
        return
    side = spelled("alternative=", shell="--alternative")
    if source.one_sided:
        raise InputError(f"the p-values of {source.places.name} are one-sided already; leave out {side}")
    if not share:
        raise InputError(
            f"{side}{spelled('', shell=' ')}{alternative} needs the signs, since p-values are taken as "
            f"two-sided, and {no_signs(source)}. If its p-values are one-sided already, leave out {side} and "
            f"use {by_name()}, which holds for any valid p-values"
        )


def warn_of_unsigned(
    source: Sumstats, table: pl.DataFrame, alternative: Alternative, needed_by: str | None
) -> None:
    """`needed_by` names the method, if it needs signs."""
    count = int((table["reason"].is_null() & ~table["has_sign"]).sum())
    problem = f"{source.places.name} gives no sign in {counted(count, 'row')}; such a row counts as a test"
    if count and alternative != "two-sided":
        warn(f"{problem}, with a one-sided p-value of 1")
    elif count and needed_by:
        warn(f"{problem}, but {needed_by} rejects it only if by does")


def doubts_with_matrix(source: Sumstats, table: pl.DataFrame, *, needs_signs: bool) -> tuple[Doubt, ...]:
    doubts = [NOT_Z] if source.one_sided else []
    z = table.filter(pl.col("reason").is_null() & pl.col("has_sign"))["z"].to_numpy()
    if needs_signs and np.count_nonzero(z > 0) >= MANY_SIGNS and not np.any(z < 0):
        doubts.append(ONLY_SIZES)
    return tuple(doubts)


def one_sided(table: pl.DataFrame, alternative: Alternative) -> pl.DataFrame:
    """From the two-sided p-values, and not from z, so that one on a threshold stays there."""
    half, logs = pl.col("p") / 2, pl.col("neg_log10_p")
    unsigned = pl.when(~pl.col("has_sign") & half.is_not_null())
    beyond = pl.col("z") > 0 if alternative == "greater" else pl.col("z") < 0
    other_tail = 0.0 - (-half).log1p() / math.log(10)
    return table.with_columns(
        p=unsigned.then(1.0).when(beyond).then(half).otherwise(1 - half),
        neg_log10_p=unsigned.then(0.0).when(beyond).then(logs + math.log10(2)).otherwise(other_tail),
    )
