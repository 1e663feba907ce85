"""Draws a picture with matplotlib, at the size of a journal's page. Importing this loads matplotlib."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from matplotlib.transforms import offset_copy

from shiftbh.plot.pictures.crowding import ticks_with_room
from shiftbh.plot.pictures.model import LABEL_SIZE, Picture, Points
from shiftbh.plot.scan import BEND, LINE
from shiftbh.plot.style import axes_or_new, literal

# In inches: the width of a page, and of one of its two columns.
WIDE, REGION, SQUARE = (7.2, 3.2), (5.4, 3.8), (3.5, 3.5)
TEXT, SMALL_TEXT = 8, 7
_MARKERS = {
    "dot": "o",
    "diamond": "D",
    "ring": "o",
    "square": "s",
    "triangle": "^",
    "wedge": "v",
    "cross": "X",
}
# A larger layer of points is an image within a PDF or SVG file, which keeps the file small.
_MOST_SHAPES = 4000


class PaperFigure(Figure):
    """A figure whose text stays text in PDF and SVG, and whose images are fine enough for print."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        if matplotlib.rcParams["savefig.dpi"] == "figure":
            options.setdefault("dpi", 400)
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}):
            super().savefig(*arguments, **options)


def given_or_new(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, dpi=150, layout="constrained", FigureClass=PaperFigure).subplots()
    return axes_or_new(ax)


def unmanaged(size: tuple[float, float]) -> Axes:
    """Axes that pyplot does not know of, so any thread may draw on them."""
    return axes_or_new(PaperFigure(figsize=size, layout="constrained").subplots())


def save(ax: Axes, path: Path, kind: str) -> None:
    """The same figure gives the same bytes: the file holds no date and no random name."""
    figure = ax.figure
    assert isinstance(figure, PaperFigure)
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with matplotlib.rc_context({"svg.hashsalt": "shiftbh"}):
        figure.savefig(path, format=kind, dpi=220 if kind == "png" else 400, metadata=undated)


def size_of(ax: Axes) -> tuple[float, float]:
    """In typographic points."""
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def draw(picture: Picture, ax: Axes) -> Axes:
    if (band := picture.band) is not None:
        name = "95% band, for independent tests"
        ax.fill_between(band.x, band.low, band.high, color=LINE, alpha=0.15, linewidth=0, label=name)
        ax.plot(band.x, band.x, color=LINE, linewidth=0.8)
    for layer in picture.points:
        _draw_points(ax, layer)
    for level in picture.levels:
        dashes = (0, (4, 3)) if level.is_dashed else "-"
        ax.axhline(level.height, color=level.colour, linestyle=dashes, linewidth=0.6, label=level.name)
    _draw_genes(ax, picture)
    _draw_heights(ax, picture)
    ax.set_xlim(picture.x_range)
    finish(ax, picture.title, picture.x_label, picture.heights.label)
    _draw_positions(ax, picture)
    _draw_labels(ax, picture)
    return ax


def finish(ax: Axes, title: str, x_label: str, y_label: str) -> None:
    """The words around a plot. The legend stands between it and the title, where it hides nothing."""
    ax.set_xlabel(literal(x_label), fontsize=TEXT)
    ax.set_ylabel(y_label, fontsize=TEXT)
    ax.tick_params(labelsize=SMALL_TEXT, width=0.6, length=2.5)
    ax.spines[:].set_linewidth(0.6)
    handles, names = ax.get_legend_handles_labels()
    n_rows = 0
    if names:
        n_rows = min(
            int(sum(0.52 * LABEL_SIZE * len(name) + 20 for name in names) / size_of(ax)[0] / 1.15) + 1, 3
        )
        ax.legend(
            handles,
            names,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=-(-len(names) // n_rows),
            fontsize=LABEL_SIZE,
            frameon=False,
            borderaxespad=0.2,
            borderpad=0,
            handlelength=1.5,
            handletextpad=0.4,
            columnspacing=1.2,
        )
    ax.set_title(literal(title), loc="left", fontsize=TEXT + 0.5, pad=6 + 10.5 * n_rows)


def _draw_points(ax: Axes, layer: Points) -> None:
    is_ring = layer.marker == "ring"
    ax.plot(
        layer.x,
        layer.y,
        linestyle="none",
        marker=_MARKERS[layer.marker],
        markersize=layer.size,
        color=layer.colour,
        markerfacecolor="none" if is_ring else layer.colour,
        markeredgewidth=0.8 if is_ring else 0,
        label=None if layer.name is None else literal(layer.name),
        rasterized=len(layer.x) > _MOST_SHAPES,
        zorder=2 if layer.marker == "dot" else 3,
    )


def _draw_genes(ax: Axes, picture: Picture) -> None:
    if not picture.genes:
        return
    starts, ends, rows, _, _ = zip(*picture.genes, strict=True)
    ax.hlines(rows, starts, ends, color=LINE, linewidth=2, capstyle="projecting")
    ax.axhline(0, color="#cccccc", linewidth=0.5, zorder=1)
    for gene in picture.genes:
        ax.annotate(
            literal(gene.text),
            (gene.text_x, gene.y),
            (0, 2.5),
            textcoords="offset points",
            ha="center",
            fontsize=LABEL_SIZE - 0.5,
            fontstyle="italic",
        )


def _draw_heights(ax: Axes, picture: Picture) -> None:
    heights, ticks = picture.heights, picture.y_ticks
    if heights.is_bent:
        # The data stay −log10 p, so that what a user adds lands in the right place.
        ax.set_yscale("function", functions=(heights.bend, heights.unbend))
        ax.yaxis.set_minor_locator(NullLocator())
        for rise in 4, 6.5:
            ax.plot(
                [0],
                [BEND],
                marker=[(-1, -0.5), (1, 0.5)],
                markersize=6,
                markeredgewidth=0.7,
                color="black",
                clip_on=False,
                transform=offset_copy(ax.get_yaxis_transform(), ax.figure, y=rise, units="points"),  # type: ignore[arg-type]
            )
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    low, high = heights.unbend(picture.y_range)
    ax.set_ylim(low, high)
    if picture.depth:
        ax.spines["left"].set_bounds(picture.floor, high)


def _draw_positions(ax: Axes, picture: Picture) -> None:
    left, right = picture.x_range
    ticks = ticks_with_room(picture.x_ticks, 1.1 * size_of(ax)[0] / (right - left), LABEL_SIZE)
    ax.set_xticks([x for x, _ in ticks], [literal(name) for _, name in ticks])
    if not picture.has_tick_marks:
        ax.tick_params(axis="x", length=0, labelsize=LABEL_SIZE)


def _draw_labels(ax: Axes, picture: Picture) -> None:
    for label in picture.labels(size_of(ax)):
        line = {"arrowstyle": "-", "linewidth": 0.4, "color": "#555555", "shrinkA": 0, "shrinkB": 2.5}
        ax.annotate(
            literal(label.text),
            (picture.texts_at[0][label.point], picture.texts_at[1][label.point]),
            (label.dx, label.dy),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=LABEL_SIZE,
            fontstyle="italic" if picture.is_italic else "normal",
            bbox={"boxstyle": "square,pad=0.1", "visible": False},
            arrowprops=line if label.is_far else None,
        )
