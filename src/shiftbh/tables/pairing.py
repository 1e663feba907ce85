"""Pairs the rows of the table with those of the matrix."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from shiftbh._messages import InputError, warn
from shiftbh._spelling import column_option
from shiftbh._types import Indices, Mask
from shiftbh.correlation import Correlation
from shiftbh.io.matrices import MatrixFile
from shiftbh.io.matrices.rules import is_placeholder
from shiftbh.io.sumstats import NOT_CHOSEN, Sumstats
from shiftbh.io.text.numbers import quote
from shiftbh.procedures.guarantee import Doubt

# As in rs1_A_G, which is how ieugwasr and TwoSampleMR label LD.
_ALLELES = r"(?i)([_:]([ACGT]+|[DI])){2}$"
# So many different p-values fall in order by chance once in 120 times.
_SORTED = 5

SORTED = Doubt("proved", "the table is sorted by p-value, and the matrix is taken to be in the same order")
UNALIGNED = Doubt(
    "assumes_ld", "the matrix's LD is taken for the study's, and its alleles for the table's effect alleles"
)


@dataclass(frozen=True)
class Pairing:
    """A matrix, and the row of it that each row of the table has: -1 for one that needs none.

    `doubts` concern the methods that use the matrix.
    """

    file: MatrixFile
    corr: Correlation
    rows: Indices
    by_id: bool
    is_ld: bool
    doubts: tuple[Doubt, ...]

    @property
    def is_nan(self) -> Mask:
        missing = self.corr._missing()
        return (
            np.zeros(len(self.rows), dtype=bool) if missing is None else missing[self.rows] & (self.rows >= 0)
        )


def pair(source: Sumstats, table: pl.DataFrame, file: MatrixFile, corr: Correlation) -> Pairing:
    by_id = file.labels is not None and "id" in source.columns
    if by_id and is_placeholder(file.labels or ()):
        by_id = bool(table["id"].is_in(file.labels or ()).any())
    elif file.labels is not None and not by_id and not is_placeholder(file.labels):
        warn(
            f"{file.name} has labels, but {source.places.name} has no ids; their rows are matched by position"
        )
    doubts: tuple[Doubt, ...] = ()
    is_ld = file.is_ld
    if by_id:
        labels, had_alleles = _labels(table["id"], file)
        rows, is_ld = _rows_by_id(source, table, file, labels), is_ld or had_alleles
    else:
        rows, doubts = _rows_by_position(source, table, file), _check_order(source, table, file)
    return Pairing(file, corr, rows, by_id, is_ld, (*doubts, UNALIGNED) if is_ld else doubts)


def _labels(ids: pl.Series, file: MatrixFile) -> tuple[pl.Series, bool]:
    """The labels as the ids would have them, and whether that took alleles off."""
    labels = pl.Series(file.labels, dtype=pl.String)
    bare = labels.str.replace(_ALLELES, "")
    if ids.is_in(bare.implode()).sum() <= ids.is_in(labels.implode()).sum():
        return labels, False
    example = int((labels != bare).arg_true()[0])
    warn(
        f"{file.name}: labels such as {quote(labels[example])} are matched by their id alone, "
        "and the signs are not aligned. dbh and dby need each effect to be of the allele that the matrix "
        "counts, so flip z wherever the two differ; the shifted procedures do not depend on the signs"
    )
    return bare, True


def _check_order(source: Sumstats, table: pl.DataFrame, file: MatrixFile) -> tuple[Doubt, ...]:
    logs = table["neg_log10_p"].drop_nulls() if "neg_log10_p" in table else pl.Series([])
    if not (logs.is_sorted(descending=True) and logs.n_unique() >= _SORTED):
        return ()
    warn(
        f"{source.places.name} is sorted by p-value, but is matched to {file.name} by position, which is "
        "wrong unless the matrix was sorted with it; put the table in the matrix's order, or label the "
        "matrix with the table's ids"
    )
    return (SORTED,)


def _rows_by_position(source: Sumstats, table: pl.DataFrame, file: MatrixFile) -> Indices:
    own = ~table["reason"].is_in(NOT_CHOSEN).fill_null(False).to_numpy()
    if own.sum() != file.values.shape[0]:
        raise InputError(
            f"{source.places.name} has {own.sum():,} hypotheses, "
            f"but {file.name} has {file.values.shape[0]:,} rows; "
            "they must be the same, in the same order, "
            "unless the matrix has labels to match with the table's ids"
        )
    return np.where(own, np.cumsum(own) - 1, -1)


def _rows_by_id(source: Sumstats, table: pl.DataFrame, file: MatrixFile, labels: pl.Series) -> Indices:
    places, wanted = source.places, table["reason"].is_null().arg_true().to_numpy()
    ids, is_first = table["id"].gather(wanted).fill_null(""), labels.is_first_distinct()
    if len(repeats := (~is_first & labels.is_in(ids.implode())).arg_true()):
        raise InputError(
            f"{file.name} has the label {quote(labels[repeats[0]])} twice; "
            "make the labels unique, or match by position with --column id= and no name"
        )
    if len(repeats := (~ids.is_first_distinct()).arg_true()):
        row, earlier = wanted[repeats[0]], wanted[(ids == ids[repeats[0]]).arg_true()[0]]
        has_traits = "trait" in table and table["trait"][int(row)] != table["trait"][int(earlier)]
        advice = (
            f". Choose one trait with {column_option(trait='NAME')}, or leave out the matrix"
            if has_traits
            else ""
        )
        raise InputError(
            f"{places.where(row)}: the id {quote(ids[repeats[0]])} is also at "
            f"{places.where(earlier).removeprefix(f'{places.name}, ')}; "
            f"ids must be unique to be matched with the labels of {file.name}{advice}"
        )
    found = ids.replace_strict(
        labels.filter(is_first), is_first.arg_true(), default=None, return_dtype=pl.Int64
    )
    if len(absent := found.is_null().arg_true()):
        raise InputError(
            f"{places.where(wanted[absent[0]])}: {file.name} has no label {quote(ids[absent[0]])} "
            f"({len(absent):,} of {len(ids):,} ids are absent; its first label is {quote(labels[0])}). "
            "Remove those "
            "rows, choose other ids with --column id=NAME, or match by position with --column id= and no name"
        )
    rows = np.full(table.height, -1)
    rows[wanted] = found.to_numpy()
    return rows
