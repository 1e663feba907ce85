"""Room on a plot: which points would hide each other, and where labels fit."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from shiftbh._types import Floats, Indices

# The width of an average character, as a share of the font's size. Genes are named in capitals.
CHARACTER = 0.66
# Fewer points than this are all drawn.
_FEW = 20_000


class Label(NamedTuple):
    point: int  # which of the points it names
    text: str
    dx: float  # from the point to the middle of the text, in typographic points
    dy: float
    is_far: bool  # it needs a line to its point


def visible(x: Floats, y: Floats, columns: int = 2400, rows: int = 900) -> Indices:
    """One point of each cell of a fine grid, which is enough to draw the same picture."""
    if len(x) <= _FEW:
        return np.arange(len(x))
    cells = _cells(x, columns) * rows + _cells(y, rows)
    holder = np.full(columns * rows, -1)
    holder[cells] = np.arange(len(x))
    return holder[holder >= 0]


def _cells(values: Floats, count: int) -> Indices:
    low = values.min()
    return ((values - low) * ((count - 1) / (values.max() - low or 1))).astype(np.int64)


def place_labels(
    texts: Sequence[str | None],
    at: tuple[Floats, Floats],
    points: tuple[Floats, Floats],
    size: tuple[float, float],
    font_size: float,
    most: int,
) -> list[Label]:
    """Labels that cover neither a point nor each other, the first ones first. Some may find no room.

    `at` and `points` are shares of the plot's width and height, which `size` gives in typographic points.
    """
    width, height = max(math.ceil(size[0]), 1), max(math.ceil(size[1]), 1)
    taken = np.zeros((width + 1, height + 1), dtype=np.bool_)
    columns, rows = np.clip(points[0], 0, 1) * width, np.clip(points[1], 0, 1) * height
    taken[columns.astype(np.int64), rows.astype(np.int64)] = True
    lettered = np.zeros_like(taken)
    labels: list[Label] = []
    for point, (text, x, y) in enumerate(zip(texts, at[0] * width, at[1] * height, strict=False)):
        if text is None:
            continue
        half_x, half_y = CHARACTER * font_size * len(text) / 2 + 2, font_size / 2 + 1.5
        for dx, dy, is_far in _offsets(half_x, half_y):
            left, right, low, high = x + dx - half_x, x + dx + half_x, y + dy - half_y, y + dy + half_y
            if left < 0 or right > width or low < 0 or high > height:
                continue
            box = slice(int(left), math.ceil(right)), slice(int(low), math.ceil(high))
            along = np.linspace(0.1, 1, 40)
            line = (x + dx * along).astype(np.int64), (y + dy * along).astype(np.int64)
            if not taken[box].any() and not lettered[line].any():
                taken[box] = lettered[box] = taken[line] = True
                labels.append(Label(point, text, dx, dy, is_far))
                break
        if len(labels) == most:
            break
    return labels


def _offsets(half_x: float, half_y: float) -> Iterator[tuple[float, float, bool]]:
    """Above the point, then beside it, then ever higher."""
    yield 0, half_y + 3, False
    yield half_x + 3, 2, False
    yield -half_x - 3, 2, False
    for step in range(2, 15):
        for dx in 0, half_x / 2, -half_x / 2, half_x + 2, -half_x - 2:
            yield dx, (step + 0.5) * half_y + 3, True


def ticks_with_room(
    ticks: Sequence[tuple[float, str]], per_unit: float, font_size: float
) -> list[tuple[float, str]]:
    """The ticks, without those whose names would run into the one before."""
    kept, free_from = [], -math.inf
    for x, name in ticks:
        half = CHARACTER * font_size * len(name) / 2
        if x * per_unit - half >= free_from:
            kept.append((x, name))
            free_from = x * per_unit + half + font_size / 6
    return kept
