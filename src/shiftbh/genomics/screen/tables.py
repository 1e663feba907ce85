"""What a screen shows: the table of every input row, the table of loci, and the points of its plots."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shiftbh._types import Indices
from shiftbh.genomics.matching import Alignment
from shiftbh.genomics.matching.status import REASONS, RowStatus
from shiftbh.genomics.naming import chromosome_key
from shiftbh.genomics.panel import Panel
from shiftbh.genomics.panel.sites import Sites, take, takes_all
from shiftbh.io.sumstats import signed_z
from shiftbh.plot.genome import Scan
from shiftbh.procedures.methods import find_method
from shiftbh.procedures.result import Result

_LABELLED_LOCI = 200
_USER_COLUMNS = ("id", "chrom", "pos", "effect_allele", "other_allele", "z", "p", "neg_log10_p")


@dataclass(frozen=True, eq=False)
class Findings:
    """What was found about the tested variants, in panel order."""

    rows: Indices  # in the association file
    sites: Sites
    result: Result
    sign_conflicts: Indices
    leads: Indices  # the lead variant of each locus, strongest first
    locus: Indices  # of each discovery, from 1


def _spread(name: str, values: NDArray[Any], rows: Indices, height: int) -> pl.Series:
    """A column that holds `values` in `rows`, and is null elsewhere."""
    if takes_all(rows, height):
        return pl.Series(name, values)
    full, held = np.zeros(height, dtype=values.dtype), np.zeros(height, dtype=np.bool_)
    full[rows], held[rows] = values, True
    return pl.Series(name, full).set(pl.Series(~held), None)


def variant_table(table: pl.DataFrame, panel: Panel, alignment: Alignment, found: Findings) -> pl.DataFrame:
    matches = alignment.matches
    height, discoveries = table.height, found.rows[found.result.rejected]
    rejected = np.zeros(height, dtype=np.bool_)
    rejected[discoveries] = True
    reason = table["reason"]
    if np.any(matches.status > int(RowStatus.NO_RESULT)):
        reasons = pl.Series([REASONS.get(status) for status in RowStatus], dtype=pl.String)
        reason = reason.fill_null(reasons.gather(matches.status))
    panel_ids, variant = panel.variants["id"], pl.Series(matches.variant)
    if matches.variant.min() < 0 or not takes_all(matches.variant, len(panel_ids)):
        panel_ids = panel_ids.gather(variant.set(variant < 0, None))
    oriented = pl.Series(matches.oriented & matches.tested)
    columns = [
        *(signed_z(table) if name == "z" else table[name] for name in _USER_COLUMNS),
        pl.Series("rejected", rejected),
        pl.Series("tested", matches.tested),
        reason,
        _spread("locus", found.locus, discoveries, height),
        panel_ids.alias("panel_id"),
        pl.Series("flipped", matches.flipped).set(~oriented, None),
        pl.Series("other_strand", matches.other_strand).set(~oriented, None),
        _spread("sign_conflicts", found.sign_conflicts, found.rows, height),
        alignment.unknown_ld,
    ]
    if found.result.adjusted is not None:
        # The methods that use windows had no adjusted p-values at first, and no column may change its place.
        place = len(columns) if find_method(found.result.method).uses_columns else len(_USER_COLUMNS)
        columns.insert(place, _spread("adjusted", found.result.adjusted, found.rows, height))
    return pl.DataFrame(columns)


def chromosome_labels(table: pl.DataFrame, panel: Panel, found: Findings) -> list[str]:
    """What the study calls each of the panel's chromosomes, if it places the first tested variant there."""
    labels = list(panel.chromosome_names)
    firsts = np.array([whole.start for whole in found.sites.chromosomes()])
    for number, own in zip(
        found.sites[firsts].chromosome, table["chrom"].gather(found.rows[firsts]), strict=True
    ):
        if own is not None and chromosome_key(own) != "0":
            labels[number] = own
    return labels


def locus_table(variants: pl.DataFrame, labels: list[str], found: Findings) -> pl.DataFrame:
    """One row for each locus, strongest first. Positions are the panel's."""
    members = pl.DataFrame({"locus": found.locus, "pos": found.sites[found.result.rejected].positions})
    extents = members.group_by("locus").agg(start=pl.min("pos"), end=pl.max("pos"), n=pl.len()).sort("locus")
    leads = found.sites[found.leads]
    # To gather rows of a frame, polars would first copy each column into one piece.
    rows = found.rows[found.leads]
    chosen = [variants[name].gather(rows) for name in ("locus", "panel_id", *_USER_COLUMNS)]
    return pl.DataFrame(chosen).select(
        "locus",
        pl.coalesce(pl.when(pl.col("id") != ".").then("id"), "panel_id").alias("lead_id"),
        pl.Series("chrom", labels, dtype=pl.String).gather(leads.chromosome),
        pl.Series("pos", leads.positions),
        *_USER_COLUMNS[3:],
        start=extents["start"],
        end=extents["end"],
        n_variants=extents["n"].cast(pl.Int64),
    )


def genome_scan(
    variants: pl.DataFrame, loci: pl.DataFrame, labels: list[str], found: Findings, title: str
) -> Scan:
    """With the panel's positions, which every tested variant has."""
    result = found.result
    return Scan(
        title=title,
        names=labels,
        chromosome=found.sites.chromosome,
        positions=found.sites.positions,
        neg_log10_p=take(variants["neg_log10_p"].to_numpy(), found.rows),
        rejected=result.rejected,
        leads=found.leads,
        lead_ids=loci["lead_id"].head(_LABELLED_LOCI).to_list(),
    )
