"""The step-up rule with thresholds rank·level/d: its decisions in O(d), and its adjusted p-values."""

import math
from functools import lru_cache

import numpy as np

from shiftbh._core.stepup import kernels
from shiftbh._core.stepup.filters import count_at_most, select_between
from shiftbh._core.stepup.kernels import line
from shiftbh._core.stepup.sorting import running_minimum
from shiftbh._core.threads import CHUNK, chunks, run_all, thread_count
from shiftbh._types import Floats, Indices, Mask

# Up to this length, one count for every rank fits in the cache.
_SHORT = 1 << 15


@lru_cache(maxsize=256)
def harmonic(d: int) -> float:
    """1 + 1/2 + ... + 1/d."""
    if d <= 1000:
        return math.fsum(1 / rank for rank in range(1, d + 1))
    return math.fsum([math.log(d), np.euler_gamma, 1 / (2 * d), -1 / (12 * d**2), 1 / (120 * d**4)])


def step_up_rows(p: Floats, d: int, level: float) -> Mask:
    """The decisions on each row of a matrix."""
    rejected = np.empty(p.shape, dtype=bool)
    if p.size and d:
        counts = np.empty(p.shape[1] + 1, dtype=np.int64)
        kernels.step_up_rows(p, d, level, counts, rejected.view(np.uint8))
    else:
        rejected.fill(False)
    return rejected


def step_up(p: Floats, d: int, level: float, workers: int | None) -> Mask:
    """Which p-values are rejected. They may be only the smallest of d, and NaN is never rejected."""
    if len(p) <= _SHORT or d == 0:
        return step_up_rows(p[None], d, level)[0]
    # No rank above the number of p-values under the line's end can cross the line.
    top = count_at_most(p, line(len(p), d, level), workers)
    if top <= len(p) // 8:
        few = select_between(p, -math.inf, line(top, d, level), workers)[0]
        rejected = np.zeros(len(p), dtype=bool)
        rejected[few] = step_up(p[few], d, level, workers)
        return rejected
    threshold = line(_highest_crossing(p, d, level, top, workers), d, level)
    rejected = np.empty(len(p), dtype=bool)
    run_all(lambda part: np.less_equal(p[part], threshold, out=rejected[part]), chunks(len(p)), workers)
    return rejected


def _highest_crossing(p: Floats, d: int, level: float, top: int, workers: int | None) -> int:
    """Ranks are tallied a window at a time, from the top, which bounds the memory."""
    while top > 0:
        bottom = max(0, top - max(_SHORT, len(p) // 16))
        counts = _tally(p, d, level, bottom, top, workers)
        if rank := kernels.crossing(counts, bottom):
            return rank
        top = int(counts[0])
        del counts
    return 0


def _tally(p: Floats, d: int, level: float, bottom: int, top: int, workers: int | None) -> Indices:
    # Each thread has its own counts, so their number is capped.
    parts = chunks(len(p), max(CHUNK, math.ceil(len(p) / min(thread_count(workers), 4))))
    counts = np.zeros((len(parts), top - bottom + 1), dtype=np.int64)
    run_all(lambda k: kernels.tally(p[parts[k]], d, level, bottom, counts[k]), range(len(parts)), workers)
    for others in counts[1:]:
        counts[0] += others
    return counts[0]


def adjusted_bh(p: Floats, d: float, workers: int | None) -> Floats:
    """The least of 1 and d·p/rank over each p-value and those above it. NaN stays NaN."""
    return running_minimum(p, d, workers)


def reconcile(adjusted: Floats, rejected: Mask, alpha: float, workers: int | None) -> None:
    """Make `adjusted <= alpha` equal `rejected`, where rounding has parted them."""
    flags = rejected.view(np.uint8)
    run_all(lambda part: kernels.reconcile(adjusted[part], flags[part], alpha), chunks(len(flags)), workers)
