"""Matrix Market files. SciPy's reader stops at the first odd character of a number, so it reads 1D-5 as 1."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from shiftbh._messages import InputError
from shiftbh._types import Floats
from shiftbh.io.matrices.npy import check_has_diagonal
from shiftbh.io.matrices.rules import check_dense_size
from shiftbh.io.matrices.text import mirrored
from shiftbh.io.text.fields import SPACES
from shiftbh.io.text.layout import Layout, Line
from shiftbh.io.text.numbers import NumberReader, quote
from shiftbh.io.text.source import Source
from shiftbh.io.text.tables import TextTable

_BANNER = re.compile(
    r"%%MatrixMarket\s+matrix\s+(coordinate|array)\s+(?:real|double|integer)\s+(general|symmetric)", re.I
)
_SIZES = re.compile(r"([0-9]{1,15})\s+([0-9]{1,15})(?:\s+([0-9]{1,15}))?")


def is_matrix_market(start: bytes) -> bool:
    return b"%%matrixmarket" in start[:80].replace(b"\0", b"").lower()


class _Header:
    def __init__(self, name: str) -> None:
        self.name = name
        self.is_sparse = self.is_symmetric = False
        self.size = self.entries = 0

    def layout(self, lines: Sequence[Line]) -> Layout:
        banner = _BANNER.fullmatch(lines[0][1].strip())
        if banner is None:
            raise InputError(
                f"{self.name}, line {lines[0][0]}: {quote(lines[0][1])} is not the banner of a real matrix, "
                "general or symmetric"
            )
        self.is_sparse = banner[1].lower() == "coordinate"
        self.is_symmetric = banner[2].lower() == "symmetric"
        number, text = next((line for line in lines if not line[1].lstrip().startswith("%")), lines[-1])
        sizes = _SIZES.fullmatch(text.strip())
        if sizes is None or bool(sizes[3]) != self.is_sparse or not 0 < int(sizes[1]) == int(sizes[2]):
            raise InputError(f"{self.name}, line {number}: {quote(text)} is not the size of a square matrix")
        size = self.size = int(sizes[1])
        if self.is_sparse:
            self.entries = int(sizes[3])
            check_has_diagonal(self.name, size, self.entries)
            return Layout(SPACES, ["the row", "the column", "the entry"], number + 1)
        check_dense_size(self.name, size)
        self.entries = size * (size + 1) // 2 if self.is_symmetric else size**2
        return Layout(SPACES, ["the entry"], number + 1)


def read_matrix_market(source: Source) -> Any:
    header = _Header(source.name)
    *indices, values = _read_columns(TextTable(source, header.layout, comment="%"), header)
    if len(values) != header.entries:
        raise InputError(
            f"{source.name} promises {header.entries:,} entries, but holds {len(values):,}; "
            "it may be truncated"
        )
    if header.is_sparse:
        return _sparse(header, indices, values)
    if not header.is_symmetric:
        return values.reshape(header.size, header.size).T
    matrix = np.empty((header.size, header.size))
    matrix.T[~np.tri(header.size, k=-1, dtype=bool)] = values
    return mirrored(matrix)


def _read_columns(table: TextTable, header: _Header) -> list[Floats]:
    readers = [NumberReader(name) for name in table.names]
    pieces = [[np.empty(0)] for _ in readers]
    for batch in table.batches(range(len(readers))):
        for k, reader in enumerate(readers):
            values = reader.read(batch.cells[k], batch.where)
            if k < len(readers) - 1:
                inside = (values >= 1) & (values <= header.size) & (values == np.floor(values))
                reader.refuse(~inside, batch.cells[k], batch.where, f"indices run from 1 to {header.size}")
            pieces[k].append(values)
    return [np.concatenate(column) for column in pieces]


def _sparse(header: _Header, indices: list[Floats], values: Floats) -> Any:
    from scipy import sparse

    rows, columns = (index.astype(np.int64) - 1 for index in indices)
    if header.is_symmetric:
        off = rows != columns
        rows, columns = np.concatenate([rows, columns[off]]), np.concatenate([columns, rows[off]])
        values = np.concatenate([values, values[off]])
    matrix = sparse.csr_array((values, (rows, columns)), shape=(header.size, header.size))
    matrix.sum_duplicates()  # SciPy 1.13.0 does not do so by itself
    if matrix.nnz < len(values):
        raise InputError(
            f"{header.name} lists an entry twice"
            + "; a symmetric file holds one triangle" * header.is_symmetric
        )
    return matrix
