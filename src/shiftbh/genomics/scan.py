"""From a result's tables to what its figures show. A result that was stored, or sent from R, serves too."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from shiftbh._display import counted
from shiftbh._messages import InputError
from shiftbh._spelling import option
from shiftbh._types import Indices
from shiftbh.genomics.confounding import describe_lambda
from shiftbh.genomics.naming import chromosome_key
from shiftbh.genomics.places import Coordinates, find_places
from shiftbh.plot.scan import Scan

_LABELLED_LOCI = 200


def scan_of(
    variants: pl.DataFrame,
    loci: pl.DataFrame,
    summary: Mapping[str, Any],
    genes: pl.DataFrame | None = None,
    places: Coordinates | None = None,
) -> Scan:
    """`genes` is what `genes_near` gave. A caller that has the rows' `places` saves their search."""
    places = places or find_places(variants)
    tested, leads = variants["tested"].to_numpy(), _lead_rows(variants, loci)
    if not (tested & (places.chromosome >= 0)).any():
        raise InputError(
            "the association results have no positions of their own, so only the screen can draw them, from "
            f"its panel's: give it a folder with {option('out', 'FOLDER')}, or add positions to the results"
        )
    # A screen may place a lead by the panel alone.
    placed = places.chromosome[leads] >= 0
    if not placed.all():
        places = _with_leads_placed(places, leads, loci)
    columns = pl.DataFrame([variants[name] for name in ("neg_log10_p", "locus", "trait") if name in variants])
    kept: Any = slice(None)
    if not tested.all():
        kept, columns = tested, columns.filter(variants["tested"])
        leads = np.searchsorted(np.flatnonzero(tested), leads)
    has_traits = "trait" in loci and "trait" in columns
    unit, first = summary.get("unit") or "variant", loci.head(_LABELLED_LOCI)
    window = 1000 * summary["options"]["window_kb"]
    return Scan(
        title=title_of(summary, loci.height, "test" if has_traits else unit),
        names=places.names,
        chromosome=places.chromosome[kept],
        positions=places.positions[kept],
        neg_log10_p=columns["neg_log10_p"].to_numpy(),
        rejected=columns["locus"].is_not_null().to_numpy(),
        leads=leads,
        lead_ids=first["lead_id"].to_list(),
        threshold=summary.get("threshold"),
        weighted=bool(summary.get("weighted") or summary.get("prior")),
        n_tests=int(summary["n_tested"]) if summary["input"]["looks_filtered"] else None,
        unit=unit,
        lambda_gc=describe_lambda(summary),
        window=window,
        locus=columns["locus"],
        traits=columns["trait"] if has_traits else None,
        lead_genes=_near_genes(loci, window) if "nearest_gene" in loci and unit != "gene" else (),
        genes=None if genes is None else _numbered(genes, places.names),
    )


def _near_genes(loci: pl.DataFrame, window: float) -> list[str | None]:
    """A gene beyond the window would mislead as a locus's name."""
    return loci.select(pl.when(pl.col("gene_distance") <= window).then("nearest_gene")).to_series().to_list()


def title_of(summary: Mapping[str, Any], n_loci: int, unit: str) -> str:
    level, tests = f"at α = {summary['alpha']:g}", counted(int(summary["n_tested"]), unit)
    if summary.get("threshold") is None:
        found = counted(int(summary["n_rejected"]), "discovery", "discoveries")
        title = f"{summary['method']} {level}: {found} among {tests}"
    else:
        title = f"{counted(n_loci, 'locus', 'loci')} {level}, among {tests}"
    return f"{title}, with no guarantee" if summary["guarantee_status"] == "none" else title


def _lead_rows(variants: pl.DataFrame, loci: pl.DataFrame) -> Indices:
    """With weights a lead need not be its locus's strongest test, so it is found by what the table says."""
    numbers = variants["locus"]
    rows = numbers.is_not_null().arg_true()
    lead = numbers.gather(rows).cast(pl.Int64) - 1
    members = pl.DataFrame({"row": rows, "lead": lead}).with_columns(
        (variants[name].gather(rows).ne_missing(loci[name].gather(lead))).alias(name)
        for name in ("neg_log10_p", "pos")
    )
    best = members.sort("lead", "neg_log10_p", "pos", "row").unique("lead", keep="first", maintain_order=True)
    return best["row"].to_numpy().astype(np.int64)


def _with_leads_placed(places: Coordinates, leads: Indices, loci: pl.DataFrame) -> Coordinates:
    names, chromosome, positions = list(places.names), places.chromosome.copy(), places.positions.copy()
    for row, label, position in zip(leads, loci["chrom"], loci["pos"], strict=True):
        if chromosome[row] < 0:
            keys = [chromosome_key(name) for name in names]
            if chromosome_key(label) not in keys:
                names.append(label)
                keys.append(chromosome_key(label))
            chromosome[row], positions[row] = keys.index(chromosome_key(label)), position
    return Coordinates(names, chromosome, positions)


def _numbered(genes: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    numbers = {chromosome_key(name): number for number, name in enumerate(names)}
    chromosome = [numbers.get(chromosome_key(label), -1) for label in genes["chrom"]]
    return genes.select(pl.Series("chromosome", chromosome, pl.Int64), "start", "end", "name", "strand")
