"""Reads a column of a sample sheet as numbers or as labels."""

import re
import shlex
from collections import Counter
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import polars as pl

from shiftbh._messages import InputError, warn
from shiftbh._spelling import spelled
from shiftbh._types import Floats, Indices, Labels, Mask
from shiftbh.features.inputs import headers
from shiftbh.features.inputs.grid import are_words
from shiftbh.features.inputs.headers import listed
from shiftbh.features.inputs.names import as_read_csv
from shiftbh.features.inputs.sheet import VARIABLE, Column, SampleSheet
from shiftbh.io.text.numbers import NumberReader, quote

_DECLARED = re.compile(r"(factor|numeric)\((.*)\)", re.DOTALL)


@dataclass(frozen=True, eq=False)
class Variable:
    """`values` are numbers, or places in `levels`. NaN is missing."""

    name: str
    values: Floats
    levels: Labels | None = None
    is_coded: bool = False  # its labels are numbers

    @property
    def label(self) -> str:
        return self.name if self.name == VARIABLE else quote(self.name)

    def among(self, kept: Mask) -> "Variable":
        """Levels that none of these samples has are dropped."""
        if self.levels is None:
            return Variable(self.name, self.values[kept])
        used, values = np.unique(self.values[kept], return_inverse=True)
        levels = tuple(self.levels[int(k)] for k in used)
        return Variable(self.name, values.astype(np.float64), levels, self.is_coded)

    def indicators(self) -> Floats:
        assert self.levels is not None
        return np.equal.outer(self.values, np.arange(len(self.levels))).astype(np.float64)


def bare_name(term: str) -> str:
    """`batch`, from `factor(batch)`."""
    declared = _DECLARED.fullmatch(term)
    return declared[2] if declared else term


def find_column(sheet: SampleSheet, name: str) -> Column:
    found = [column for column in sheet.columns if column.name == name]
    found = found or [column for column in sheet.columns if column.name == as_read_csv(name)]
    if len(found) > 1:
        raise InputError(f"{sheet.name} has {len(found)} columns named {quote(name)}; rename all but one")
    if not found:
        raise InputError(
            f"{sheet.name} has no column {quote(name)}; its columns are {listed(sheet.headers, 20) or 'none'}"
        )
    return found[0]


def read_variable(sheet: SampleSheet, term: str, rows: Indices, kind: str | None = None) -> Variable:
    """The column that `term` names, in these rows. `factor(name)` and `numeric(name)` settle its kind."""
    if term not in sheet.headers and (declared := _DECLARED.fullmatch(term)):
        kind, term = declared[1], declared[2]
    column = find_column(sheet, term)
    cells = pl.Series([column.cells[row] for row in rows], dtype=pl.String)
    words = are_words(cells)
    if kind == "factor" or (kind is None and column.categories is not None):
        return _labels(column, cells)
    if kind is None and words.any():
        _check_labels(sheet, column, cells, words, rows)
        return _labels(column, cells)
    reader = NumberReader(f"the column {quote(column.name)}")
    values = reader.read(cells, lambda k: sheet.where(rows[k]))
    reader.refuse(np.isinf(values), cells, lambda k: sheet.where(rows[k]), "it must be finite")
    if kind is None and (np.isnan(values) & cells.is_not_null().to_numpy()).any() and _is_few(values):
        return _labels(column, cells)  # "none" beside a dose or two is a level, and not a gap
    if kind is None and _are_codes(column.name, values):
        return _labels(column, cells)
    return Variable(column.name, values)


def _is_few(values: Floats) -> bool:
    return len(np.unique(values[~np.isnan(values)])) <= 2


def _labels(column: Column, cells: pl.Series) -> Variable:
    seen = cells.drop_nulls().unique().to_list()
    numbers = pl.Series(seen, dtype=pl.String).cast(pl.Float64, strict=False)
    is_coded = not numbers.has_nulls()
    if column.categories is not None:
        levels = column.categories
    elif is_coded:
        levels = tuple(label for _, label in sorted(zip(numbers, seen, strict=True)))
    else:
        levels = tuple(sorted(seen, key=lambda label: (label.casefold(), label)))
    places = {label: float(k) for k, label in enumerate(levels)}
    return Variable(column.name, np.array([places.get(cell, np.nan) for cell in cells]), levels, is_coded)


def _declaring(kind: str, name: str) -> str:
    if name == VARIABLE:
        return spelled(f'test="{kind}()"')
    return spelled(f'"{kind}({name})"', shell=shlex.quote(f"{kind}({name})"))


def _check_labels(
    sheet: SampleSheet, column: Column, cells: pl.Series, words: pl.Series, rows: Indices
) -> None:
    """One slip must not turn a number into a factor, or one group into two."""
    name = column.name
    n_numbers = cells.filter(~words).drop_nulls().n_unique()
    if n_numbers > max(3, 2 * cells.filter(words).n_unique()) and not headers.holds_labels(name):
        first = int(words.arg_true()[0])
        raise InputError(
            f"{sheet.where(rows[first])}: {quote(name)} holds {quote(cells[first])} among numbers; write a "
            f"number or NA there, or if the column holds labels, give it as {_declaring('factor', name)}"
        )
    spellings: dict[str, str] = {}
    for label in cells.drop_nulls().unique(maintain_order=True):
        other = spellings.setdefault(" ".join(normalize("NFKC", label).casefold().split()), label)
        if other != label:
            raise InputError(
                f"in {sheet.name}, {quote(name)} holds both {quote(other)} and {quote(label)}; spell each "
                f"level one way, or if they do differ, give the column as {_declaring('factor', name)}"
            )
    counts = Counter(cells.drop_nulls())
    lone = [label for label, count in counts.items() if count == 1]
    if len(lone) == 1 and len(counts) > 2 and counts.total() > 3 * len(counts):
        warn(
            f"in {sheet.name}, only one sample has {quote(lone[0])} as its {quote(name)}, and it counts as a "
            "level of its own; if that is a slip, correct it"
        )


def _are_codes(name: str, values: Floats) -> bool:
    """Whether the header shows whole numbers to be labels. If only the numbers suggest it, this warns."""
    counts = Counter(values[~np.isnan(values)].tolist())
    if not counts or not all(value.is_integer() for value in counts):
        return False
    if headers.holds_labels(name) and max(counts.values()) > 1:
        return True
    low, high = min(counts), max(counts)
    is_numbering = low in (0, 1) and high - low + 1 == len(counts) > 2 and min(counts.values()) > 1
    if is_numbering and not headers.holds_amounts(name):
        warn(
            f"{name if name == VARIABLE else quote(name)} holds only the numbers {low:g} to {high:g}, and is "
            f"fitted as a straight line; if they are labels, give it as {_declaring('factor', name)}, and if "
            f"they are amounts, as {_declaring('numeric', name)}"
        )
    return False
