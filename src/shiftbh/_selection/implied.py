"""The number of tests that a column of adjusted p-values was worked out for."""

import numpy as np

from shiftbh._types import Floats

_BEST = 5000
# Three printed digits in each of two columns can move their ratio by half of this.
_TOLERANCE = 0.02


def implied_tests(p: Floats, adjusted: Floats, n_groups: int = 1) -> int | None:
    """Only if it is clearly more than the rows, and the column is exactly Bonferroni's, Holm's or BH's."""
    n_rows, known = len(p), np.flatnonzero(~np.isnan(p) & ~np.isnan(adjusted))
    by_factor = len(known) * (np.log(max(len(known), 1)) + np.euler_gamma + 0.5 / max(len(known), 1))
    if len(known) > _BEST:
        known = known[np.argpartition(p[known], _BEST)[:_BEST]]
    known = known[np.argsort(p[known])]
    p, adjusted = p[known], adjusted[known]
    ranks = p.searchsorted(p, "right")
    usable = (p > 1e-300) & (adjusted > 0) & (adjusted < 1)
    if len(p) < 3 or not usable.any():
        return None
    factors, ranks = adjusted[usable] / p[usable], ranks[usable]
    count = _common(factors, 0.9) or _common(factors + ranks - 1, 0.9)
    if count is not None and np.all(p[adjusted >= 1] * count > 1 - _TOLERANCE):
        total = count * n_groups
    else:
        # BH's factor is exact in the last of each run of equal values.
        is_last = np.append(np.diff(adjusted[usable]) > 0, False)
        count = _common((factors * ranks)[is_last], 0.7) if np.count_nonzero(is_last) >= 3 else None
        total = count or 0
    # Benjamini and Yekutieli's adjustment of a whole table looks like BH's of a larger one.
    if count is None or abs(count / by_factor - 1) < _TOLERANCE or total < 1.1 * n_rows:
        return None
    return total


def _common(values: Floats, share: float) -> int | None:
    """The whole number that this share of the values agree on."""
    middle = float(np.median(values))
    return round(middle) if np.mean(np.abs(values / middle - 1) < _TOLERANCE) >= share else None
