"""The transport for when R is the host.

Old releases of reticulate cannot convert arrays under NumPy 2, so each array crosses as its R type and its
bytes. reticulate copies bytes slowly, and no more than 2 GB, so a long array crosses as a temporary file.
"""

import struct
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftbh.r.dispatch import dispatch, interrupted
from shiftbh.r.interrupts import ctrl_c_in_python

_DTYPES = {"double": np.float64, "integer": np.int32, "logical": np.int32, "raw": np.uint8}
_R_TYPES = {"f": "double", "i": "integer", "u": "raw"}

# What R's serialize() writes before a vector's data: format, three versions, type, length.
_HEADER = struct.Struct("=2s5i")
# A length of -1 is followed by the true one.
_LONG_LENGTH_BYTES = 8


def exchange(request: list[list[Any]], prefix: str, file_bytes: float) -> list[list[object]]:
    """Dispatch a request. Arrays of at least `file_bytes` return in files whose names start with `prefix`."""
    try:
        # reticulate's own handler calls into R, which can take the interrupt and leave an obscure error.
        with ctrl_c_in_python():
            reply = dispatch([_unpack(*piece) for piece in request])
    except KeyboardInterrupt:
        reply = interrupted()
    if sys.stderr is not None:
        sys.stderr.flush()
    pieces: list[list[object]] = []
    for index, array in enumerate(reply):
        content = (
            _save(array, f"{prefix}reply{index}") if array.nbytes >= file_bytes else bytearray(array.data)
        )
        pieces.append([_R_TYPES[array.dtype.kind], content, float(array.size)])
    return pieces


def _unpack(r_type: str, content: bytearray | str) -> NDArray[Any]:
    if not isinstance(content, str):
        return np.frombuffer(content, _DTYPES[r_type])
    with Path(content).open("rb") as file:
        length = _HEADER.unpack(file.read(_HEADER.size))[-1]
    offset = _HEADER.size + (_LONG_LENGTH_BYTES if length == -1 else 0)
    return np.fromfile(content, _DTYPES[r_type], offset=offset)


def _save(array: NDArray[Any], path: str) -> str:
    Path(path).write_bytes(array.data)
    return path
