"""A family of hypotheses about a fitted model: some of its coefficients, or contrasts of them."""

import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from shiftbh._core.threads import chunks
from shiftbh._display import WIDTH, counted
from shiftbh._messages import InputError, InputTypeError, warn
from shiftbh._spelling import spelled, type_name
from shiftbh._types import Alternative, Floats, Labels, Mask
from shiftbh.correlation import Correlation
from shiftbh.models import caveats
from shiftbh.models.covariance import Covariance
from shiftbh.models.fit import Fit, shared_df, without_rows
from shiftbh.models.responses import predictors_of_contrasts
from shiftbh.models.selection import chosen_rows, contrast_weights
from shiftbh.models.statsmodels import is_from_statsmodels, read_statsmodels

if TYPE_CHECKING:
    import polars as pl

_SHOWN = 20
_DIRECTIONS_AT_ONCE = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates:
    """What `estimates` returns. Its docstring describes the attributes."""

    values: Floats
    labels: Labels
    standard_errors: Floats
    df: float | Floats | None
    alternative: Alternative | None = None
    caveats: tuple[str, ...] = ()
    _cov: Covariance | None = None
    # For a linear model with several responses: which of its coefficients each value estimates.
    _predictors: Labels | None = None

    def __post_init__(self) -> None:
        for array in (self.values, self.standard_errors, self.df):
            if isinstance(array, np.ndarray):
                array.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Version 0.2.0 stored only the whole matrix.
        if "_cov" not in state and state["cov"] is not None:
            state["_cov"] = Covariance(state["cov"])
        self.__dict__.update(state)

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def cov(self) -> Floats | None:
        """The covariance matrix. For many contrasts it is large, and no procedure needs it."""
        if self._cov is None:
            return None
        matrix = self._cov.written_out(np.isnan(self.values))
        matrix.setflags(write=False)
        return matrix

    @property
    def _has_correlations(self) -> bool:
        return self._cov is not None

    def _correlation(self) -> Correlation:
        assert self._cov is not None
        return self._cov.correlation(self.standard_errors)

    def __repr__(self) -> str:
        if isinstance(self.df, np.ndarray):
            ends = dict.fromkeys(f"{end(self.df):g}" for end in (np.nanmin, np.nanmax))
            law = f"t tests on {' to '.join(ends)} degrees of freedom"
        else:
            law = "z tests" if self.df is None else f"t tests on {self.df:g} degrees of freedom"
        side = "" if self.alternative in (None, "two-sided") else f", one-sided ({self.alternative})"
        width = max(map(len, self.labels[:_SHOWN]), default=0)
        lines = [f"{counted(len(self), 'estimate')}, for {law}{side}"]
        lines.append(f"{'':{width}}  {'estimate':>11}  {'std. error':>11}")
        for label, value, error in zip(self.labels[:_SHOWN], self.values, self.standard_errors, strict=False):
            figures = "cannot be estimated" if np.isnan(value) else f"{value:11.5g}  {error:11.5g}"
            lines.append(f"{label:{width}}  {figures}")
        if len(self) > _SHOWN:
            lines.append(f"and {len(self) - _SHOWN:,} more")
        return "\n".join([*lines, *(textwrap.fill(f"Caveat: {reason}.", WIDTH) for reason in self.caveats)])

    def to_frame(self) -> "pl.DataFrame":
        """A polars table of `id`, `estimate` and `standard_error`."""
        import polars as pl

        columns = {"id": self.labels, "estimate": self.values, "standard_error": self.standard_errors}
        return pl.DataFrame(columns, schema_overrides={"id": pl.String}, nan_to_null=True)


def estimates(fit: Any, *, terms: Any = None, contrasts: Any = None, cov: Any = None) -> Estimates:
    """A fitted model's coefficients, or contrasts of them, with their covariance and degrees of freedom.

    Pass the result to a procedure or a bound, as its first argument. They take the fit itself too, so this
    is needed only to choose what is tested. Each null hypothesis is that an estimate's true value is 0.

    Parameters
    ----------
    fit : statsmodels results
        What a model's `fit()` returned, or the result of an earlier call of this function.
    terms : str or sequence, optional
        The coefficients to test: their names, the names of whole terms of the formula, indices, or a mask.
        By default all but the intercept and parameters such as a dispersion or a threshold. With several
        responses, a name picks that coefficient or term for each of them.
    contrasts : array_like, data frame or mapping, optional
        In place of `terms`: linear combinations to test, one in each row. A bare matrix needs a column for
        every coefficient, the intercept included. A frame may name only some, and its index labels the
        contrasts. So may a mapping, such as ``{"b - a": {"b": 1, "a": -1}}``. The result of statsmodels'
        `t_test_pairwise` gives all the pairs of a factor's levels. A matrix may be sparse.
    cov : array_like, optional
        A covariance matrix of all the coefficients, to replace the fit's own. The degrees of freedom stay.

    Returns
    -------
    Estimates
        A frozen object with `values`, `labels`, `standard_errors`, `cov`, `df` (None for z tests),
        `alternative` (None unless the fit has a side), `caveats` and `to_frame()`. A value that the design
        cannot estimate is NaN, and is not tested. The covariance of many contrasts is kept as a product,
        and is written out only if you read `cov`.

    Notes
    -----
    A guarantee can be "proved" only for a normal linear model with its classical covariance, whose
    residuals do not belie it. For any other fit it is at best "approximate", and `caveats` says why.

    Examples
    --------
    >>> import numpy as np, pandas as pd, shiftbh
    >>> from statsmodels.formula.api import ols
    >>> noise = np.tile([-1.0, 0.0, 1.0], 3)
    >>> data = pd.DataFrame({"group": np.repeat(list("abc"), 3), "y": np.repeat([0, 1, 5], 3) + noise})
    >>> fit = ols("y ~ group", data).fit()
    >>> pairs = shiftbh.estimates(fit, contrasts=fit.t_test_pairwise("group"))
    >>> pairs
    3 estimates, for t tests on 6 degrees of freedom
            estimate   std. error
    b-a            1       0.8165
    c-a            5       0.8165
    c-b            4       0.8165
    >>> shiftbh.dbh(pairs).rejected
    array([False,  True,  True])
    """
    if isinstance(fit, Estimates) and terms is None and contrasts is None and cov is None:
        return fit
    if terms is not None and contrasts is not None:
        raise InputTypeError(
            "terms= and contrasts= each say what is tested; pass one of them, and to test a coefficient "
            "among contrasts, give it a row of its own"
        )
    model = _as_fit(fit)
    if not model.has_correlations and (contrasts is not None or cov is not None):
        raise InputTypeError(
            "contrasts= and cov= go with the fit itself, not with "
            + spelled("the result of its t_test", r="estimates of which only the variances are known")
        )
    covariance, reasons = model.cov, model.caveats
    if cov is not None:
        covariance = Covariance(model.aligned(cov, "cov"))
        if not _same(covariance.matrix, model.cov.written_out()):
            reasons += (caveats.REPLACED,)
    if contrasts is None:
        return _coefficients(model, chosen_rows(model, terms), covariance, reasons)
    return _combinations(model, *contrast_weights(model, contrasts), covariance, reasons)


def is_fit(value: object) -> bool:
    """Whether this is a model of some kind. `estimates` reads it, or says why it cannot."""
    if value is None or type(value) in (np.ndarray, list, tuple):
        return False
    return isinstance(value, Fit | Estimates) or is_from_statsmodels(value) or _is_other_model(value)


def _is_other_model(value: object) -> bool:
    kind = type(value)
    return callable(getattr(kind, "fit", None)) or hasattr(kind, "params") or hasattr(kind, "cov_params")


def _as_fit(fit: Any) -> Fit:
    if isinstance(fit, Fit):
        return fit
    if isinstance(fit, Estimates):
        covariance = fit._cov or Covariance(np.diag(fit.standard_errors**2))
        return Fit(
            values=fit.values,
            labels=fit.labels,
            cov=covariance.matrix,
            weights=covariance.weights,
            df=fit.df,
            alternative=fit.alternative,
            caveats=[reason for reason in fit.caveats if reason != caveats.DIFFERING_DF],
            has_correlations=fit._has_correlations,
            predictors=fit._predictors,
        )
    if is_from_statsmodels(fit):
        return read_statsmodels(fit)
    kind = spelled("the results of a statsmodels model", r="a fitted model")
    raise InputTypeError(
        f"a fit must be {kind}, not {type_name(fit)}; from anything else, pass the estimates to the "
        "procedure yourself, with cov= and df="
    )


def _same(one: Floats, other: Floats) -> bool:
    scale = np.sqrt(np.abs(other.diagonal()))
    close = np.abs(one - other) <= 1e-9 * np.outer(scale, scale)
    return bool((close | (np.isnan(one) & np.isnan(other))).all())


def _coefficients(fit: Fit, rows: Any, cov: Covariance, reasons: tuple[str, ...]) -> Estimates:
    missing = fit.missing[rows]
    if fit.null_space is not None:
        missing |= fit.null_space[:, rows].any(axis=0)
    labels = tuple(fit.labels[k] for k in rows)
    df = shared_df(fit.df[rows], missing) if isinstance(fit.df, np.ndarray) else fit.df
    predictors = None if fit.predictors is None else tuple(fit.predictors[k] for k in rows)
    return _finished(fit, fit.values[rows], labels, cov.take(rows), missing, df, reasons, predictors)


def _combinations(
    fit: Fit, weights: Any, labels: Labels, cov: Covariance, reasons: tuple[str, ...]
) -> Estimates:
    """`weights` are sparse, and have something in every row."""
    missing = abs(weights) @ fit.missing > 0
    if fit.null_space is not None:
        missing |= _not_estimable(weights, fit.null_space)
    df = fit.df
    if isinstance(df, np.ndarray):
        df = shared_df(np.minimum.reduceat(df[weights.indices], weights.indptr[:-1]), missing)
        reasons += (caveats.LEAST_DF,)
    predictors = predictors_of_contrasts(fit, weights, labels)
    weights = without_rows(weights, missing)
    combined = cov.combined(weights)
    with np.errstate(invalid="ignore"):
        lost = combined.variances() < 1e-12 * (abs(weights) @ np.sqrt(cov.variances())) ** 2
    if lost.any():
        raise InputError(
            f"the variance of the contrast {labels[lost.argmax()]!r} is 0, or lost in rounding; leave it out "
            "if the model fixes it, or else fit again without the redundant columns of the design"
        )
    return _finished(fit, weights @ fit.values, labels, combined, missing, df, reasons, predictors)


def _not_estimable(weights: Any, null_space: Floats) -> Mask:
    found = np.zeros(weights.shape[0], dtype=np.bool_)
    for some in chunks(len(null_space), _DIRECTIONS_AT_ONCE):
        directions = null_space[some].T
        found |= (np.abs(weights @ directions) > 1e-7 * (abs(weights) @ np.abs(directions))).any(axis=1)
    return found


def _finished(
    fit: Fit,
    values: Floats,
    labels: Labels,
    cov: Covariance,
    missing: Mask,
    df: Any,
    reasons: tuple[str, ...],
    predictors: Labels | None,
) -> Estimates:
    variances = cov.variances()
    if (wrong := ~missing & ~((variances > 0) & np.isfinite(variances) & np.isfinite(values))).any():
        k = wrong.argmax()
        raise InputError(
            f"{labels[k]!r} has the estimate {values[k]:g} and the variance {variances[k]:g}, so it cannot "
            "be tested; check that the model converged and does not fit exactly, or choose the others with "
            "estimates(fit, terms=)"
        )
    if len(missing) and missing.all():
        warn(
            "the design can estimate none of these, so nothing is tested; fit again without its redundant "
            "columns, or choose what it can estimate with estimates(fit, contrasts=)"
        )
    values = np.where(missing, np.nan, values)
    if isinstance(df, np.ndarray):
        df, reasons = np.where(missing, np.nan, df), (*reasons, caveats.DIFFERING_DF)
    return Estimates(
        values=values,
        labels=labels,
        standard_errors=np.sqrt(np.where(missing, np.nan, variances)),
        df=df,
        alternative=fit.alternative,
        caveats=tuple(dict.fromkeys(reasons)),
        _cov=cov if fit.has_correlations else None,
        _predictors=predictors,
    )
