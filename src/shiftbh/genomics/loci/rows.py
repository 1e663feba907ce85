"""Which rows of an association file are tested."""

from dataclasses import replace

import polars as pl

from shiftbh._display import counted
from shiftbh._messages import InputError, warn
from shiftbh._spelling import column_option, option
from shiftbh._types import Mask
from shiftbh.genomics.places import Coordinates
from shiftbh.io.sumstats import Sumstats

NO_POSITION = "no position: counted, but cannot be in a locus"
RARE = "minor allele frequency below maf"
RARE_IN_A_GROUP = f"{RARE}: counted, but cannot be in a locus"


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


def check_some_left(study: Sumstats, tested: Mask, places: Coordinates) -> None:
    name = study.places.name
    if not tested.any():
        reasons = "; ".join(f"{count:,}: {text}" for text, count in count_reasons(study.table).items())
        advice = f"lower {option('maf')}" if RARE in reasons else "check the file and its columns"
        raise InputError(f"no {study.kind} of {name} is left to test ({reasons}); {advice}")
    if not (tested & (places.chromosome >= 0)).any():
        raise InputError(
            f"{name} gives no position for any {study.kind} with a result, and a chromosome or position of 0 "
            f"is unknown; name the right columns with {column_option(chrom='NAME', pos='NAME')}"
        )


def count_reasons(table: pl.DataFrame) -> dict[str, int]:
    """The commonest first."""
    counts = table["reason"].drop_nulls().value_counts()
    return dict(counts.sort("count", "reason", descending=[True, False]).iter_rows())
