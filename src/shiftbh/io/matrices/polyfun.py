"""PolyFun's LD: a sparse triangle with half the diagonal, beside a list of SNPs."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from shiftbh._messages import InputError, warn
from shiftbh._types import Labels
from shiftbh.io.formats import key
from shiftbh.io.matrices.rules import MAX_DENSE
from shiftbh.io.text.source import FilePath, expanded
from shiftbh.io.text.tables import open_table

_IDS = ("snp", "rsid")


def is_half(values: Any) -> bool:
    """No other correlation or covariance matrix is a triangle with 0.5 on its diagonal."""
    if isinstance(values, np.ndarray) or not (np.abs(values.diagonal() - 0.5) < 1e-3).all():
        return False
    rows = np.repeat(np.arange(values.shape[0], dtype=values.indices.dtype), np.diff(values.indptr))
    filled = values.data != 0
    return bool((filled & (values.indices < rows)).any() != (filled & (values.indices > rows)).any())


def whole(name: str, half: Any) -> Any:
    warn(
        f"{name}: the signs of PolyFun's LD go with the alleles of its own list of SNPs, which may not be "
        "the table's effect alleles. dbh and dby depend on the signs, so flip z wherever the two differ; the "
        "shifted procedures and the bounds do not"
    )
    matrix, size = half + half.T, half.shape[0]
    return matrix.toarray() if size <= MAX_DENSE and 2 * matrix.nnz > size**2 else matrix


def variant_paths(path: FilePath) -> list[Path]:
    """In the order in which PolyFun looks for them."""
    prefix = str(path).removesuffix(".npz")
    if prefix == str(path):
        return []
    return [expanded(prefix + suffix) for suffix in (".parquet", ".gz")]


def read_labels(path: FilePath, name: str, size: int) -> Labels | None:
    found = next((other for other in variant_paths(path) if other.exists()), None)
    if found is None:
        return None
    with open_table(found, lambda header: key(header) in _IDS) as table:
        place = next((k for k, header in enumerate(table.names) if key(header) in _IDS), None)
        if place is None:
            raise InputError(
                f"{found} has no column SNP or rsid, so it cannot be the list of the SNPs of {name}; "
                "to match the rows by position, move it away"
            )
        ids = [batch.cells[place].cast(pl.String).fill_null(".") for batch in table.batches([place])]
    labels = tuple(label for part in ids for label in part)
    if len(labels) != size:
        raise InputError(
            f"{found} lists {len(labels):,} variants, but {name} has {size:,} rows; one may be truncated"
        )
    return labels
