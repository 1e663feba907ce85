"""Correlation and covariance matrices, from a file of any format."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from shiftbh._arrays import Labelled
from shiftbh._messages import InputError, position, warn
from shiftbh._types import Floats, Labels
from shiftbh.io.matrices import polyfun
from shiftbh.io.matrices.market import is_matrix_market, read_matrix_market
from shiftbh.io.matrices.npy import NPY_MAGIC, read_npy, read_npz
from shiftbh.io.matrices.rules import squared_error
from shiftbh.io.matrices.text import mirrored, read_text_matrix
from shiftbh.io.text.containers import ZIP_MAGIC
from shiftbh.io.text.numbers import quote
from shiftbh.io.text.source import FilePath, Source, expanded, open_source

# From this size on, real correlations without one negative entry are rare.
LARGE = 50


@dataclass(frozen=True, eq=False)
class LabelledMatrix(Labelled):
    """A matrix, `values`, with the `labels` of its rows. `numpy.asarray` gives the bare matrix."""

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        shown = ", ".join(self.labels[:5]) + ", ..." * (len(self) > 5)
        return f"{len(self)} × {len(self)} matrix labelled {shown}\n{self.values}"


@dataclass(frozen=True)
class MatrixFile:
    """A square array or sparse matrix whose entries are not yet checked, and how it was read."""

    name: str
    values: Any
    labels: Labels | None
    format: str
    is_ld: bool = False  # the format is one for LD between allele counts

    def summary(self) -> dict[str, object]:
        return {"format": self.format, "size": self.values.shape[0], "labelled": self.labels is not None}

    def describe(self) -> str:
        size = self.values.shape[0]
        return f"{self.format}, {size:,} × {size:,}, {'with' if self.labels else 'without'} labels"


def _unpacked_name(path: FilePath) -> str:
    return re.sub(r"\.(gz|bgz|zst|bz2|xz)$", "", str(path))


def _vars_path(path: FilePath) -> Path:
    """Where PLINK 2 lists the variants of a matrix."""
    return expanded(f"{_unpacked_name(path)}.vars")


def label_paths(path: FilePath) -> list[Path]:
    """The files beside a matrix that may be read for its labels."""
    return [_vars_path(path), *polyfun.variant_paths(path)]


def load_matrix(path: FilePath, *, covariance: bool = False) -> MatrixFile:
    with open_source(path) as source:
        name, stem = source.name, _unpacked_name(source.member or path).lower()
        if stem.endswith((".vcor2", ".vcor2.bin", ".r2")):
            raise squared_error(name)
        if stem.endswith((".ld.bin", ".vcor1.bin")):
            raise InputError(
                f"{name} is PLINK's binary matrix, which does not state its shape; write it as text"
            )
        values, labels, kind = _read(source)
    is_ld = False
    if kind == "text" and stem.endswith((".ld", ".vcor1")):
        if stem.endswith(".vcor1"):
            labels = _read_vars(_vars_path(path), name, len(values)) or labels
        values, kind, is_ld = _from_plink(name, values), "PLINK matrix", True
    elif kind == ".npz" and not covariance and polyfun.is_half(values):
        values, kind, is_ld = polyfun.whole(name, values), "PolyFun's LD", True
        labels = polyfun.read_labels(path, name, values.shape[0])
    _report_missing_rows(name, values, labels)
    if not covariance and values.shape[0] >= LARGE and _lacks_signs(values):
        warn(
            f"{name} has no negative entry; if it holds r² or |r|, "
            "it has lost its signs and the results are wrong"
        )
    return MatrixFile(name, values, labels, kind, is_ld)


def _read(source: Source) -> tuple[Any, Labels | None, str]:
    if source.start.startswith(NPY_MAGIC):
        return read_npy(source.name, source.chunks), None, ".npy"
    if source.start.startswith(ZIP_MAGIC):
        return read_npz(source.name, source.chunks), None, ".npz"
    if is_matrix_market(source.start):
        return read_matrix_market(source), None, "Matrix Market"
    return *read_text_matrix(source), "text"


def _from_plink(name: str, values: Floats) -> Floats:
    if not any(row[index + 1 :].any() for index, row in enumerate(values)):  # the shape square0
        values = mirrored(values)
    warn(
        f"{name}: PLINK's signs are not the GWAS's. Version 1.9 counts the minor allele unless given "
        "--keep-allele-order, and version 2 the major unless given ref-based. "
        "The shifted procedures and the bounds "
        "do not depend on the signs, but dbh and dby do; `shiftbh screen` aligns them"
    )
    return values


def _read_vars(path: Path, name: str, size: int) -> Labels | None:
    if not path.exists():
        warn(f"{name} has no {path.name} beside it, so its rows have no labels and are matched by position")
        return None
    with open_source(path) as source:
        labels = tuple(text.strip() for block in source.blocks() for _, text in block.lines() if text.strip())
    if len(labels) != size:
        raise InputError(
            f"{path} lists {len(labels):,} variants, but {name} has {size:,} rows; one may be truncated"
        )
    return None if set(labels) == {"."} else labels


def _report_missing_rows(name: str, values: Any, labels: Labels | None) -> None:
    missing = np.isnan(values.diagonal())
    if isinstance(values, np.ndarray) and len(values) > 2:  # R leaves a 1 on the diagonal
        for k, row in enumerate(values):
            missing[k] |= all(
                np.count_nonzero(np.isnan(line)) == len(row) - 1 for line in (row, values[:, k])
            )
    if len(rows := np.flatnonzero(missing)):
        shown = ", ".join(quote(labels[k]) if labels else f"row {position(k)}" for k in rows[:5])
        warn(
            f"{name} has NaN for {shown}{f' and {len(rows) - 5:,} more' * (len(rows) > 5)}, "
            "as for a variant that does not vary; the correlations of such a row are unknown"
        )


def _lacks_signs(values: Any) -> bool:
    entries = values if isinstance(values, np.ndarray) else values.data
    return not (entries < 0).any() and np.count_nonzero(entries > 0) > values.shape[0]
