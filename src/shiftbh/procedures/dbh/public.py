"""dBH and dBY: Benjamini–Hochberg with each hypothesis's threshold calibrated to its correlations."""

from typing import Any

from shiftbh._checks import check_alpha, check_flag, check_number, check_seed
from shiftbh._messages import InputError, InputTypeError, NotApplicableError
from shiftbh._spelling import by_name, spelled
from shiftbh._types import Seed
from shiftbh.procedures.dbh.solve import solve_dbh, solve_dby
from shiftbh.procedures.problem import Problem, prepare
from shiftbh.procedures.result import Result


def dbh(
    z: Any = None,
    corr: Any = None,
    *,
    p: Any = None,
    cov: Any = None,
    alpha: float = 0.05,
    df: float | None = None,
    alternative: str = "two-sided",
    gamma: float = 0.9,
    rng: Seed = None,
    adjusted: bool = False,
    progress: bool | None = None,
    workers: int | None = None,
) -> Result:
    """The dependence-adjusted Benjamini–Hochberg procedure, for z- or t-tests.

    The FDR is at most `alpha` for Gaussian statistics with any known correlation matrix, singular or
    not. It usually rejects nearly as many hypotheses as BH.

    Parameters
    ----------
    z : array_like or fitted model
        Signed statistics; with `cov`, unstandardised estimates. NaN is missing and is not counted.
        A fitted model brings its own estimates, covariance and degrees of freedom.
    corr : array_like, sparse matrix or structure
        Their correlation matrix. It need not be positive semi-definite.
    p : None
        Refused, since p-values have lost their signs. See `z_from_p`.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates.
    alpha : float
        The FDR level.
    df : float, optional
        Makes the statistics t, with one variance estimate shared by all, as in one regression. With a
        variance estimate for each statistic, as in a t-test for each gene, there is no guarantee.
    alternative : {"two-sided", "greater", "less"}
        With "greater", each null hypothesis is that the mean is at most 0, and no negative statistic is
        rejected. "less" is its mirror image.
    gamma : float
        BH at level `gamma * alpha` estimates the number of rejections. A larger value lets more
        candidates pass, but makes pruning likelier; above 1 it is common.
    rng : int or Generator, optional
        The seed of the pruning step. By default one is drawn, and recorded in `details`.
    adjusted : bool
        True is refused: this procedure has no adjusted p-values. `dby` has them.
    progress : bool, optional
        Whether to show a bar on standard error. By default, only for long runs in a terminal or notebook.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    Result
        Decisions without adjusted p-values. `details` holds `pruned` (whether the randomised step ran),
        `n_before_pruning`, `n_candidates`, `n_undecided` (candidates left out because their integral
        was too close to its limit to call), `gamma` and `seed`.

    See Also
    --------
    dby : never randomises, has adjusted p-values, and finds somewhat fewer.

    Notes
    -----
    Each hypothesis that BH rejects at level `2 * alpha` is a candidate. It passes if, were it null, it
    would add at most `alpha / d` to the FDR, given what the other statistics say apart from it. That
    share is an integral, which is bounded from above, so numerical error can lose a discovery but not
    add one. If fewer candidates pass than were estimated, they are pruned at random.

    References
    ----------
    Fithian, W. and Lei, L. (2022). Conditional calibration for false discovery rate control under
    dependence. Annals of Statistics 50(6), 3091–3118. arXiv:2007.10438.

    Examples
    --------
    >>> import shiftbh
    >>> z = [3.1, 2.7, 0.3, -2.3, -0.2, 4.0]
    >>> corr = shiftbh.AR1(6, 0.5)
    >>> shiftbh.dbh(z, corr).rejected.tolist()
    [True, True, False, True, False, True]
    >>> shiftbh.dbh(z, corr, alternative="greater").rejected.tolist()
    [True, True, False, False, False, True]
    """
    alpha = check_alpha(alpha)
    gamma, seed = check_gamma(gamma, alpha), check_seed(rng)
    if check_flag(adjusted, "adjusted"):
        raise NotApplicableError(
            "dbh has no adjusted p-values, since a discovery at one level may be pruned at a higher one; "
            f"for those, use dby with {spelled('adjusted=True', r='adjusted = TRUE')}"
        )
    problem = _prepare("dbh", z, corr, p, cov=cov, df=df, alternative=alternative, workers=workers)
    return solve_dbh(problem, alpha, gamma=gamma, rng=seed, progress=progress)


def dby(
    z: Any = None,
    corr: Any = None,
    *,
    p: Any = None,
    cov: Any = None,
    alpha: float = 0.05,
    df: float | None = None,
    alternative: str = "two-sided",
    adjusted: bool = False,
    progress: bool | None = None,
    workers: int | None = None,
) -> Result:
    """The dependence-adjusted Benjamini–Yekutieli procedure, for z- or t-tests.

    The FDR is at most `alpha` for Gaussian statistics with any known correlation matrix, singular or
    not. It rejects all that `by` rejects, never randomises, and has adjusted p-values.

    Parameters
    ----------
    z : array_like or fitted model
        Signed statistics; with `cov`, unstandardised estimates. NaN is missing and is not counted.
        A fitted model brings its own estimates, covariance and degrees of freedom.
    corr : array_like, sparse matrix or structure
        Their correlation matrix. It need not be positive semi-definite.
    p : None
        Refused, since p-values have lost their signs. See `z_from_p`.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates.
    alpha : float
        The FDR level.
    df : float, optional
        Makes the statistics t, with one variance estimate shared by all, as in one regression. With a
        variance estimate for each statistic, as in a t-test for each gene, there is no guarantee.
    alternative : {"two-sided", "greater", "less"}
        With "greater", each null hypothesis is that the mean is at most 0, and no negative statistic is
        rejected. "less" is its mirror image.
    adjusted : bool
        With True, adjusted p-values too, which takes longer. The decisions are the same either way.
    progress : bool, optional
        Whether to show a bar on standard error. By default, only for long runs in a terminal or notebook.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    Result
        `details` holds `n_candidates`, `n_undecided` (candidates left out because their integral was too
        close to its limit to call) and `gamma`. Its `pruned` is always False, and so `n_before_pruning`
        is the number of rejections.

    See Also
    --------
    dbh : usually finds more, but may randomise, and has no adjusted p-values.

    Notes
    -----
    This is `dbh` with gamma = 1/(1 + 1/2 + … + 1/d).

    An adjusted p-value is the least level at which the hypothesis is rejected, rounded up by at most
    1%. Beyond 0.25, or `alpha` if that is larger, it is BY's, and it is never above BY's. Rejecting
    those at or below any threshold keeps the FDR at most that threshold, and ``adjusted <= alpha`` is
    exactly `rejected`.

    References
    ----------
    Fithian, W. and Lei, L. (2022). Conditional calibration for false discovery rate control under
    dependence. Annals of Statistics 50(6), 3091–3118. arXiv:2007.10438.

    Examples
    --------
    >>> import shiftbh
    >>> z = [3.1, 2.7, 0.3, -2.3, -0.2, 4.0]
    >>> result = shiftbh.dby(z, shiftbh.AR1(6, 0.5), adjusted=True)
    >>> result.rejected.tolist()
    [True, True, False, True, False, True]
    >>> result.adjusted.round(2).tolist()
    [0.01, 0.01, 1.0, 0.04, 1.0, 0.0]
    >>> shiftbh.by(z=z).adjusted.round(2).tolist()
    [0.01, 0.03, 1.0, 0.08, 1.0, 0.0]
    """
    alpha = check_alpha(alpha)
    problem = _prepare("dby", z, corr, p, cov=cov, df=df, alternative=alternative, workers=workers)
    return solve_dby(problem, alpha, adjusted=adjusted, progress=progress)


def check_gamma(gamma: object, alpha: float) -> float:
    factor = check_number(gamma, "gamma")
    if not 0 < factor * alpha < 1:
        raise InputError(
            f"gamma must be positive and gamma * alpha below 1, not {factor:g}; the usual value is 0.9"
        )
    return factor


def _prepare(method: str, z: Any, corr: Any, p: Any, **rest: Any) -> Problem:
    if p is not None:
        raise InputError(
            f"{method} needs signed statistics, which p= has lost; pass z=z_from_p(p, sign=effects), "
            f"or use {by_name()} if the signs are unknown"
        )
    if z is None:
        raise InputTypeError(f"{method} needs the signed statistics z")
    problem = prepare(z=z, corr=corr, needs="signs", **rest)
    if problem.dependence is None:
        raise InputTypeError(
            f"{method} needs corr, the correlation matrix of z, or cov=; without either, use {by_name()}"
        )
    return problem
