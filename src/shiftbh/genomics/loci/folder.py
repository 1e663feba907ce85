"""The files that a search for loci writes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from shiftbh._display import counted
from shiftbh.genomics.confounding import describe_lambda
from shiftbh.genomics.loci import report
from shiftbh.genomics.loci.tables import as_bed
from shiftbh.genomics.places import Coordinates
from shiftbh.genomics.screen import ScreenResult
from shiftbh.io.output import FilePath
from shiftbh.plot import genome
from shiftbh.report.folder import check_folder, write_folder

TABLES = ("loci.tsv", "loci.bed", "variants.tsv")
FIGURES = ("manhattan.png", "qq.png")


def check(folder: Path, inputs: Sequence[FilePath]) -> None:
    check_folder(folder, inputs, (*TABLES, *FIGURES))


def write(
    folder: Path, inputs: Sequence[FilePath], result: ScreenResult, places: Coordinates, workers: int | None
) -> None:
    scan = _scan(result, places)
    write_folder(
        folder,
        inputs,
        tables={"variants.tsv": result.variants, "loci.tsv": result.loci, "loci.bed": as_bed(result.loci)},
        figures={
            "manhattan.png": lambda path: genome.manhattan(scan).save(path),
            "qq.png": lambda path: genome.qq(scan, describe_lambda(result.summary)).save(path),
        },
        summary=result.summary,
        report=report.build(result.summary, result.loci),
        workers=workers,
    )


def _scan(result: ScreenResult, places: Coordinates) -> genome.Scan:
    summary, variants = result.summary, result.variants
    tested, locus = variants["tested"].to_numpy(), variants["locus"].fill_null(0).to_numpy()
    kept = slice(None) if tested.all() else tested
    neg_log10_p, members = variants["neg_log10_p"].to_numpy()[kept], np.flatnonzero(locus[kept])
    members = members[np.argsort(-neg_log10_p[members], kind="stable")]
    title = f"{counted(summary['n_loci'], 'locus', 'loci')} at α = {summary['alpha']:g}, among "
    title += counted(summary["n_tested"], summary["unit"])
    if summary["guarantee_status"] == "none":
        title += ", with no guarantee"
    return genome.Scan(
        title=title,
        names=places.names,
        chromosome=places.chromosome[kept],
        positions=places.positions[kept],
        neg_log10_p=neg_log10_p,
        rejected=locus[kept] > 0,
        leads=members[np.unique(locus[kept][members], return_index=True)[1]],
        lead_ids=result.loci["lead_id"].to_list(),
        threshold=summary["threshold"],
        n_tests=summary["n_tested"] if summary["input"]["looks_filtered"] else None,
    )
