"""What a table of results shows beside each row, but no test uses."""

from collections.abc import Mapping

import polars as pl

from shiftbh.io import formats
from shiftbh.io.formats import EFFECT_ROLES
from shiftbh.io.sumstats.columns import Columns, lenient_numbers
from shiftbh.io.text.tables import Batch

_OTHER_SIZES = "ntotal totaln totalsamplesize nsamples nobs"


def find_reported(columns: Columns, entries: Mapping[str, str], chosen: Mapping[str, str]) -> dict[str, int]:
    """The place of the effect, its standard error, the frequency and the sample size, where there is one."""
    places = {role: columns.places[role] for role in (*EFFECT_ROLES, "se") if columns.has(role)}
    if not places.keys() & set(EFFECT_ROLES):
        places = {}
    frequency = "effect_allele_frequency"
    if chosen.get(frequency) != "":
        own = _first_numeric(columns, entries[frequency], 1)
        either = _first_numeric(columns, formats.FREQUENCIES, 1) if own is None else own
        allele = columns.keys[columns.places["effect_allele"]] if columns.has("effect_allele") else None
        if frequency in chosen:
            places[frequency] = columns.places[frequency]
        elif own is not None and allele in entries["effect_allele"].split():
            places[frequency] = own
        elif either is not None:
            places["allele_frequency"] = either
    size = columns.places.get("n")
    if size is None and "n" not in chosen:
        size = _first_numeric(columns, _OTHER_SIZES, float("inf"))
    if size is not None and columns.head_numbers(size) is not None:
        places["n"] = size
    return places


def _first_numeric(columns: Columns, names: str, most: float) -> int | None:
    for name in names.split():
        cells = columns.head_numbers(columns.keys.index(name)) if name in columns.keys else None
        if cells is not None and not (cells > most).any():
            return columns.keys.index(name)
    return None


def read_reported(batch: Batch, places: dict[str, int]) -> pl.DataFrame:
    """A cell that is no number is null, since it is not worth stopping a run for."""
    return pl.DataFrame({name: lenient_numbers(batch.cells[place]) for name, place in places.items()})
