import numpy as np
from numpy.typing import NDArray

from shiftbh._types import Floats, Indices

_Ints = NDArray[np.int32]

def clump(pos: Floats, far: _Ints, window: float, order: Indices, locus: _Ints) -> int: ...
def mark_peaks(far: _Ints, weakness: Floats, stack: _Ints, is_peak: NDArray[np.uint8]) -> None: ...
def join_nearest(pos: Floats, far: _Ints, leads: Indices, locus: _Ints) -> None: ...
