"""A chart drawn straight onto pixels, for the plots that every run on a genome writes.

Importing matplotlib and drawing them with it takes longer than reading and testing a million variants.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from shiftbh._types import Floats, Mask

DPI = 150
TEXT, SMALL_TEXT, TITLE = 21, 17, 24
_LEFT, _RIGHT, _TOP, _BOTTOM, _TICK = 105, 25, 95, 80, 7
# Shapes are drawn this many times too large, and shrunk, to smooth their edges.
_FINE = 4

Shape = Literal["dot", "diamond", "ring", "line", "dashes"]


class Pen(NamedTuple):
    shape: Shape
    colour: str
    radius: float = 0  # in pixels


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    """matplotlib's own, found without importing it where that can be done."""
    spec = find_spec("matplotlib")
    path = Path(str(spec and spec.origin)).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"
    if not path.is_file():
        from matplotlib.font_manager import findfont

        path = Path(findfont("DejaVu Sans"))
    return ImageFont.truetype(str(path), size, layout_engine=ImageFont.Layout.BASIC)


def text_width(text: str, size: int = TEXT) -> float:
    return _font(size).getlength(text)


@cache
def _stamp(shape: Shape, radius: float) -> Image.Image:
    """How much of each pixel a marker covers."""
    side = (2 * math.ceil(radius - 0.5) + 1) * _FINE
    fine, middle, reach = Image.new("L", (side, side)), (side - 1) / 2, radius * _FINE - 0.5
    draw, box = ImageDraw.Draw(fine), (middle - reach, middle - reach, middle + reach, middle + reach)
    if shape == "diamond":
        draw.polygon([(box[0], middle), (middle, box[1]), (box[2], middle), (middle, box[3])], 255)
    else:
        draw.ellipse(box, 255 if shape == "dot" else 0, 255, 2 * _FINE)
    return fine.reduce(_FINE)


class Chart:
    """One pair of axes, from `left` to `right` and from 0 to `top`."""

    def __init__(self, size: tuple[int, int], left: float, right: float, top: float) -> None:
        self.image = Image.new("RGB", size, "white")
        self._draw = ImageDraw.Draw(self.image)
        self.first_column, self.last_column, self._floor = _LEFT, size[0] - _RIGHT, size[1] - _BOTTOM
        self._left = left
        self._per_x, self._per_y = (self.last_column - _LEFT) / (right - left), (self._floor - _TOP) / top

    def column(self, x: Floats | float) -> Floats:
        return np.rint(_LEFT + (x - self._left) * self._per_x)

    def row(self, y: Floats | float) -> Floats:
        return np.rint(self._floor - y * self._per_y)

    def pixels(self, x: Floats, y: Floats) -> np.ndarray:
        """Where these points are in a flat array from `layers`."""
        return (self.row(y) * self.image.width + self.column(x)).astype(np.intp)

    def layers(self, count: int) -> Mask:
        return np.zeros((count, self.image.height * self.image.width), dtype=np.bool_)

    def scatter(self, layer: Mask, pen: Pen) -> None:
        """A small marker on every marked pixel, at a cost that does not depend on their number."""
        width, stamp = self.image.width, np.asarray(_stamp(pen.shape, pen.radius))
        cover, centres = np.zeros(len(layer), dtype=np.uint8), layer.view(np.uint8)
        start = max(int(layer.argmax()), _TOP * width)
        stop, half = (self._floor + 1) * width, len(stamp) // 2
        for share in np.unique(stamp[stamp > 0]):
            covered = centres[start:stop] * share
            for down, across in np.argwhere(stamp == share) - half:
                shifted = cover[start + down * width + across :][: len(covered)]
                np.maximum(shifted, covered, out=shifted)
        mask = Image.fromarray(cover.reshape(-1, width))
        if box := mask.getbbox():
            self.image.paste(pen.colour, box, mask.crop(box))

    def mark(self, x: Floats, y: Floats, pen: Pen) -> None:
        """Larger markers, one by one."""
        for pixel in np.unique(self.pixels(x, y)).tolist():
            row, column = divmod(pixel, self.image.width)
            self._put(column, row, pen)

    def _put(self, column: int, row: int, pen: Pen) -> None:
        stamp = _stamp(pen.shape, pen.radius)
        self.image.paste(pen.colour, (column - stamp.width // 2, row - stamp.height // 2), stamp)

    def level(self, y: float, pen: Pen) -> None:
        self._rule(_LEFT, self.last_column, int(self.row(y)), pen)

    def _rule(self, start: int, stop: int, row: int, pen: Pen) -> None:
        dash, period = (9, 15) if pen.shape == "dashes" else (stop - start, stop - start)
        for column in range(start, stop, period):
            self._draw.line([(column, row), (min(column + dash, stop), row)], pen.colour, 2)

    def diagonal(self, end: float, pen: Pen) -> None:
        x = np.linspace(0, end, self.image.width + self.image.height)
        layer = self.layers(1)[0]
        layer[self.pixels(x, x)] = True
        self.scatter(layer, Pen("dot", pen.colour, 0.9))

    def write(self, column: float, row: float, text: str, anchor: str, size: int = TEXT) -> None:
        """`anchor` is Pillow's: l, m or r across, and then a (top), m or s (baseline) down."""
        self._draw.text((round(column), round(row)), " ".join(text.split()), "black", _font(size), anchor)

    def x_axis(self, label: str, ticks: Iterable[tuple[float, str]], *, with_marks: bool = True) -> None:
        """A tick whose name has no room is left out."""
        self._draw.line([(_LEFT, self._floor), (self.last_column, self._floor)], "black", 2)
        free_from, size = -math.inf, TEXT if with_marks else SMALL_TEXT
        for x, name in ticks:
            column = float(self.column(x))
            if column > free_from and column - (half := text_width(name, size) / 2) >= free_from:
                free_from = column + half + max(3, half / 3)
                self.write(column, self._floor + _TICK + 3, name, "ma", size)
                if with_marks:
                    self._draw.line([(column, self._floor), (column, self._floor + _TICK)], "black", 2)
        self.write((_LEFT + self.last_column) / 2, self.image.height - 14, label, "ms")

    def y_axis(self, label: str, ticks: Iterable[tuple[float, str]]) -> None:
        self._draw.line([(_LEFT, _TOP), (_LEFT, self._floor)], "black", 2)
        free_from = -math.inf
        # From the top down, so that the last tick is never the one left out.
        for y, name in reversed(list(ticks)):
            if (row := float(self.row(y))) >= free_from:
                free_from = row + TEXT
                self._draw.line([(_LEFT - _TICK, row), (_LEFT, row)], "black", 2)
                self.write(_LEFT - _TICK - 4, row, name, "rm", TEXT if len(name) < 5 else SMALL_TEXT)
        upright = Image.new("L", (self._floor - _TOP, 2 * TEXT))
        ImageDraw.Draw(upright).text((upright.width // 2, TEXT), label, 255, _font(TEXT), "mm")
        self.image.paste("black", (0, _TOP), upright.transpose(Image.Transpose.ROTATE_90))

    def mark_bend(self, y: float) -> None:
        """Two slashes across the axis, just above the height at which its scale changes."""
        row = int(self.row(y)) - 15
        self._draw.line([(_LEFT, row - 7), (_LEFT, row)], "white", 4)
        for middle in row, row - 7:
            self._draw.line([(_LEFT - 8, middle + 4), (_LEFT + 9, middle - 4)], "black", 2)

    def heading(self, title: str, legend: Sequence[tuple[Pen, str]]) -> None:
        """The title, and under it the legend in one row."""
        self.write(_LEFT, 36, title, "ls", TITLE)
        column, row = _LEFT, 65
        for pen, meaning in legend:
            width = 39 if pen.shape in ("line", "dashes") else 16
            if pen.radius:
                self._put(column + width // 2, row, pen._replace(radius=max(pen.radius, 4.5)))
            else:
                self._rule(column, column + width, row, pen)
            self.write(column + width + 8, row, meaning, "lm", SMALL_TEXT + 2)
            column += width + round(text_width(meaning, SMALL_TEXT + 2)) + 38

    def save(self, path: Path) -> None:
        self.image.save(path, "PNG", dpi=(DPI, DPI), compress_level=1)
