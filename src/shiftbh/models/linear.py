"""Checks that a linear model from statsmodels is what the theorems need, by solving it again.

Its attributes cannot be trusted for that. They change when the model is fitted a second time, and its
pseudo-inverse drops directions of a badly scaled design that the data do determine.
"""

from typing import Any

import numpy as np

from shiftbh._messages import InputError
from shiftbh._types import Floats
from shiftbh.models import caveats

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


def linear_caveats(
    results: Any, cov: Floats, df: float | None, *, is_robust: bool, converged: bool
) -> list[str]:
    model, reasons = results.model, []
    is_fixed = "fixed" in str(results.cov_type).lower()
    if model.endog is None:  # after remove_data()
        is_fixed |= not isinstance(getattr(model, "scaletype", None), str | None)
    else:
        design, response, count = _whitened(model)
        if results.scale < 1e-27 * np.mean(response**2):
            return [caveats.PERFECT_FIT]
        reasons = _data_caveats(model)
        if converged and not hasattr(results, "constraints"):
            unscaled, variance = _solve_again(results, design, response, count)
            is_fixed |= not _agree(results.scale, variance)
            is_classical = _agree(np.diag(cov)[unscaled > 0], variance * unscaled[unscaled > 0])
            if not (is_classical or is_fixed or is_robust):
                reasons.append(caveats.REPLACED)
    if is_robust:
        return reasons
    if is_fixed:
        return [caveats.FIXED_SCALE, *reasons]
    return [caveats.T_AS_Z, *reasons] if df is None else reasons


def _whitened(model: Any) -> tuple[Floats, Floats, float]:
    """A design and response whose errors are independent and alike, and the number of observations."""
    if hasattr(model, "wexog"):
        return np.asarray(model.wexog, float), np.asarray(model.wendog, float), len(model.wendog)
    roots = np.sqrt(np.asarray(model.freq_weights * model.var_weights, float))
    offset = getattr(model, "offset", None)
    response = model.endog if offset is None else model.endog - offset
    return model.exog * roots[:, None], response * roots, float(np.sum(model.freq_weights))


def _data_caveats(model: Any) -> list[str]:
    response = np.asarray(model.endog)
    weights = getattr(model, "var_weights", getattr(model, "weights", 1))
    reasons = {
        caveats.TWO_VALUES: np.all((response == response.min()) | (response == response.max())),
        caveats.ZERO_WEIGHTS: not np.all(weights),
        caveats.FRACTIONAL_COUNTS: np.any(np.asarray(getattr(model, "freq_weights", 1)) % 1),
    }
    return [reason for reason, applies in reasons.items() if applies]


def _solve_again(results: Any, design: Floats, response: Floats, count: float) -> tuple[Floats, float]:
    """The diagonal of the inverse of X'X, with 0 for what cannot be estimated, and the residual variance."""
    norms, sizes, directions, rank = decompose(design)
    root = directions[:rank].T / sizes[:rank] / norms[:, None]
    basis = design @ root
    values, residuals = np.zeros(len(norms)), response
    # The second pass makes up for what the first lost to rounding.
    for _ in range(2):
        values = values + root @ (basis.T @ residuals)
        residuals = response - design @ values
    variance = float(residuals @ residuals / results.df_resid)
    estimable = (np.abs(directions[rank:]) <= 1e-9).all(axis=0)
    unscaled = np.where(estimable, (root**2).sum(axis=1), 0)
    given = np.asarray(results.params, float)
    # Fitted values cover the contrasts of coefficients that cannot be estimated alone.
    gap = np.linalg.norm(design @ (given - values))
    is_right = (
        gap <= 10 * _TOLERANCE * np.sqrt(variance) + 1e-6 * np.linalg.norm(response)
        and _agree(np.diag(results.normalized_cov_params)[estimable], unscaled[estimable])
        and results.df_resid <= count - rank + 1e-6
    )
    if not is_right:
        raise InputError(
            "statsmodels lost this fit to rounding, so its estimates, standard errors or degrees of freedom "
            "are wrong; centre and rescale the predictors, leave out any that the others determine, and fit "
            "again"
        )
    return unscaled, variance


def _agree(ours: Any, theirs: Any) -> bool:
    return bool(np.allclose(ours, theirs, rtol=_TOLERANCE, atol=0))
