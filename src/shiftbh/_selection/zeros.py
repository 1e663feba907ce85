"""A permutation p-value of 0 is invalid: the real data are one of the arrangements, and were not counted."""

import numpy as np

from shiftbh._types import Floats, Mask

REASON = "some p-values are 0 only because no permutation was as extreme"
_FEWEST, _COMPARED = 50, 20
_MOST_READ = 100_000


def zeros_of_permutation(p: Floats) -> str | None:
    """What to tell the user, if `p`, which holds a 0, seems to count permutations."""
    sample = p[:: len(p) // _MOST_READ or 1]
    smallest = sample[sample > 0]
    if len(smallest) < _FEWEST or smallest.min() * len(p) < 0.01:
        return None
    smallest = np.sort(np.partition(smallest, _COMPARED)[:_COMPARED])
    has_ties = len(np.unique(smallest)) <= _COMPARED - 2
    # Each test may have its own number of permutations, as in GSEA. Then each p-value is 1/B, 2/B and so on.
    are_fractions = all(_are_whole(np.arange(1, 21) / value, 1e-4).any() for value in smallest[:8])
    if smallest[0] > 0.1 or not (
        has_ties or are_fractions or _are_whole(smallest[:8] / smallest[0], 0.15).all()
    ):
        return None
    return (
        f"the next smallest is {smallest[0]:.2g}, so they seem to be rounded, or to count permutations. Then "
        "0 is no valid p-value, and no guarantee holds; if b of B permutations are as extreme, use (b + "
        "1)/(B + 1), and otherwise write the p-values with significant digits"
    )


def _are_whole(values: Floats, within: float) -> Mask:
    return np.abs(values - np.rint(values)) < within
