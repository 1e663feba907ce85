"""Reads the results of statsmodels. They are known by their attributes, so it is never imported here."""

import re
from typing import Any

import numpy as np

from shiftbh._core import tails
from shiftbh._messages import InputError, InputTypeError
from shiftbh._types import Floats, Labels
from shiftbh.models import caveats
from shiftbh.models.fit import Fit
from shiftbh.models.linear import decompose, is_linear, linear_caveats, multivariate_caveats

# What statsmodels itself calls intercepts, dispersions and variances.
_NUISANCE = re.compile(
    r"(inflate_|zm_|precision-)?(const|Intercept)|intercept|(zm_)?alpha|precision|df|scale|sigma2\b.*"
)
_BY_HAND = "pass the estimates to the procedure yourself, with cov= and df=, or their p-values to by"


def is_from_statsmodels(value: object) -> bool:
    return any(kind.__module__.startswith("statsmodels.") for kind in type(value).__mro__)


def read_statsmodels(fit: Any) -> Fit:
    results = getattr(fit, "_results", fit)
    if _is_a(results, "ContrastResults"):
        return _read_t_test(results)
    _refuse_unusable(results)
    model = results.model
    # A negative variance is reported later, with the coefficient's name.
    with np.errstate(all="ignore"):
        cov = _covariance(results)
        values, p = (
            np.asarray(x, dtype=np.float64).ravel(order="F") for x in (results.params, results.pvalues)
        )
    if len(values) and np.isnan(values).all():
        raise InputError(
            "all the fit's estimates are NaN, as when its data have missing values; make the model again "
            'with missing="drop"'
        )
    # A variance component lies on its boundary under the null, so its Wald test is not normal.
    size = model.k_fe if _is_a(model, "MixedLM") else len(values)
    values, p, cov = values[:size], p[:size], cov[:size, :size]
    df = _degrees_of_freedom(results, values, cov, p)
    names = _names(results, size // _equations(results))
    left_out, terms, null_space = _left_out(model, names), _terms(model, names), _null_space(model, names)
    responses = predictors = None
    if outcomes := _outcomes(results):
        if _is_a(model, "MultivariateLS"):
            responses, predictors = [y for y in outcomes for _ in names], names * len(outcomes)
        names, left_out = ([f"{y}: {name}" for y in outcomes for name in some] for some in (names, left_out))
        terms *= len(outcomes)
        null_space = None if null_space is None else np.kron(np.eye(len(outcomes)), null_space).astype(float)
    # Fit refuses one that has no residual degrees of freedom.
    reasons = _caveats(results, cov, df) if df is None or df > 0 else []
    return Fit(
        values=values,
        labels=names,
        cov=cov,
        df=df,
        caveats=reasons,
        left_out=left_out,
        terms=terms,
        null_space=null_space,
        responses=responses,
        predictors=predictors,
    )


def _is_a(value: object, *classes: str) -> bool:
    return any(kind.__name__ in classes for kind in type(value).__mro__)


def _equations(results: Any) -> int:
    return 1 if np.ndim(results.params) == 1 else results.params.shape[1]


def _outcomes(results: Any) -> list[str]:
    """The names of the equations, if the fit has several."""
    model = results.model
    if _is_a(model, "MultivariateLS"):
        names = model.endog_names
        return [names] if isinstance(names, str) else [str(name) for name in names]
    return [model._ynames_map[k] for k in range(1, model.J)] if _equations(results) > 1 else []


def _refuse_unusable(results: Any) -> None:
    kind = type(results).__name__
    if hasattr(results, "contrast_labels"):
        raise InputTypeError(
            "the result of t_test_pairwise does not hold the covariance of its tests; pass "
            "estimates(fit, contrasts=fit.t_test_pairwise(term))"
        )
    if _is_a(results, "MANOVA", "_MultivariateOLSResults"):
        raise InputTypeError(
            f"{kind} holds only joint tests of all the responses; to test each, fit the same model with "
            "MultivariateLS, from statsmodels.multivariate.multivariate_ols (0.15 and later)"
        )
    if callable(getattr(type(results), "fit", None)):
        raise InputTypeError(f"this {kind} model has not been fitted; pass what its fit() returns")
    if _is_regularised(results):
        raise InputError(
            "a regularised fit has no valid p-values, since the same data chose and shrank its coefficients; "
            "use fit() in place of fit_regularized(), on the whole model or on fresh data"
        )
    if (
        hasattr(results, "params")
        and np.ndim(results.params) != 1
        and not _is_a(results, "MultinomialResults", "MultivariateLSResults")
    ):
        raise InputError(
            f"{kind} holds several equations or fits, each with its own variance; pass one of them at a "
            "time, or all their p-values to by, as in by(np.ravel(fit.pvalues))"
        )
    if not all(hasattr(type(results), name) for name in ("cov_params", "pvalues")):
        raise InputTypeError(f"{kind} has no coefficients with a covariance matrix and p-values; {_BY_HAND}")


def _is_regularised(results: Any) -> bool:
    # These two say so only by lacking what an ordinary fit records.
    for kind, attribute in (("MixedLMResults", "use_sqrt"), ("GEEResults", "ctol")):
        if _is_a(results, kind):
            return not hasattr(results, attribute)
    optimiser = (getattr(results, "mle_settings", None) or {}).get("optimizer", "")
    return _is_a(results, "RegularizedResults") or getattr(results, "regularized", False) or "l1" in optimiser


def _read_t_test(test: Any) -> Fit:
    if test.effect is None or test.distribution not in ("t", "norm"):
        raise InputTypeError(
            "an F or chi-square test is one joint hypothesis; to test its rows one by one, pass "
            "estimates(fit, contrasts=)"
        )
    errors = np.ravel(test.sd)
    return Fit(
        values=np.ravel(test.statistic) * errors,  # the effects, less their null values
        labels=test.c_names,
        cov=np.diag(errors**2),
        df=test.df_denom if test.distribution == "t" else None,
        caveats=[caveats.UNKNOWN_FIT],
        has_correlations=False,
    )


def _covariance(results: Any) -> Floats:
    try:
        return np.asarray(results.cov_params(), dtype=np.float64)
    except ValueError:
        raise InputError(
            "statsmodels could not work out this fit's covariance, as when its Hessian is singular; fit "
            "again without the predictors that others determine, or that separate the outcomes"
        ) from None
    except TypeError:
        if results.model.endog is not None:
            raise
        raise InputError(
            "the fit's data were removed before its covariance was worked out; fit again, and call "
            "estimates(fit) before remove_data()"
        ) from None


def _degrees_of_freedom(results: Any, values: Floats, cov: Floats, p: Floats) -> float | None:
    """Those that give the fit's own p-values. Its `use_t` does not always tell."""
    residual = getattr(results, "df_resid_inference", None)
    residual = getattr(results, "df_resid", None) if residual is None else residual
    candidates = [residual, None] if getattr(results, "use_t", False) else [None, residual]
    with np.errstate(all="ignore"):
        statistics = values / np.sqrt(cov.diagonal())
    known = np.isfinite(statistics)
    for df in candidates:
        if df is not None and not df > 0:
            return float(df)  # which Fit refuses
        df = None if df is None else float(df)
        if np.allclose(tails.p_value(statistics[known], df), p[known], rtol=1e-6, atol=1e-14):
            return df
    raise InputError(
        f"the p-values of this {type(results).__name__} are not z or t tests from its cov_params(); pass "
        "them to by, as in by(fit.pvalues)"
    )


def _names(results: Any, size: int) -> list[str]:
    model = results.model
    sources = ((model, "param_names"), (getattr(model, "data", None), "param_names"), (model, "exog_names"))
    for owner, attribute in sources:
        names = getattr(owner, attribute, None)
        if names is not None and len(names) >= size:
            return [str(name) for name in names][:size]
    return [f"column {k}" for k in range(size)]


def _design(model: Any, names: list[str]) -> tuple[Any, list[int]]:
    """The design matrix, and which coefficient belongs to each column. None if that is not known."""
    design = getattr(model, "exog", None)
    if design is None or np.ndim(design) != 2:
        return None, []
    width = design.shape[1]
    if width == len(names):
        return design, list(range(width))
    for columns in (getattr(model.data.orig_exog, "columns", ()), model.exog_names):
        if len(columns) == width and all(str(column) in names for column in columns):
            return design, [names.index(str(column)) for column in columns]
    if _is_a(model, "TimeSeriesModel", "HurdleCountModel"):
        return None, []
    start = getattr(model, "k_inflate", 0)
    return design, list(range(start, start + width))


def _left_out(model: Any, names: list[str]) -> list[str]:
    design, places = _design(model, names)
    left_out = {k for k, name in enumerate(names) if _NUISANCE.fullmatch(name)} - set(places)
    if design is not None:
        is_constant = (np.ptp(design, axis=0) == 0) & (design[0] != 0)
        left_out |= {k for k, constant in zip(places, is_constant, strict=True) if constant}
    elif not _is_a(model, "TimeSeriesModel") and getattr(model.data, "const_idx", None) is not None:
        left_out.add(int(model.data.const_idx) + getattr(model, "k_inflate", 0))
    if _is_a(model, "OrderedModel"):
        left_out |= set(range(len(names) - model.k_levels + 1, len(names)))
    if _is_a(model, "OrdinalGEE"):
        left_out |= set(range(len(model.endog_values) - 1))
    if _is_a(model, "NominalGEE"):
        left_out |= {k for k, name in enumerate(names) if name.startswith(("const[", "Intercept["))}
    if _is_a(model, "GLMGam"):  # the bases of its smooths
        left_out |= set(range(model.k_exog_linear, len(names)))
    return [names[k] for k in left_out]


def _terms(model: Any, names: list[str]) -> Labels:
    """The term of the formula that each coefficient belongs to, such as "group" for "group[T.b]"."""
    data = getattr(model, "data", None)
    # The first is from statsmodels 0.15 on, and may be formulaic's; the second is patsy's.
    spec = getattr(data, "model_spec", None) or getattr(data, "design_info", None)
    owners = {
        column: term.name() if hasattr(term, "name") else str(term)
        for term, part in getattr(spec, "term_slices", {}).items()
        for column in spec.column_names[part]  # type: ignore[union-attr]
    }
    return tuple(owners.get(name, name) for name in names)


def _null_space(model: Any, names: list[str]) -> Floats | None:
    """The directions in which the design says nothing. A pseudo-inverse reports numbers for them even so."""
    design, places = _design(model, names)
    if design is None:
        if (getattr(model, "rank", None) or len(names)) < len(names):
            raise InputError(
                "the fit's design is rank-deficient, and without its data nothing says which coefficients "
                "can be estimated; pass the fit before remove_data()"
            )
        return None
    design = np.asarray(getattr(model, "wexog", design), dtype=np.float64)
    norms, _, directions, rank = decompose(design)
    basis = directions[rank:]
    whole = np.zeros((len(basis), len(names)))
    whole[:, places] = np.where(np.abs(basis) > 1e-9, basis, 0) / norms
    return whole if len(basis) else None


def _caveats(results: Any, cov: Floats, df: float | None) -> list[str]:
    model, kind = results.model, str(getattr(results, "cov_type", "nonrobust")).lower()
    is_robust = kind.startswith(("hc", "hac", "cluster", "robust", "bias_reduced", "nw-"))
    if _is_a(model, "MultivariateLS"):
        return multivariate_caveats(results, cov, df)
    # A constrained fit is a shell, which was never iterated, around the one that was.
    converged = _converged(getattr(results, "results_constrained", results))
    reasons = {
        caveats.MIXED: _is_a(model, "MixedLM"),
        caveats.LARGE_SAMPLE: not is_linear(model) and not _is_a(model, "MixedLM"),
        caveats.ROBUST: is_robust or (_is_a(model, "PHReg") and getattr(model, "groups", None) is not None),
        caveats.PENALISED: _is_a(model, "PenalizedMixin", "TheilGLS"),
        caveats.NOT_CONVERGED: not converged,
    }
    found = [reason for reason, applies in reasons.items() if applies]
    if is_linear(model):
        found += linear_caveats(results, cov, df, is_robust=is_robust, converged=converged)
    return found


def _converged(results: Any) -> bool:
    report = getattr(results, "mle_retvals", None)
    converged = report.get("converged", True) if isinstance(report, dict) else True
    return bool(converged and getattr(results, "converged", True))
