"""Which tests along a line pass IndBH (Nguyen and Fithian 2025), and their loci.

Tests come in order of chromosome and position. A packing at r is a set of tests, all far apart, with
p ≤ αr/d, and M(r) is the size of the largest. A test passes if for some r it is in a packing of r. Any test
can join a largest packing at the cost of two others. So all with p ≤ αr/d pass where M(r) > r, and those of
the largest packings where M(r) = r.
"""

import numpy as np
from numpy.typing import NDArray

from shiftbh._core.loci import clumps, forest, sweeps
from shiftbh._messages import InputError
from shiftbh._types import Floats, Indices, Mask

Ints = NDArray[np.int32]

# The forest numbers two tokens for each test, in 32 bits.
MOST_TESTS = 10**9


def ranks(p: Floats, d: int, alpha: float) -> Ints:
    """The least r with p ≤ αr/d, for p-values that BH rejects."""
    rank = np.empty(len(p), dtype=np.int32)
    sweeps.fill_ranks(p, d, alpha, rank)
    return rank


def first_beyond(pos: Floats, ends: Indices, reach: float) -> Ints:
    """For each test, the first that lies more than `reach` beyond it, or else its chromosome's end."""
    if len(pos) > MOST_TESTS:
        raise InputError(f"loci can be formed from at most {MOST_TESTS:,} discoveries; lower alpha")
    far = np.empty(len(pos), dtype=np.int32)
    sweeps.fill_far(pos, ends, reach, far)
    return far


def most_apart(far: Ints) -> int:
    """The most of these tests that are all far apart."""
    return sweeps.narrow(np.arange(len(far), dtype=np.int32), far, np.zeros_like(far), 0)[1]


def passing(far: Ints, rank: Ints, patience: int = 1 << 20, short: int = sweeps.SHORT_STRETCH) -> Mask:
    """Which tests pass. `patience` and `short` only choose the way there.

    A few sweeps from the top settle real data. With p-values along the line each sweep may gain only one
    rank, so once such sweeps have visited `patience` tests, all the ranks that are left are done together.
    """
    passed = np.zeros(len(far), dtype=np.bool_)
    live, r = np.arange(len(far), dtype=np.int32), len(far)
    while r > 0:
        count, most = sweeps.narrow(live, far, rank, r)
        patience -= count if count > 0.9 * len(live) else 0
        live = live[:count]
        if most > r or most == r == count:
            passed[live] = True
            break
        if patience < 0 and most > 0.9 * r:
            passed[live] |= _at_every_rank(_among(far, live), rank[live], r, short)
            break
        if most == r:
            sweeps.mark_packable(live, far, rank, r, np.empty(r, dtype=np.int32), passed.view(np.uint8))
        r = min(most, r - 1)
    return passed


def _among(far: Ints, kept: Ints | Indices) -> Ints:
    """`far` for some of the tests."""
    if len(kept) == len(far):
        return far
    kept_before = np.zeros(len(far) + 1, dtype=np.int32)
    kept_before[1:][kept] = 1
    return np.cumsum(kept_before, out=kept_before)[far[kept]]


def _at_every_rank(far: Ints, rank: Ints, top: int, short: int) -> Mask:
    """M(r) is a sum over stretches that are far apart. Short ones are swept at each of their ranks."""
    passed, is_long = np.zeros((2, len(far)), dtype=np.uint8)
    sizes = np.zeros(top + 1, dtype=np.int32)
    sweeps.tally_short(far, rank, short, sizes, is_long)
    np.cumsum(sizes, out=sizes)
    if len(long := np.flatnonzero(is_long)):
        marks = np.zeros(len(long), dtype=np.uint8)
        forest.descend(_among(far, long), rank[long], sizes, marks)
        passed[long] = marks
    # Below the rank at which the forest stopped, sizes are too small; but there every test passes anyway.
    r = np.arange(top + 1, dtype=np.int32)
    sweeps.mark_short(far, rank, is_long, np.maximum.accumulate(r * (sizes >= r)), passed)
    return passed.view(np.bool_) | (rank <= np.max(r, where=sizes > r, initial=0))


def least_levels(far: Ints, p: Floats, d: int) -> Floats:
    """The least α at which each test passes."""
    levels = np.empty(len(p))
    if len(p):
        forest.fill_levels(far, p, np.argsort(p), d, levels)
    return levels


def peaks(pos: Floats, ends: Indices, weakness: Floats, window: float) -> Mask:
    """Which tests are the strongest within the window. Of equal ones the earlier is."""
    far, is_peak = first_beyond(pos, ends, window), np.empty(len(pos), dtype=np.bool_)
    clumps.mark_peaks(far, weakness, np.empty_like(far), is_peak.view(np.uint8))
    return is_peak


def nearest_lead(pos: Floats, ends: Indices, leads: Indices, window: float) -> Ints:
    """Each test's locus from 1, or 0 if no lead is within the window. `leads` are from the strongest."""
    locus = np.zeros(len(pos), dtype=np.int32)
    locus[leads] = np.arange(1, len(leads) + 1)
    clumps.join_nearest(pos, first_beyond(pos, ends, window), np.sort(leads), locus)
    return locus


def clump(pos: Floats, ends: Indices, order: Indices, window: float) -> tuple[Indices, Ints]:
    """The leads, and each test's locus from 1. `order` lists the tests from the strongest, and is used up."""
    locus = np.zeros(len(pos), dtype=np.int32)
    count = clumps.clump(pos, first_beyond(pos, ends, window), window, order, locus)
    return order[:count], locus
