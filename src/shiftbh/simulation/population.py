"""A small population with realistic linkage disequilibrium (LD), for the studies of genomes.

Each haplotype is a mosaic of a few founders. The founders are the leaves of a genealogy, a variant is a
mutation on one of its branches, and recombination, mostly at hotspots, changes the genealogy as it goes.
"""

from dataclasses import dataclass

import numpy as np

from shiftbh._types import Floats, Mask

# About the density of HapMap 3, on which summary statistics are often reported.
KB_PER_VARIANT = 2.2

_FOUNDERS = 60
_RAREST = 0.05
# Chances per variant, for one haplotype, where recombination has its mean rate.
_FOUNDER_MOVES = 0.03
_MOSAIC_SWITCHES = 0.0025
_COPYING_ERRORS = 0.0005


@dataclass(frozen=True)
class Haplotypes:
    """Part of a chromosome: the founders' alleles (variants × founders), and relative recombination."""

    founders: Mask
    recombination: Floats

    def genotypes(self, rng: np.random.Generator, people: int) -> Floats:
        """The allele counts of unrelated people, as variants × people."""
        counts = np.empty((len(self.founders), people))
        copied = rng.integers(_FOUNDERS, size=2 * people)
        for variant, (alleles, rate) in enumerate(zip(self.founders, self.recombination, strict=True)):
            switching = np.flatnonzero(rng.random(2 * people) < _MOSAIC_SWITCHES * rate)
            copied[switching] = rng.integers(_FOUNDERS, size=len(switching))
            haplotypes = alleles[copied] ^ (rng.random(2 * people) < _COPYING_ERRORS)
            counts[variant] = haplotypes.reshape(2, people).sum(axis=0)
        return counts


def random_region(
    rng: np.random.Generator, variants: int, kb_per_variant: float = KB_PER_VARIANT
) -> Haplotypes:
    # A gamma law of small shape puts most of the recombination in a few hotspots.
    recombination = rng.gamma(0.15, 1 / 0.15, variants) * (kb_per_variant / KB_PER_VARIANT)
    branches, lengths = _genealogy(rng)
    mutated = branches[rng.choice(len(branches), variants, p=lengths / lengths.sum())]
    founders = np.empty_like(mutated)
    leaves = np.arange(_FOUNDERS)
    for variant, rate in enumerate(recombination):
        moving = np.flatnonzero(rng.random(_FOUNDERS) < _FOUNDER_MOVES * rate)
        leaves[moving] = rng.permutation(leaves[moving])
        # Either allele may be the one that is counted, so LD has both signs.
        founders[variant] = mutated[variant, leaves] ^ (rng.random() < 0.5)
    return Haplotypes(founders, recombination)


def _genealogy(rng: np.random.Generator) -> tuple[Mask, Floats]:
    """The founders below each branch of a random coalescent tree, and its length. Only common ones."""
    lineages = [(leaf, 0.0) for leaf in np.eye(_FOUNDERS, dtype=bool)]
    branches, lengths, time = [], [], 0.0
    while (count := len(lineages)) > 1:
        time += 2 / (count * (count - 1))
        merging = [lineages.pop(rng.integers(len(lineages))) for _ in range(2)]
        lineages.append((merging[0][0] | merging[1][0], time))
        for below, born in merging:
            if _RAREST <= below.mean() <= 1 - _RAREST:
                branches.append(below)
                lengths.append(time - born)
    return np.array(branches), np.array(lengths)


def linkage(genotypes: Floats) -> Floats:
    """The correlations of the variants. One that does not vary has a row of NaN, and so is not tested."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.atleast_2d(np.corrcoef(genotypes))
