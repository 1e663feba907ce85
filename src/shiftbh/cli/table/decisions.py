"""Runs the method on the rows that it can test, and puts its decisions back among all the rows."""

import argparse
import math
import shlex
import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from shiftbh._checks import check_df
from shiftbh._display import counted
from shiftbh._messages import InputError, warn
from shiftbh._types import Alternative, Mask
from shiftbh.cli.table.hypotheses import NAN_ROW, Hypotheses, with_reason
from shiftbh.cli.table.output import every_row
from shiftbh.io.sumstats import Sumstats
from shiftbh.procedures.estimated import Sample
from shiftbh.procedures.guarantee import Doubt
from shiftbh.procedures.methods import Method
from shiftbh.procedures.problem import Problem
from shiftbh.procedures.ranges import MANY_SIGNS
from shiftbh.procedures.result import Result

OTHER_LD = "its test does not have the matrix's LD"
NOT_Z = Doubt("none", "the file's p-values are one-sided, and the method needs two-sided z or t statistics")

ONLY_SIZES = Doubt("approximate", "no statistic is negative, so they may be sizes that have lost their signs")


class Decisions(NamedTuple):
    """`table` has a row for each of the input's, and `untested` counts the rows by their reasons."""

    method: Method
    alternative: Alternative
    result: Result
    table: pl.DataFrame
    untested: dict[str, int]
    notes: list[str]


def decide(args: argparse.Namespace, method: Method, hypotheses: Hypotheses) -> Decisions:
    source, table, notes = hypotheses.source, hypotheses.table, []
    unknown = np.zeros(table.height, dtype=bool)
    for reason, rows in _unknown_correlations(hypotheses).items():
        unknown |= rows
        # Every τ depends on every row, so such a method can only go without them. No result decides which.
        if method.uses_sigma and not method.uses_columns:
            table = with_reason(table, rows, reason)
    tested = table["reason"].is_null().to_numpy()
    if not tested.any():
        raise InputError(
            f"{source.places.name} has no row that can be tested ({', '.join(_untested(table))})"
            + "; --method by needs no correlations" * bool(unknown.any())
        )
    source.warn_if_filtered(args.n_tests)
    _warn_if_p_values(source, table)
    _warn_of_signs(args, method, source, int((tested & ~table["has_sign"].to_numpy()).sum()))
    if args.alternative != "two-sided":
        table = _one_sided(table, args.alternative)
        notes += [
            "the table's p-values are taken as two-sided, and made one-sided by the signs"
        ] * source.has_p
    # Working from columns, adjusted p-values cost many times what the decisions do.
    on_request = method.uses_columns
    options = method.own_options(
        shift=args.shift,
        gamma=args.gamma,
        beta=args.beta,
        variances=table["variance"].to_numpy()[tested] if "variance" in table else None,
        rng=args.seed,
        adjusted=args.adjusted or (args.out is not None and not on_request),
        progress=sys.stderr.isatty(),
    )
    problem = _problem(args, method, replace(hypotheses, table=table), unknown[tested])
    result = method.run(problem, args.alpha, **options)
    side = problem.alternative if isinstance(problem, Problem) else "two-sided"
    written = every_row(table, tested, result, adjusted_last=on_request)
    return Decisions(method, side, result, written, _untested(table), notes)


def _unknown_correlations(hypotheses: Hypotheses) -> dict[str, Mask]:
    """The rows that the matrix does not describe, by reason."""
    pairing, table = hypotheses.pairing, hypotheses.table
    if pairing is None:
        return {}
    reasons = {NAN_ROW: pairing.is_nan & hypotheses.testable}
    if "unknown_ld" in table and len(kinds := table["unknown_ld"].filter(hypotheses.testable).drop_nulls()):
        problem = (
            f"{hypotheses.source.places.name}: the LD between allele counts does not describe "
            f"{counted(len(kinds), 'row')} ({kinds[0]})"
        )
        if pairing.is_ld:
            warn(f"{problem}, so their correlations count as unknown")
            reasons[OTHER_LD] = table["unknown_ld"].is_not_null().to_numpy()
        else:
            warn(f"{problem}; if that is what {pairing.file.name} holds, use --method by")
    return reasons


def _warn_if_p_values(source: Sumstats, table: pl.DataFrame) -> None:
    if not source.has_p and (name := source.columns.get("z")) and table["z"].is_between(0, 1).all():
        warn(
            f"every value of {name} lies in [0, 1]; if these are p-values, "
            f"pass --column p={shlex.quote(name.removeprefix('column '))}"
        )


def _warn_of_signs(args: argparse.Namespace, method: Method, source: Sumstats, count: int) -> None:
    problem = f"{source.places.name} gives no sign in {counted(count, 'row')}; such a row counts as a test"
    if count and args.alternative != "two-sided":
        warn(f"{problem}, with a one-sided p-value of 1")
    elif count and method.needs_signs:
        warn(f"{problem}, but {method.name} rejects it only if by does")


def _one_sided(table: pl.DataFrame, alternative: Alternative) -> pl.DataFrame:
    """From the two-sided p-values, and not from z, so that one on a threshold stays there."""
    half, logs = pl.col("p") / 2, pl.col("neg_log10_p")
    unsigned = pl.when(~pl.col("has_sign") & half.is_not_null())
    beyond = pl.col("z") > 0 if alternative == "greater" else pl.col("z") < 0
    other_tail = 0.0 - (-half).log1p() / math.log(10)
    return table.with_columns(
        p=unsigned.then(1.0).when(beyond).then(half).otherwise(1 - half),
        neg_log10_p=unsigned.then(0.0).when(beyond).then(logs + math.log10(2)).otherwise(other_tail),
    )


def _problem(
    args: argparse.Namespace, method: Method, hypotheses: Hypotheses, unknown: Mask
) -> Problem | Sample:
    """`unknown` marks, among the tested rows, those whose correlations are unknown."""
    source, pairing, tested = hypotheses.source, hypotheses.pairing, hypotheses.testable
    z, p, has_sign = (hypotheses.table[name].to_numpy()[tested] for name in ("z", "p", "has_sign"))
    df, doubts, side = check_df(args.df), source.all_doubts(args.n_tests), args.alternative
    if pairing is None or (not method.uses_sigma and side == "two-sided"):
        corr, isolated = None, None
    else:
        # The guarantee of a one-sided method can depend on the matrix, even if its decisions do not.
        corr = pairing.corr._take(pairing.rows[tested])
        isolated = unknown | (~has_sign & (method.needs_signs or side != "two-sided"))
        doubts += pairing.doubts + (NOT_Z,) * source.one_sided
        if method.needs_signs and np.count_nonzero(z[has_sign] > 0) >= MANY_SIGNS and not np.any(z < 0):
            doubts += (ONLY_SIZES,)
        if method.estimates_sigma:
            return _sample(args, method, hypotheses, doubts)
    # A p-value that lies exactly on a threshold must not make the round trip through z.
    is_p = method.reads == "p-values" and (source.has_p or side != "two-sided")
    return Problem.of(
        p if is_p else z if side == "two-sided" else np.where(has_sign, z, 0.0),
        df,
        args.workers,
        corr,
        is_p=is_p,
        doubts=doubts,
        alternative="greater" if source.one_sided and is_p else side,
        isolated=isolated if isolated is not None and isolated.any() else None,
    ).among(args.n_tests if method.takes_n_tests else None)


def _sample(
    args: argparse.Namespace, method: Method, hypotheses: Hypotheses, doubts: tuple[Doubt, ...]
) -> Sample:
    assert hypotheses.pairing is not None
    file, tested = hypotheses.pairing.file, hypotheses.testable
    if not isinstance(file.values, np.ndarray):
        raise InputError(f"{file.name} is sparse, but {method.name} needs a dense sample covariance matrix")
    estimates, rows = hypotheses.table["estimate"].to_numpy()[tested], hypotheses.pairing.rows[tested]
    return Sample(estimates, file.values[np.ix_(rows, rows)], args.df, args.workers, doubts)


def _untested(table: pl.DataFrame) -> dict[str, int]:
    return dict(table["reason"].drop_nulls().value_counts().sort("reason").iter_rows())
