"""Prior weights on the hypotheses: the checks and the scaling that every weighted procedure shares."""

from collections.abc import Callable
from typing import Any

import numpy as np

from shiftbh._arrays import as_vector, pandas_index
from shiftbh._core.stepup.filters import scan
from shiftbh._messages import InputError, position
from shiftbh._spelling import spelled
from shiftbh._types import Floats, Labels, Mask
from shiftbh.procedures.dependence import match_rows
from shiftbh.procedures.guarantee import Guarantee

CONDITION = "The weights must not depend on these results."


def read_weights(
    weights: Any, size: int, name: str = "p", labels: Labels | None = None, index: Any = None
) -> Floats:
    """The caller's weights in the order of `name`: matched by label or pandas index, or else by position."""
    values, own_labels = as_vector(weights, "weights")
    rows = match_rows(size, labels, name, len(values), own_labels, "weights", (index, pandas_index(weights)))
    return values if rows is None else values[rows]


def scale_weights(
    weights: Floats,
    tested: Mask | None = None,
    *,
    name: str = "weights",
    where: Callable[[int], str] = lambda row: f"position {position(row)}",
    workers: int | None = 1,
) -> Floats:
    """A new array of the weights, with a mean of 1 over the `tested` hypotheses and 0 for the others.

    Only a hypothesis that is not tested may lack a weight. For messages, `where` names a row.
    """
    if tested is not None:
        weights = np.where(tested, weights, 0.0)
    extent = scan(weights, workers)
    if extent.missing:
        raise InputError(
            f"{name} has no value at {where(int(np.isnan(weights).argmax()))}; every test needs a weight, so "
            "give a typical one to a test about which you know nothing"
        )
    if extent.low < 0 or extent.high == np.inf:
        row = int(np.argmax((weights < 0) | np.isinf(weights)))
        raise InputError(
            f"{name} must be finite and not negative, but is {weights[row]:g} at {where(row)}; a larger "
            "weight favours a test, and a weight of 0 rules it out"
        )
    count = len(weights) if tested is None else int(np.count_nonzero(tested))
    if count == 0:
        return np.zeros(len(weights))
    if extent.high == 0:
        raise InputError(
            f"{name} is 0 for every test, so nothing could be found; give some a positive weight"
        )
    # Dividing by the largest keeps the sum finite, and makes equal weights exactly 1.
    scaled = weights / extent.high
    scaled *= count / scaled.sum()
    return scaled


def refuse_n_tests(n_tests: object) -> None:
    """For a caller that was given weights."""
    if n_tests is not None:
        raise InputError(
            f"weights cannot be used with {spelled('n_tests', shell='--n-tests')}: they are scaled by their "
            "mean over all the tests, which is unknown when some tests are left out; give every test with "
            "its weight, or leave out the weights"
        )


def weighted(guarantee: Guarantee) -> Guarantee:
    """The procedure's theorem, with the condition that weights add to it."""
    return Guarantee(f"{guarantee.sentence} {CONDITION}", guarantee.status, guarantee.caveats)
