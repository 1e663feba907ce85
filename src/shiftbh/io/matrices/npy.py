"""NumPy's .npy and SciPy's sparse .npz. Nothing is ever unpickled."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_array_header_2_0, read_magic

from shiftbh._messages import InputError
from shiftbh._types import Floats
from shiftbh.io.matrices.rules import check_dense_size
from shiftbh.io.text.containers import refusing_damage

NPY_MAGIC = b"\x93NUMPY"


@contextmanager
def _refusing_damage(name: str, kind: str) -> Iterator[None]:
    with refusing_damage(name, kind), warnings.catch_warnings(action="ignore"):
        yield


def read_npy(name: str, chunks: Iterator[bytes]) -> Floats:
    start = io.BytesIO(next(chunks, b""))
    with _refusing_damage(name, ".npy"):
        read_header = read_array_header_1_0 if read_magic(start)[0] == 1 else read_array_header_2_0
        shape, by_column, dtype = read_header(start)
    _check_kind(name, shape, dtype)
    check_dense_size(name, shape[0])
    expected = shape[0] ** 2 * dtype.itemsize
    data = bytearray(start.read())
    while len(data) <= expected and (chunk := next(chunks, b"")):
        data += chunk
    if len(data) != expected:
        cause = "is truncated" if len(data) < expected else "holds more than one array"
        raise InputError(f"{name} {cause}: its header promises {expected:,} bytes of numbers")
    matrix = np.frombuffer(data, dtype).reshape(shape, order="F" if by_column else "C")
    with np.errstate(all="ignore"):
        return matrix.astype(np.float64, copy=False)


def _check_kind(name: str, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if dtype.hasobject:
        raise InputError(f"{name} holds pickled objects, which are never loaded; save an array of numbers")
    if dtype.kind not in "fiu":
        raise InputError(f"{name} holds values of type {dtype}, not real numbers")
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 1:
        raise InputError(
            f"{name} is not a square matrix: its shape is {' × '.join(map(str, shape)) or 'empty'}"
        )


def read_npz(name: str, chunks: Iterable[bytes]) -> Any:
    """A sparse matrix from scipy.sparse.save_npz, or the only array of numpy.savez."""
    data = io.BytesIO(b"".join(chunks))
    with _refusing_damage(name, ".npz"):
        archive = zipfile.ZipFile(data)
    members = archive.namelist()
    if "format.npy" in members:
        return _read_sparse(name, data)
    if len(members) == 1 and members[0].endswith(".npy"):
        return read_npy(name, _member_chunks(name, archive))
    raise InputError(
        f"{name} holds the arrays {', '.join(map(repr, members[:6]))}, not one matrix; "
        "write it with scipy.sparse.save_npz or numpy.save"
    )


def _member_chunks(name: str, archive: zipfile.ZipFile) -> Iterator[bytes]:
    with _refusing_damage(name, ".npz"):
        member = archive.open(archive.namelist()[0])
    while True:
        with _refusing_damage(name, ".npz"):
            chunk = member.read(1 << 23)
        if not chunk:
            return
        yield chunk


def _read_sparse(name: str, data: io.BytesIO) -> Any:
    from scipy import sparse

    data.seek(0)
    with _refusing_damage(name, "a sparse matrix"):
        matrix: Any = sparse.load_npz(data)
        # SciPy's compiled routines trust the indices.
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
    _check_kind(name, matrix.shape, matrix.dtype)
    check_has_diagonal(name, matrix.shape[0], matrix.data.size)
    with _refusing_damage(name, "a sparse matrix"):
        return sparse.csr_array(matrix.astype(np.float64, copy=False))


def check_has_diagonal(name: str, size: int, entries: int) -> None:
    """Besides being right, this bounds the memory that a file can claim by its length."""
    if size > entries:
        raise InputError(
            f"{name} has {size:,} rows but only {entries:,} entries; it must hold the whole diagonal"
        )
