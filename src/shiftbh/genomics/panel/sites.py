"""Variants in panel order, and where their genotypes lie."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftbh._core.genotypes import ld
from shiftbh._core.threads import chunks
from shiftbh._types import Floats, Indices, Mask
from shiftbh.genomics.panel.genotypes import Bytes, GenotypeFile, Records
from shiftbh.genomics.runner import Runner

# A coordinate is a chromosome's number above this many bits of position. Positions and windows use one bit
# fewer, so that no window reaches another chromosome.
POSITION_BITS = 40
LARGEST_POSITION = 2 ** (POSITION_BITS - 1) - 1

# The frequency of each counted allele, and whether the variant varies.
Frequencies = tuple[Floats, Mask]


def takes_all(which: Indices | Mask, size: int) -> bool:
    """Whether these pick every entry in order, as they usually do, so that no copy is needed."""
    return len(which) == size and bool((which if which.dtype == np.bool_ else which[1:] > which[:-1]).all())


def take(values: NDArray[Any], rows: Indices) -> NDArray[Any]:
    return values if takes_all(rows, len(values)) else values[rows]


@dataclass(frozen=True, eq=False)
class Sites:
    """Variants of a panel, sorted by chromosome and position."""

    files: tuple[GenotypeFile, ...]  # one for each chromosome
    coordinates: Indices
    rows: Indices
    alleles: Bytes

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: Indices | Mask | slice) -> "Sites":
        if not isinstance(which, slice) and takes_all(which, len(self)):
            return self
        return Sites(self.files, self.coordinates[which], self.rows[which], self.alleles[which])

    @property
    def chromosome(self) -> Indices:
        return self.coordinates >> POSITION_BITS

    @property
    def positions(self) -> Indices:
        return self.coordinates & LARGEST_POSITION

    def chromosomes(self) -> list[slice]:
        edges = np.searchsorted(self.coordinates, np.arange(len(self.files) + 1) << POSITION_BITS).tolist()
        return [slice(start, stop) for start, stop in pairwise(edges) if stop > start]

    def records(self, which: slice | Indices) -> Records:
        """Where these variants lie. They must be of one chromosome."""
        file = self.files[self.coordinates[which][0] >> POSITION_BITS]
        return Records(file, self.rows[which], self.alleles[which])

    @property
    def per_task(self) -> int:
        return min(file.per_task for file in set(self.files))

    def pieces(self, block_size: int = 1) -> list[slice]:
        """Stretches of one task's size that hold whole blocks, and lie within a chromosome."""
        size = max(1, self.per_task // block_size) * block_size
        return [
            slice(whole.start + part.start, whole.start + part.stop)
            for whole in self.chromosomes()
            for part in chunks(whole.stop - whole.start, size)
        ]

    def frequencies(self, wanted: Mask, runner: Runner) -> Frequencies:
        """For every variant, but right only for those that are `wanted`."""
        frequency, varies = np.full(len(self), np.nan), np.zeros(len(self), dtype=np.bool_)
        rows = np.flatnonzero(wanted)
        sites = self[rows]
        pieces = sites.pieces()
        answers = runner.map("allele frequencies", _frequencies, map(sites.records, pieces), len(pieces))
        for piece, answer in zip(pieces, answers, strict=True):
            frequency[rows[piece]], varies[rows[piece]] = answer
        return frequency, varies

    def neighbours(self, centres: Indices, window: int) -> tuple[Indices, Indices]:
        """For each centre, the first variant within `window` base pairs of it, and the one after the last."""
        middle, reach = self.coordinates[centres], min(window, LARGEST_POSITION)
        return (
            np.searchsorted(self.coordinates, middle - reach),
            np.searchsorted(self.coordinates, middle + reach, side="right"),
        )

    def windows(self, window: int) -> tuple[Indices, Indices]:
        """`neighbours` of every variant, in one sweep."""
        firsts, stops = np.empty(len(self), dtype=np.int64), np.empty(len(self), dtype=np.int64)
        ld.window_edges(self.coordinates, min(window, LARGEST_POSITION), firsts, stops)
        return firsts, stops


def _frequencies(records: Records) -> Frequencies:
    genotypes = records.load()
    return genotypes.frequency, genotypes.varies
