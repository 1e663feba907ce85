"""The figures that a run on a genome writes to its folder."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from shiftbh.plot import genome
from shiftbh.plot.pictures.genome import locus_picture, manhattan_picture, qq_picture
from shiftbh.plot.scan import Scan

KINDS = ("png", "pdf", "svg")
MOST_LOCI = 30


def figure_writers(scan: Scan, kind: str = "png") -> dict[str, Callable[[Path], None]]:
    """For each file's name, a function that draws it to a path. The report's two PNGs are always there."""
    writers: dict[str, Callable[[Path], None]] = {
        "manhattan.png": lambda path: genome.manhattan(scan).save(path),
        "qq.png": lambda path: genome.qq(scan).save(path),
    }
    if kind != "png":
        for name in "manhattan", "qq":
            writers[f"{name}.{kind}"] = partial(_write, scan, name, kind)
        for number in range(1, min(len(scan.leads), MOST_LOCI) + 1):
            writers[f"locus_{number}.{kind}"] = partial(_write, scan, number, kind)
    return writers


def is_figure(name: str) -> bool:
    """Whether some run could have written a figure of this name."""
    return re.fullmatch(r"(manhattan|qq)\.(png|pdf|svg)|locus_[1-9][0-9]?\.(pdf|svg)", name) is not None


def _write(scan: Scan, which: str | int, kind: str, path: Path) -> None:
    from shiftbh.plot.pictures import paper

    if which == "manhattan":
        ax, picture = paper.unmanaged(paper.WIDE), manhattan_picture(scan)
    elif which == "qq":
        ax, picture = paper.unmanaged(paper.SQUARE), qq_picture(scan)
    else:
        ax = paper.unmanaged(paper.REGION)
        picture = locus_picture(scan, which, paper.size_of(ax)[0])
    paper.save(paper.draw(picture, ax), path, kind)
