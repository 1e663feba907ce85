"""Where each row of an association file lies, and whether it is tested."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shiftbh._display import counted
from shiftbh._messages import InputError, warn
from shiftbh._spelling import column_option, option, spelled
from shiftbh._types import Mask
from shiftbh.genomics.naming import chromosome_key, genome_order, parts_of_ids
from shiftbh.io.sumstats import Sumstats

NO_POSITION = "no position: counted, but cannot be in a locus"
RARE = "minor allele frequency below maf"
RARE_IN_A_GROUP = f"{RARE}: counted, but cannot be in a locus"
# PLINK gives a variant of unknown place the chromosome 0.
_UNPLACED = ("", ".", "0")


@dataclass(frozen=True, eq=False)
class Places:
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


def find_places(table: pl.DataFrame) -> Places:
    """Labels come in runs, so only the first of each run is looked at."""
    runs = table["chrom"].rle().struct.unnest()
    labels = runs["value"].drop_nulls().unique(maintain_order=True).to_list()
    keys = {label: chromosome_key(label) for label in labels}
    name_of = {keys[label]: label for label in reversed(labels) if keys[label] not in _UNPLACED}
    numbers = {key: number for number, key in enumerate(sorted(name_of, key=genome_order))}
    codes = runs["value"].replace_strict(
        labels, [numbers.get(keys[label], -1) for label in labels], default=-1, return_dtype=pl.Int32
    )
    chromosome = np.repeat(codes.to_numpy(), runs["len"].to_numpy())
    positions = table["pos"].fill_null(0).to_numpy()
    chromosome[positions <= 0] = -1
    return Places([name_of[key] for key in numbers], chromosome, positions)


def without_rare(study: Sumstats, maf: float) -> tuple[Sumstats, Mask | None]:
    """The study, with a reason for each row whose minor allele is rarer than `maf`.

    No row may leave the family because of its result. So those that are rare in one group stay in it, and are
    marked in the mask instead.
    """
    if not maf:
        return study, None
    name, frequency = study.places.name, pl.col("effect_allele_frequency")
    if not study.table["effect_allele_frequency"].count():
        raise InputError(
            f"{option('maf', f'{maf:g}')} needs allele frequencies, and {name} gives none; name their column "
            f"with {column_option(effect_allele_frequency='NAME')}, or leave out {option('maf')}"
        )
    # 1 − 0.9 is a little under 0.1.
    is_rare = pl.min_horizontal(frequency, 1 - frequency) < maf - 1e-15
    table, has_result = study.table, pl.col("reason").is_null()
    if unknown := table.select((frequency.is_null() & has_result).sum()).item():
        warn(f"{name} gives no allele frequency in {counted(unknown, 'row')}; those count as common")
    if (column := study.group_frequency) is None:
        reason = pl.coalesce("reason", pl.when(is_rare).then(pl.lit(RARE)))
        return replace(study, table=table.with_columns(reason=reason)), None
    barred = table.select((is_rare & has_result).fill_null(False)).to_series()
    if count := int(barred.sum()):
        study = replace(
            study, notes=(*study.notes, f"{count:,} below maf by {column} count, but cannot pass")
        )
        warn(
            f"{column} is the frequency in cases or in controls alone, which depends on a variant's result. "
            f"So the {counted(count, 'variant')} below {option('maf', f'{maf:g}')} cannot be in "
            "a locus, but still count among the tests. To leave them out, name a column of the whole "
            f"sample's frequencies with {column_option(effect_allele_frequency='NAME')}"
        )
    return study, barred.to_numpy()


def check_some_left(study: Sumstats, tested: Mask, places: Places) -> None:
    name = study.places.name
    if not tested.any():
        reasons = "; ".join(f"{count:,}: {text}" for text, count in count_reasons(study.table).items())
        advice = f"lower {option('maf')}" if RARE in reasons else "check the file and its columns"
        raise InputError(f"no variant of {name} is left to test ({reasons}); {advice}")
    if not (tested & (places.chromosome >= 0)).any():
        raise InputError(
            f"{name} gives no position for any variant with a result, and a chromosome or position of 0 is "
            f"unknown; name the right columns with {column_option(chrom='NAME', pos='NAME')}"
        )


def count_reasons(table: pl.DataFrame) -> dict[str, int]:
    """The commonest first."""
    counts = table["reason"].drop_nulls().value_counts()
    return dict(counts.sort("count", "reason", descending=[True, False]).iter_rows())
