"""The summary of a study's loci, as plain values that JSON can hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from shiftbh._types import Indices, Mask
from shiftbh.genomics.loci.findings import StudyLoci
from shiftbh.genomics.loci.rows import count_reasons
from shiftbh.genomics.places import take_rows
from shiftbh.loci.chromosomes import chromosome_key, may_be_human
from shiftbh.loci.regions import MHC
from shiftbh.plot.genome import GENOME_WIDE

_OF_A_VARIANT = ("id", "chrom", "pos", "p", "neg_log10_p", "trait")


def describe_loci(variants: pl.DataFrame, table: pl.DataFrame, loci: StudyLoci) -> dict[str, Any]:
    leads = loci.found.leads
    ends = _describe_variants(variants, leads[[0, -1]]) if len(leads) else [None, None]
    return {
        "n_rejected": len(loci.rejected),
        "n_loci": table.height,
        "n_genome_wide": table["genome_wide"].sum(),
        "threshold": loci.threshold,
        "strongest_lead": ends[0],
        "weakest_lead": ends[1],
        "genome_wide_not_passed": _describe_variants(variants, loci.missed),
        "n_runs": table["run"].drop_nulls().n_unique(),
        "n_loci_in_runs": table["run"].count(),
    }


def _describe_variants(variants: pl.DataFrame, rows: Indices) -> list[Any]:
    # Selecting columns first would copy each of them whole.
    return take_rows(variants, rows).select(name for name in _OF_A_VARIANT if name in variants).to_dicts()


def count_in_mhc(loci: pl.DataFrame, chromosomes: Sequence[str]) -> int | None:
    """The most leads that any one trait has in the MHC, or None if the genome is not a human's."""
    if not may_be_human(map(chromosome_key, chromosomes)):
        return None
    labels = [label for label in loci["chrom"].unique() if chromosome_key(label) == MHC.chrom]
    inside = loci.filter(pl.col("chrom").is_in(labels), pl.col("pos").is_between(MHC.start, MHC.end))
    if "trait" in inside.columns and inside.height:
        return int(inside["trait"].unique_counts().to_numpy().max())
    return inside.height


def describe_traits(variants: pl.DataFrame, loci: pl.DataFrame) -> list[dict[str, Any]]:
    """Every trait that was tested, with those that have the most loci first."""
    tested = variants.lazy().filter("tested").group_by("trait").agg(n_tested=pl.len()).collect()
    counts = dict(loci["trait"].value_counts().iter_rows())
    n_loci = pl.Series([counts.get(trait, 0) for trait in tested["trait"]])
    return tested.with_columns(n_loci=n_loci).sort("n_loci", "trait", descending=[True, False]).to_dicts()


def describe_rows(table: pl.DataFrame, tested: Mask, unplaced: Mask, d: int) -> dict[str, Any]:
    significant, given = (table["p"] < GENOME_WIDE).fill_null(False).to_numpy(), np.count_nonzero(tested)
    return {
        "n_untested": table.height - given,
        "n_untested_significant": np.count_nonzero(significant & ~tested),
        "untested": count_reasons(table),
        "n_unplaced": np.count_nonzero(unplaced),
        "n_unplaced_significant": np.count_nonzero(significant & unplaced),
        "n_absent": d - given,
    }
