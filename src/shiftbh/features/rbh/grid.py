"""The bins in which resampled cosines are counted. Every rounding here lowers a p-value, and so a score."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from shiftbh._core.features import tally
from shiftbh._types import Floats
from shiftbh.features.rbh.decisions import LARGEST_P, cost
from shiftbh.features.rbh.fit import NullLaw

# The most by which a bin, and the error of a float32 product, may lower a p-value. In all it is under 1%.
_BIN_WIDTH, _PRODUCT_ERROR = 0.006, 0.0035
# The fall of log p is at most this many times that of (divisor / 2) · log(1 − cosine²).
_STEEPEST = 1.3
# The first grid ends at this p-value times d. About one resample in 500 goes further, and is counted again.
_FIRST_END = 0.002
_SMALLEST_P = 1e-280
# Covers the error of the tail function, and the rounding of a score.
_SLACK = 1 - 1e-9


@dataclass(frozen=True)
class CostGrid:
    """Bins of squared cosines from `first` to `last`, as in tally.h. The last bin has no end, and costs 0."""

    dtype: type[np.floating[Any]]
    error: float  # the most by which a computed cosine can be wrong
    first: float
    last: float
    scale: float
    inverse_costs: Floats

    @property
    def size(self) -> int:
        return len(self.inverse_costs) + 1


def first_grid(law: NullLaw, d: int, n: int, longest: float) -> CostGrid:
    """In float32, unless its error could matter: with many samples, or cosines very close to 1.

    `longest` is the greatest length of a scaled feature, which is 1 unless there is a prior.
    """
    end = float(law.cosine(_FIRST_END / d))
    error = _cosine_error(np.float32, law.q, n, longest)
    if law.p_of_cosine(np.array(end + error)) >= (1 - _PRODUCT_ERROR) * _FIRST_END / d:
        return _grid(law, d, np.float32, error, end)
    return _grid(law, d, np.float64, _cosine_error(np.float64, law.q, n, longest), end)


def deep_grid(law: NullLaw, d: int, n: int, longest: float, largest_cosine: float) -> CostGrid:
    """In float64, for the few resamples that went beyond the first grid."""
    # The grid goes some bins further, since its last one has no price.
    end = float(law.cosine(max(0.9 * float(law.p_of_cosine(np.array(largest_cosine))), _SMALLEST_P)))
    return _grid(law, d, np.float64, _cosine_error(np.float64, law.q, n, longest), end)


def lowest_p(law: NullLaw, cosines: Floats) -> Floats:
    return law.p_of_cosine(cosines) * _SLACK


def _cosine_error(dtype: type[np.floating[Any]], q: int, n: int, longest: float) -> float:
    """A sum of n products, in any order, is wrong by at most n roundings of the vectors' lengths.

    Storing the vectors and summing q squares add a few more. The term in float64 is for the work before
    that, so that a resample that ties with the real data never comes out behind it.
    """
    rounding = 1.01 * float(np.finfo(dtype).eps) / 2 + 8 * float(np.finfo(np.float64).eps)
    return math.sqrt(q) * (n + q + 4) * rounding * longest


def _grid(law: NullLaw, d: int, dtype: type[np.floating[Any]], error: float, end: float) -> CostGrid:
    start = max(float(law.cosine(LARGEST_P)) * (1 - 1e-6) - error, 0)
    first = float(dtype(start * start))
    last = max(min(end * end, 1 - 1e-14), first)
    # A step of 2^52 in the bits of 1 − square changes it by this share at most.
    coarsest = min(1, 0.5 / (1 - last))
    width = 2.0**52 * _BIN_WIDTH / (_STEEPEST * law.divisor / 2) / coarsest
    count = tally.bin_of(last, first, last, 1 / width)
    # Each bin is priced at its far edge, and a few bits beyond, for the rounding in the kernel.
    steps = np.ceil(np.arange(1, count + 1) * (width * (1 + 1e-14))).astype(np.int64) + 4
    edges = (np.float64(1 - first).view(np.int64) - steps).view(np.float64)
    p = lowest_p(law, np.sqrt(1 - edges) + error)
    return CostGrid(dtype, error, first, last, 1 / width, 1 / cost(np.maximum(p, 1e-300), d))
