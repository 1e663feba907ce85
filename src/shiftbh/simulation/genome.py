"""The z statistics of a whole genome, which is a few simulated regions laid end to end many times."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shiftbh._types import Floats, Indices
from shiftbh.correlation.algebra.columns import window_columns
from shiftbh.correlation.algebra.factorise import stack_eigenvalue, stack_tau
from shiftbh.correlation.base import Structure
from shiftbh.correlation.protocol import SparseColumns
from shiftbh.simulation.population import random_region

_KINDS = 5
_PEOPLE = 300


class RegionLayout(NamedTuple):
    """A region's variants, of which every `step`-th is a marker. LD decays `slowing` times too slowly."""

    region_kb: int
    variants: int
    step: int = 1
    slowing: int = 1


class Tiled(Structure):
    """Independent blocks RRᵀ, for each R of a stack in turn, and that whole round `copies` times."""

    def __init__(self, roots: Floats, copies: int) -> None:
        super().__init__(copies * roots.shape[0] * roots.shape[1])
        self._roots, self._copies, self._size = roots, copies, roots.shape[1]
        self._stack = np.clip(roots @ roots.transpose(0, 2, 1), -1, 1)

    def _compute_tau(self, workers: int | None) -> Floats:
        return np.tile(stack_tau(self._stack, workers), self._copies)

    def _compute_eigenvalue(self, tau: Floats, workers: int | None) -> float:
        return stack_eigenvalue(self._stack)

    def _sample(self, rng: np.random.Generator, count: int) -> Floats:
        noise = rng.standard_normal((len(self._roots), count * self._copies, self._roots.shape[2]))
        return (noise @ self._roots.transpose(0, 2, 1)).transpose(1, 0, 2).reshape(count, self._d)

    def _longest_column(self, negligible: float) -> int:
        return self._size - 1

    def _columns(self, indices: Indices, negligible: float) -> SparseColumns:
        windows = self._stack.reshape(-1, self._size).take(indices, axis=0, mode="wrap")
        return window_columns(windows, indices - indices % self._size, indices, negligible)


class Trait(NamedTuple):
    """For each causal variant, its region and its correlation with that region's markers; and their means."""

    regions: Indices
    ld: Floats
    mean: Floats


@dataclass(frozen=True)
class Genome:
    """`genotypes` are kinds of region × variants × people, with rows centred and of length 1."""

    genotypes: Floats
    step: int
    corr: Tiled
    pos: Indices

    @classmethod
    def random(cls, rng: np.random.Generator, layout: RegionLayout, length_kb: int) -> "Genome":
        spacing_kb = layout.region_kb / layout.variants
        genotypes = np.array(
            [
                random_region(rng, layout.variants, spacing_kb / layout.slowing).genotypes(rng, _PEOPLE)
                for _ in range(_KINDS)
            ]
        )
        # A variant that happens not to vary gets one carrier.
        genotypes[:, :, 0] += np.ptp(genotypes, axis=2) == 0
        genotypes -= genotypes.mean(axis=2, keepdims=True)
        genotypes /= np.linalg.norm(genotypes, axis=2, keepdims=True)
        corr = Tiled(genotypes[:, :: layout.step].copy(), length_kb // (_KINDS * layout.region_kb))
        return cls(
            genotypes, layout.step, corr, np.arange(len(corr)) * round(1000 * spacing_kb * layout.step)
        )

    def trait(self, rng: np.random.Generator, causal: int, deviation: float) -> Trait:
        """Each causal variant's own z has a normal mean, which shows in the markers through their LD."""
        markers = self.genotypes[:, :: self.step]
        mean = np.zeros(len(self.pos)).reshape(-1, markers.shape[1])
        regions = rng.integers(len(mean), size=causal)
        variants = rng.integers(self.genotypes.shape[1], size=causal)
        ld = np.empty((causal, markers.shape[1]))
        for kind in range(_KINDS):
            own = regions % _KINDS == kind
            ld[own] = self.genotypes[kind, variants[own]] @ markers[kind].T
        np.add.at(mean, regions, rng.normal(0, deviation, (causal, 1)) * ld)
        return Trait(regions, ld, mean.ravel())
