"""The one search for loci, on checked input: which tests pass, and which of them lead."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shiftbh._core import loci as kernels
from shiftbh._types import Floats, Indices, Mask
from shiftbh.loci.evidence import Evidence
from shiftbh.loci.line import Line, Placed
from shiftbh.loci.neighbours import LocusNumbers, Neighbourhood, stable_order
from shiftbh.procedures.guarantee import Guarantee


def locus_guarantee(
    alpha: float, distance: str, what: str = "tests", *, has_regions: bool = False, has_traits: bool = False
) -> Guarantee:
    """`distance` is twice the window, in words."""
    family = "the loci of all traits together" if has_traits else "loci"
    others = f"{what} of any trait" if has_traits else what
    sentence = (
        f"FDR ≤ {alpha:g} over {family} if each null p-value is valid, and independent of all {others} more "
        f"than {distance} away or on other chromosomes. A locus is false if its lead is a true null."
    )
    if has_regions:
        sentence += " Each region that was named as one locus counts as a single point."
    return Guarantee(sentence)


@dataclass(frozen=True, eq=False)
class Passing:
    """The tests that pass, in order of chromosome and position. With `distinct`, they are the leads."""

    pos: Floats
    ends: Indices
    weighted_p: Floats
    leads: Indices  # places among these, strongest first
    apart: float  # tests at a greater distance are far apart

    def adjusted(self, d: int) -> Floats:
        """The least alpha at which each lead passes. The tests that help it to do so all pass too."""
        return kernels.least_levels(self._far(), self.weighted_p, d)[self.leads]

    def most_apart(self) -> int:
        return kernels.most_apart(self._far())

    def _far(self) -> NDArray[np.int32]:
        return kernels.first_beyond(self.pos, self.ends, self.apart)


@dataclass(frozen=True, eq=False)
class FoundLoci:
    leads: Indices  # rows, strongest first
    members: Placed  # the tests that are in a locus
    locus: LocusNumbers  # of each of `members`, from 1
    passing: Passing
    candidates: Placed  # every test that is as strong as one of `members`, and perhaps others
    unplaced: Indices  # the rows that might have passed if they had a position


def search(evidence: Evidence, line: Line, near: Neighbourhood, alpha: float, *, distinct: bool) -> FoundLoci:
    """The procedure, as `find_loci` defines it."""
    # Whether a test is a peak depends on its neighbours, so peaks must be one window further apart.
    apart = (3 if distinct else 2) * near.window
    rows = evidence.candidates(alpha, line.most_apart(apart))
    candidates = line.place(rows)
    unplaced = np.setdiff1d(rows, candidates.rows) if len(candidates.rows) < len(rows) else rows[:0]
    p = evidence.weighted_p(candidates.rows)
    weakness = evidence.weakness(candidates.rows, p)

    if distinct:
        passed = near.peaks(candidates, weakness)
        peaks = np.flatnonzero(passed)
        passed[peaks] = _select_passing(candidates[passed], p[peaks], evidence.d, alpha, apart)
    else:
        passed = _select_passing(candidates, p, evidence.d, alpha, apart)
    kept = slice(None) if passed.all() else np.flatnonzero(passed)
    passing = candidates[passed]

    if distinct:
        leads = stable_order(weakness[kept])
        locus = near.nearest_lead(candidates, np.flatnonzero(passed)[leads])
        is_member = (locus > 0) & (p <= p[kept].max(initial=0))
        members, locus = candidates[is_member], locus[is_member]
    else:
        leads, locus = near.clump(passing, weakness[kept])
        members = passing

    # The caller may go on to change the array that the positions came from.
    pos = passing.pos.copy() if np.may_share_memory(passing.pos, line.pos) else passing.pos
    return FoundLoci(
        leads=passing.rows[leads],
        members=members,
        locus=locus,
        passing=Passing(pos, passing.ends, p[kept], leads, apart),
        candidates=candidates,
        unplaced=unplaced,
    )


def _select_passing(placed: Placed, p: Floats, d: int, alpha: float, apart: float) -> Mask:
    """Which of BH's rejections pass. `p` is in their order."""
    return kernels.passing(kernels.first_beyond(placed.pos, placed.ends, apart), kernels.ranks(p, d, alpha))


def clump(chosen: Mask, weakness: Floats, line: Line, window: float) -> Indices:
    """The leads, strongest first, of any set of discoveries. `weakness` is p, or anything in its order."""
    placed = line.place(np.flatnonzero(chosen))
    leads, _ = Neighbourhood(line.with_tolerance(window)).clump(placed, weakness[placed.rows])
    return placed.rows[leads]
