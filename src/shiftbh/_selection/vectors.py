"""Judges p-values or statistics by themselves."""

from collections.abc import Callable

import numpy as np

from shiftbh._selection.cliff import find_cliff
from shiftbh._selection.finding import Selection
from shiftbh._selection.large import FEW, only_top_hits, only_top_nulls
from shiftbh._types import Alternative, Floats

ToP = Callable[[Floats], Floats]

# Of a longer vector only an evenly spaced sample is read, since a pass over all of it costs as much as BH.
_MOST_READ = 1 << 16
# So many are sorted at a time. The strongest eighth is then looked at again, in more detail.
_SORTED, _ZOOM = 1 << 11, 8
# Up to this length, a look at two p-values clears most vectors.
_SHORT = 200
# A short list in order of strength was probably sorted, and then cut. So many are seldom in order by chance.
_IN_ORDER = 6
_ONE_SIGN = 10


def selection_in(
    values: Floats, to_p: ToP | None = None, alternative: Alternative = "two-sided"
) -> Selection | None:
    """`values` are p-values, or statistics that `to_p` turns into them. NaN is passed over."""
    if to_p is None and FEW <= len(values) <= _SHORT and _is_plainly_whole(values):
        return None
    sample = values[:: len(values) // _MOST_READ or 1]
    if to_p is not None and (found := selection_of_one_sign(sample, alternative)):
        return found
    evidence = marks_in(sample, to_p, alternative)
    if evidence is None and (first := values[:_SORTED])[:_IN_ORDER].size == _IN_ORDER:
        evidence = equal_groups(first, to_p)
    return None if evidence is None else Selection(evidence)


def _is_plainly_whole(p: Floats) -> bool:
    """There are large p-values, and too few small ones for a cliff that matters."""
    ordered = p.copy()
    ordered.sort()
    return bool(ordered[len(p) * 3 // 4] > 0.5 and ordered[12] > 6 / len(p))


def marks_in(
    values: Floats,
    to_p: ToP | None = None,
    alternative: Alternative = "two-sided",
    *,
    is_file: bool = False,
) -> str | None:
    """A few strong results in a file are nearly always top hits, and in a vector they often are not."""
    at_a_time, seen_up_to = _SORTED * 16 if is_file else _SORTED, 1.0
    if to_p is not None:
        values = _weakness(values, alternative)
    while True:
        step = len(values) // at_a_time or 1
        ordered = np.sort(values[::step])
        ordered = ordered[: ordered.searchsorted(np.nan)]
        if step > 1 and len(ordered) < at_a_time // 4:  # most are missing
            values = values[~np.isnan(values)]
            continue
        if len(ordered) < 3 or (ordered[0] == ordered[-1] and not is_file):
            return None
        p = ordered if to_p is None else to_p(ordered if alternative == "less" else -ordered)
        if seen_up_to == 1:
            may_be_whole = len(p) < FEW and not is_file and not _is_in_order(values)
            if evidence := (None if may_be_whole else only_top_hits(p)) or only_top_nulls(p):
                return evidence
        if len(p) >= 12 and (evidence := find_cliff(p, seen_up_to)):
            return evidence
        if step == 1:
            return None
        rank = len(p) // _ZOOM
        values, seen_up_to = values[values < ordered[rank]], min(float(p[rank]), 0.999)


def _weakness(statistics: Floats, alternative: Alternative) -> Floats:
    """Something that grows with the p-value."""
    if alternative == "two-sided":
        return -np.abs(statistics)
    return statistics if alternative == "less" else -statistics


def _is_in_order(values: Floats) -> bool:
    return len(values) >= _IN_ORDER and bool(np.all(values[1:] > values[:-1]))


def selection_of_one_sign(z: Floats, alternative: Alternative) -> Selection | None:
    """Keeping the effects of one sign halves every null p-value of a test for that sign."""
    if alternative == "two-sided":
        return None
    toward = z if alternative == "greater" else -z
    # A whole family has as many just below 0 as just above.
    if np.any(toward < 0) or np.count_nonzero((toward > 0) & (toward < 0.7)) < _ONE_SIGN:
        return None
    sign = "positive" if alternative == "greater" else "negative"
    return Selection(
        f"all its effects are {sign}, even the weak ones, as if those of the other sign were left out"
    )


def equal_groups(first: Floats, to_p: ToP | None = None) -> str | None:
    """Whether the first rows are the best few of one group after another."""
    weakness = first if to_p is None else -np.abs(first)
    starts = np.flatnonzero(weakness[1:] < weakness[:-1]) + 1
    size = int(starts[0]) if len(starts) else 0
    # Each row after a group's first has at most an even chance of being in order.
    if size < 2 or len(first) - len(starts) < 16 or len(first) < 2 * size or np.any(starts % size):
        return None
    p = first if to_p is None else to_p(first)
    # Whole groups may be sorted too, but their nulls are still there.
    if np.count_nonzero(p > 0.5) > 0.1 * len(p) - 0.5 * np.sqrt(len(p)) and p.max() > 0.5:
        return None
    return f"its rows come in groups of {size:,}, each in order of strength and with few large p-values"
