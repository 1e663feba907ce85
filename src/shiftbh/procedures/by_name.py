"""Running methods by name: one for its adjusted p-values, or all for a comparison."""

import math
import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from shiftbh._arrays import as_floats, is_table, split_labels
from shiftbh._checks import check_alpha, check_alternative, check_flag, check_number, check_seed
from shiftbh._messages import InputError, InputTypeError, position
from shiftbh._spelling import spelled, type_name
from shiftbh._types import Floats, Seed
from shiftbh.models import is_fit
from shiftbh.procedures.choice import Available, Obstacle, require, run_every
from shiftbh.procedures.estimated import Sample
from shiftbh.procedures.guarantee import warn_of
from shiftbh.procedures.methods import Method, find_method, methods_with, weighted_methods
from shiftbh.procedures.problem import Problem, prepare
from shiftbh.procedures.result import Result
from shiftbh.procedures.shifted.common_shift import check_shift
from shiftbh.procedures.weights import refuse_n_tests, scale_weights

if TYPE_CHECKING:
    import polars as pl

_REMARKS: dict[Obstacle, str] = {
    "estimate": ", and this matrix is taken as known, not estimated",
    "signs": ", which z_from_p makes from p-values and effects",
}
_ADVICE: dict[Obstacle, str] = {
    "matrix": "; pass corr= or cov=",
    "signs": "; pass z=z_from_p(p, sign=effects) in place of p",
}
# Adjusted p-values agree with the decisions at this level to the last bit, as a Result's do by default.
_LEVEL = 0.05


def adjust(
    p: Any = None,
    method: str | None = None,
    *,
    z: Any = None,
    corr: Any = None,
    tau: Any = None,
    cov: Any = None,
    df: float | None = None,
    alternative: str = "two-sided",
    axis: int | str | None = "vector",
    shift: str | float | None = None,
    n_tests: int | None = None,
    variances: Any = None,
    beta: float | None = None,
    beta_shares: Any = None,
    progress: bool | None = None,
    workers: int | None = None,
    weights: Any = None,
) -> Floats:
    """Adjusted p-values alone, like R's `p.adjust`: the smallest level at which each is rejected.

    Rejecting where they are at most α has the guarantee of the method's own function at that level. Only
    that function reports the guarantee; here, a fitted model that weakens it draws a warning.

    Parameters
    ----------
    p : array_like or fitted model
        P-values, a statsmodels fit, or what `estimates` returns. Missing values stay NaN, and do not count.
    method : {"bh", "by", "bonferroni", "holm", "dby", "sbh1", "sbh2", "gsbh", "cbsbh"}
        In any case. "fdr" and "fdr_bh" also mean "bh", and "fdr_by" means "by". There is no default, because
        the guarantee is the method's. The other methods give decisions only.
    z : array_like, optional
        In place of `p`: z or t statistics; with `cov`, unstandardised estimates. "dby" needs their signs.
    corr : array_like, sparse matrix or structure, optional
        The statistics' correlation matrix, for the methods that use it.
    tau : array_like, optional
        In place of `corr`, for "sbh1" and "gsbh": the conditional variances, or lower bounds on them.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates. For "cbsbh" it is estimated.
    df : float, optional
        Makes the statistics t. For "cbsbh", the degrees of freedom of `cov`.
    alternative : {"two-sided", "greater", "less"}
        The side on which statistics are tested. The shifted methods are two-sided only.
    axis : int or None, optional
        For an array of any shape, and a method that needs no correlations: each line along this axis is a
        family of its own, as in SciPy, and None makes one family of the whole array. The answer has the
        array's shape. By default the input must be one vector, or a single row or column.
    shift : str or float, optional
        For "gsbh": a summary of τ, by default "median", or a number in (0, 1].
    n_tests : int, optional
        For "bh", "by", "bonferroni" and "holm": the size of each family, where only its smallest p-values
        are given.
    variances : array_like or float, optional
        For "cbsbh": the true variances of the estimates.
    beta : float, optional
        For "cbsbh": the level spent on the confidence bounds, by default 1e-4.
    beta_shares : array_like, optional
        For "cbsbh": positive weights that split `beta` among the hypotheses.
    progress : bool, optional
        Whether "dby" shows a bar on standard error. By default, only for long runs.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.
    weights : array_like, optional
        For "bh", "by" and "bonferroni": a weight of at least 0 for each test, chosen without a look at these
        results. They are scaled to a mean of 1 within each family. With `axis`, give an array of the input's
        shape, or one vector for every family.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> import shiftbh
    >>> shiftbh.adjust([0.01, 0.04, 0.3], "bh")
    array([0.03, 0.06, 0.3 ])
    >>> shiftbh.adjust([[0.01, 0.04], [0.2, 0.3]], "bonferroni", axis=1)
    array([[0.02, 0.08],
           [0.4 , 0.6 ]])
    """
    chosen = find_method(method, "adjusted")
    if not chosen.has_adjusted:
        raise InputError(_decisions_only(chosen))
    if n_tests is not None and not chosen.takes_n_tests:
        raise InputTypeError(f"n_tests= has no meaning for the method {chosen.name}; leave it out")
    if weights is not None:
        _check_weighted(chosen, n_tests)
    options = {}
    if not (shift is None and variances is None and beta is None and beta_shares is None):
        given = {"shift": shift, "variances": variances, "beta": beta, "beta_shares": beta_shares}
        options = chosen.check_options(
            _LEVEL, {name: value for name, value in given.items() if value is not None}
        )
    if progress is not None:
        options |= chosen.own_options(progress=check_flag(progress, "progress"))
    has_sigma = chosen.uses_sigma or not (corr is None and cov is None and tau is None)
    shape = None
    if p is not None:
        p, shape = _flattened(p, "p", axis, has_sigma=has_sigma)
    elif z is not None:
        z, shape = _flattened(z, "z", axis, has_sigma=has_sigma)

    if chosen.estimates_sigma:
        if z is None or p is not None or corr is not None or tau is not None:
            raise InputTypeError(f"{chosen.name} takes the estimates as z=, with cov=, df= and variances=")
        chosen.require_side(check_alternative(alternative))
        # No adjusted value depends on alpha, which only has to exceed beta.
        alpha = _LEVEL if beta is None or not _LEVEL <= check_number(beta, "beta") < 1 else (1 + beta) / 2
        return _levels(chosen.run(Sample(z, cov, df, workers), alpha, adjusted=True, **options))
    if weights is not None and shape is not None:
        weights = _weights_of_array(weights, shape, axis)
    is_one_family = shape is None or axis is None
    problem = prepare(
        z=z,
        p=p,
        corr=corr,
        cov=cov,
        tau=tau,
        df=df,
        alternative=alternative,
        n_tests=n_tests if is_one_family else None,
        weights=weights,
        workers=workers,
        needs=chosen.needs,
    )
    problem.is_borrowed = False  # no Result outlives this call
    if chosen.needs_signs:
        require(chosen, _available(problem), _ADVICE)
    chosen.require_side(problem.alternative)
    warn_of(problem.doubts)
    if shape is None or axis is None:
        levels = _adjusted(chosen, problem, options)
        return levels if shape is None else levels.reshape(shape)
    assert isinstance(axis, numbers.Integral)
    return _along(problem, shape, int(axis), chosen, n_tests, options)


def _decisions_only(method: Method) -> str:
    alike = [name for name in methods_with("adjusted") if find_method(name).sigma == method.sigma]
    other = f", or for adjusted p-values use {' or '.join(alike)}" if alike else ""
    return f"method {method.name} gives decisions only; call {method.name} itself{other}"


def _check_weighted(method: Method, n_tests: object) -> None:
    if not method.takes_weights:
        others = [name for name in weighted_methods() if find_method(name).has_adjusted]
        raise InputTypeError(f"the method {method.name} takes no weights; use {' or '.join(others)}")
    refuse_n_tests(n_tests)


def _weights_of_array(weights: Any, shape: tuple[int, ...], axis: Any) -> Floats:
    """The weights of an array of tests, flattened as it is. One vector serves every line along `axis`."""
    values = as_floats(split_labels(weights)[0], "weights")
    if axis is not None and values.shape == (shape[axis],):
        along = np.broadcast_to(values, np.moveaxis(np.broadcast_to(0, shape), axis, -1).shape)
        values = np.moveaxis(along, -1, axis)
    if values.shape != shape:
        shared = "" if axis is None else f", or one vector of {shape[axis]:,} for every family"
        raise InputError(f"weights must be a {' × '.join(map(str, shape))} array, as the tests are{shared}")
    return values.ravel()


def _flattened(data: Any, name: str, axis: object, *, has_sigma: bool) -> tuple[Any, tuple[int, ...] | None]:
    """An array of families as one vector, with its shape. One family stays as it came, with None."""
    by_default = isinstance(axis, str) and axis == "vector"
    if not (
        by_default or axis is None or (isinstance(axis, numbers.Integral) and not isinstance(axis, bool))
    ):
        raise InputTypeError(f"axis must be an integer or {spelled('None', r='NULL')}, not {type_name(axis)}")
    if by_default and ((type(data) is np.ndarray and data.ndim == 1) or is_table(data)):
        return data, None
    array = np.empty(0) if is_fit(data) else as_floats(split_labels(data)[0], name)
    dimensions = max(array.ndim, 1)
    if isinstance(axis, numbers.Integral) and not -dimensions <= int(axis) < dimensions:
        raise InputError(f"axis must lie from {-dimensions} to {dimensions - 1} for this {name}, not {axis}")
    if dimensions == 1 or (
        dimensions == 2 and 1 in array.shape and (by_default or (has_sigma and axis is None))
    ):
        # A list is not converted twice. Anything else may have labels.
        return array if isinstance(data, list | tuple) else data, None
    size = " × ".join(map(str, array.shape))
    if has_sigma:
        raise InputError(
            f"with a correlation matrix {name} must be one vector, not a {size} array; pass one family at a "
            "time, and leave out axis="
        )
    if by_default:
        columns, whole = spelled("axis=0", r="axis=2"), spelled("axis=None", r="as.matrix()")
        raise InputError(
            f"{name} must be one vector, not a {size} array; {columns} makes a family of each column, "
            f"axis=1 of each row, and {whole} of the whole"
        )
    return array.ravel(), array.shape


def _along(
    whole: Problem,
    shape: tuple[int, ...],
    axis: int,
    method: Method,
    n_tests: object,
    options: dict[str, Any],
) -> Floats:
    moved_shape = np.moveaxis(np.broadcast_to(0, shape), axis, -1).shape

    def as_rows(values: Floats) -> Floats:
        lines = np.moveaxis(values.reshape(shape), axis, -1)
        return np.ascontiguousarray(lines.reshape(math.prod(moved_shape[:-1]), moved_shape[-1]))

    families = as_rows(whole.p_values())
    weights = None if whole.weights is None else as_rows(whole.weights)
    counts = np.count_nonzero(~np.isnan(families), axis=1).tolist()
    levels = np.empty(families.shape)
    for row, (p, count) in enumerate(zip(families, counts, strict=True)):
        family = Problem(p, True, count, None, whole.workers, alternative=whole.alternative)
        if weights is not None:
            name = f"weights, in family {position(row)},"
            family.weights = scale_weights(weights[row], ~np.isnan(p), name=name)
        levels[row] = _adjusted(method, family.among(n_tests), options)
    return np.moveaxis(levels.reshape(moved_shape), -1, axis)


def _adjusted(method: Method, problem: Problem, options: dict[str, Any]) -> Floats:
    if method.fast_adjust is None or problem.tested is not None:
        return _levels(method.run(problem, _LEVEL, adjusted=True, **options))
    return method.fast_adjust(problem, _LEVEL)


def _levels(result: Result) -> Floats:
    assert result.adjusted is not None
    result.adjusted.setflags(write=True)
    return result.adjusted


def _available(problem: Problem) -> Available:
    return Available(
        problem.dependence is not None, signed_share=not problem.is_p, alternative=problem.alternative
    )


def compare_methods(
    z: Any = None,
    corr: Any = None,
    *,
    p: Any = None,
    tau: Any = None,
    cov: Any = None,
    alpha: float = 0.05,
    df: float | None = None,
    alternative: str = "two-sided",
    shift: str | float = "median",
    gamma: float = 0.9,
    rng: Seed = None,
    workers: int | None = None,
) -> "pl.DataFrame":
    """Every method's number of discoveries, on one set of hypotheses.

    Each guarantee holds for a method chosen beforehand. Picking the one with the most discoveries has none.

    Parameters
    ----------
    z : array_like or fitted model
        Statistics; with `cov`, unstandardised estimates. Or a statsmodels fit, or what `estimates` returns.
    corr : array_like, sparse matrix or structure, optional
        Their correlation matrix. Without one, only BH, BY and Bonferroni apply.
    p : array_like, optional
        In place of `z`: p-values, for the side in `alternative`.
    tau : array_like, optional
        In place of `corr`: the conditional variances, or lower bounds on them chosen without looking at `z`.
    cov : array_like, optional
        In place of `corr`: the covariance matrix of the estimates.
    alpha : float
        The FDR level.
    df : float, optional
        Makes the statistics t, with one variance estimate shared by all, as in one regression.
    alternative : {"two-sided", "greater", "less"}
        The side that is tested. The shifted methods are two-sided only.
    shift : str or float
        For `gsbh`: "min", "max", "median", "mean", "geometric" or "harmonic" of τ, or a number in (0, 1].
    gamma : float
        For `dbh`: BH at level `gamma * alpha` estimates the number of rejections.
    rng : int or Generator, optional
        The seed of `dbh`'s pruning step.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    polars.DataFrame
        `method`, `n_rejected` and `guarantee`; or, where a method does not apply, its `reason`.

    Examples
    --------
    >>> import shiftbh
    >>> table = shiftbh.compare_methods([4.2, 3.1, 0.4, -0.9, -2.4, 0.1], shiftbh.AR1(6, 0.5), rng=0)
    >>> found = dict(zip(table["method"], table["n_rejected"]))
    >>> found["by"], found["dbh"], found["bh"]
    (2, 3, 3)
    """
    import polars as pl

    alpha, shift, seed = check_alpha(alpha), check_shift(shift), check_seed(rng)
    problem = prepare(
        z=z,
        p=p,
        corr=corr,
        cov=cov,
        tau=tau,
        df=df,
        alternative=alternative,
        workers=workers,
        needs="p-values",
    )
    available = _available(problem)
    outcomes = run_every(lambda _: problem, available, alpha, _REMARKS, shift=shift, gamma=gamma, rng=seed)
    rows = [
        (name, None, None, found)
        if isinstance(found, str)
        else (name, found.n_rejected, str(found._guarantee), None)
        for name, found in outcomes.items()
    ]
    schema = {"method": pl.String, "n_rejected": pl.Int64, "guarantee": pl.String, "reason": pl.String}
    return pl.DataFrame(rows, schema=schema, orient="row")
