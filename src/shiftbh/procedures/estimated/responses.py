"""A fitted model as an estimated covariance: one coefficient of a linear model with several responses."""

from typing import Any

import numpy as np

from shiftbh._arrays import Labelled
from shiftbh._messages import InputError, InputTypeError, NotApplicableError
from shiftbh._spelling import spelled
from shiftbh.models import Estimates, estimates, is_fit
from shiftbh.models.caveats import SEVERAL_RESPONSES
from shiftbh.models.selection import listed
from shiftbh.procedures.dependence import read_fit
from shiftbh.procedures.estimated.wishart import Sample
from shiftbh.procedures.guarantee import doubts_of
from shiftbh.procedures.sides import two_sided_only


def sample_of_fit(given: Sample) -> Sample:
    """For `cbsbh_t`. The residuals give a Wishart matrix that is independent of the estimates."""
    found = read_fit(given.x, given.df, cov=given.cov)
    _require_several_responses(found, "cbsbh_t")
    _require_one_coefficient(found)
    if found.alternative not in (None, "two-sided"):
        raise two_sided_only("cbsbh_t")
    if not isinstance(found.df, float):
        raise NotApplicableError(
            "cbsbh_t needs the residual degrees of freedom, and these tests do not use them; "
            + spelled("fit the model with use_t=True", r="pass estimates(fit, terms=) of the lm itself")
        )
    count = int(np.count_nonzero(~np.isnan(found.values)))
    if found.df < count:
        raise NotApplicableError(
            f"the fit has {count:,} responses but only {found.df:g} residual degrees of freedom, too few to "
            "estimate their covariance; pass the data matrix to screen_features"
        )
    doubts = doubts_of(reason for reason in found.caveats if reason != SEVERAL_RESPONSES)
    values = Labelled(found.values, found.labels)
    return Sample(values, found.cov, found.df, given.workers, given.doubts + doubts)


def refuse_fit(x: Any) -> None:
    """For `cbsbh`."""
    if is_fit(x):
        _require_several_responses(estimates(x), "cbsbh")
        raise InputTypeError(
            "cbsbh needs the true variances, and a fit only estimates them; pass the fit to cbsbh_t"
        )


def _require_several_responses(found: Estimates, method: str) -> None:
    if SEVERAL_RESPONSES not in found.caveats:
        raise InputTypeError(
            f"{method} needs a sample covariance, which a fit of one response does not have: its "
            "correlations come from its design; pass the fit to dbh or balanced_sbh"
        )


def _require_one_coefficient(found: Estimates) -> None:
    otherwise = f"or pass them all to {spelled('by', r='benjamini_yekutieli')}"
    if found._predictors is None:
        raise InputError(
            "cbsbh_t tests one coefficient, or one contrast, for each response, and these estimates are not "
            f"known to be that; choose one with estimates(fit, terms=), {otherwise}"
        )
    names = list(dict.fromkeys(np.array(found._predictors)[~np.isnan(found.values)].tolist()))
    if len(names) > 1:
        raise InputError(
            f"cbsbh_t tests one coefficient for each response, but these are {len(names):,} coefficients: "
            f"{listed(names)}; choose one, as in estimates(fit, terms={names[0]!r}), {otherwise}"
        )
