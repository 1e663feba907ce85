"""A cutoff on p leaves a cliff: a plateau of p-values, and far fewer just beyond it.

True effects make the p-values thin out too, but gradually. LD and discrete tests make them come in heaps,
which is allowed for by measuring how much neighbouring cells differ.
"""

import numpy as np

from shiftbh._types import Floats

_CELLS_PER_DOUBLING = 8
_EDGES = 2.0 ** (np.arange(-40 * _CELLS_PER_DOUBLING, 1) / _CELLS_PER_DOUBLING)
# The widths, in cells, of the windows that are compared. Wide ones see few tests, and narrow ones low cliffs.
_WIDTHS = (4, 8, 16)
# True effects alone leave at least this share of one doubling's count in the next.
_STEEPEST = 0.7
# A cliff leaves at most this share of the count that the slopes on its two sides lead one to expect.
_HEIGHT = 0.65
# The least evidence, as a chi-square. tests/faults/test_selections.py simulates what these limits allow.
_EVIDENCE = 16.0
_FEWEST = 10

# The cutoff may lie anywhere in one cell, which is left out. Two windows lie below it, and two above.
_CELL, _WIDTH = np.array(
    [(cell, width) for width in _WIDTHS for cell in range(2 * width, len(_EDGES) - 1 - width)]
).T
_BELOW, _ABOVE = np.array([_CELL - _WIDTH, _CELL]), np.array([_CELL + 1, _CELL + 1 + _WIDTH])
# The ratio of the counts above and below, if the p-values are uniform.
_UNIFORM = 2.0 ** ((_WIDTH + 1) / _CELLS_PER_DOUBLING)


def find_cliff(p: Floats, seen_up_to: float = 1.0) -> str | None:
    """`p` is sorted, and holds the p-values up to `seen_up_to`, or a sample of them."""
    ranks = p.searchsorted(_EDGES, "right")
    below, above = ranks[_BELOW[1]] - ranks[_BELOW[0]], ranks[_ABOVE[1]] - ranks[_ABOVE[0]]
    candidates = np.flatnonzero(above < _HEIGHT * _UNIFORM * (below - _FEWEST + 1))
    candidates = candidates[_EDGES[_ABOVE[1, candidates]] <= seen_up_to]
    if not len(candidates):
        return None
    evidence = _evidence(ranks, _CELL[candidates], _WIDTH[candidates], seen_up_to)
    if evidence.max() < _EVIDENCE:
        return None
    cutoff = _EDGES[_CELL[candidates[evidence.argmax()]] + 1]
    return f"its p-values suddenly become rarer above about {cutoff:.1g}, as if most of those were left out"


def _evidence(ranks: np.ndarray, cell: np.ndarray, width: np.ndarray, seen_up_to: float) -> Floats:
    """For a cliff in each of these cells."""
    last = np.minimum(cell + 1 + 2 * width, len(_EDGES) - 1)
    before, below = ranks[cell - width] - ranks[cell - 2 * width], ranks[cell] - ranks[cell - width]
    above, after = ranks[cell + 1 + width] - ranks[cell + 1], ranks[last] - ranks[cell + 1 + width]
    doublings = width / _CELLS_PER_DOUBLING
    uniform, steepest = 2.0**doublings, _STEEPEST**doublings
    rise = (below + 1) / (before + 1)
    is_seen = (last == cell + 1 + 2 * width) & (_EDGES[last] <= seen_up_to)
    slope = np.minimum(rise, np.where(is_seen, (after + 4) / (above + 2), np.inf))
    expected = np.clip(slope, steepest, uniform)
    chi_square = _shortfall(below, above, expected * 0.9)
    # One cluster of tests in LD has a rise and a fall, but neither a plateau nor an edge.
    edge, beyond = ranks[cell] - ranks[cell - 2], ranks[cell + 3] - ranks[cell + 1]
    is_plateau = (rise > steepest) & (rise < uniform * (1.3 + 4 / np.sqrt(before + 1)))
    is_edge = (edge * width >= 1.6 * below) & (beyond < _HEIGHT * edge)
    is_cliff = is_plateau & is_edge & (above < _HEIGHT * expected * below)
    return np.where(is_cliff, chi_square / _roughness(ranks, cell), 0)


def _shortfall(below: np.ndarray, above: np.ndarray, ratio: Floats) -> Floats:
    """The likelihood-ratio statistic for counts that should stand in this ratio."""
    share = (below + above) / (1 + ratio)
    return 2 * (below * np.log(below / share) + above * np.log(np.maximum(above, 1) / (share * ratio)))


def _roughness(ranks: np.ndarray, cell: np.ndarray) -> Floats:
    """The variance of the counts in the three doublings below each cell, over that of independent ones."""
    counts = np.diff(ranks)
    cells = np.maximum(cell[:, None] - np.arange(1, 3 * _CELLS_PER_DOUBLING + 1), 0)
    near = counts[cells]
    bends = near[:, 2:] - 2 * near[:, 1:-1] + near[:, :-2]
    return np.maximum((bends**2).sum(axis=1) / (6 * near[:, 1:-1].sum(axis=1) + 1), 1)
