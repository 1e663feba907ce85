"""All that a fitted model says, before anything is chosen from it. R builds these too."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from shiftbh._arrays import as_vector, match_labels
from shiftbh._checks import check_alternative, check_df
from shiftbh._messages import InputError
from shiftbh._types import Floats, Labels, Mask
from shiftbh.correlation.convert import is_sparse, square_matrix
from shiftbh.models.caveats import BY_NAME, PERFECT_FIT
from shiftbh.models.covariance import Covariance
from shiftbh.models.residuals import fits_exactly, residual_caveats


class Fit:
    """Every coefficient of a model, NaN if it is aliased, with their covariance.

    `df` is None for z, one number, or one for each coefficient. `left_out` names those that are tested only
    on request, such as the intercept, and `terms` gives the model term of each. A combination can be
    estimated only if it is orthogonal to the rows of `null_space`. Without `has_correlations`, only the
    diagonal of `cov` is known.

    If the values are themselves contrasts, the sparse `weights` may say of what, and `cov` is then the
    covariance of those coefficients. In a linear model with several responses, `responses` and `predictors`
    name the two sides of each coefficient. `observed` holds the `response`, `residuals` and `leverage` of
    a linear model that has yet to be checked.
    """

    def __init__(
        self,
        *,
        values: Any,
        labels: Sequence[str] | str,
        cov: Any,
        df: Any = None,
        alternative: str | None = None,
        caveats: Sequence[str] | str | None = (),
        left_out: Sequence[str] | str | None = (),
        terms: Sequence[str] | str | None = None,
        null_space: Floats | None = None,
        has_correlations: bool = True,
        weights: Any = None,
        responses: Sequence[str] | str | None = None,
        predictors: Sequence[str] | str | None = None,
        observed: Mapping[str, Floats] | None = None,
    ) -> None:
        self.values = as_vector(values, "the fit's coefficients")[0]
        self.labels = _strings(labels)
        self.places = {label: k for k, label in enumerate(self.labels)}
        self.terms = _strings(terms) or self.labels
        if not len(self.values) == len(self.labels) == len(self.terms):
            raise InputError(
                f"the fit has {len(self.values)} coefficients but {len(self.labels)} names and "
                f"{len(self.terms)} terms; pass its estimates with cov= and df= yourself"
            )
        self.missing: Mask = np.isnan(self.values)
        if weights is None:
            self.cov = Covariance(self.aligned(cov, "the fit's covariance"))
        else:
            self.cov = Covariance(cov).combined(without_rows(weights.tocsr(), self.missing))
        self.df = _degrees(df, self.missing)
        self.alternative = None if alternative is None else check_alternative(alternative)
        self.caveats = tuple(BY_NAME.get(caveat, caveat) for caveat in _strings(caveats))
        if observed is not None:
            self.caveats += self._observed_caveats(**observed)
        self.responses = _strings(responses) or self.labels
        self.predictors = _strings(predictors) or None
        self.left_out = frozenset(_strings(left_out))
        self.null_space, self.has_correlations = null_space, has_correlations

    def _observed_caveats(self, response: Floats, residuals: Floats, leverage: Floats) -> tuple[str, ...]:
        if fits_exactly(response, residuals):
            return (PERFECT_FIT,)
        return tuple(residual_caveats(response, residuals, leverage, len(leverage) - leverage.sum()))

    def aligned(self, cov: Any, name: str) -> Floats:
        """A covariance matrix in the coefficients' order, with 0 for the missing ones, which it may lack."""
        matrix, labels = square_matrix(cov, name)
        matrix = matrix.toarray() if is_sparse(matrix) else np.asarray(matrix)
        size, present = len(self.values), np.flatnonzero(~self.missing)
        if labels is not None and labels != self.labels:
            rows = match_labels(tuple(self.labels[k] for k in present), labels, "the fit", name)
        elif len(matrix) in (size, len(present)):
            rows = present if len(matrix) == size else np.arange(len(present))
        else:
            raise InputError(
                f"{name} has {len(matrix)} rows, but the fit has {size} coefficients; give it a row for "
                "each, the intercept included, or label its rows"
            )
        whole = np.zeros((size, size))
        whole[np.ix_(present, present)] = matrix[np.ix_(rows, rows)]
        return whole


def without_rows(weights: Any, unwanted: Mask) -> Any:
    """The sparse `weights`, with nothing in these rows."""
    emptied = weights.copy()
    emptied.data[np.repeat(unwanted, np.diff(weights.indptr))] = 0
    emptied.eliminate_zeros()
    return emptied


def _strings(items: Sequence[str] | str | None) -> Labels:
    if items is None:
        return ()
    return (items,) if isinstance(items, str) else tuple(str(item) for item in items)


def _degrees(df: Any, missing: Mask) -> float | Floats | None:
    if df is None:
        return None
    degrees = as_vector(df, "the fit's df")[0]
    if len(degrees) not in (1, len(missing)):
        raise InputError(f"the fit has {len(missing)} coefficients but {len(degrees)} degrees of freedom")
    degrees = np.where(missing, np.nan, degrees)
    if not (degrees[~missing] > 0).all():
        raise InputError(
            "the fit has no residual degrees of freedom, so nothing can be tested; fit fewer coefficients, "
            "or more observations"
        )
    return shared_df(degrees, missing)


def shared_df(degrees: Floats, missing: Mask) -> float | Floats | None:
    """One number if the tests agree on it, as they may only up to rounding."""
    known = degrees[~missing]
    if len(known) == 0:
        return None
    return check_df(float(known.min())) if np.allclose(known, known[0], rtol=1e-8, atol=0) else degrees
