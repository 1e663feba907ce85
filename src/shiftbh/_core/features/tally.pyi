from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftbh._types import Floats

def bin_of(square: float, first: float, last: float, scale: float) -> int: ...
def tally(
    directions: NDArray[Any],
    features: NDArray[Any],
    first: float,
    last: float,
    scale: float,
    tile: int,
    counts: NDArray[np.uint16],
    peaks: Floats,
) -> None: ...
def score(counts: NDArray[Any], inverse_costs: Floats, scores: Floats) -> None: ...
