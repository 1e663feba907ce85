"""A table's columns, and a look at their first cells."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NoReturn

import polars as pl

from shiftbh._messages import InputError
from shiftbh._spelling import column_option
from shiftbh._types import Floats
from shiftbh.io.formats import key
from shiftbh.io.text.numbers import MISSING, is_number, quote, respelled
from shiftbh.io.text.tables import Batch, InputTable

# What a column holds is judged on this many rows.
HEAD_ROWS = 2000


@dataclass
class Columns:
    """The position of the column that plays each role, and what the user should know of the choice.

    `doubts` holds keys of `DOUBTS`.
    """

    table: InputTable
    places: dict[str, int]
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        # PGC puts the number of controls in the name of their allele frequency.
        self.keys = [re.sub(r"^frqu\d+$", "frqu", key(name)) for name in self.table.names]

    def name(self, role: str) -> str:
        name = self.table.names[self.places[role]]
        return (name or "row names") if self.table.has_header else f"column {name}"

    def has(self, *roles: str) -> bool:
        return any(role in self.places for role in roles)

    def header(self, role: str) -> str:
        return self.table.names[self.places[role]]

    def unused(self) -> list[int]:
        taken = set(self.places.values())
        return [k for k in range(len(self.keys)) if k not in taken]

    def option(self, role: str, place: int) -> str:
        """The option that gives `role` to this column."""
        name = self.table.names[place]
        return column_option(**{role: name if name and self.table.names.count(name) == 1 else place + 1})

    @cached_property
    def _head(self) -> Batch:
        return self.table.head(HEAD_ROWS)

    def batches(
        self,
        numeric: Collection[str],
        all_columns: bool,
        also: Collection[int] = (),
        labels: Collection[int] = (),
    ) -> Iterator[Batch]:
        """The columns that have roles and `also` these numbers and these `labels`; or all.

        Roles that are not `numeric` need their text as written.
        """
        self._head  # noqa: B018  (it cannot be had later)
        places = self.places.items()
        texts = {k for role, k in places if role not in numeric} | set(labels)
        wanted = [*self.places.values(), *also, *labels]
        if all_columns:
            return self.table.first_and_all(range(len(self.keys)))[1]
        return self.table.first_and_all(wanted, set(wanted) - texts)[1]

    def as_written(self, batch: Batch) -> pl.DataFrame:
        """Every column, under the user's headers made unique."""
        named: dict[str, pl.Series] = {}
        for place, header in enumerate(self.table.names):
            name = (header or "row_names") if self.table.has_header else f"column_{header}"
            while name in named:
                name += f"_{place + 1}"
            named[name] = batch.cells[place]
        return pl.DataFrame(named)

    def where(self, row: int) -> str:
        return self._head.where(row)

    def head_text(self, place: int) -> pl.Series:
        """A column's first cells."""
        return as_text(self._head.cells[place])

    def first_text(self, place: int) -> list[str]:
        """A column's first few cells, if it holds text."""
        cells = self._head.cells[place]
        return cells.head(20).drop_nulls().to_list() if cells.dtype == pl.String else []

    def head_numbers(self, place: int) -> Floats | None:
        """The same as numbers, with NaN for odd cells; or None for a column of text."""
        return _as_numbers(self._head.cells[place])

    def printed(self, role: str) -> list[str] | None:
        """A role's first numbers as they were written. A data frame does not say."""
        cells = self._head.cells[self.places[role]]
        if cells.dtype != pl.String:
            return None
        return [text for text in _respelled(cells.head(100)).drop_nulls() if is_number(text)]

    def listing(self) -> str:
        names = self.table.names
        return ", ".join(map(quote, names[:30])) + (", ..." if len(names) > 30 else "")

    def locate(self, role: str, name: str) -> int:
        """The column that the user means: by its name, exactly or nearly, or else by its number."""
        names = self.table.names
        if not self.table.has_header and len(names) == 1:
            return 0
        for found in (_positions(names, name), _positions(self.keys, key(name) or name)):
            if len(found) > 1:
                self.refuse_ambiguous(role, found)
            if found:
                return found[0]
        if re.fullmatch(r"[0-9]{1,9}", name) and 1 <= int(name) <= len(names):
            return int(name) - 1
        raise InputError(
            f"{self.table.name} has no column {quote(name)} for the role {role}; it has {self.listing()}"
        )

    def recognise(self, role: str, entry: str) -> None:
        """Give `role` to the column that `entry` names, unless that has a role already."""
        taken = set(self.places.values())
        for group in map(str.split, entry.split("|")):
            found = [k for k, name in enumerate(self.keys) if name in group and k not in taken]
            if role == "id":  # the GWAS Catalog has rsid beside rs_id
                found = [k for k in found if self.table.names[k].lower() in group] or found
            if len(found) > 1:
                self.refuse_ambiguous(role, found)
            if found:
                self.places[role] = found[0]
                return

    def refuse_ambiguous(self, role: str, found: list[int]) -> NoReturn:
        names = [self.table.names[k] for k in found]
        raise InputError(
            f"{self.table.name} has more than one column that could be {role}: "
            + ", ".join(f"{quote(name)} (column {k + 1})" for name, k in zip(names[:10], found, strict=False))
            + f"; choose one, as in {self.option(role, found[0])}"
        )


def _positions(names: Sequence[str], name: str) -> list[int]:
    return [k for k, other in enumerate(names) if other == name]


def as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_float() and (cells == cells.floor()).all():  # pandas makes 22.0 of 22
        cells = cells.cast(pl.Int64, strict=False)
    return cells.cast(pl.String)


def _respelled(cells: pl.Series) -> pl.Series:
    return respelled(cells.str.strip_chars("<>≤≥= ").str.to_uppercase())


def lenient_numbers(cells: pl.Series) -> pl.Series:
    """Null for whatever is no number."""
    numbers = cells.cast(pl.Float64, strict=False)
    if numbers.null_count() > cells.null_count():
        odd = (numbers.is_null() & cells.is_not_null()).arg_true()
        numbers = numbers.scatter(odd, _respelled(cells.gather(odd)).cast(pl.Float64, strict=False))
    return numbers


def _as_numbers(cells: pl.Series) -> Floats | None:
    numbers = cells.cast(pl.Float64, strict=False)
    if numbers.null_count() > cells.null_count():
        text = _respelled(cells)
        numbers = text.cast(pl.Float64, strict=False)
        if (numbers.is_null() & ~text.is_in(MISSING)).sum() > numbers.count():
            return None
    return numbers.to_numpy(writable=True)
