import numpy as np
from numpy.typing import NDArray

from shiftbh._types import Floats, Indices

_Ints = NDArray[np.int32]

def descend(far: _Ints, rank: _Ints, sizes: _Ints, passed: NDArray[np.uint8]) -> None: ...
def fill_levels(far: _Ints, p: Floats, order: Indices, d: float, levels: Floats) -> None: ...
