"""Confidence-bound shifted BH, for a covariance matrix that was estimated."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from shiftbh._arrays import spread
from shiftbh._checks import check_alpha, check_number, check_workers
from shiftbh._core import tails
from shiftbh._core.stepup import step_up
from shiftbh._core.stepup.filters import scan
from shiftbh._core.tails.tau_sums import VANISHING_TAU
from shiftbh._messages import InputError, InputTypeError, NotApplicableError, warn
from shiftbh._spelling import by_name
from shiftbh._types import Floats
from shiftbh.models import is_fit
from shiftbh.procedures.dependence import Tau
from shiftbh.procedures.estimated.responses import refuse_fit, sample_of_fit
from shiftbh.procedures.estimated.wishart import Sample, SampleMoments, read_estimates, summarise_samples
from shiftbh.procedures.guarantee import estimated_covariance
from shiftbh.procedures.problem import Problem
from shiftbh.procedures.result import Result
from shiftbh.procedures.rules import ratio_of_logs
from shiftbh.procedures.shifted import shifted_step_up
from shiftbh.procedures.shifted.spending import OwnShifts


def cbsbh(
    x: Any,
    *,
    cov: Any,
    df: float,
    variances: Any,
    alpha: float = 0.05,
    beta: float = 1e-4,
    beta_shares: Any = None,
    adjusted: bool = True,
    workers: int | None = None,
) -> Result:
    """Confidence-bound shifted BH, for known variances and estimated correlations.

    This is `sbh1` at level alpha − beta, with lower confidence bounds in place of τ. The FDR of two-sided
    tests is at most `alpha` if `x` is normal with the given variances and `df * cov` is an independent
    Wishart matrix. Variances that are too small void the guarantee, badly: if they are estimates, use
    `cbsbh_t`.

    Parameters
    ----------
    x : array_like
        Unstandardised estimates, such as sample means. NaN, None and masked entries are missing.
    cov : array_like or list of array_like
        The estimated covariance of `x` itself: for means of m samples, the samples' covariance over m. A
        list holds consecutive blocks that are known to be independent. Setting entries of an estimate to 0
        voids the guarantee, so sparse matrices are refused.
    df : float
        The degrees of freedom of `cov`, such as m − 1. At least the size of the largest block.
    variances : array_like or float
        The true variances of `x`.
    alpha : float
        The FDR level.
    beta : float
        The part of `alpha` spent on the chance that any confidence bound fails.
    beta_shares : array_like, optional
        Positive weights: each tested hypothesis gets that proportion of `beta`. By default, equal ones.
    adjusted : bool
        With False, only the decisions are computed, without a sort. They are the same either way.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    Result
        `details` holds `log_first_constant`, `beta` and `n_zero_tau`.

    References
    ----------
    Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in two-sided
    Gaussian mean testing.

    Examples
    --------
    >>> import shiftbh
    >>> cov = [[1.1, 0.4], [0.4, 0.9]]
    >>> shiftbh.cbsbh([3.5, -0.4], cov=cov, df=200, variances=1).rejected.tolist()
    [True, False]
    """
    sample = Sample(x, cov, df, workers)
    return _checked_for_p(solve_cbsbh(sample, check_alpha(alpha), variances, beta, beta_shares, adjusted))


def solve_cbsbh(
    sample: Sample,
    alpha: float,
    variances: Any = None,
    beta: float = 1e-4,
    beta_shares: Any = None,
    adjusted: bool = True,
) -> Result:
    refuse_fit(sample.x)
    _require("cbsbh", cov=sample.cov, df=sample.df, variances=variances)
    beta, workers = _check_beta(beta, alpha), check_workers(sample.workers)
    estimates = read_estimates(sample.x, sample.cov, sample.df, workers)
    deviations = np.sqrt(estimates.for_each(variances, "variances", "the true variances of x"))
    with np.errstate(over="ignore"):
        roots = np.sqrt(estimates.lower_bounds(beta, beta_shares)) * estimates.deviations / deviations
    tau = Tau.of(np.minimum(roots, 1) ** 2)
    if tau.n_zero:
        raise NotApplicableError(
            f"cbsbh is undefined for a singular cov: {tau.n_zero:,} of the {len(tau):,} estimated "
            "conditional variances are 0; drop the estimates that others determine, or use cbsbh_t"
        )
    problem = _standardised(estimates, deviations, None, workers)
    spending = OwnShifts.of(tau, None, workers)
    rejected, levels, log_u = shifted_step_up(problem, alpha - beta, spending, tau.values, adjusted)
    if levels is not None:
        levels = np.minimum(levels + beta, 1)
    guarantee = estimated_covariance(alpha, estimates.df, known_variances=True).weakened(sample.doubts)
    details = {"log_first_constant": log_u, "beta": beta, "n_zero_tau": 0}
    return problem.result("cbsbh", alpha, rejected, levels, guarantee=guarantee, details=details)


def cbsbh_t(
    x: Any = None,
    *,
    cov: Any = None,
    df: float | None = None,
    samples: Any = None,
    alpha: float = 0.05,
    beta: float = 1e-4,
    beta_shares: Any = None,
    workers: int | None = None,
) -> Result:
    """Confidence-bound shifted BH for a covariance matrix of which nothing is known.

    The FDR of two-sided tests is at most `alpha` if `x` is normal and `df * cov` is an independent Wishart
    matrix. It is shiftbh's own variant of `cbsbh`, and the manual's page on methods has the proof.

    Parameters
    ----------
    x : array_like or fitted model
        Unstandardised estimates, such as sample means. NaN, None and masked entries are missing. Or what
        `estimates` returns for one coefficient of a linear model with several responses.
    cov : array_like or list of array_like
        The estimated covariance of `x` itself: for means of m samples, the samples' covariance over m. A
        list holds consecutive blocks that are known to be independent. Setting entries of an estimate to 0
        voids the guarantee, so sparse matrices are refused.
    df : float
        The degrees of freedom of `cov`, such as m − 1. At least the size of the largest block.
    samples : array_like, optional
        In place of `x`, `cov` and `df`: m independent samples in rows, whose d column means are tested.
    alpha : float
        The FDR level.
    beta : float
        The part of `alpha` spent on the chance that any confidence bound fails.
    beta_shares : array_like, optional
        Positive weights: each tested hypothesis gets that proportion of `beta`. By default, equal ones.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    Result
        Decisions without adjusted p-values. `details` holds `log_first_constant`, `beta` and `n_zero_tau`.

    References
    ----------
    Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in two-sided
    Gaussian mean testing.

    Examples
    --------
    >>> import shiftbh
    >>> import numpy as np
    >>> samples = np.random.default_rng(0).normal(loc=[1, 0, 0, -1], size=(50, 4))
    >>> shiftbh.cbsbh_t(samples=samples).rejected.tolist()
    [True, False, False, True]
    """
    alpha = check_alpha(alpha)
    if samples is not None:
        if x is not None or cov is not None or df is not None:
            raise InputTypeError(
                "samples= stands for x, cov= and df= together; pass either it or those three"
            )
        x, cov, df, means = summarise_samples(samples)
        result = solve_cbsbh_t(Sample(x, cov, df, workers), alpha, beta, beta_shares)
        with np.errstate(invalid="ignore", divide="ignore"):
            return replace(result, _estimates=means, _standard_errors=means / result._values)
    if is_fit(x):
        return solve_cbsbh_t(sample_of_fit(Sample(x, cov, df, workers)), alpha, beta, beta_shares)
    return _checked_for_p(solve_cbsbh_t(Sample(x, cov, df, workers), alpha, beta, beta_shares))


def solve_cbsbh_t(sample: Sample, alpha: float, beta: float = 1e-4, beta_shares: Any = None) -> Result:
    beta, workers = _check_beta(beta, alpha), check_workers(sample.workers)
    _require("cbsbh_t", x=sample.x, cov=sample.cov, df=sample.df)
    estimates = read_estimates(sample.x, sample.cov, sample.df, workers)
    bounds = np.maximum(estimates.lower_bounds(beta, beta_shares), VANISHING_TAU)
    problem = _standardised(estimates, estimates.deviations, estimates.df, workers)
    critical = tails.statistic(math.log(alpha - beta) - math.log(max(problem.d, 1)), max(estimates.df, 1))
    scores = ratio_of_logs(
        tails.log_p(problem.values, tau=bounds, workers=workers),
        tails.log_p(np.minimum(critical, 1e100), tau=bounds, workers=workers),
    )
    guarantee = estimated_covariance(alpha, estimates.df, known_variances=False).weakened(sample.doubts)
    details = {"log_first_constant": 0.0, "beta": beta, "n_zero_tau": Tau.of(bounds).n_zero}
    rejected = step_up(scores, 1, 1.0, workers)
    return problem.result("cbsbh_t", alpha, rejected, guarantee=guarantee, details=details)


def _checked_for_p(result: Result) -> Result:
    assert result._estimates is not None
    extent = scan(result._estimates, 1)
    if 0 <= extent.low <= extent.high <= 1:
        warn(f"every value of x lies in [0, 1]; if these are p-values, pass them to {by_name()}")
    return result


def _require(method: str, **arguments: Any) -> None:
    meanings = {
        "x": "x, the estimates (or samples= alone)",
        "cov": "cov=, the estimated covariance of x",
        "df": "df=, the degrees of freedom of cov",
        "variances": "variances=, the true variances of x; if they are unknown, use cbsbh_t",
    }
    for name, value in arguments.items():
        if value is None:
            raise InputTypeError(f"{method} needs {meanings[name]}")


def _check_beta(beta: object, alpha: float) -> float:
    share = check_number(beta, "beta")
    if not 0 < share < alpha:
        raise InputError(
            f"beta must be positive and below alpha ({alpha:g}), of which it is a part, not {share:g}"
        )
    return share


def _standardised(
    estimates: SampleMoments, deviations: Floats, df: float | None, workers: int | None
) -> Problem:
    with np.errstate(over="ignore"):
        values = estimates.values / deviations
    problem = Problem(values, False, len(values), df, workers, estimates.labels, estimates.tested)
    return replace(
        problem,
        index=estimates.index,
        estimates=np.array(spread(estimates.values, estimates.tested, np.nan)),
        standard_errors=np.array(spread(deviations, estimates.tested, np.nan)),
    )
