"""A figure as plain marks, which matplotlib and R each draw in their own way."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from shiftbh._types import Floats
from shiftbh.plot.pictures.crowding import Label, place_labels
from shiftbh.plot.scan import Heights, Level

Marker = Literal["dot", "diamond", "ring", "square", "triangle", "wedge", "cross"]
LABEL_SIZE = 6.5


class Points(NamedTuple):
    x: Floats
    y: Floats
    colour: str
    size: float  # across, in typographic points
    marker: Marker = "dot"
    name: str | None = None  # in the legend


class Gene(NamedTuple):
    start: float
    end: float
    y: float
    text: str
    text_x: float


class Band(NamedTuple):
    """Around the diagonal."""

    x: Floats
    low: Floats
    high: Floats


@dataclass(kw_only=True)
class Picture:
    """Heights are −log10 p, as they are before the axis bends."""

    title: str
    x_label: str
    x_range: tuple[float, float]
    x_ticks: list[tuple[float, str]]
    has_tick_marks: bool = True
    heights: Heights
    floor: float = 0.0  # where the axis starts
    depth: float = 0.0  # the room below it, for genes
    headroom: float = 1.08
    points: list[Points]
    levels: list[Level] = field(default_factory=list)
    band: Band | None = None
    genes: list[Gene] = field(default_factory=list)
    texts: list[str | None] = field(default_factory=list)
    texts_at: tuple[Floats, Floats] = (np.empty(0), np.empty(0))
    most_texts: int = 30
    is_italic: bool = False

    @property
    def y_range(self) -> tuple[float, float]:
        """On the plot, after the bend."""
        return self.floor - self.depth, self.floor + (self.heights.top - self.floor) * self.headroom

    @property
    def y_ticks(self) -> Floats:
        ticks = self.heights.ticks
        return ticks[ticks >= self.floor]

    def labels(self, size: tuple[float, float], font_size: float = LABEL_SIZE) -> list[Label]:
        """Where the texts go on a plot of this size, in typographic points."""
        if not self.texts:
            return []
        across = np.linspace(*self.x_range, 200)
        x = np.concatenate([layer.x for layer in self.points] + [across for _ in self.levels])
        y = np.concatenate(
            [layer.y for layer in self.points] + [np.full(200, level.height) for level in self.levels]
        )
        at, points = self._shares(*self.texts_at), self._shares(x, y)
        return place_labels(self.texts, at, points, size, font_size, self.most_texts)

    def _shares(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        (left, right), (low, high) = self.x_range, self.y_range
        return (x - left) / (right - left), (self.heights.bend(y) - low) / (high - low)
