"""Ghosh and Sarkar's shifted BH procedures for a known correlation matrix, and balanced SBH."""

import math
from typing import Any

import numpy as np

from shiftbh._checks import check_alpha, check_flag
from shiftbh._core.tails.tau_sums import VANISHING_TAU
from shiftbh._messages import NotApplicableError
from shiftbh._types import Floats, Mask
from shiftbh.correlation import Correlation
from shiftbh.procedures.dependence import Tau
from shiftbh.procedures.problem import Problem, prepare
from shiftbh.procedures.result import Result
from shiftbh.procedures.rules import BalancedRule, ShiftedRule
from shiftbh.procedures.shifted.common_shift import check_shift, shift_value
from shiftbh.procedures.shifted.spending import CommonShift, OwnShifts, Spending


def sbh1(
    z: Any = None,
    corr: Any = None,
    *,
    p: Any = None,
    tau: Any = None,
    cov: Any = None,
    alpha: float = 0.05,
    df: float | None = None,
    adjusted: bool = True,
    workers: int | None = None,
) -> Result:
    """Shifted BH, method 1: each statistic is divided by its own conditional standard deviation.

    The FDR is at most `alpha` for two-sided tests of jointly normal statistics with a known correlation
    matrix. It can beat BH where the signals are the most strongly correlated tests. Where they are not, it
    can find fewer than Bonferroni: see `balanced_sbh`. A singular matrix is an error, and there is no
    one-sided form. The method is Sarkar and Zhang's (2025), as restated in the reference.

    Parameters
    ----------
    z : array_like or fitted model
        Statistics; with `cov`, unstandardised estimates. NaN, None and masked entries are missing. A
        statsmodels fit, or what `estimates` returns, brings its own matrix and degrees of freedom.
    corr : array_like, sparse matrix or structure
        The statistics' correlation matrix. If both have labels, they are matched by label.
    p : array_like, optional
        In place of `z`: two-sided p-values.
    tau : array_like, optional
        In place of `corr`: the conditional variances, or lower bounds on them that do not depend on the
        statistics.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates.
    alpha : float
        The FDR level.
    df : float, optional
        Makes the statistics t, with one variance estimate shared by all, as in one regression.
    adjusted : bool
        With False, only the decisions are computed, without a sort. They are the same either way.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    Result
        `details` holds `log_first_constant` and `n_zero_tau`.

    References
    ----------
    Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in two-sided
    Gaussian mean testing.

    Examples
    --------
    >>> import shiftbh
    >>> z, corr = [4.2, 3.1, 0.4, -0.9, -2.9, 0.1], shiftbh.AR1(6, 0.5)
    >>> shiftbh.sbh1(z, corr).rejected.tolist()
    [True, True, False, False, True, False]
    """
    alpha = check_alpha(alpha)
    return solve_sbh1(prepare(z=z, p=p, corr=corr, cov=cov, tau=tau, df=df, workers=workers), alpha, adjusted)


def solve_sbh1(problem: Problem, alpha: float, adjusted: bool = True) -> Result:
    taus = problem.tau()
    spending = own_shifts(taus, problem.df, problem.workers)
    return _result("sbh1", problem, alpha, spending, taus.values, adjusted, n_zero_tau=0)


def gsbh(
    z: Any = None,
    corr: Any = None,
    *,
    p: Any = None,
    tau: Any = None,
    cov: Any = None,
    shift: str | float = "median",
    alpha: float = 0.05,
    df: float | None = None,
    adjusted: bool = True,
    workers: int | None = None,
) -> Result:
    """Generalised shifted BH: one shift for all statistics, with the level set by every τ.

    The FDR is at most `alpha` for two-sided tests of jointly normal statistics with a known correlation
    matrix, singular or not. With a shift near 0 it is close to Bonferroni. There is no one-sided form.

    Parameters
    ----------
    z : array_like or fitted model
        Statistics; with `cov`, unstandardised estimates. NaN, None and masked entries are missing. A
        statsmodels fit, or what `estimates` returns, brings its own matrix and degrees of freedom.
    corr : array_like, sparse matrix or structure
        The statistics' correlation matrix. If both have labels, they are matched by label.
    p : array_like, optional
        In place of `z`: two-sided p-values.
    tau : array_like, optional
        In place of `corr`: the conditional variances, or lower bounds on them that do not depend on the
        statistics.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates.
    shift : {"min", "max", "median", "mean", "geometric", "harmonic"} or float
        That summary of the conditional variances τ, or a number in (0, 1]. Choose it before looking at the
        results.
    alpha : float
        The FDR level.
    df : float, optional
        Makes the statistics t, with one variance estimate shared by all, as in one regression.
    adjusted : bool
        With False, only the decisions are computed, without a sort. They are the same either way.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    Result
        `details` holds `log_first_constant`, the `shift` that was used, and `n_zero_tau`.

    References
    ----------
    Ghosh, D. and Sarkar, S. K. (2025). arXiv:2511.19960.

    Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in two-sided
    Gaussian mean testing.

    Examples
    --------
    >>> import shiftbh
    >>> z, corr = [4.2, 3.1, 0.4, -0.9, -2.9, 0.1], shiftbh.AR1(6, 0.5)
    >>> result = shiftbh.gsbh(z, corr)
    >>> result.n_rejected, round(result.details["shift"], 3)
    (3, 0.6)
    """
    alpha, shift = check_alpha(alpha), check_shift(shift)
    problem = prepare(z=z, p=p, corr=corr, cov=cov, tau=tau, df=df, workers=workers)
    return solve_gsbh(problem, alpha, shift, adjusted)


def solve_gsbh(
    problem: Problem, alpha: float, shift: str | float = "median", adjusted: bool = True
) -> Result:
    taus = problem.tau()
    value = shift_value(shift, taus, problem.workers)
    spending = CommonShift.of(taus, value, problem.d, problem.df, problem.workers)
    details = {"shift": value, "n_zero_tau": taus.n_zero}
    return _result("gsbh", problem, alpha, spending, spending.leading_tau, adjusted, **details)


def sbh2(
    z: Any = None,
    corr: Any = None,
    *,
    p: Any = None,
    cov: Any = None,
    alpha: float = 0.05,
    df: float | None = None,
    adjusted: bool = True,
    workers: int | None = None,
) -> Result:
    """Shifted BH, method 2: `gsbh` with the smallest eigenvalue of the matrix as its shift.

    The FDR is at most `alpha` for two-sided tests of jointly normal statistics with a known correlation
    matrix, singular or not. There is no one-sided form. The method is Sarkar and Zhang's (2025), as
    restated in the reference.

    Parameters
    ----------
    z : array_like or fitted model
        Statistics; with `cov`, unstandardised estimates. NaN, None and masked entries are missing. A
        statsmodels fit, or what `estimates` returns, brings its own matrix and degrees of freedom.
    corr : array_like, sparse matrix or structure
        The statistics' correlation matrix. If both have labels, they are matched by label.
    p : array_like, optional
        In place of `z`: two-sided p-values.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates.
    alpha : float
        The FDR level.
    df : float, optional
        Makes the statistics t, with one variance estimate shared by all, as in one regression.
    adjusted : bool
        With False, only the decisions are computed, without a sort. They are the same either way.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    Result
        `details` holds `log_first_constant`, the `shift` that was used, and `n_zero_tau`.

    References
    ----------
    Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in two-sided
    Gaussian mean testing.

    Examples
    --------
    >>> import shiftbh
    >>> result = shiftbh.sbh2([4.2, -3.1, 0.4], shiftbh.Equicorrelated(3, 0.25))
    >>> result.n_rejected, result.details["shift"]
    (2, 0.75)
    """
    alpha = check_alpha(alpha)
    return solve_sbh2(prepare(z=z, p=p, corr=corr, cov=cov, df=df, workers=workers), alpha, adjusted)


def solve_sbh2(problem: Problem, alpha: float, adjusted: bool = True) -> Result:
    problem.require_two_sides("sbh2")
    matrix = problem.corr
    value = matrix._smallest_eigenvalue(problem.workers) if problem.d else 1.0
    spending = CommonShift.under_every_tau(value, problem.d, problem.df)
    # No τ is below the eigenvalue, so they need working out only where it vanishes.
    details = {"shift": value, "n_zero_tau": 0 if value > VANISHING_TAU else problem.tau().n_zero}
    return _result("sbh2", problem, alpha, spending, spending.leading_tau, adjusted, **details)


def balanced_sbh(
    z: Any = None,
    corr: Any = None,
    *,
    p: Any = None,
    tau: Any = None,
    cov: Any = None,
    alpha: float = 0.05,
    df: float | None = None,
    workers: int | None = None,
    weights: Any = None,
) -> Result:
    """Shifted BH with an equal share of `alpha` for every hypothesis.

    The FDR is at most `alpha` for two-sided tests of jointly normal statistics with a known correlation
    matrix, singular or not. It rejects all that Bonferroni does, and nothing that BH does not. There is no
    one-sided form. It is shiftbh's own variant of `sbh1`, and the manual's page on methods has the proof.

    Parameters
    ----------
    z : array_like or fitted model
        Statistics; with `cov`, unstandardised estimates. NaN, None and masked entries are missing. A
        statsmodels fit, or what `estimates` returns, brings its own matrix and degrees of freedom.
    corr : array_like, sparse matrix or structure
        The statistics' correlation matrix. If both have labels, they are matched by label.
    p : array_like, optional
        In place of `z`: two-sided p-values.
    tau : array_like, optional
        In place of `corr`: the conditional variances, or lower bounds on them that do not depend on the
        statistics.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates.
    alpha : float
        The FDR level.
    df : float, optional
        Makes the statistics t, with one variance estimate shared by all, as in one regression.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.
    weights : array_like, optional
        A weight of at least 0 for each test, chosen without a look at these results. A larger one favours
        its test. They are scaled to a mean of 1, and matched by label if both sides have labels.

    Returns
    -------
    Result
        Decisions without adjusted p-values. `details` holds `log_first_constant` and `n_zero_tau`.

    References
    ----------
    Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in two-sided
    Gaussian mean testing.

    Examples
    --------
    >>> import shiftbh
    >>> duplicates = [[1, 1, 0], [1, 1, 0], [0, 0, 1]]
    >>> shiftbh.balanced_sbh([3.0, 3.0, -2.2], duplicates).rejected.tolist()
    [True, True, True]
    """
    alpha = check_alpha(alpha)
    problem = prepare(z=z, p=p, corr=corr, cov=cov, tau=tau, df=df, weights=weights, workers=workers)
    return solve_balanced(problem, alpha)


def solve_balanced(problem: Problem, alpha: float) -> Result:
    taus = problem.tau()
    rule = BalancedRule(problem.d, problem.df, alpha, taus.values, problem.weights)
    rejected = rule.decide(problem.values, problem.is_p, problem.workers)
    details = {"log_first_constant": 0.0, "n_zero_tau": taus.n_zero}
    return problem.result("balanced_sbh", alpha, rejected, details=details)


def own_shifts(tau: Tau, df: float | None, workers: int | None) -> OwnShifts:
    """What SBH-1 spends, if it is defined."""
    if zeros := tau.n_zero:
        raise NotApplicableError(
            f"sbh1 is undefined for a singular correlation matrix: {zeros:,} of the {len(tau):,} conditional "
            "variances (tau) are 0, because other statistics determine those exactly; use balanced_sbh or dbh"
        )
    return OwnShifts.of(tau, df, workers)


def shifted_step_up(
    problem: Problem, alpha: float, spending: Spending, tau: Floats | float, adjusted: bool
) -> tuple[Mask, Floats | None, float]:
    """The decisions, the adjusted p-values if wanted, and the logarithm of the first constant."""
    adjusted = check_flag(adjusted, "adjusted")
    if problem.d == 0:
        return np.zeros(0, dtype=bool), np.zeros(0) if adjusted else None, math.log(alpha)
    rule = _rule(spending, tau, alpha)
    rejected = rule.decide(problem.values, problem.is_p, problem.workers)
    levels = None
    if adjusted:
        log_shifted = rule.log_shifted(problem.values, problem.is_p, slice(None), problem.workers)
        levels = spending.adjusted(log_shifted, problem.workers)
    return rejected, levels, -math.inf if isinstance(tau, float) and tau <= VANISHING_TAU else rule.log_u


def _rule(spending: Spending, tau: Floats | float, alpha: float) -> ShiftedRule:
    return ShiftedRule(spending.d, spending.df, tau, spending.log_first_constant(alpha))


def _result(
    name: str, problem: Problem, alpha: float, spending: Spending, tau: Any, adjusted: bool, **details: Any
) -> Result:
    rejected, levels, log_u = shifted_step_up(problem, alpha, spending, tau, adjusted)
    return problem.result(name, alpha, rejected, levels, details={"log_first_constant": log_u, **details})


def sbh1_decider(corr: Correlation, *, alpha: float, df: float | None) -> ShiftedRule:
    tau = Tau.of(corr._tau(1))
    return _rule(own_shifts(tau, df, 1), tau.values, alpha)


def gsbh_decider(
    corr: Correlation, *, alpha: float, df: float | None, shift: str | float = "median"
) -> ShiftedRule:
    tau = Tau.of(corr._tau(1))
    spending = CommonShift.of(tau, shift_value(shift, tau, 1), len(tau), df, 1)
    return _rule(spending, spending.leading_tau, alpha)


def sbh2_decider(corr: Correlation, *, alpha: float, df: float | None) -> ShiftedRule:
    spending = CommonShift.under_every_tau(corr._smallest_eigenvalue(1), len(corr), df)
    return _rule(spending, spending.leading_tau, alpha)


def balanced_decider(corr: Correlation, *, alpha: float, df: float | None) -> BalancedRule:
    return BalancedRule(len(corr), df, alpha, corr._tau(1))
