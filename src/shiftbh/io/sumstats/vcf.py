"""GWAS-VCF, unpacked into an ordinary table."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl

from shiftbh._messages import InputError
from shiftbh._spelling import column_option
from shiftbh.io.formats import Format, key
from shiftbh.io.sumstats.columns import Columns
from shiftbh.io.text.numbers import quote
from shiftbh.io.text.tables import Batch, InputTable

UNPACKED = Format(
    "GWAS-VCF",
    "",
    {"neg_log10_p": "lp", "beta": "es", "z": "ez", "n": "ss", "effect_allele_frequency": "af"},
)
_FIXED = ("CHROM", "POS", "ID", "REF", "ALT")
_FIELDS = ("ES", "SE", "LP", "EZ", "AF", "SS")


class VcfTable(InputTable):
    """One trait of a VCF, with a column for each of its FORMAT fields."""

    def __init__(self, columns: Columns, chosen: Mapping[str, str]) -> None:
        self._table = columns.table
        self.name = self._table.name
        self._places = {name: columns.keys.index(key(name)) for name in (*_FIXED, "INFO", "FORMAT")}
        traits = self._table.names[self._places["FORMAT"] + 1 :]
        # Naming the trait's column under any role, as in p=NAME, chooses it.
        naming = {role for role, name in chosen.items() if role == "trait" or name in traits}
        self.chosen = {role: name for role, name in chosen.items() if role not in naming}
        wanted = {chosen[role] for role in naming} or set(traits)
        if len(wanted) != 1 or not wanted <= set(traits):
            raise InputError(
                f"{self.name} is a VCF with {len(traits):,} traits; choose one with "
                f"{column_option(trait='NAME')}, "
                f"where NAME is one of {', '.join(map(quote, traits[:20]))}"
                if traits
                else f"{self.name} is a VCF without a column of results"
            )
        (self.trait,) = wanted
        self._places["trait"] = columns.locate("trait", self.trait)
        batches = self._table.batches(list(self._places.values()))
        first = list(itertools.islice(batches, 1))
        self._first = first
        self._source = itertools.chain(first, batches)
        held = {field for batch in first for layout in self._layouts(batch) for field in layout.split(":")}
        if first and not held & {"LP", "ES", "EZ"}:
            raise InputError(f"{self.name} is a VCF, but not GWAS-VCF: its FORMAT has none of LP, ES and EZ")
        self.names = [*_FIXED, *(field for field in _FIELDS if field in held or not first)]

    def _text(self, batch: Batch, name: str) -> pl.Series:
        return batch.cells[self._places[name]].cast(pl.String).alias(name)

    def _layouts(self, batch: Batch) -> list[str]:
        return self._text(batch, "FORMAT").drop_nulls().unique().to_list()

    def head(self, rows: int) -> Batch:
        if not self._first:
            raise InputError(f"{self.name} has a header but no rows")
        (first,) = self._first
        cells = {k: column.head(rows) for k, column in first.cells.items()}
        short = Batch(cells, first.places._replace(lines=first.places.lines[:rows]))
        return next(self._unpacked([short], range(len(self.names))))

    def _batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        return self._unpacked(self._source, columns)

    def _unpacked(self, batches: Iterable[Batch], columns: Sequence[int]) -> Iterator[Batch]:
        for batch in batches:
            frame = pl.DataFrame([self._text(batch, name) for name in self._places])
            frame = frame.with_columns(pl.col("trait").str.split(":"))
            extra = frame["trait"].list.len() > frame["FORMAT"].str.count_matches(":", literal=True) + 1
            if extra.any():
                raise InputError(
                    f"{batch.where(extra.arg_true()[0])}: there are more values than FORMAT names"
                )
            layouts = {layout: layout.split(":") for layout in self._layouts(batch)}
            unpacked = frame.select(_unpack(self.names[k], layouts).alias(str(k)) for k in columns)
            yield dataclasses.replace(batch, cells=dict(zip(columns, unpacked, strict=True)))

    def notes(self) -> list[str]:
        return self._table.notes()


def _unpack(name: str, layouts: Mapping[str, list[str]]) -> pl.Expr:
    if name == "ID":
        choices = [pl.col("ID"), pl.col("INFO").str.extract(r"(?:^|;)RSID=([^;]+)"), _field("ID", layouts)]
        return pl.coalesce(*(choice.replace(".", None) for choice in choices), pl.col("ID"))
    return pl.col(name) if name in _FIXED else _field(name, layouts)


def _field(name: str, layouts: Mapping[str, list[str]]) -> pl.Expr:
    """A FORMAT field. It is null where a row's FORMAT lacks it, or the row leaves off its last values."""
    places = {layout: fields.index(name) for layout, fields in layouts.items() if name in fields}
    if not places:
        return pl.lit(None, dtype=pl.String)
    beyond = 1 << 30
    place = pl.col("FORMAT").replace_strict(places, default=beyond, return_dtype=pl.Int64).fill_null(beyond)
    return pl.col("trait").list.get(place, null_on_oob=True)
