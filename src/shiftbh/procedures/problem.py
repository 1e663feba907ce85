"""The input rules that every procedure shares: scales, labels and missing values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from shiftbh._arrays import PanelMatrix, as_vector, index_labels, is_table, pandas_index, spread
from shiftbh._checks import check_alternative, check_count, check_df, check_workers
from shiftbh._core import tails
from shiftbh._core.stepup import reconcile
from shiftbh._core.stepup.filters import scan
from shiftbh._core.threads import CHUNK, chunks, run_all
from shiftbh._messages import InputError, InputTypeError, NotApplicableError
from shiftbh._spelling import by_name, spelled
from shiftbh._types import Alternative, Floats, Labels, Mask
from shiftbh.correlation import Correlation
from shiftbh.models import Estimates, is_fit
from shiftbh.procedures import sides
from shiftbh.procedures.dependence import (
    Dependence,
    Tau,
    dependence_of,
    match_rows,
    no_correlations,
    read_dependence,
    read_fit,
)
from shiftbh.procedures.doubts import doubts_of_matrix, doubts_of_values
from shiftbh.procedures.guarantee import Doubt, Guarantee, doubts_of, known_correlation, whole_family
from shiftbh.procedures.ranges import check_range, check_statistics
from shiftbh.procedures.result import Result
from shiftbh.procedures.weights import read_weights, refuse_n_tests, scale_weights, weighted

Needs = Literal["p-values", "sigma", "signs"]
_PANEL_LD = Doubt("assumes_ld", "the panel's LD is taken for the study's")


@dataclass(slots=True)
class Problem:
    """Checked input. `values` are p-values or standardised statistics, in step with `dependence`.

    They are the `d` tested ones, which `tested` marks among the caller's. Where there is no dependence to
    keep in step, missing ones stay in place as NaN, which the kernels of the classical procedures pass over.
    """

    values: Floats
    is_p: bool
    d: int
    df: float | None
    workers: int | None
    labels: Labels | None = None
    tested: Mask | None = None
    dependence: Dependence | None = None
    alternative: Alternative = "two-sided"
    # Among `values`, those whose sign or correlations are unknown. They count in d, and have no neighbours.
    isolated: Mask | None = None
    doubts: tuple[Doubt, ...] = ()
    matrix_words: str = "the given correlation matrix"
    # These weaken only a guarantee that rests on the matrix.
    matrix_doubts: tuple[Doubt, ...] = ()
    # Only for the result's tables and intervals, and in the caller's order: a pandas index, the
    # unstandardised estimates, and the statistics and their df, where `values` only stand in for them.
    index: Any = None
    estimates: Floats | None = None
    standard_errors: Floats | None = None
    statistics: Floats | None = None
    statistics_df: Floats | None = None
    # In step with `values`, and with a mean of 1 over the tested ones.
    weights: Floats | None = None
    # Unless this is false, `values` may be the caller's own array, which a result has to copy.
    is_borrowed: bool = True
    # What the guarantee says of the family, in place of the usual sentence. A fit is whole, and needs none.
    family: str | None = None

    @classmethod
    def of(
        cls,
        values: Floats,
        df: float | None,
        workers: int | None,
        corr: Correlation | None = None,
        **rest: Any,
    ) -> "Problem":
        """From statistics that the package itself has read or drawn, none of them missing."""
        dependence = None if corr is None else Dependence("corr", corr)
        is_p = rest.pop("is_p", False)
        return cls(values, is_p, len(values), df, workers, dependence=dependence, is_borrowed=False, **rest)

    def among(self, n_tests: object) -> "Problem":
        """These as the smallest p-values of `n_tests`, if that is given."""
        if n_tests is None:
            return self
        if self.weights is not None:
            refuse_n_tests(n_tests)
        total = check_count(n_tests, "n_tests", minimum=0)
        if total < self.d:
            raise InputError(
                f"{spelled('n_tests', shell='--n-tests')} is {total:,}, but {self.d:,} tests are given; "
                "it is the number of all the tests that were run, so it cannot be fewer"
            )
        return replace(self, d=total)

    def p_values(self) -> Floats:
        if self.is_p:
            return self.values
        return sides.p_values(self.values, self.df, self.alternative, self.workers)

    @property
    def corr(self) -> Correlation:
        if self.dependence is None:
            raise InputTypeError("corr is missing: pass the correlation matrix, or cov= in its place")
        if isinstance(self.dependence.source, Tau):
            raise NotApplicableError("this method needs the correlation matrix itself, not only tau")
        return self.dependence.source

    def require_two_sides(self, subject: str) -> None:
        if self.alternative != "two-sided":
            raise sides.two_sided_only(subject)

    def tau(self) -> Tau:
        self.require_two_sides("a shifted procedure")
        if self.dependence is None:
            raise InputTypeError(
                "corr is missing: pass the correlation matrix, or cov= or tau= in its place; "
                f"without any of them, use {by_name()}"
            )
        return self.dependence.tau(self.workers)

    def matrix_guarantee(self, alpha: float, condition: str = "") -> Guarantee:
        guarantee = known_correlation(alpha, self.df, self.matrix_words + condition, self.alternative)
        return guarantee.weakened(self.matrix_doubts) if self.matrix_doubts else guarantee

    def result(
        self,
        method: str,
        alpha: float,
        rejected: Mask,
        adjusted: Floats | None = None,
        *,
        details: Mapping[str, Any],
        guarantee: Guarantee | None = None,
    ) -> Result:
        """The Result for these decisions on `values`, with the missing hypotheses back in their places.

        The guarantee is by default that for a known Σ.
        """
        guarantee = guarantee or self.matrix_guarantee(alpha)
        if adjusted is not None:
            reconcile(adjusted, rejected, alpha, self.workers)
        if self.weights is not None:
            guarantee = weighted(guarantee)
        if self.family != "":
            guarantee = guarantee.for_family(self.family or whole_family(self.d))
        if self.doubts:
            guarantee = guarantee.weakened(self.doubts)
        values, weights = self.values, self.weights
        if self.tested is not None:
            rejected, values = spread(rejected, self.tested, False), spread(values, self.tested, np.nan)
            adjusted = None if adjusted is None else spread(adjusted, self.tested, np.nan)
            weights = None if weights is None else spread(weights, self.tested, 0.0)
        elif self.is_borrowed:
            values = _copy(values, self.workers)
        return Result(
            method=method,
            alpha=alpha,
            rejected=rejected,
            adjusted=adjusted,
            n_tested=self.d,
            n_rejected=int(np.count_nonzero(rejected)),
            guarantee=guarantee.sentence,
            guarantee_status=guarantee.status,
            guarantee_caveats=guarantee.caveats,
            details=details,
            _labels=self.labels,
            _values=values,
            _is_p=self.is_p,
            _df=self.df,
            _alternative=self.alternative,
            _index=self.index,
            _estimates=self.estimates,
            _standard_errors=self.standard_errors,
            _statistics=self.statistics,
            _statistics_df=self.statistics_df,
            _weights=weights,
        )


def _copy(values: Floats, workers: int | None) -> Floats:
    """On several threads, since this takes longer than the decisions on a long vector."""
    if len(values) <= CHUNK:
        return values.copy()
    copy = np.empty(len(values))
    run_all(lambda part: np.copyto(copy[part], values[part]), chunks(len(values)), workers)
    return copy


def prepare(
    *,
    z: Any = None,
    p: Any = None,
    corr: Any = None,
    cov: Any = None,
    tau: Any = None,
    df: float | None = None,
    alternative: str = "two-sided",
    n_tests: object = None,
    weights: Any = None,
    workers: int | None = None,
    needs: Needs = "sigma",
) -> Problem:
    """Checks a procedure's input.

    `z` or `p` may be a fit or a table. `needs` is the most that will be used.
    """
    if (z is None) == (p is None):
        if is_fit(z):
            raise InputTypeError("a fit brings its own p-values, so leave out p=")
        raise InputTypeError(
            "pass either statistics as z or p-values as p" + ("" if z is None else ", not both")
        )
    given, name = (z, "z") if p is None else (p, "p")
    side, workers = check_alternative(alternative), check_workers(workers)
    if is_fit(given):
        found = read_fit(given, df, corr=corr, cov=cov, tau=tau)
        if not found._has_correlations and needs != "p-values":
            raise no_correlations()
        return _weighted(_from_fit(found, side, workers), weights, "the fit").among(n_tests)
    if p is not None and cov is not None:
        raise InputTypeError("cov= goes with unstandardised estimates, not p-values; pass corr with p=")
    df, has_matrix = check_df(df), not (corr is None and cov is None and tau is None)
    n_tests = None if n_tests is None else check_count(n_tests, "n_tests", minimum=0)
    unsigned, has_zero = None, False
    if is_table(given):
        if cov is not None:
            raise InputTypeError("cov= goes with a vector of estimates; with a table of results, pass corr")
        problem, unsigned = _from_table(given, df, side, n_tests, workers, has_matrix, needs)
    else:
        problem, has_zero = read_vector(given, name, df, side, workers, cov is not None, needs)
    if has_matrix:
        problem.estimates = None if cov is None else problem.values.copy()
        _attach(problem, name, read_dependence(corr, cov, tau, workers, len(problem.values)))
        if needs != "p-values" and problem.dependence and isinstance(problem.dependence.source, Correlation):
            problem.matrix_doubts = doubts_of_matrix(problem.dependence.source, df)
    if unsigned is None:
        problem.doubts = doubts_of_values(problem.values, name, df, side, n_tests, has_zero=has_zero)
    elif has_matrix and (needs == "signs" or side != "two-sided"):
        unsigned = unsigned if problem.tested is None else unsigned[problem.tested]
        problem.isolated = unsigned if unsigned.any() else None
    if isinstance(corr, PanelMatrix):
        problem.matrix_words, problem.matrix_doubts = "the panel's LD", (_PANEL_LD,)
    return _weighted(problem, weights, name).among(n_tests)


def read_vector(
    given: Any,
    name: str,
    df: float | None,
    side: Alternative,
    workers: int | None,
    has_cov: bool,
    needs: Needs,
) -> tuple[Problem, bool]:
    """`name` is "p" or "z". It also says whether a p-value is 0."""
    values, labels = as_vector(given, name)
    if name == "p":
        extent = check_range(values, "p", 0, 1, "if these are z or t statistics, pass them as z=", workers)
    else:
        extent = scan(values, workers)
        check_statistics(
            extent, len(values) - extent.missing, "z", has_cov=has_cov, needs_signs=needs == "signs"
        )
    problem = Problem(values, name == "p", len(values) - extent.missing, df, workers, labels)
    problem.alternative, problem.index = side, pandas_index(given)
    return problem, name == "p" and extent.low == 0


def _from_table(
    table: Any,
    df: float | None,
    side: Alternative,
    n_tests: int | None,
    workers: int | None,
    has_matrix: bool,
    needs: Needs,
) -> tuple[Problem, Mask]:
    """It also gives the rows that have no sign."""
    from shiftbh.tables.frames import read_tests

    tests = read_tests(table, df, side, n_tests, has_matrix=has_matrix, needs_signs=needs == "signs")
    d = int(np.count_nonzero(~np.isnan(tests.values)))
    problem = Problem(tests.values, tests.is_p, d, df, workers, tests.labels, doubts=tests.doubts)
    problem.alternative, problem.index = tests.alternative, getattr(table, "index", None)
    # A pandas index names the rows only if no column does.
    if problem.index is not None and tests.labels not in (None, index_labels(problem.index)):
        problem.index = None
    return problem, tests.unsigned


def _weighted(problem: Problem, weights: Any, name: str) -> Problem:
    if weights is None:
        return problem
    tested = problem.tested
    if tested is None and problem.d < len(problem.values):
        tested = ~np.isnan(problem.values)
    size = problem.d if tested is None else len(tested)
    given = read_weights(weights, size, name, problem.labels, problem.index)
    scaled = scale_weights(given, tested, workers=problem.workers)
    return replace(problem, weights=scaled if problem.tested is None else scaled[problem.tested])


def _from_fit(found: Estimates, side: Alternative, workers: int | None) -> Problem:
    # "two-sided" is the default, so it cannot overrule a fit that has a side.
    if found.alternative not in (None, side) and side != "two-sided":
        raise InputError(
            f'alternative is "{side}", but the fit was made for "{found.alternative}"; leave it out, or make '
            "the fit again for that side"
        )
    statistics = found.values / found.standard_errors
    values, df = statistics, found.df
    if isinstance(df, np.ndarray):
        values, df = _as_z(statistics, df), None
    problem = Problem(values, False, int(np.count_nonzero(~np.isnan(values))), df, workers)
    if found._has_correlations:
        _attach(problem, "the fit", dependence_of(found))
    return replace(
        problem,
        labels=found.labels,
        alternative=found.alternative or side,
        doubts=doubts_of(found.caveats),
        family="",
        matrix_words="the fit's correlation matrix",
        estimates=found.values.copy(),
        standard_errors=found.standard_errors.copy(),
        statistics=statistics,
        statistics_df=found.df.copy() if isinstance(found.df, np.ndarray) else None,
    )


def _as_z(statistics: Floats, df: Floats) -> Floats:
    """The z with the same sign and p-value as each t."""
    logs = np.full(len(statistics), np.nan)
    for degrees in np.unique(df[~np.isnan(df)]):
        logs[df == degrees] = tails.log_p(statistics[df == degrees], check_df(float(degrees)))
    return np.copysign(tails.statistic(logs), statistics)


def _attach(problem: Problem, name: str, dependence: Dependence) -> None:
    """Bring the dependence into the statistics' order, and drop from both what either lacks."""
    size, indexes = len(problem.values), (problem.index, dependence.index)
    rows = match_rows(
        size, problem.labels, name, len(dependence), dependence.labels, dependence.name, indexes
    )
    if problem.d < size or dependence.missing is not None:
        rows = np.arange(size) if rows is None else rows
        problem.tested = ~np.isnan(problem.values)
        if dependence.missing is not None:
            problem.tested &= ~dependence.missing[rows]
        problem.values, rows = problem.values[problem.tested], rows[problem.tested]
        problem.d = len(rows)
    problem.dependence = dependence if rows is None else dependence.take(rows)
    if problem.dependence.deviations is not None:
        with np.errstate(over="ignore"):
            problem.values = problem.values / problem.dependence.deviations
        problem.standard_errors = spread(problem.dependence.deviations.copy(), problem.tested, np.nan)
