"""The one table of methods. The command line, R and the simulations all find a method here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from shiftbh._checks import check_alternative, check_seed
from shiftbh._messages import InputError, InputTypeError
from shiftbh._types import Alternative, Floats, Mask
from shiftbh.correlation import Correlation
from shiftbh.procedures import classical, dbh, estimated, shifted
from shiftbh.procedures.problem import Needs, Problem
from shiftbh.procedures.result import Result
from shiftbh.procedures.shifted.common_shift import check_shift
from shiftbh.procedures.sides import EVERY_SIDE, two_sided_only

# Decides on each row of a matrix of statistics.
Decider = Callable[[Floats, np.random.Generator], Mask]


@dataclass(frozen=True)
class Method:
    """A procedure, and the separate facts from which everything else works out what it can do."""

    name: str
    # Takes a Problem (a Sample, if Σ is estimated), alpha, and the options by name.
    solve: Callable[..., Result]
    reads: Literal["p-values", "sizes", "signed statistics"] = "p-values"
    sigma: Literal["nothing", "tau", "eigenvalue", "columns", "estimate"] = "nothing"
    # Each option's check takes its value and alpha. With None, `solve` checks it.
    options: Mapping[str, Callable[[Any, float], Any] | None] = field(default_factory=dict)
    sides: tuple[Alternative, ...] = ("two-sided",)
    has_adjusted: bool = False  # `solve` then takes `adjusted`
    takes_n_tests: bool = False  # it can do with the smallest p-values, given the number of tests
    takes_weights: bool = False
    # Optional short cuts: adjusted p-values without a Result, a rule made once for many replications (which
    # is told the `alternative` only if that is one-sided), and one pass for several methods.
    fast_adjust: Callable[[Problem, float], Floats] | None = None
    fast_decider: Callable[..., Decider] | None = None
    shared_pass: Callable[[Problem, float, Mapping[str, Mapping[str, Any]]], dict[str, Result]] | None = None

    @property
    def needs_signs(self) -> bool:
        return self.reads == "signed statistics"

    @property
    def needs(self) -> Needs:
        return "signs" if self.needs_signs else "sigma" if self.uses_sigma else "p-values"

    @property
    def uses_sigma(self) -> bool:
        return self.sigma != "nothing"

    @property
    def uses_columns(self) -> bool:
        return self.sigma == "columns"

    @property
    def estimates_sigma(self) -> bool:
        return self.sigma == "estimate"

    def accepts(self, option: str) -> bool:
        return option in self.options or (option == "adjusted" and self.has_adjusted)

    def own_options(self, **options: Any) -> dict[str, Any]:
        """Those of several methods' options that are this one's. One that no method has is an error."""
        if unknown := [name for name in options if not methods_with(name)]:
            raise InputTypeError(f"no method has the option {unknown[0]}")
        return {name: value for name, value in options.items() if self.accepts(name)}

    def check_options(self, alpha: float, options: Mapping[str, Any]) -> dict[str, Any]:
        if foreign := [name for name in options if not self.accepts(name)]:
            raise InputTypeError(f"{foreign[0]}= has no meaning for the method {self.name}; leave it out")
        checks = {name: check for name, check in self.options.items() if check and name in options}
        return {**options, **{name: check(options[name], alpha) for name, check in checks.items()}}

    def require_side(self, alternative: Alternative) -> None:
        if alternative not in self.sides:
            raise two_sided_only(self.name)

    def run(self, problem: Problem | estimated.Sample, alpha: float, **options: Any) -> Result:
        if isinstance(problem, Problem):
            self.require_side(problem.alternative)
            assert problem.weights is None or self.takes_weights
        return self.solve(problem, alpha, **self.check_options(alpha, options))

    def decider(
        self,
        corr: Correlation,
        *,
        alpha: float,
        df: float | None,
        alternative: str = "two-sided",
        **options: Any,
    ) -> Decider:
        """The method as a function of many replications of z or t."""
        side, options = check_alternative(alternative), self.check_options(alpha, options)
        self.require_side(side)
        if self.fast_decider is None:
            return partial(_row_by_row, self, corr, alpha, df, side, options)
        if side != "two-sided":
            options["alternative"] = side
        return self.fast_decider(corr, alpha=alpha, df=df, **options)


def _row_by_row(
    method: Method,
    corr: Correlation,
    alpha: float,
    df: float | None,
    side: Alternative,
    options: Any,
    rows: Floats,
    rng: Any,
) -> Mask:
    def decide(row: Floats) -> Mask:
        quick = method.own_options(adjusted=False, progress=False, rng=check_seed(rng))
        problem = Problem.of(row, df, 1, corr=corr, alternative=side)
        return method.solve(problem, alpha, **quick, **options).rejected

    return np.array([decide(row) for row in np.ascontiguousarray(rows)])


def _classical(method: classical.ClassicalMethod, *, takes_weights: bool = True) -> Method:
    return Method(
        method.name,
        method.solve,
        sides=EVERY_SIDE,
        has_adjusted=True,
        takes_n_tests=True,
        takes_weights=takes_weights,
        fast_adjust=method.adjust,
        fast_decider=method.decider,
    )


_shifted = partial(Method, reads="sizes", sigma="tau", has_adjusted=True)
_estimated = partial(Method, reads="sizes", sigma="estimate")
_conditional = partial(
    Method, reads="signed statistics", sigma="columns", sides=EVERY_SIDE, shared_pass=dbh.solve_together
)
_BETA = {"beta": None, "beta_shares": None}
_DBH = {"gamma": dbh.check_gamma, "rng": None, "progress": None}

METHODS = {
    method.name: method
    for method in (
        _classical(classical.BONFERRONI),
        _classical(classical.BY),
        _shifted("sbh1", shifted.solve_sbh1, fast_decider=shifted.sbh1_decider),
        _shifted("sbh2", shifted.solve_sbh2, sigma="eigenvalue", fast_decider=shifted.sbh2_decider),
        _shifted(
            "gsbh", shifted.solve_gsbh, options={"shift": check_shift}, fast_decider=shifted.gsbh_decider
        ),
        _shifted(
            "balanced_sbh",
            shifted.solve_balanced,
            has_adjusted=False,
            takes_weights=True,
            fast_decider=shifted.balanced_decider,
        ),
        _estimated("cbsbh", estimated.solve_cbsbh, options=_BETA | {"variances": None}, has_adjusted=True),
        _estimated("cbsbh_t", estimated.solve_cbsbh_t, options=_BETA),
        _conditional(
            "dby", dbh.solve_dby, options={"progress": None}, has_adjusted=True, fast_decider=dbh.dby_decider
        ),
        _conditional("dbh", dbh.solve_dbh, options=_DBH, fast_decider=dbh.dbh_decider),
        _classical(classical.BH),
    )
}
# These run only when they are named. Comparisons and simulations of every method leave them out.
_ON_REQUEST = {"holm": _classical(classical.HOLM, takes_weights=False)}
# As R's p.adjust, statsmodels and our R package call them.
_ALIASES = {"fdr": "bh", "fdr_bh": "bh", "fdr_by": "by", "benjamini_yekutieli": "by"}


def known_methods() -> dict[str, Method]:
    return METHODS | _ON_REQUEST


def methods_with(option: str) -> list[str]:
    return [name for name, method in known_methods().items() if method.accepts(option)]


def weighted_methods() -> list[str]:
    return [name for name, method in known_methods().items() if method.takes_weights]


def find_method(name: object, option: str | None = None) -> Method:
    """Case is ignored. The error for an unknown name lists only the methods that take `option`."""
    methods = known_methods()
    if isinstance(name, str) and (key := _ALIASES.get(name.lower(), name.lower())) in methods:
        return methods[key]
    known = ", ".join(methods if option is None else methods_with(option))
    if not isinstance(name, str):
        raise InputTypeError(f"method must be the name of one of {known}")
    raise InputError(f"method must be one of {known}, not {name!r}")
