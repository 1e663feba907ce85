"""The files that a search for loci writes."""

from collections.abc import Sequence
from pathlib import Path

from shiftbh._messages import warn
from shiftbh.genomics.loci import report
from shiftbh.genomics.loci.tables import as_bed
from shiftbh.genomics.naming import some
from shiftbh.genomics.places import Coordinates
from shiftbh.genomics.result import ScreenResult
from shiftbh.io.output import FilePath
from shiftbh.plot.files import figure_writers, is_figure
from shiftbh.report.folder import check_folder, write_folder

FILES = ("loci.tsv", "loci.bed", "variants.tsv", "manhattan.png", "qq.png")


def check(folder: Path, inputs: Sequence[FilePath]) -> None:
    check_folder(folder, inputs, FILES)


def write(
    folder: Path, inputs: Sequence[FilePath], result: ScreenResult, places: Coordinates, workers: int | None
) -> None:
    figures = figure_writers(result._scan(places), result.summary["options"]["figures"])
    earlier = [path.name for path in folder.glob("*") if is_figure(path.name) and path.name not in figures]
    if earlier:
        warn(
            f"{folder} holds figures of an earlier run, which this one does not replace: "
            f"{some(sorted(earlier))}"
        )
    write_folder(
        folder,
        inputs,
        tables={"variants.tsv": result.variants, "loci.tsv": result.loci, "loci.bed": as_bed(result.loci)},
        figures=figures,
        summary=result.summary,
        report=report.build(result.summary, result.loci),
        workers=workers,
    )
