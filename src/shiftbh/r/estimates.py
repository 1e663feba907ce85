"""A fit as R sends it, and what `estimates` returns in the form that R is sent."""

from typing import Any

import numpy as np

from shiftbh.models import Estimates, Fit
from shiftbh.r.values import value_for_r
from shiftbh.r.wire import Build

# The covariance of more contrasts than this stays factored, and R writes it out only on request.
_MOST_WRITTEN = 1000


def make_fit(combinations: dict[str, Any] | None = None, observed: Any = None, **fields: Any) -> Fit:
    """`combinations` has the `row`, `column` and `weight` of each entry of the contrasts, counted from 1."""
    if combinations is not None:
        from scipy.sparse import csr_array

        row, column, weight = (np.ravel(combinations[name]) for name in ("row", "column", "weight"))
        shape = len(fields["labels"]), len(fields["cov"])
        fields["weights"] = csr_array((weight, (row - 1, column - 1)), shape=shape)
    return Fit(**fields, observed=observed and {name: np.atleast_1d(x) for name, x in observed.items()})


def estimates_for_r(found: Estimates) -> Build:
    attributes: dict[str, Any] = {"class": "shiftbh_estimates", "report": repr(found)}
    if found._predictors is not None:
        attributes["predictors"] = found._predictors
    if found._cov is not None and found._cov.weights is not None and len(found) > _MOST_WRITTEN:
        entries, cov = found._cov.weights.tocoo(), None
        attributes["combinations"] = {
            "row": entries.row + 1,
            "column": entries.col + 1,
            "weight": entries.data,
        }
        attributes["inner"] = value_for_r(found._cov.matrix)
    else:
        cov = value_for_r(found.cov)
    fields = {
        "values": found.values,
        "labels": found.labels,
        "standard_errors": found.standard_errors,
        "cov": cov,
    }
    fields |= {"df": found.df, "alternative": found.alternative, "caveats": found.caveats}
    return Build("structure", {".Data": fields, **attributes})
