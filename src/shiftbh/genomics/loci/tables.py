"""variants.tsv, loci.tsv and loci.bed."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from shiftbh._types import Floats, Indices, Mask
from shiftbh.genomics.loci.findings import StudyLoci
from shiftbh.genomics.places import take_rows
from shiftbh.io.sumstats import Sumstats, signed_z
from shiftbh.plot.genome import GENOME_WIDE

_EVIDENCE = ("effect_allele", "other_allele", "z", "p", "neg_log10_p")


def variant_table(
    table: pl.DataFrame,
    tested: Mask,
    barred: Mapping[str, Mask | None],
    loci: StudyLoci,
    *,
    with_trait: bool,
    weights: Floats | None,
) -> pl.DataFrame:
    """`barred` has the tested rows that cannot be in a locus, under each reason."""
    locus, rejected = np.zeros(table.height, dtype=np.int64), np.zeros(table.height, dtype=np.bool_)
    locus[loci.found.members.rows] = loci.found.locus
    rejected[loci.rejected] = True
    reason = pl.col("reason")
    for why, marked in barred.items():
        if marked is not None and marked.any():
            reason = pl.when(pl.Series(marked)).then(pl.lit(why)).otherwise(reason)
    optional = {}
    if with_trait:
        optional["trait"] = pl.col("trait")
    if weights is not None:
        optional["weight"] = pl.when(pl.Series(tested)).then(pl.Series(weights))
    return table.with_columns(signed_z(table)).select(
        "id",
        "chrom",
        "pos",
        *_EVIDENCE,
        rejected=pl.Series(rejected),
        tested=pl.Series(tested),
        reason=reason,
        locus=pl.when(pl.Series(locus > 0)).then(pl.Series(locus)),
        **optional,
    )


def locus_table(
    study: Sumstats, variants: pl.DataFrame, loci: StudyLoci, positions: Indices, *, distinct: bool
) -> pl.DataFrame:
    """One row for each locus, strongest first."""
    found = loci.found
    members = pl.DataFrame({"locus": found.locus, "pos": positions[found.members.rows]})
    extents = members.group_by("locus").agg(start=pl.min("pos"), end=pl.max("pos"), n=pl.len()).sort("locus")
    leads = take_rows(variants, found.leads)
    table = leads.select(
        "locus",
        pl.col("id").replace(".", None).alias("lead_id"),
        "chrom",
        "pos",
        *_EVIDENCE,
        start=extents["start"],
        end=extents["end"],
        n_variants=extents["n"].cast(pl.Int64),
        genome_wide=pl.col("p") < GENOME_WIDE,
        run=pl.Series(loci.run).replace(0, None),
        adjusted=pl.Series(loci.adjusted),
    )
    if not distinct:
        table = table.with_columns(shoulder=pl.Series(loci.shoulder))
    table = table.with_columns(leads[name] for name in ("trait", "weight") if name in leads.columns)
    if study.reported is not None:
        table = table.with_columns(_with_whole_n(take_rows(study.reported, found.leads)))
    return table


def _with_whole_n(reported: pl.DataFrame) -> pl.DataFrame:
    """A number of people is written as 5000, not 5000.0. An effective sample size keeps its decimals."""
    if "n" in reported.columns and ((reported["n"] % 1 == 0) & (reported["n"].abs() < 2**53)).all():
        return reported.cast({"n": pl.Int64})
    return reported


def as_bed(loci: pl.DataFrame) -> str:
    """BED counts from 0 and leaves out the end. It is sorted as bedtools wants, and no field has a space."""
    name = pl.format("locus{}", "locus") + ("_" + pl.col("lead_id")).fill_null("")
    fields = loci.select("chrom", pl.col("start") - 1, "end", name.str.head(255).alias("name"))
    fields = fields.with_columns(pl.col(pl.String).str.replace_all(r"\s", "_")).sort("chrom", "start")
    return fields.write_csv(separator="\t", include_header=False, quote_style="never")
