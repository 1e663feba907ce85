"""The search on a study's rows, with what a geneticist asks of its loci."""

from dataclasses import dataclass, replace

import numpy as np

from shiftbh._types import Floats, Indices, Mask
from shiftbh.loci.evidence import Evidence
from shiftbh.loci.line import Line
from shiftbh.loci.neighbours import Neighbourhood, stable_order
from shiftbh.loci.search import FoundLoci, search
from shiftbh.plot.genome import GENOME_WIDE


@dataclass(frozen=True, eq=False)
class StudyLoci:
    """`adjusted`, `run` and `shoulder` have an entry for each locus."""

    found: FoundLoci
    rejected: Indices  # rows
    adjusted: Floats
    run: Indices  # the strongest of the loci that an unbroken run joins it to; 0 if none
    shoulder: Mask  # whether a stronger test lies within the window of its lead
    threshold: float  # no larger weighted p-value passes
    missed: Indices  # the rows that would lead a locus at 5e-8, but do not pass


def search_study(
    evidence: Evidence, line: Line, near: Neighbourhood, alpha: float, distinct: bool
) -> StudyLoci:
    found = search(evidence, line, near, alpha, distinct=distinct)
    candidates = found.candidates
    weakness = evidence.weakness(candidates.rows, evidence.weighted_p(candidates.rows))
    return StudyLoci(
        found=found,
        rejected=found.leads if distinct else found.members.rows,
        adjusted=found.passing.adjusted(evidence.d),
        run=_shared_runs(found, near),
        shoulder=~np.isin(found.leads, candidates.rows[near.peaks(candidates, weakness)]),
        threshold=alpha * max(found.passing.most_apart(), 1) / evidence.d,
        missed=_missed_peaks(evidence, line, near, found, distinct),
    )


def _shared_runs(found: FoundLoci, near: Neighbourhood) -> Indices:
    """A run is broken by a gap of more than the window, so no locus lies in two."""
    runs = np.empty(len(found.leads), dtype=np.int64)
    runs[found.locus - 1] = near.runs(found.members)
    _, strongest, run, count = np.unique(runs, return_index=True, return_inverse=True, return_counts=True)
    return np.where(count[run] > 1, strongest[run] + 1, 0)


def _missed_peaks(
    evidence: Evidence, line: Line, near: Neighbourhood, found: FoundLoci, distinct: bool
) -> Indices:
    """The usual rule knows no weights. Strongest first."""
    usual = replace(evidence, weights=None)
    significant = line.place(np.flatnonzero(evidence.values < GENOME_WIDE))
    weakness = usual.weakness(significant.rows, usual.p(significant.rows))
    if distinct:
        places = np.flatnonzero(near.peaks(significant, weakness))
        peaks = significant.rows[places[stable_order(weakness[places])]]
    else:
        peaks = significant.rows[near.clump(significant, weakness)[0]]
    missed = peaks[~np.isin(peaks, found.members.rows)]
    if evidence.weights is None:
        return missed
    # A neighbour with a larger weight may lead the locus in a peak's place.
    both = line.place(np.union1d(missed, found.leads))
    locus = near.nearest_lead(both, np.flatnonzero(np.isin(both.rows, found.leads)))
    return missed[np.isin(missed, both.rows[locus == 0])]
