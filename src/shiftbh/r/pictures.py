"""Figures as plain marks, for R to draw. Heights are on the plot, after the axis has bent."""

from typing import TYPE_CHECKING, Any

import numpy as np

from shiftbh.r.features import restore
from shiftbh.r.values import value_for_r
from shiftbh.r.wire import Build

if TYPE_CHECKING:
    from shiftbh.plot.pictures.model import Picture

# R's text is larger than that of a journal's figure.
_FONT_SIZE = 9.0


def volcano_picture(state: dict[str, Any], size: Any) -> object:
    from shiftbh.plot.features import volcano_of

    return _marks(volcano_of(restore(state)), size)


def genome_picture(
    variants: Any, loci: Any, summary: dict[str, Any], kind: str, n: Any, size: Any, genes: Any = None
) -> object:
    """R sends whole numbers as doubles, and logical columns as text."""
    import polars as pl

    from shiftbh.genomics.scan import scan_of
    from shiftbh.plot.pictures import genome

    whole = pl.col("pos", "locus").cast(pl.Int64)
    variants = variants.with_columns(whole, tested=pl.col("tested") == "TRUE")
    scan = scan_of(variants, loci.with_columns(whole), summary, genes)
    if kind == "locus":
        return _marks(genome.locus_picture(scan, n, size[0] * 0.7), size)
    return _marks(genome.qq_picture(scan) if kind == "qq" else genome.manhattan_picture(scan), size)


def _marks(picture: "Picture", size: Any) -> object:
    from shiftbh.plot.pictures.crowding import ticks_with_room
    from shiftbh.plot.scan import BEND

    bend, (left, right) = picture.heights.bend, picture.x_range
    ticks = ticks_with_room(picture.x_ticks, size[0] / (right - left), _FONT_SIZE)
    labels = picture.labels((size[0], size[1]), _FONT_SIZE)
    named = [label.point for label in labels]
    band = picture.band and {
        "x": picture.band.x,
        "low": bend(picture.band.low),
        "high": bend(picture.band.high),
    }
    return value_for_r(
        {
            "title": picture.title,
            "x_label": picture.x_label,
            "x_range": np.array(picture.x_range, dtype=float),
            "y_range": np.array(picture.y_range, dtype=float),
            "x_ticks": _columns(["at", "text"], ticks),
            "y_ticks": {"at": bend(picture.y_ticks), "text": [f"{tick:g}" for tick in picture.y_ticks]},
            "bend": float(BEND) if picture.heights.is_bent else None,
            "points": {
                str(k): layer._replace(y=bend(layer.y))._asdict() for k, layer in enumerate(picture.points)
            },
            "levels": _columns(
                ["y", "name", "colour", "is_dashed"], [(float(bend(y)), *rest) for y, *rest in picture.levels]
            ),
            "band": band,
            "diagonal": band and bend(band["x"]),
            "genes": _columns(["start", "end", "y", "text", "text_x"], picture.genes),
            "labels": _columns(["point", "text", "dx", "dy", "is_far"], labels),
            "labels_at": {"x": picture.texts_at[0][named], "y": bend(picture.texts_at[1][named])},
        }
    )


def _columns(names: list[str], rows: Any) -> Build | None:
    if not rows:
        return None
    columns = [
        list(cells) if isinstance(cells[0], str) else np.array(cells, float)
        for cells in zip(*rows, strict=True)
    ]
    return Build("data.frame", dict(zip(names, columns, strict=True)))
