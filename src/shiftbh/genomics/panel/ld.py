"""A panel's LD as two correlation matrices of the whole genome, which are computed a chunk at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from shiftbh._core.threads import chunks
from shiftbh._messages import NotApplicableError
from shiftbh._types import Floats, Indices, Mask
from shiftbh.correlation.algebra.columns import starts_of
from shiftbh.correlation.algebra.factorise import stack_eigenvalue, stack_tau
from shiftbh.correlation.protocol import Correlation, SparseColumns
from shiftbh.genomics.panel.genotypes import Records
from shiftbh.genomics.panel.sites import Sites
from shiftbh.genomics.panel.windows import WindowPlan, Windows, others_in_windows
from shiftbh.genomics.runner import Runner

# Few enough to stay in the cache between counting and factorising.
_STACK_ENTRIES = 1 << 18
_CUT = "LD that is cut into windows or blocks cannot give this; use panel_ld"


@dataclass(eq=False)
class _PanelLD(Correlation):
    """The LD of variants that all vary in the panel."""

    _sites: Sites
    _runner: Runner

    def __len__(self) -> int:
        return len(self._sites)

    def _take(self, indices: Indices) -> Self:
        if np.any(np.diff(indices) <= 0):
            raise NotApplicableError("a panel's LD cannot be taken out of panel order")
        return replace(self, _sites=self._sites[indices])

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        raise NotApplicableError(_CUT)

    def _tau(self, workers: int | None) -> Floats:
        raise NotApplicableError(_CUT)

    def _smallest_eigenvalue(self, workers: int | None) -> float:
        raise NotApplicableError(_CUT)

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        raise NotApplicableError(_CUT)


@dataclass(eq=False)
class WindowLD(_PanelLD):
    """Cut off at `_window` base pairs. That is indefinite, so it gives columns, and no τ."""

    _window: int

    def _longest_column(self, negligible: float) -> int:
        windows = (self._sites[whole].windows(self._window) for whole in self._sites.chromosomes())
        return max((int((stops - firsts).max()) - 1 for firsts, stops in windows), default=0)

    def _column_batches(self, indices: Indices, negligible: float) -> Iterator[tuple[Indices, SparseColumns]]:
        plan = WindowPlan(self._sites, indices, self._window)
        tasks = (task for _, task in plan.tasks())
        answers = self._runner.map("LD in windows", Windows.correlations, tasks, len(plan.batches))
        for batch, values in zip(plan.batches, answers, strict=True):
            yield indices[batch], _as_columns(indices[batch], plan.firsts[batch], plan.stops[batch], values)

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        values = [columns.values for _, columns in self._column_batches(indices, negligible)]
        firsts, stops = self._sites.neighbours(indices, self._window)
        return _as_columns(indices, firsts, stops, np.concatenate([np.empty(0), *values]))


@dataclass(eq=False)
class BlockLD(_PanelLD):
    """Cut into blocks of `_block_size` consecutive variants, which restart with each chromosome.

    The tests marked `_unknown` have other correlations than the panel's. Those could be anything, so every
    τ of their blocks is 0, which is the one value that is valid whatever they are.
    """

    _block_size: int
    _unknown: Mask | None = None
    _known_tau: Floats | None = field(default=None, init=False)
    _known_eigenvalue: float | None = field(default=None, init=False)

    def _take(self, indices: Indices) -> Self:
        return replace(
            super()._take(indices), _unknown=None if self._unknown is None else self._unknown[indices]
        )

    def _tau(self, workers: int | None) -> Floats:
        if self._known_tau is None:
            tau, pieces = np.empty(len(self)), self._sites.pieces(self._block_size)
            tasks = map(self._sites.records, pieces)
            answers = self._runner.map(
                "LD in blocks", partial(_block_tau, self._block_size), tasks, len(pieces)
            )
            for piece, answer in zip(pieces, answers, strict=True):
                tau[piece] = answer
                if self._unknown is not None:
                    block = np.arange(len(answer)) // self._block_size
                    tau[piece][np.isin(block, block[self._unknown[piece]])] = 0
            tau.setflags(write=False)
            self._known_tau = tau
        return self._known_tau

    def _smallest_eigenvalue(self, workers: int | None) -> float:
        if self._known_eigenvalue is None:
            # No eigenvalue search is needed once a τ is 0, as one nearly always is.
            smallest = float(self._tau(workers).min(initial=1.0))
            if smallest > 0:
                pieces = self._sites.pieces(self._block_size)
                search = partial(_smallest_block_eigenvalue, self._block_size)
                smallest = min(
                    self._runner.map("eigenvalues", search, map(self._sites.records, pieces), len(pieces)),
                    default=smallest,
                )
            self._known_eigenvalue = max(smallest, 0.0)
        return self._known_eigenvalue


def _as_columns(centres: Indices, firsts: Indices, stops: Indices, values: Floats) -> SparseColumns:
    return SparseColumns(starts_of(stops - firsts - 1), others_in_windows(centres, firsts, stops), values)


def _stacks(block_size: int, records: Records) -> Iterator[Floats]:
    """The LD of each block in order, a few at a time. The last block may be shorter."""
    genotypes = records.load()
    whole = len(genotypes) - len(genotypes) % block_size
    for part in chunks(whole, block_size * max(1, _STACK_ENTRIES // block_size**2)) if whole else []:
        yield genotypes[part].blocks(block_size)
    if whole < len(genotypes):
        yield genotypes[whole:].blocks(len(genotypes) - whole)


def _block_tau(block_size: int, records: Records) -> Floats:
    return np.concatenate([stack_tau(stack, 1) for stack in _stacks(block_size, records)])


def _smallest_block_eigenvalue(block_size: int, records: Records) -> float:
    return min(map(stack_eigenvalue, _stacks(block_size, records)))
