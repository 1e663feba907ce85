"""Runs the method on the rows that it can test, and puts its decisions back among all the rows."""

import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from shiftbh._checks import check_df
from shiftbh._display import counted
from shiftbh._messages import InputError, warn
from shiftbh._spelling import by_name, column_option
from shiftbh._types import Alternative, Mask
from shiftbh.io.sumstats import Sumstats
from shiftbh.procedures.doubts import doubts_of_matrix
from shiftbh.procedures.estimated import Sample
from shiftbh.procedures.guarantee import Doubt
from shiftbh.procedures.methods import Method, find_method
from shiftbh.procedures.problem import Problem
from shiftbh.procedures.result import Result
from shiftbh.procedures.weights import scale_weights
from shiftbh.tables import signs
from shiftbh.tables.choice import check_request, choose_method
from shiftbh.tables.hypotheses import NAN_ROW, Hypotheses, read_hypotheses, with_reason
from shiftbh.tables.options import TableOptions
from shiftbh.tables.output import every_row
from shiftbh.tables.pairing import Pairing

OTHER_LD = "its test does not have the matrix's LD"


class Decisions(NamedTuple):
    """`table` has a row for each of the input's, and `untested` counts the rows by their reasons."""

    source: Sumstats
    pairing: Pairing | None
    method: Method
    why: str
    alternative: Alternative
    result: Result
    table: pl.DataFrame
    untested: dict[str, int]
    notes: list[str]


def decide(options: TableOptions) -> Decisions:
    """Read and match, choose a method, and run it."""
    named = None if options.method is None else find_method(options.method)
    check_request(options, named)
    hypotheses = read_hypotheses(options, named)
    method, why = choose_method(options, named, hypotheses)
    source, table, notes = hypotheses.source, hypotheses.table, []
    unknown = np.zeros(table.height, dtype=bool)
    for reason, rows in _unknown_correlations(hypotheses).items():
        unknown |= rows
        # Every τ depends on every row, so such a method can only go without them. No result decides which.
        if method.uses_sigma and not method.uses_columns:
            table = with_reason(table, rows, reason)
    tested = table["reason"].is_null().to_numpy()
    if not tested.any():
        advice = f"; {by_name()} needs no correlations" if unknown.any() else ""
        raise InputError(
            f"{source.places.name} has no row that can be tested ({', '.join(_untested(table))}){advice}"
        )
    source.warn_if_filtered(options.n_tests, options.alternative)
    _warn_if_p_values(source, table)
    signs.warn_of_unsigned(source, table, options.alternative, method.name if method.needs_signs else None)
    if options.alternative != "two-sided":
        table = signs.one_sided(table, options.alternative)
        if source.has_p:
            notes.append("the table's p-values are taken as two-sided, and made one-sided by the signs")
    # Working from columns, adjusted p-values cost many times what the decisions do.
    on_request = method.uses_columns
    own = method.own_options(
        shift=options.shift,
        gamma=options.gamma,
        beta=options.beta,
        variances=table["variance"].to_numpy()[tested] if "variance" in table else None,
        rng=options.seed,
        adjusted=options.adjusted or (options.is_written and not on_request),
        progress=sys.stderr.isatty(),
    )
    problem = _problem(options, method, replace(hypotheses, table=table), unknown[tested])
    result = method.run(problem, options.alpha, **own)
    side = problem.alternative if isinstance(problem, Problem) else "two-sided"
    written = every_row(table, tested, result, adjusted_last=on_request)
    return Decisions(source, hypotheses.pairing, method, why, side, result, written, _untested(table), notes)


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
            warn(f"{problem}; if that is what {pairing.file.name} holds, use {by_name()}")
    return reasons


def _warn_if_p_values(source: Sumstats, table: pl.DataFrame) -> None:
    if not source.has_p and (name := source.columns.get("z")) and table["z"].is_between(0, 1).all():
        warn(
            f"every value of {name} lies in [0, 1]; if these are p-values, "
            f"pass {column_option(p=name.removeprefix('column '))}"
        )


def _problem(
    options: TableOptions, method: Method, hypotheses: Hypotheses, unknown: Mask
) -> Problem | Sample:
    """`unknown` marks, among the tested rows, those whose correlations are unknown."""
    source, pairing, tested = hypotheses.source, hypotheses.pairing, hypotheses.testable
    z, p, has_sign = (hypotheses.table[name].to_numpy()[tested] for name in ("z", "p", "has_sign"))
    df, doubts, side = (
        check_df(options.df),
        source.all_doubts(options.n_tests, options.alternative),
        options.alternative,
    )
    if pairing is None or (not method.uses_sigma and side == "two-sided"):
        corr, isolated = None, None
    else:
        # The guarantee of a one-sided method can depend on the matrix, even if its decisions do not.
        corr = pairing.corr._take(pairing.rows[tested])
        isolated = unknown | (~has_sign & (method.needs_signs or side != "two-sided"))
        doubts += pairing.doubts + signs.doubts_with_matrix(
            source, hypotheses.table, needs_signs=method.needs_signs
        )
        if method.estimates_sigma:
            return _sample(options, method, hypotheses, doubts)
        doubts += doubts_of_matrix(corr, df)
    # A p-value that lies exactly on a threshold must not make the round trip through z.
    is_p = method.reads == "p-values" and (source.has_p or side != "two-sided")
    return Problem.of(
        p if is_p else z if side == "two-sided" else np.where(has_sign, z, 0.0),
        df,
        options.workers,
        corr,
        is_p=is_p,
        doubts=doubts,
        weights=None if source.weights is None else scale_weights(source.weights.to_numpy()[tested]),
        family=source.family_note(options.n_tests or len(z)),
        alternative="greater" if source.one_sided and is_p else side,
        isolated=isolated if isolated is not None and isolated.any() else None,
    ).among(options.n_tests if method.takes_n_tests else None)


def _sample(
    options: TableOptions, method: Method, hypotheses: Hypotheses, doubts: tuple[Doubt, ...]
) -> Sample:
    assert hypotheses.pairing is not None
    file, tested = hypotheses.pairing.file, hypotheses.testable
    if not isinstance(file.values, np.ndarray):
        raise InputError(f"{file.name} is sparse, but {method.name} needs a dense sample covariance matrix")
    estimates, rows = hypotheses.table["estimate"].to_numpy()[tested], hypotheses.pairing.rows[tested]
    return Sample(estimates, file.values[np.ix_(rows, rows)], options.df, options.workers, doubts)


def _untested(table: pl.DataFrame) -> dict[str, int]:
    return dict(table["reason"].drop_nulls().value_counts().sort("reason").iter_rows())
