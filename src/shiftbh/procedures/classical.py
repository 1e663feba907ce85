"""Procedures that know nothing of the correlation: BH, BY, Bonferroni and Holm."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from shiftbh._checks import check_alpha, check_flag
from shiftbh._core.stepup import reconcile
from shiftbh._types import Alternative, Floats
from shiftbh.correlation import Correlation, has_negative
from shiftbh.procedures.guarantee import (
    Guarantee,
    any_dependence,
    familywise,
    independence_only,
    unless_negative,
)
from shiftbh.procedures.problem import Problem, prepare
from shiftbh.procedures.result import Result
from shiftbh.procedures.rules import BHRule, BonferroniRule, BYRule, ClassicalRule, HolmRule


def bh(
    p: Any = None,
    *,
    z: Any = None,
    alpha: float = 0.05,
    df: float | None = None,
    alternative: str = "two-sided",
    n_tests: int | None = None,
    adjusted: bool = True,
    workers: int | None = None,
    weights: Any = None,
) -> Result:
    """The Benjamini–Hochberg procedure.

    It rejects the r smallest of d p-values, where r is the largest rank whose p-value is at most r·alpha/d.
    The FDR is at most `alpha` for independent tests. For correlated two-sided tests there is **no
    guarantee**: `bh_fdr_bounds` says what is at risk, and `dbh` has one.

    One-sided tests of jointly normal statistics do have a guarantee if no correlation is negative. The
    result claims it only where that can be checked, which here means for a fitted model.

    Parameters
    ----------
    p : array_like or fitted model
        P-values, a statsmodels fit, or what `estimates` returns. NaN, None and masked entries are missing:
        not rejected, and not counted.
    z : array_like, optional
        In place of `p`: z or t statistics.
    alpha : float
        The FDR level.
    df : float, optional
        Makes the statistics t.
    alternative : {"two-sided", "greater", "less"}
        The side that is tested. P-values are not converted, so they must be for that side already.
    n_tests : int, optional
        The true number of tests, where only the smallest p-values are given. The others are taken as 1.
    adjusted : bool
        With False, only the decisions are computed, without a sort. They are the same either way.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.
    weights : array_like, optional
        A weight of at least 0 for each test, chosen without a look at these results. A larger one favours
        its test. They are scaled to a mean of 1, and matched by label if both sides have labels.

    Returns
    -------
    Result
        The decisions, the adjusted p-values and the guarantee. `details` holds `log_first_constant`.

    References
    ----------
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful
    approach to multiple testing. Journal of the Royal Statistical Society B 57(1), 289–300.

    Benjamini, Y. and Yekutieli, D. (2001). The control of the false discovery rate in multiple testing
    under dependency. Annals of Statistics 29(4), 1165–1188.

    Examples
    --------
    >>> import shiftbh
    >>> result = shiftbh.bh([0.001, 0.02, 0.03, 0.8])
    >>> result.rejected.tolist(), result.guarantee_status
    ([True, True, True, False], 'none')
    >>> result.adjusted
    array([0.004, 0.04 , 0.04 , 0.8  ])
    """
    alpha = check_alpha(alpha)
    problem = prepare(
        z=z,
        p=p,
        df=df,
        alternative=alternative,
        n_tests=n_tests,
        weights=weights,
        workers=workers,
        needs="p-values",
    )
    return BH.solve(problem, alpha, adjusted)


def by(
    p: Any = None,
    *,
    z: Any = None,
    alpha: float = 0.05,
    df: float | None = None,
    alternative: str = "two-sided",
    n_tests: int | None = None,
    adjusted: bool = True,
    workers: int | None = None,
    weights: Any = None,
) -> Result:
    """The Benjamini–Yekutieli procedure: BH at level alpha/(1 + 1/2 + … + 1/d).

    The FDR is at most `alpha` under any dependence, if each p-value is valid. Where the correlations are
    known, `dby` rejects all that this does, and often more.

    Parameters
    ----------
    p : array_like or fitted model
        P-values, a statsmodels fit, or what `estimates` returns. NaN, None and masked entries are missing:
        not rejected, and not counted.
    z : array_like, optional
        In place of `p`: z or t statistics.
    alpha : float
        The FDR level.
    df : float, optional
        Makes the statistics t.
    alternative : {"two-sided", "greater", "less"}
        The side that is tested. P-values are not converted, so they must be for that side already.
    n_tests : int, optional
        The true number of tests, where only the smallest p-values are given. The others are taken as 1.
    adjusted : bool
        With False, only the decisions are computed, without a sort. They are the same either way.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.
    weights : array_like, optional
        A weight of at least 0 for each test, chosen without a look at these results. A larger one favours
        its test. They are scaled to a mean of 1, and matched by label if both sides have labels.

    Returns
    -------
    Result
        The decisions, the adjusted p-values and the guarantee. `details` holds `log_first_constant`.

    References
    ----------
    Benjamini, Y. and Yekutieli, D. (2001). The control of the false discovery rate in multiple testing
    under dependency. Annals of Statistics 29(4), 1165–1188.

    Examples
    --------
    >>> import shiftbh
    >>> shiftbh.by([0.001, 0.02, 0.03, 0.8]).rejected.tolist()
    [True, False, False, False]
    >>> shiftbh.by(z=[3.5, -4.0, 0.2], alternative="greater").rejected.tolist()
    [True, False, False]
    """
    alpha = check_alpha(alpha)
    problem = prepare(
        z=z,
        p=p,
        df=df,
        alternative=alternative,
        n_tests=n_tests,
        weights=weights,
        workers=workers,
        needs="p-values",
    )
    return BY.solve(problem, alpha, adjusted)


def bonferroni(
    p: Any = None,
    *,
    z: Any = None,
    alpha: float = 0.05,
    df: float | None = None,
    alternative: str = "two-sided",
    n_tests: int | None = None,
    adjusted: bool = True,
    workers: int | None = None,
    weights: Any = None,
) -> Result:
    """Bonferroni's procedure: reject where p ≤ alpha/d.

    The chance of any false discovery, and so the FDR, is at most `alpha` under any dependence, if each
    p-value is valid.

    Parameters
    ----------
    p : array_like or fitted model
        P-values, a statsmodels fit, or what `estimates` returns. NaN, None and masked entries are missing:
        not rejected, and not counted.
    z : array_like, optional
        In place of `p`: z or t statistics.
    alpha : float
        The FDR level.
    df : float, optional
        Makes the statistics t.
    alternative : {"two-sided", "greater", "less"}
        The side that is tested. P-values are not converted, so they must be for that side already.
    n_tests : int, optional
        The true number of tests, where only the smallest p-values are given. The others are taken as 1.
    adjusted : bool
        With False, only the decisions are computed, without a sort. They are the same either way.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.
    weights : array_like, optional
        A weight of at least 0 for each test, chosen without a look at these results. A larger one favours
        its test. They are scaled to a mean of 1, and matched by label if both sides have labels.

    Returns
    -------
    Result
        The decisions, the adjusted p-values and the guarantee. `details` holds `log_first_constant`.

    Examples
    --------
    >>> import shiftbh
    >>> shiftbh.bonferroni([0.001, 0.02, 0.03, 0.8]).adjusted
    array([0.004, 0.08 , 0.12 , 1.   ])
    """
    alpha = check_alpha(alpha)
    problem = prepare(
        z=z,
        p=p,
        df=df,
        alternative=alternative,
        n_tests=n_tests,
        weights=weights,
        workers=workers,
        needs="p-values",
    )
    return BONFERRONI.solve(problem, alpha, adjusted)


@dataclass(frozen=True)
class ClassicalMethod:
    """A rule and its theorem. Every way to run the method builds the same rule."""

    name: str
    rule: type[ClassicalRule]
    guarantee: Callable[[Problem, float], Guarantee]

    def _rule_for(self, problem: Problem, alpha: float) -> ClassicalRule:
        return self.rule(problem.d, problem.df, alpha, problem.alternative, problem.weights)

    def solve(self, problem: Problem, alpha: float, adjusted: bool = True) -> Result:
        rule = self._rule_for(problem, alpha)
        if check_flag(adjusted, "adjusted"):
            rejected, levels = rule.decide_and_adjust(problem.values, problem.is_p, problem.workers)
        else:
            rejected, levels = rule.decide(problem.values, problem.is_p, problem.workers), None
        details = {"log_first_constant": math.log(rule.level) - math.log(max(problem.d, 1))}
        guarantee = self.guarantee(problem, alpha)
        return problem.result(self.name, alpha, rejected, levels, guarantee=guarantee, details=details)

    def adjust(self, problem: Problem, alpha: float) -> Floats:
        """The adjusted p-values of `solve`, without the cost of a Result."""
        rule = self._rule_for(problem, alpha)
        rejected, levels = rule.decide_and_adjust(problem.values, problem.is_p, problem.workers)
        reconcile(levels, rejected, alpha, problem.workers)
        return levels

    def decider(
        self, corr: Correlation, *, alpha: float, df: float | None, alternative: Alternative = "two-sided"
    ) -> ClassicalRule:
        return self.rule(len(corr), df, alpha, alternative)


def _by_guarantee(problem: Problem, alpha: float) -> Guarantee:
    return any_dependence(alpha, problem.alternative)


def _familywise_guarantee(problem: Problem, alpha: float) -> Guarantee:
    return familywise(alpha, problem.alternative)


def _bh_guarantee(problem: Problem, alpha: float) -> Guarantee:
    """One-sided, Benjamini and Yekutieli's (2001) theorem applies if no correlation is negative."""
    if (side := problem.alternative) == "two-sided":
        return independence_only(alpha)
    matrix = None if problem.dependence is None else problem.dependence.source
    if not isinstance(matrix, Correlation):
        return unless_negative(alpha, side, "the correlations were not given")
    if has_negative(matrix):
        return unless_negative(alpha, side, "some here are")
    if problem.d > len(matrix) or (problem.isolated is not None and problem.isolated.any()):
        return unless_negative(alpha, side, "some of the correlations are unknown")
    if problem.df is not None and alpha >= 0.5:
        return unless_negative(alpha, side, "for t statistics only at levels below 0.5")
    condition = ", in which no correlation is negative"
    return problem.matrix_guarantee(alpha, condition if problem.df is None else f"{condition},")


BH = ClassicalMethod("bh", BHRule, _bh_guarantee)
BY = ClassicalMethod("by", BYRule, _by_guarantee)
BONFERRONI = ClassicalMethod("bonferroni", BonferroniRule, _familywise_guarantee)
HOLM = ClassicalMethod("holm", HolmRule, _familywise_guarantee)
