"""Works out which way a matrix lies, and which row of the sample sheet describes each of its samples."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shiftbh._display import counted
from shiftbh._messages import InputError, position, warn
from shiftbh._spelling import spelled
from shiftbh._types import Indices, Labels
from shiftbh.correlation.convert import is_sparse
from shiftbh.features.inputs import headers
from shiftbh.features.inputs.grid import Grid, Side, are_words
from shiftbh.features.inputs.headers import listed
from shiftbh.features.inputs.names import Match, match_names, near_miss
from shiftbh.features.inputs.sheet import SampleSheet
from shiftbh.io.text.numbers import is_number, quote

_OTHER: dict[Side, Side] = {"rows": "columns", "columns": "rows"}
# featureCounts' own run to thousands of characters, and are not worth carrying to the output.
_COORDINATES = headers.FEATURE_COUNTS[1:]


@dataclass(frozen=True, eq=False)
class Aligned:
    """`values` is features by samples, and its column `columns[k]` is the sheet's row `sheet_rows[k]`."""

    values: Any
    columns: Indices
    sheet_rows: Indices
    sample_names: list[str]
    ids: Labels | None
    index: Any
    annotations: dict[str, list[str]]
    features_in: Side
    matched_by: str
    left_out: list[str]
    notes: list[str]


class _Axis(NamedTuple):
    """The samples, if the features are in `features_in`."""

    features_in: Side
    places: Indices
    names: list[str] | None


class _Key(NamedTuple):
    """Something in the sheet that may hold the names of the samples."""

    label: str
    cells: Sequence[str | None]
    is_certain: bool  # it is there to name them


class _Pairing(NamedTuple):
    axis: _Axis
    key: _Key
    match: Match

    @property
    def size(self) -> int:
        return len(self.match.pairs) + len(self.match.repeated)


def align(
    grid: Grid, sheet: SampleSheet | None, features_in: object, modelled: Collection[str], is_own: bool
) -> Aligned:
    """`modelled` are the sheet's columns that the model uses. A sheet that `is_own` came with the matrix."""
    sides = _possible_sides(grid, features_in)
    keys = [] if sheet is None or is_own else list(_keys(sheet, modelled))
    known = {cell for key in keys for cell in key.cells if cell}
    axes = [_axis(grid, side, known) for side in sides]
    left_out: list[str] = []
    notes: list[str] = []
    if sheet is not None and (pairing := _by_name(grid, sheet, axes, keys)):
        axis = pairing.axis
        left_out = _check_leftovers(grid, sheet, pairing, notes)
        chosen, rows = (np.array(part) for part in zip(*sorted(pairing.match.pairs.items()), strict=True))
        matched_by = ", ".join([f"by name, with {pairing.key.label}", *pairing.match.allowances])
    else:
        axis = _by_length(grid, sheet, axes)
        chosen = rows = np.arange(len(axis.places))
        matched_by = "" if sheet is None or is_own else "by position"
        if sheet is not None and not is_own:
            _check_unnamed(grid, sheet, axis, keys)
    names = [axis.names[k] if axis.names else str(position(k)) for k in chosen]
    if axis.features_in == "rows":
        values, ids, index, annotations = _features_in_rows(grid, axis, notes)
    else:
        (values, ids, index), annotations = _features_in_columns(grid, modelled, notes), {}
    if is_sparse(values):
        values = values.tocsr()
    return Aligned(
        values,
        axis.places[chosen],
        rows,
        names,
        ids,
        index,
        annotations,
        axis.features_in,
        matched_by,
        left_out,
        notes,
    )


def _lying(side: Side) -> str:
    return spelled(f'features_in="{side}"', shell=f"--features-in {side}")


def _possible_sides(grid: Grid, features_in: object) -> list[Side]:
    if features_in is not None and (not isinstance(features_in, str) or features_in not in _OTHER):
        raise InputError(f'features_in must be "rows" or "columns", not {features_in!r}')
    if features_in and grid.features_in and features_in != grid.features_in:
        raise InputError(
            f"{grid.name} ({grid.format}) always has its features in {grid.features_in}; "
            f"leave out {_lying(_OTHER[grid.features_in])}"
        )
    settled = features_in or grid.features_in
    return [side for side in _OTHER if settled in (None, side)]


def _axis(grid: Grid, features_in: Side, known: Collection[str]) -> _Axis:
    if features_in == "columns":
        return _Axis(features_in, np.arange(grid.values.shape[0]), list(grid.rows) if grid.rows else None)
    is_sample = np.ones(grid.values.shape[1], dtype=bool)
    is_sample[[k for k in grid.texts if k not in grid.faults]] = False
    if grid.columns is None:
        return _Axis(features_in, np.flatnonzero(is_sample), None)
    if grid.format != "matrix":
        is_sample[[k for k in headers.annotation_columns(grid.columns) if grid.columns[k] not in known]] = (
            False
        )
    places = np.flatnonzero(is_sample)
    return _Axis(features_in, places, [grid.columns[k] for k in places])


def _keys(sheet: SampleSheet, modelled: Collection[str]) -> Iterator[_Key]:
    if sheet.index is not None:
        yield _Key(spelled("the index", r="the row names"), sheet.index, not sheet.index_counts)
    for k, column in enumerate(sheet.columns):
        cells = [cell for cell in column.cells if cell]
        if column.name in modelled and len(set(cells)) < len(cells):
            continue
        is_text = not all(map(is_number, cells))
        is_distinct = len(set(cells)) == len(sheet)
        is_headed = headers.names_samples(column.name) or (is_distinct and headers.names_rows(column.name))
        # pandas and R write their row numbers under an empty header.
        is_certain = (is_headed and (is_text or column.name != "")) or (k == 0 and is_text and is_distinct)
        if is_headed or (k == 0 and column.name not in modelled) or (is_text and is_distinct):
            label = f"the column {quote(column.name)}" if column.name else "the row names"
            yield _Key(label, column.cells, is_certain)


def _by_name(grid: Grid, sheet: SampleSheet, axes: list[_Axis], keys: list[_Key]) -> _Pairing | None:
    """The names that agree on at least half of the samples of the smaller side, if any do."""
    found = []
    for axis in axes:
        names = axis.names or ()
        # Spelling each of half a million names is slow, and a matrix has far fewer samples than that.
        if len(names) > 100 * len(sheet) and len(axes) == 2:
            continue
        options = [_Pairing(axis, key, match_names(names, key.cells)) for key in keys]
        best = max(options, key=lambda option: (option.size, option.key.is_certain), default=None)
        if best and best.size and 2 * best.size >= min(len(names), len(sheet)):
            _refuse_rivals(sheet, best, options)
            found.append(best)
    if not found:
        return None
    shares = [pairing.size / len(pairing.axis.places) for pairing in found]
    best = found[int(np.argmax(shares))]
    # Features that are numbered can match samples that are numbered.
    other_fits = any(axis is not best.axis and len(axis.places) == len(sheet) for axis in axes)
    if (len(found) == 2 and shares[0] == shares[1]) or (other_fits and max(shares) < 0.5):
        if len(found) == 1 and all(is_number(best.key.cells[row] or "") for row in best.match.pairs.values()):
            return None
        raise _ask(grid, f"the names in {sheet.name} do not settle it")
    if best.match.repeated:
        raise InputError(
            f"more than one sample is named {listed(dict.fromkeys(best.match.repeated))}, in {grid.name} or "
            f"in {sheet.name}; give each sample one name of its own, and one row in the sheet"
        )
    return best


def _refuse_rivals(sheet: SampleSheet, best: _Pairing, options: list[_Pairing]) -> None:
    for other in options:
        is_as_good = (other.size, other.key.is_certain) == (best.size, best.key.is_certain)
        if is_as_good and not other.match.repeated and other.match.pairs != best.match.pairs:
            raise InputError(
                f"in {sheet.name}, both {best.key.label} and {other.key.label} hold the names of the "
                "samples, in different orders; remove the one that is wrong"
            )


def _check_leftovers(grid: Grid, sheet: SampleSheet, pairing: _Pairing, notes: list[str]) -> list[str]:
    """Returns the samples of the matrix that the sheet lacks."""
    pairs, used = pairing.match.pairs, set(pairing.match.pairs.values())
    extra = [name for k, name in enumerate(pairing.axis.names or ()) if k not in pairs]
    absent = [cell or "" for row, cell in enumerate(pairing.key.cells) if row not in used]
    if slip := near_miss(extra, absent):
        raise InputError(
            f"{grid.name} has the sample {quote(slip[0])}, but {sheet.name} has {quote(slip[1])}; "
            "spell its name the same way in both"
        )
    if pairing.axis.features_in == "rows" and grid.columns:
        for k, cells in grid.texts.items():
            if grid.columns[k] in absent and are_words(cells).any():
                word = cells.filter(are_words(cells))[0]
                raise InputError(
                    f"{grid.name}: the sample {quote(grid.columns[k])} holds {quote(word)}, which is not a "
                    "number; write numbers as in -1.5e-3, and a missing value as NA"
                )
    if extra:
        warn(
            f"{sheet.name} has no row for {counted(len(extra), 'sample')} of {grid.name}, left out of the "
            f"tests: {listed(extra)}"
        )
    if absent:
        warn(f"{grid.name} lacks {counted(len(absent), 'sample')} of {sheet.name}: {listed(absent)}")
        notes.append(f"{counted(len(absent), 'row')} of the sheet matched no sample: {listed(absent)}")
    return extra


def _by_length(grid: Grid, sheet: SampleSheet | None, axes: list[_Axis]) -> _Axis:
    fitting = [axis for axis in axes if sheet is None or len(axis.places) == len(sheet)]
    if len(fitting) == 1:
        return fitting[0]
    if not fitting:
        assert sheet is not None
        sizes = " and ".join(counted(len(axis.places), _OTHER[axis.features_in][:-1]) for axis in axes)
        shown = "".join(f"; its {_OTHER[a.features_in]} are {listed(a.names, 3)}" for a in axes if a.names)
        raise InputError(
            f"{sheet.name} describes {counted(len(sheet), 'sample')}, but {grid.name} has {sizes} of "
            f"numbers, and no names that match the sheet's{shown}. Give each sample the same name in both, "
            "or give the sheet one row for each sample, in the same order"
        )
    corner = grid.columns[grid.id_column] if grid.columns and grid.id_column is not None else ""
    if headers.names_features(corner) or headers.names_samples(corner):
        return fitting[0 if headers.names_features(corner) else 1]
    raise _ask(grid, "there is no sample sheet to tell" if sheet is None else "it has as many of each")


def _ask(grid: Grid, why: str) -> InputError:
    return InputError(
        f"are the features the rows or the columns of {grid.name}? Here {why}, so give {_lying('rows')} "
        f"or {_lying('columns')}"
    )


def _check_unnamed(grid: Grid, sheet: SampleSheet, axis: _Axis, keys: list[_Key]) -> None:
    """Matching by position is for samples that one side does not name."""
    key = next((key for key in keys if key.is_certain), None)
    # A first column that repeats holds groups, and not names.
    is_named = axis.names is not None and (axis.features_in == "rows" or len(set(axis.names)) == len(sheet))
    if key and is_named:
        raise InputError(
            f"the samples of {grid.name} are named {listed(axis.names or (), 3)}, but in {sheet.name}, "
            f"{key.label} has {listed([cell or '' for cell in key.cells], 3)}; give each sample the same "
            "name in both, or take the names out of the sheet to match the samples by position"
        )
    if key and grid.is_file and grid.format == "table":
        warn(f"{grid.name} does not name its samples, so they are taken to be in the order of {sheet.name}")
    numbers = [int(label) for label in sheet.index or ()] if sheet.index_counts else []
    if grid.format == "table" and numbers != sorted(numbers):
        warn(
            f"the rows of {sheet.name} have been reordered, and no names match them with {grid.name}; they "
            "are matched by position, so check that both are in the same order"
        )


def _features_in_rows(
    grid: Grid, axis: _Axis, notes: list[str]
) -> tuple[Any, Labels | None, Any, dict[str, list[str]]]:
    for k in set(grid.faults).intersection(axis.places.tolist()):
        raise InputError(grid.faults[k])
    others = sorted(set(range(grid.values.shape[1])) - {*axis.places.tolist(), grid.id_column})
    names = {k: grid.columns[k] if grid.columns else str(k + 1) for k in others}
    if others:
        notes.append(f"these columns describe the features, and are no samples: {listed(names.values(), 8)}")
    annotations = {
        name: grid.texts[k].fill_null("").to_list()
        for k, name in names.items()
        if k in grid.texts and name not in _COORDINATES
    }
    return grid.values, grid.rows, grid.indexes[0], annotations


def _features_in_columns(
    grid: Grid, modelled: Collection[str], notes: list[str]
) -> tuple[Any, Labels | None, Any]:
    names = grid.columns
    in_model = [k for k, name in enumerate(names or ()) if name in modelled and grid.format == "table"]
    for k in sorted(set(grid.faults) - set(in_model)):
        raise InputError(grid.faults[k])
    others = sorted({*grid.texts, *in_model})
    if not others:
        return grid.values.T, names, grid.indexes[1]
    if described := [names[k] if names else k + 1 for k in others if k != grid.id_column]:
        notes.append(f"these columns describe the samples, and are no features: {listed(described, 8)}")
    kept = np.delete(np.arange(grid.values.shape[1]), others)
    if not len(kept):
        raise InputError(f"{grid.name} has no column of numbers besides those of the model")
    is_run = kept[-1] - kept[0] + 1 == len(kept)
    values = grid.values[:, kept[0] : kept[-1] + 1] if is_run else grid.values[:, kept]
    index = None if grid.indexes[1] is None else grid.indexes[1][kept]
    return values.T, tuple(names[k] for k in kept) if names else None, index
