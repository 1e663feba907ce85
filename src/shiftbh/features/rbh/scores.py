"""Scores the resamples. The features stream past in panels, and only counts are kept."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftbh._core.features import tally
from shiftbh._core.features.blas import single_threaded_blas
from shiftbh._core.threads import chunks, run_all, stream
from shiftbh._progress import progress_bar
from shiftbh._types import Floats, Mask
from shiftbh.features.rbh.blocks import FeatureMatrix
from shiftbh.features.rbh.design import without
from shiftbh.features.rbh.fit import NullLaw
from shiftbh.features.rbh.grid import CostGrid, deep_grid, first_grid, lowest_p
from shiftbh.features.rbh.resamples import Resampling, draw

# One product is of this many directions by this many features, and fits the cache.
_BATCH, _TILE = 128, 1024
# A panel has at most this many cells, and few enough features to be counted in 16 bits.
_PANEL_CELLS, _PANEL_FEATURES = 1 << 23, (1 << 16) - 1
# The most directions' cells, and the most counts, that are held at once. More resamples take more rounds.
_ROUND_CELLS, _ROUND_COUNTS = 1 << 23, 1 << 26
# A task for another process has this many batches, since its panel must be sent there.
_BATCHES_SENT = 8
# The histogram is of this many features by this many resamples.
_SAMPLED_FEATURES, _SAMPLED_RESAMPLES = 200, 500
HISTOGRAM_EDGES = np.linspace(0, 1, 21)

_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
Vectors = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class ScaledFeatures:
    """The `used` features, each scaled so that its product with a direction is the resampled cosine."""

    matrix: FeatureMatrix
    resampling: Resampling
    used: Mask
    scales: Floats  # one for each row of the matrix
    longest: float
    law: NullLaw

    def block(self, rows: slice) -> Floats:
        residuals = self.matrix.residuals(rows)
        if self.resampling == "residuals":
            residuals = without(residuals, self.matrix.design.tested_basis)
        scaled = residuals * self.scales[rows, None]
        return scaled if self.used[rows].all() else scaled[self.used[rows]]

    def panels(self) -> list[list[slice]]:
        most = min(_PANEL_CELLS // self.matrix.design.n, _PANEL_FEATURES)
        panels: list[list[slice]] = []
        size = most
        for rows in self.matrix.blocks:
            count = int(np.count_nonzero(self.used[rows]))
            if count == 0:
                continue
            if size + count > most:
                panels.append([])
                size = 0
            panels[-1].append(rows)
            size += count
        return panels

    def panel(self, blocks: list[slice], dtype: type[np.floating[Any]], workers: int | None) -> Vectors:
        ends = np.cumsum([0, *(np.count_nonzero(self.used[rows]) for rows in blocks)])
        panel = np.empty((ends[-1], self.matrix.design.n), dtype)

        def fill(k: int) -> None:
            panel[ends[k] : ends[k + 1]] = self.block(blocks[k])

        run_all(fill, range(len(blocks)), workers)
        return panel


class Resampled(NamedTuple):
    """For each resample, its score and its smallest p-value; and the share of all p-values in each bin."""

    scores: Floats
    smallest_p: Floats
    histogram: Floats


def resample(
    features: ScaledFeatures,
    count: int,
    seed: int,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = False,
) -> Resampled:
    design, law, d = features.matrix.design, features.law, int(np.count_nonzero(features.used))
    grid = first_grid(law, d, design.n, features.longest)
    rng = np.random.default_rng(seed)
    scores, peaks, sampled = np.empty(count), np.empty(count), []
    size = max(1, min(_ROUND_CELLS // (design.n * law.q), _ROUND_COUNTS // grid.size))
    with progress_bar("resampling", progress, bar_format=_BAR) as report:
        report(0, count * d)
        for part in chunks(count, size):
            directions = draw(design, features.resampling, part.stop - part.start, rng)

            def sample(panel: Vectors, first: Floats = directions[:_SAMPLED_RESAMPLES]) -> None:
                sampled.append(_histogram(law, first, panel[:: max(1, d // _SAMPLED_FEATURES)]))

            scores[part], peaks[part] = _score(
                features, grid, directions, workers, executor, lambda done: report(done, count * d), sample
            )
            _score_deep(features, directions, scores[part], peaks[part], workers)
    histogram = np.sum(sampled, axis=0)
    return Resampled(scores, lowest_p(law, peaks), histogram / histogram.sum())


def _score_deep(
    features: ScaledFeatures, directions: Floats, scores: Floats, peaks: Floats, workers: int | None
) -> None:
    """Mends the scores that are 0 only because the first grid ended."""
    deep = np.flatnonzero(scores == 0)
    if len(deep) == 0:
        return
    d, n = int(np.count_nonzero(features.used)), features.matrix.design.n
    grid = deep_grid(features.law, d, n, features.longest, float(peaks[deep].max()))
    for part in chunks(len(deep), _ROUND_COUNTS // 4 // grid.size):
        scores[deep[part]], peaks[deep[part]] = _score(features, grid, directions[deep[part]], workers)


def _score(
    features: ScaledFeatures,
    grid: CostGrid,
    directions: Floats,
    workers: int | None,
    executor: Executor | None = None,
    report: Callable[[int], None] = lambda done: None,
    sample: Callable[[Vectors], None] = lambda panel: None,
) -> tuple[Floats, Floats]:
    """Each resample's score, and a bound on its largest cosine."""
    panels, count = features.panels(), len(directions)
    is_sent = executor is not None and not isinstance(executor, ThreadPoolExecutor)
    parts = chunks(count, _batch_size(directions) * (_BATCHES_SENT if is_sent else 1))
    vectors = directions.astype(grid.dtype, copy=False)

    def tasks() -> Iterator[_Batches]:
        for blocks in panels:
            panel = features.panel(blocks, grid.dtype, workers)
            sample(panel)
            yield from (_Batches(part, vectors[part], panel) for part in parts)

    # With one panel each task can finish its scores, and no counts are kept at all.
    is_whole = len(panels) == 1
    scores, peaks = np.empty(count), np.zeros(count)
    totals = np.zeros((0 if is_whole else count, grid.size), np.uint32)
    threads = workers if len(parts) * len(panels) > 1 else 1
    for answer in stream(partial(_count, grid, is_whole), tasks(), threads, executor):
        part = answer.part
        if is_whole:
            scores[part] = answer.values
        else:
            totals[part] += answer.values
        peaks[part] = np.maximum(peaks[part], answer.peaks)
        report(answer.products)
    if not is_whole:
        run_all(lambda part: tally.score(totals[part], grid.inverse_costs, scores[part]), parts, workers)
    return scores, np.sqrt(peaks) + grid.error


class _Batches(NamedTuple):
    part: slice
    directions: Vectors
    panel: Vectors


class _Counted(NamedTuple):
    part: slice
    values: NDArray[Any]  # scores, or counts
    peaks: Floats
    products: int


def _batch_size(directions: Vectors) -> int:
    return max(1, _BATCH // int(directions.shape[1]))


def _count(grid: CostGrid, finish: bool, task: _Batches) -> _Counted:
    """The products have the same shapes in any task, so they round alike wherever it runs."""
    count = len(task.directions)
    counts, peaks = np.zeros((count, grid.size), np.uint16), np.zeros(count)
    bins = grid.first, grid.last, grid.scale
    with single_threaded_blas():
        for batch in chunks(count, _batch_size(task.directions)):
            tally.tally(task.directions[batch], task.panel, *bins, _TILE, counts[batch], peaks[batch])
    if not finish:
        return _Counted(task.part, counts, peaks, count * len(task.panel))
    scores = np.empty(count)
    tally.score(counts, grid.inverse_costs, scores)
    return _Counted(task.part, scores, peaks, count * len(task.panel))


def _histogram(law: NullLaw, directions: Floats, features: Vectors) -> Floats:
    cosines = directions.reshape(-1, directions.shape[2]).astype(features.dtype) @ features.T
    squares = np.square(cosines).reshape(len(directions), law.q, -1).sum(axis=1)
    beyond = [np.count_nonzero(squares > edge) for edge in (law.cosine(HISTOGRAM_EDGES[1:-1]) ** 2).tolist()]
    return np.diff([0.0, *beyond, squares.size])
