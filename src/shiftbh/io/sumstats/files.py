"""A study in several files, read as one table."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from glob import escape, glob
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from shiftbh._messages import InputError, InputTypeError, warn
from shiftbh._spelling import type_name
from shiftbh.io.formats import key
from shiftbh.io.text.layout import Known
from shiftbh.io.text.numbers import quote
from shiftbh.io.text.source import FilePath, display_name, expanded
from shiftbh.io.text.tables import Batch, InputTable, Places, open_table

Study = FilePath | Sequence[FilePath] | pl.DataFrame

CHROMOSOME = "{chr}"
# No dots, so that part.{chr}.tsv passes over part.1.tophits.tsv.
_LABEL = r"[^./\\]+(?:\.\d+)?"
# A look at the first rows keeps their files open, since a pipe cannot be read twice.
_OPEN_AT_ONCE = 100
_BEST = 2000


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def input_paths(study: Any) -> list[FilePath]:
    """The files that a path, a list of paths or a pattern stands for. A data frame has none."""
    given = [study] if is_path(study) else study
    if not isinstance(given, list | tuple):
        return []
    if not given:
        raise InputError("the list of files is empty")
    if odd := [item for item in given if not is_path(item)]:
        raise InputTypeError(f"a list of files must hold their names, not {type_name(odd[0])}")
    paths = [path for item in given for path in _matches(item)]
    seen: dict[Any, FilePath] = {}
    for path in paths:
        if (real := path if path == "-" else expanded(path).resolve()) in seen:
            raise InputError(
                f"{display_name(seen[real])} is given twice, which would count its tests twice; give it once"
            )
        seen[real] = path
    return paths


def _matches(path: FilePath) -> list[FilePath]:
    pattern = os.fspath(path)
    if CHROMOSOME not in pattern or expanded(pattern).exists():
        return [path]
    first, *rest = parts = str(expanded(pattern)).split(CHROMOSOME)
    exact = re.compile(re.escape(first) + f"({_LABEL})" + r"(?:\1)".join(map(re.escape, rest)))
    names = glob("*".join(map(escape, parts)))  # noqa: PTH207
    labels = {name: found[1] for name in names if (found := exact.fullmatch(name)) and Path(name).is_file()}
    if not labels:
        raise FileNotFoundError(f"no file matches {pattern}, with any chromosome in place of {CHROMOSOME}")
    return [*sorted(labels, key=lambda name: _in_natural_order(labels[name]))]


def _in_natural_order(label: str) -> list[tuple[bool, int, str]]:
    parts = re.findall(r"[0-9]+|[^0-9]+", label)
    return [(False, int(part), part) if part[0] in "0123456789" else (True, 0, part) for part in parts]


def study_name(study: FilePath | Sequence[FilePath]) -> str:
    names = [display_name(path) for path in (study if isinstance(study, list | tuple) else [study])]  # type: ignore[arg-type]
    return " + ".join(names if len(names) <= 3 else [names[0], "...", names[-1]])


class JoinedPlaces(Places):
    """The places of rows from several files. `parts` has each file's, in order."""

    parts: Sequence[Places] = ()

    def where(self, row: int) -> str:
        ends = np.cumsum([len(part.lines) for part in self.parts])
        row = int(row) % int(ends[-1])
        index = int(np.searchsorted(ends, row, side="right"))
        return self.parts[index].where(row - int(ends[index]))


def joined_places(name: str, parts: Sequence[Places]) -> Places:
    lines = np.concatenate([part.lines for part in parts])
    if all(part.name == name for part in parts):
        return Places(name, lines, parts[0].unit)
    joined = JoinedPlaces(name, lines, parts[0].unit)
    joined.parts = parts
    return joined


def repeats_results(table: pl.DataFrame, places: Places) -> bool:
    """Whether the files overlap, as when {chr} also matches a list of top hits. The best rows show it."""
    if not isinstance(places, JoinedPlaces):
        return False
    keys = ["id", "chrom", "pos", "trait", "neg_log10_p"]
    best = table.select(keys).with_row_index().top_k(_BEST, by="neg_log10_p").drop_nulls("neg_log10_p")
    best = best.filter((pl.col("id") != ".") | (pl.col("pos") > 0))
    ends = np.cumsum([len(part.lines) for part in places.parts])
    names = pl.Series([part.name for part in places.parts])
    best = best.with_columns(file=names.gather(np.searchsorted(ends, best["index"], side="right")))
    twice = best.filter(pl.col("file").n_unique().over(keys) > 1).sort("neg_log10_p", *keys[:-1], "index")
    # Two traits can share a coarse p-value by chance, but not most of those in a file.
    share = twice["file"].value_counts().join(best["file"].value_counts(), on="file")
    if twice["neg_log10_p"].n_unique() < 3 or not (2 * share["count"] > share["count_right"]).any():
        return False
    warn(
        f"{places.where(twice['index'][-1])} repeats {places.where(twice['index'][-2])}, and other rows come "
        "twice too, so no guarantee holds; name only files that do not overlap"
    )
    return True


@contextmanager
def open_study(study: Study, known: Known) -> Iterator[InputTable]:
    paths = input_paths(study)
    if len(paths) <= 1:
        with open_table(paths[0] if paths else study, known) as table:  # type: ignore[arg-type]
            yield table
    else:
        with closing(_JoinedTable(study_name(study), paths, known)) as joined:  # type: ignore[arg-type]
            yield joined


class _JoinedTable(InputTable):
    """Files with the same columns, in any order. Each is opened when it is needed, and closed once read."""

    def __init__(self, name: str, paths: Sequence[FilePath], known: Known) -> None:
        self.name, self._paths, self._known = name, paths, known
        self._open: dict[int, tuple[InputTable, ExitStack]] = {}
        self._notes = {f"{len(paths):,} files were read as one study ({_differences(paths)})": None}
        first = self._table(0)
        self.names, self.has_header = first.names, first.has_header
        self.lacks_first_name = first.lacks_first_name

    def _table(self, index: int) -> InputTable:
        if index not in self._open:
            stack = ExitStack()
            self._open[index] = stack.enter_context(open_table(self._paths[index], self._known)), stack
        return self._open[index][0]

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1][1].close()

    def _own_places(self, table: InputTable) -> list[int]:
        """Where this file has each of the first file's columns."""
        own, wanted = _numbered(table.names), _numbered(self.names)
        if table.has_header != self.has_header or own.keys() != wanted.keys():
            lacked = [self.names[k] for name, k in wanted.items() if name not in own]
            extra = [table.names[k] for name, k in own.items() if name not in wanted]
            difference = f"lacks the column {quote(lacked[0])} of" if lacked else ""
            difference = difference or f"has the column {quote((extra or table.names)[0])}, unlike"
            raise InputError(
                f"{table.name} {difference} {display_name(self._paths[0])}; "
                "the files of one study need the same columns, in any order"
            )
        return [own[name] for name in wanted]

    def head(self, rows: int) -> Batch:
        heads: list[Batch] = []
        for index in range(min(len(self._paths), _OPEN_AT_ONCE)):
            if (left := rows - sum(map(len, heads))) > 0:
                own, head = self._own_places(self._table(index)), self._table(index).head(left)
                heads.append(replace(head, cells={k: head.cells[place] for k, place in enumerate(own)}))
        cells = {k: [head.cells[k] for head in heads] for k in range(len(self.names))}
        places = joined_places(self.name, [head.places for head in heads])
        return Batch({k: _stacked(parts) for k, parts in cells.items()}, places)

    def _batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        for index in range(len(self._paths)):
            table, is_empty = self._table(index), True
            own = self._own_places(table)
            for batch in table.batches([own[k] for k in columns], {own[k] for k in self._numeric}):
                is_empty = False
                yield replace(batch, cells={k: batch.cells[own[k]] for k in columns})
            if is_empty:
                warn(f"{table.name} has a header but no rows; check that its part of the study finished")
            self._notes |= dict.fromkeys(table.notes())
            self._open.pop(index)[1].close()

    def notes(self) -> list[str]:
        return list(self._notes)


def _differences(paths: Sequence[FilePath]) -> str:
    """What sets each name apart, so that a file which does not belong stands out."""
    parts = [re.split(r"(?<=[./\\_-])", display_name(path)) for path in paths]
    start = _shared(parts)
    end = _shared([own[start:][::-1] for own in parts])
    labels = ["".join(own[start : len(own) - end]).strip("._-") for own in parts]
    return ", ".join(labels if len(labels) <= 40 else [*labels[:20], "...", *labels[-20:]])


def _shared(lists: Sequence[list[str]]) -> int:
    """How many items all these lists start with."""
    return len(list(takewhile(lambda items: len(set(items)) == 1, zip(*lists, strict=False))))


def _stacked(parts: Sequence[pl.Series]) -> pl.Series:
    """Parquet gives numbers where a text file gives text."""
    is_mixed = len({part.dtype for part in parts}) > 1
    return pl.concat([part.cast(pl.String) if is_mixed else part for part in parts])


def _numbered(names: Sequence[str]) -> dict[tuple[str, int], int]:
    """Each column's place by its name, and by its turn among those of that name."""
    turns: Counter[str] = Counter()
    places = {}
    for place, name in enumerate(map(key, names)):
        places[name, turns[name]] = place
        turns[name] += 1
    return places
