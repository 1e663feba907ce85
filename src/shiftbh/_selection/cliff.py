"""A cutoff on p leaves a cliff: p-values as evenly spread as null ones are, and then suddenly far fewer.

True effects make the p-values thin out too, but ever more gently, so never after a level stretch. LD and
discrete tests make them come in heaps, which is allowed for by measuring how rough that stretch is.
"""

import numpy as np

from shiftbh._types import Floats, Indices

_CELLS = 8  # in each doubling of p
# A cutoff that lets the weakest of a million nulls through is still above the first edge.
_EDGES = 2.0 ** (np.arange(-27 * _CELLS, 1) / _CELLS)
# The cutoff may lie anywhere in one cell, which is left out. Three doublings lie below it, and one above.
_CUTS = np.arange(3 * _CELLS, len(_EDGES) - 1 - _CELLS)
# tests/faults/test_selections.py simulates what these limits allow.
_FEWEST, _EVIDENCE = 12, 12.0
# So far out, the p-values of a whole genome come from a few peaks, whose LD can mimic a small cliff.
_FAR, _FAR_EVIDENCE = 2e-4, 20.0
# From one doubling to the next, the count of null p-values grows by 2.
_LEAST_GROWTH, _MOST_GROWTH = 1.45, 2.5


def find_cliff(p: Floats, seen_up_to: float = 1.0) -> str | None:
    """`p` is sorted, and holds the p-values up to `seen_up_to`, or a sample of them."""
    ranks = p.searchsorted(_EDGES, "right")
    below, above = ranks[_CUTS] - ranks[_CUTS - _CELLS], ranks[_CUTS + 1 + _CELLS] - ranks[_CUTS + 1]
    falls = (above + 2 * np.sqrt(below) < below) & (below >= _FEWEST)
    for cut in _CUTS[falls & (_EDGES[_CUTS + 1 + _CELLS] <= seen_up_to)][::-1].tolist():
        if _evidence(ranks, cut) >= (_FAR_EVIDENCE if _EDGES[cut] < _FAR else _EVIDENCE):
            return (
                f"its p-values suddenly become rarer above about {_EDGES[cut]:.1g}, as if most were left out"
            )
    return None


def _evidence(ranks: Indices, cut: int) -> float:
    """A chi-square for a fall at this edge, or 0 if no level stretch leads up to it."""
    quarters = np.diff(ranks[cut - 3 * _CELLS : cut + 1 : _CELLS // 4])
    first, second, below = quarters.reshape(3, 4).sum(axis=1).tolist()
    growth, noise = (below + second) / max(second + first, 1), 1 + 1.5 / np.sqrt(first + 1)
    if not _LEAST_GROWTH <= growth <= _MOST_GROWTH * noise:
        return 0.0
    expected = min(growth, 2) ** (np.arange(12) / 4)
    expected *= quarters.sum() / expected.sum()
    above, beyond = int(ranks[cut + 1 + _CELLS] - ranks[cut + 1]), int(ranks[cut + 3] - ranks[cut + 1])
    # One cluster of tests in LD has a rise and a fall, but no edge.
    if quarters[-1] < 0.75 * expected[-1] or beyond > 0.55 * expected[-1]:
        return 0.0
    errors = quarters - expected
    fine = np.sum(errors**2 / expected) / 10
    coarse = np.sum(errors.reshape(6, 2).sum(axis=1) ** 2 / expected.reshape(6, 2).sum(axis=1)) / 4
    level = expected[-4:].sum()
    return float(max(level - above, 0) ** 2 / (level + above) / max(fine, coarse, 1) ** 1.5)
