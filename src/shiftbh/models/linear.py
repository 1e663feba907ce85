"""Checks that a linear model from statsmodels is what the theorems need, by solving it again.

Its attributes cannot be trusted for that. They change when the model is fitted a second time, and its
pseudo-inverse drops directions of a badly scaled design that the data do determine.
"""

from typing import Any, NamedTuple

import numpy as np

from shiftbh._messages import InputError
from shiftbh._types import Floats
from shiftbh.models import caveats
from shiftbh.models.residuals import fits_exactly, residual_caveats

# An iterative fit, or one in single precision, is this far off without harm.
_TOLERANCE = 1e-3


def is_linear(model: Any) -> bool:
    """Subclasses do not count: GLSAR, for one, estimates its weights."""
    kind = type(model)
    if kind.__name__ == "GLM":
        link = type(model.family.link).__name__.lower()
        return type(model.family).__name__ == "Gaussian" and link == "identity"
    return kind.__module__ == "statsmodels.regression.linear_model" and kind.__name__ in ("OLS", "WLS", "GLS")


def decompose(design: Floats) -> tuple[Floats, Floats, Floats, int]:
    """The columns' norms; and with columns of norm 1, the singular values, their directions and the rank."""
    norms = np.linalg.norm(design, axis=0)
    norms[norms == 0] = 1
    _, sizes, directions = np.linalg.svd(np.linalg.qr(design / norms, mode="r"))
    return norms, sizes, directions, int(np.count_nonzero(sizes > sizes[0] * max(design.shape) * 2.0**-52))


class _Solution(NamedTuple):
    """Least squares, for one response or for a column of each."""

    values: Floats
    residuals: Floats
    leverage: Floats
    unscaled: Floats  # the diagonal of the inverse of X'X, with 0 for what cannot be estimated
    rank: int


def linear_caveats(
    results: Any, cov: Floats, df: float | None, *, is_robust: bool, converged: bool
) -> list[str]:
    is_fixed = "fixed" in str(results.cov_type).lower()
    if results.model.endog is not None and hasattr(results, "results_constrained"):
        # A constrained fit is a shell around an ordinary one, of the directions that are left free.
        results = results.results_constrained
        cov = np.asarray(results.cov_params())
    model = results.model
    if model.endog is None:  # after remove_data()
        is_fixed |= not isinstance(getattr(model, "scaletype", None), str | None)
        reasons = [caveats.UNCHECKED]
    else:
        design, response, count = _whitened(model)
        if results.scale < 1e-27 * np.mean(response**2):
            return [caveats.PERFECT_FIT]
        solution = _solve(design, response)
        reasons = _data_caveats(model, solution, count - solution.rank)
        if converged:
            variance = float(solution.residuals @ solution.residuals / results.df_resid)
            _check_solution(results, solution, design, response, variance, count)
            is_fixed |= not _agree(results.scale, variance)
            known = solution.unscaled > 0
            is_classical = _agree(np.diag(cov)[known], variance * solution.unscaled[known])
            if not (is_classical or is_fixed or is_robust):
                reasons.append(caveats.REPLACED)
    if is_robust:
        return reasons
    if is_fixed:
        return [caveats.FIXED_SCALE, *reasons]
    return [caveats.T_AS_Z, *reasons] if df is None else reasons


def multivariate_caveats(results: Any, cov: Floats, df: float | None) -> list[str]:
    """For a `MultivariateLS`."""
    model = results.model
    reasons = [caveats.SEVERAL_RESPONSES] if df else [caveats.SEVERAL_RESPONSES, caveats.T_AS_Z]
    if model.endog is None:
        return [*reasons, caveats.UNCHECKED]
    design, response = np.asarray(model.exog, float), np.asarray(model.endog, float)
    solution = _solve(design, response)
    if fits_exactly(response, solution.residuals):
        return [*reasons, caveats.PERFECT_FIT]
    # statsmodels subtracts one sum of squares from another, which fails for a response far from 0.
    variances = np.square(solution.residuals).sum(axis=0) / results.df_resid
    if not _agree(np.diag(cov), np.outer(variances, solution.unscaled).ravel()):
        raise _lost_to_rounding("the predictors and the responses")
    return reasons + residual_caveats(response, solution.residuals, solution.leverage, results.df_resid)


def _whitened(model: Any) -> tuple[Floats, Floats, float]:
    """A design and response whose errors are independent and alike, and the number of observations."""
    if hasattr(model, "wexog"):
        return np.asarray(model.wexog, float), np.asarray(model.wendog, float), len(model.wendog)
    roots = np.sqrt(np.asarray(model.freq_weights * model.var_weights, float))
    offset = getattr(model, "offset", None)
    response = model.endog if offset is None else model.endog - offset
    return model.exog * roots[:, None], response * roots, float(np.sum(model.freq_weights))


def _data_caveats(model: Any, solution: _Solution, df: float) -> list[str]:
    counts = np.broadcast_to(getattr(model, "freq_weights", 1.0), len(solution.leverage))
    has_weight = np.asarray(getattr(model, "var_weights", getattr(model, "weights", 1))) != 0
    used = (counts > 0) & has_weight
    reasons = []
    if df > 0:
        # A row that stands for several observations was weighted by their number.
        reasons = residual_caveats(
            np.asarray(model.endog, float)[used],
            solution.residuals[used] / np.sqrt(counts[used]),
            solution.leverage[used] / counts[used],
            df,
            counts[used],
        )
    if not has_weight.all():
        reasons.append(caveats.ZERO_WEIGHTS)
    if np.any(counts % 1):
        reasons.append(caveats.FRACTIONAL_COUNTS)
    return reasons


def _solve(design: Floats, response: Floats) -> _Solution:
    norms, sizes, directions, rank = decompose(design)
    root = directions[:rank].T / sizes[:rank] / norms[:, None]
    basis = design @ root
    values, residuals = np.zeros((len(norms), *response.shape[1:])), response
    # The second pass makes up for what the first lost to rounding.
    for _ in range(2):
        values = values + root @ (basis.T @ residuals)
        residuals = response - design @ values
    estimable = (np.abs(directions[rank:]) <= 1e-9).all(axis=0)
    unscaled = np.where(estimable, (root**2).sum(axis=1), 0)
    return _Solution(values, residuals, np.einsum("ij,ij->i", basis, basis), unscaled, rank)


def _check_solution(
    results: Any, solution: _Solution, design: Floats, response: Floats, variance: float, count: float
) -> None:
    # Fitted values cover the contrasts of coefficients that cannot be estimated alone.
    gap = np.linalg.norm(design @ (np.asarray(results.params, float) - solution.values))
    estimable = solution.unscaled > 0
    is_right = (
        gap <= 10 * _TOLERANCE * np.sqrt(variance) + 1e-6 * np.linalg.norm(response)
        and _agree(np.diag(results.normalized_cov_params)[estimable], solution.unscaled[estimable])
        and results.df_resid <= count - solution.rank + 1e-6
    )
    if not is_right:
        raise _lost_to_rounding("the predictors")


def _lost_to_rounding(variables: str) -> InputError:
    return InputError(
        "statsmodels lost this fit to rounding, so its estimates, standard errors or degrees of freedom are "
        f"wrong; centre and rescale {variables}, leave out any that the others determine, and fit again"
    )


def _agree(ours: Any, theirs: Any) -> bool:
    return bool(np.allclose(ours, theirs, rtol=_TOLERANCE, atol=0))
