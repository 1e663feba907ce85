"""Gathers what a table shows of how its rows were chosen, and of which chromosomes they cover."""

import itertools

import numpy as np
import polars as pl

from shiftbh._messages import warn
from shiftbh._selection import Selection, selection_in_table
from shiftbh._types import Floats
from shiftbh.io import formats
from shiftbh.io.sumstats.columns import Columns, as_text, lenient_numbers
from shiftbh.io.sumstats.files import JoinedPlaces
from shiftbh.io.text.tables import Batch, Places

_EFFECTS_PER_BATCH, _MOST_EFFECTS = 20_000, 100_000
_GROUPS = ("cluster", "group", "celltype", "contrast", "comparison")
_TESTS_PER_ROW = ("nvariants", "numvar", "numvars", "nvar", "nvarincis", "testsemt", "ntests", "numtests")
_ROWS_COMPARED = 50_000


class SelectionClues:
    """Reads the columns that no test uses, but that may show a selection."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        unused = {columns.keys[place]: place for place in reversed(columns.unused())}
        numeric = (k for name, k in unused.items() if formats.is_adjusted(name))
        self._adjusted = min((k for k in numeric if columns.head_numbers(k) is not None), default=None)
        self._group = next((unused[name] for name in _GROUPS if name in unused), None)
        self._chrom = next((unused[name] for name in ("chrom", "chr", "chromosome") if name in unused), None)
        self._adjusted_parts: list[pl.Series] = []
        self._effects: list[Floats] = []
        self._groups: set[str] = set()
        self._chromosomes: set[str] = set()

    @property
    def numeric_places(self) -> list[int]:
        return [] if self._adjusted is None else [self._adjusted]

    @property
    def text_places(self) -> list[int]:
        return [place for place in (self._group, self._chrom) if place is not None]

    def add(self, batch: Batch, effects: Floats | None, chrom: pl.Series | None) -> None:
        if self._adjusted is not None:
            self._adjusted_parts.append(lenient_numbers(batch.cells[self._adjusted]))
        if effects is not None:
            self._effects.append(effects[:: len(effects) // _EFFECTS_PER_BATCH or 1].copy())
        if self._group is not None:
            self._groups.update(as_text(batch.cells[self._group]).unique())
        if chrom is None and self._chrom is not None:
            chrom = batch.cells[self._chrom]
        if chrom is not None and len(chrom):
            # Most batches lie on one chromosome, and to check that is far quicker than to list the labels.
            is_one = chrom.eq_missing(chrom.head(1)).all()
            self._chromosomes.update(as_text(chrom.head(1) if is_one else chrom.unique()).drop_nulls())

    @property
    def chromosomes(self) -> tuple[str, ...]:
        return tuple(sorted(self._chromosomes))

    def judge(self, table: pl.DataFrame, places: Places) -> Selection | None:
        """The whole table, and then each of its files by itself."""
        p, adjusted = table["p"].to_numpy(), None
        tested = slice(None) if not table["p"].has_nulls() else ~np.isnan(p)
        if self._adjusted is not None:
            adjusted = (
                self._columns.table.names[self._adjusted],
                pl.concat(self._adjusted_parts).to_numpy()[tested],
            )
        effects = None
        if self._effects:
            step = sum(map(len, self._effects)) // _MOST_EFFECTS or 1
            effects = np.concatenate([part[::step] for part in self._effects])
        found = selection_in_table(p[tested], effects, adjusted, max(len(self._groups), 1))
        if found is not None or not isinstance(places, JoinedPlaces):
            return found
        start = 0
        for name, parts in itertools.groupby(places.parts, lambda part: part.name):
            own = p[start : (start := start + sum(len(part.lines) for part in parts))]
            if found := selection_in_table(own[~np.isnan(own)]):
                return Selection(f"in {name}, {found.evidence}")
        return None


def is_best_of_many(columns: Columns, p: Floats) -> str | None:
    """The column that counts each row's tests, if the first p-values look like the smallest of that many."""
    for place in columns.unused():
        counts = columns.head_numbers(place) if columns.keys[place] in _TESTS_PER_ROW else None
        if counts is None:
            continue
        size = min(len(counts), len(p))
        known = (counts[:size] >= 5) & ~np.isnan(p[:size])
        own, counts = p[:size][known], counts[:size][known]
        if len(own) >= 20 and np.mean(own > 0.5) < 0.05 and np.median(own * counts) > 0.05:
            return columns.table.names[place]
    return None


def warn_of_duplicates(table: pl.DataFrame, places: Places) -> None:
    """Of a long table only the rows with the smallest p-values are compared."""
    if not (table["id"].count() or table["pos"].count()):
        return
    # Two files may hold two traits, whose larger p-values can be equal by chance.
    largest = 0.01 if isinstance(places, JoinedPlaces) else 1
    rows = table.lazy().with_row_index().filter(pl.col("p") <= _ROWS_COMPARED / 10 / table.height)
    if table.height <= _ROWS_COMPARED:
        rows = table.lazy().with_row_index().drop_nulls("p")
    rows = rows.head(_ROWS_COMPARED).filter(
        (pl.col("id") != ".") | (pl.col("pos") > 0), pl.col("p") < largest
    )
    same = ["id", "chrom", "pos", "effect_allele", "other_allele", "trait", "z"]
    compared = rows.select("index", *same).collect()
    repeats = compared.filter(~pl.struct(same).is_first_distinct())
    # Among many variants, a few indels come twice and differ only in columns that are not read.
    if repeats.height > compared.height / 2000:
        warn(
            f"{places.where(repeats['index'][0])} repeats an earlier row's name and result exactly, as at "
            f"least {repeats.height:,} in all do. Each counts as a test, and may be counted as a discovery "
            "twice; remove the repeats, unless they are separate tests"
        )
