"""Where each row of an association file lies."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shiftbh._messages import InputError
from shiftbh._spelling import column_option, spelled
from shiftbh._types import Indices
from shiftbh.genomics.naming import parts_of_ids
from shiftbh.io.sumstats import Sumstats
from shiftbh.loci.chromosomes import chromosome_key, key_of, number_chromosomes

# PLINK gives a variant of unknown place this chromosome.
_UNPLACED = "0"


@dataclass(frozen=True, eq=False)
class Coordinates:
    names: list[str]  # the user's labels, in the genome's order
    chromosome: NDArray[np.int32]  # an index into `names`, or −1 for a row without a position
    positions: NDArray[Any]


def with_positions(study: Sumstats) -> Sumstats:
    """The study, with positions from ids such as 1:123:A:G if it has no others."""
    table = study.table
    lacking = [role for role in ("chrom", "pos") if not table[role].count()]
    if not lacking:
        return study
    parts = parts_of_ids(table["id"])
    if parts["pos"].count() > table.height / 2 and _same_chromosomes(table["chrom"], parts["chrom"]):
        table = table.with_columns(parts[role] for role in lacking)
        return replace(study, table=table, notes=(*study.notes, f"{' and '.join(lacking)} came from the ids"))
    what = " and ".join({"chrom": "chromosomes", "pos": "positions"}[role] for role in lacking)
    raise InputError(
        f"{study.places.name} gives no {what}, which loci need. If it has them, name their columns with "
        f"{column_option(**dict.fromkeys(lacking, 'NAME'))}; otherwise add them, or match the ids to a panel "
        f"with {spelled('screen_gwas', shell='`shiftbh screen`')}, whose guarantee is for variants"
    )


def _same_chromosomes(given: pl.Series, in_ids: pl.Series) -> bool:
    """A marker's name, such as barley's 11_10003, may only look like a position."""
    pairs = pl.DataFrame({"given": given, "in_id": in_ids}).drop_nulls().group_by("given", "in_id").len()
    agreeing = sum(
        count for one, other, count in pairs.rows() if chromosome_key(one) == chromosome_key(other)
    )
    return 2 * agreeing >= pairs["len"].sum()


def find_places(table: pl.DataFrame) -> Coordinates:
    """Labels come in runs, so only the first of each run is looked at."""
    runs = table["chrom"].rle().struct.unnest()
    labels = runs["value"].drop_nulls().unique(maintain_order=True).to_list()
    keys = {label: key_of(label) for label in labels}
    name_of = {keys[label]: label for label in reversed(labels)}
    numbers = number_chromosomes(key for key in name_of if key != _UNPLACED)
    codes = runs["value"].replace_strict(
        labels, [numbers.get(keys[label] or "", -1) for label in labels], default=-1, return_dtype=pl.Int32
    )
    chromosome = np.repeat(codes.to_numpy(), runs["len"].to_numpy())
    positions = table["pos"].fill_null(0).to_numpy()
    chromosome[positions <= 0] = -1
    return Coordinates([name_of[key] for key in numbers], chromosome, positions)


def take_rows(frame: pl.DataFrame, rows: Indices) -> pl.DataFrame:
    """`frame[rows]` would first copy the whole frame into one piece."""
    distinct, order = np.unique(rows, return_inverse=True)
    wanted = np.zeros(frame.height, dtype=np.bool_)
    wanted[distinct] = True
    return frame.filter(pl.Series(wanted))[order]
