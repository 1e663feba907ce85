"""What the figures of a genome show, and the axes that they share, whoever draws them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftbh._core.threads import chunks
from shiftbh._display import counted
from shiftbh._types import Floats, Indices, Mask

if TYPE_CHECKING:
    import polars as pl

GENOME_WIDE = 5e-8
GREYS, DISCOVERY, LINE, THRESHOLD = ("#8c96a3", "#c1c8d1"), "#c8461b", "#27496d", "#0072b2"
# Where a tall peak would flatten the rest, the axis is logarithmic above this −log10 p.
BEND = 10
_TALL = 30
_IN_CACHE = 1 << 15


@dataclass(frozen=True, eq=False, kw_only=True)
class Scan:
    """What the plots show. The arrays have an entry for each test, in any order."""

    title: str
    names: Sequence[str]  # of the chromosomes, from left to right
    chromosome: NDArray[Any]  # an index into `names`; negative for a test that has no place
    positions: NDArray[Any]
    neg_log10_p: Floats
    rejected: Mask
    leads: Indices  # strongest first
    lead_ids: Sequence[str | None]  # of the first few leads
    # With a guarantee over loci, the leads are marked, and this p-value is drawn beside 5e-8.
    threshold: float | None = None
    weighted: bool = False  # the threshold then differs from test to test, and is not drawn
    n_tests: int | None = None  # if these are only the smallest p-values
    unit: str = "variant"
    lambda_gc: str = ""  # as it follows "λGC"
    window: float = 500_000
    locus: "pl.Series | None" = None  # each test's number, from 1
    traits: "pl.Series | None" = None
    lead_genes: Sequence[str | None] = ()
    genes: "pl.DataFrame | None" = None  # near the leads: chromosome (an index), start, end, name, strand

    @property
    def lead_traits(self) -> list[str | None]:
        return [None] * len(self.leads) if self.traits is None else self.traits.gather(self.leads).to_list()

    def lead_labels(self) -> list[str | None]:
        """For each of the first few leads, its nearest gene or else its id, and its trait."""
        labels: list[str | None] = []
        for k, (name, trait) in enumerate(zip(self.lead_ids, self.lead_traits, strict=False)):
            label = (self.lead_genes[k] if self.lead_genes else None) or name
            if label is None or label == ".":
                labels.append(None if trait is None else shortened(trait))
            elif trait is None or trait == label:
                labels.append(shortened(label))
            else:
                labels.append(f"{shortened(label)} ({shortened(trait, 16)})")
        return labels

    def lead_kinds(self) -> list[tuple[str, bool, Mask]]:
        """The groups of leads that are marked: the legend's words, whether they are strong, and which."""
        if self.threshold is None:
            return []
        if self.unit != "variant":
            return [(f"lead ({len(self.leads):,})", True, np.ones(len(self.leads), dtype=np.bool_))]
        strong = self.neg_log10_p[self.leads] > -math.log10(GENOME_WIDE)
        return [
            (f"lead, p < {scientific(GENOME_WIDE)} ({np.count_nonzero(strong):,})", True, strong),
            (f"weaker lead ({np.count_nonzero(~strong):,})", False, ~strong),
        ]

    def levels(self) -> list["Level"]:
        levels = []
        if self.unit == "variant":
            levels.append(Level(-math.log10(GENOME_WIDE), f"p = {scientific(GENOME_WIDE)}", LINE, True))
        if self.threshold is not None and not self.weighted:
            name = f"p = {scientific(self.threshold)}, the threshold for loci"
            levels.append(Level(-math.log10(self.threshold), name, THRESHOLD, False))
        return levels

    def heights(self) -> "Heights":
        return Heights.of(self.neg_log10_p, max([3.0, *(level.height for level in self.levels())]))

    def placed(self, *others: NDArray[Any]) -> Iterator[list[NDArray[Any]]]:
        """The chromosomes, positions and `others` of the tests that have a place, a piece at a time."""
        for part in chunks(len(self.positions), _IN_CACHE):
            columns = [column[part] for column in (self.chromosome, self.positions, *others)]
            kept = columns[0] >= 0
            yield columns if kept.all() else [column[kept] for column in columns]

    def quantiles(self) -> tuple[Indices, Floats, Floats]:
        """Ranks, and their expected and observed −log10 p: all the first, and enough for an unbroken line."""
        count = len(self.neg_log10_p)
        ranks = np.union1d(np.arange(1, min(count, 5000) + 1), np.geomspace(1, count, 20_000).round())
        ranks = ranks.astype(np.int64)
        expected = np.log10((self.n_tests or count) / (ranks - 0.5))
        return ranks, expected, np.sort(self.neg_log10_p)[count - ranks]

    def qq_title(self) -> str:
        count, unit = len(self.neg_log10_p), self.unit if self.traits is None else "test"
        tests = counted(self.n_tests or count, unit)
        if self.n_tests not in (None, count):
            return f"The strongest {count:,} of {tests}"
        return f"{tests}, λGC {self.lambda_gc}" if self.lambda_gc else tests


class Level(NamedTuple):
    """A line across the plot."""

    height: float
    name: str
    colour: str
    is_dashed: bool


@dataclass(frozen=True)
class Heights:
    """The −log10 p axis. It ends on a tick, at or above the tallest peak."""

    largest: float

    @classmethod
    def of(cls, neg_log10_p: Floats, at_least: float) -> "Heights":
        largest = neg_log10_p.max(initial=at_least)
        if largest == np.inf:
            largest = neg_log10_p.max(where=np.isfinite(neg_log10_p), initial=at_least)
        return cls(min(float(largest), 1e300))

    @property
    def is_bent(self) -> bool:
        return self.largest > _TALL

    @property
    def label(self) -> str:
        return f"−log₁₀ p (logarithmic above {BEND})" if self.is_bent else "−log₁₀ p"

    @property
    def ticks(self) -> Floats:
        if not self.is_bent:
            step = round_step(self.largest / 8)
            return np.arange(math.ceil(self.largest / step) + 1, dtype=np.float64) * step
        decades = math.ceil(math.log10(self.largest))
        multiples = [1, 2, 3, 5] if decades < 3 else [1, 2, 5] if decades < 5 else [1]
        powers = 10.0 ** np.append(np.arange(1, decades, 1 + decades // 8), decades)
        above = np.outer(powers, multiples).ravel()
        return np.concatenate([np.arange(0.0, BEND, 2), above[: np.searchsorted(above, self.largest) + 1]])

    @property
    def top(self) -> float:
        """Of the last tick, on the plot."""
        return float(self.bend(self.ticks[-1]))

    @property
    def _stretch(self) -> float:
        return min(5.0, 20 / math.log(self.largest / BEND))

    def clip(self, neg_log10_p: Floats | float) -> Floats:
        """A p-value of 0 stands as high as the smallest other."""
        return np.asarray(np.clip(neg_log10_p, 0, self.largest))

    def place(self, neg_log10_p: Floats | float) -> Floats:
        return self.bend(self.clip(neg_log10_p))

    def bend(self, neg_log10_p: Any) -> Floats:
        values = np.array(neg_log10_p, dtype=np.float64)
        if self.is_bent:
            tall = values > BEND
            values[tall] = BEND + self._stretch * np.log(values[tall] / BEND)
        return values

    def unbend(self, heights: Any) -> Floats:
        values = np.array(heights, dtype=np.float64)
        if self.is_bent:
            tall = values > BEND
            values[tall] = BEND * np.exp(np.minimum((values[tall] - BEND) / self._stretch, 700))
        return values


class GenomeAxis:
    """The chromosomes side by side. `offsets` is what to add to the positions on each."""

    def __init__(self, scan: Scan) -> None:
        firsts, lasts = _extents(scan)
        shown = np.flatnonzero(firsts <= lasts)
        lengths = lasts[shown] - firsts[shown]
        gap = max(lengths.sum() * min(0.005, 0.1 / len(shown)), 1.0)
        ends = firsts[shown[0]] + np.cumsum(lengths + gap)
        self.offsets = np.zeros(len(firsts))
        self.offsets[shown] = ends - gap - lasts[shown]
        self.left, self.right = float(firsts[shown[0]] - gap), float(ends[-1])
        self.shade = np.cumsum(firsts <= lasts) % 2 == 0
        self.is_one_chromosome = len(shown) == 1
        names = [without_prefix(scan.names[k]) for k in shown.tolist()]
        if self.is_one_chromosome:
            self.label, self.ticks = position_axis(names[0], self.left, self.right)
        else:
            self.label = "chromosome"
            self.ticks = list(zip((ends - gap - lengths / 2).tolist(), names, strict=True))


def _extents(scan: Scan) -> tuple[Floats, Floats]:
    """Each chromosome's first and last position; inf and −inf if it has no test."""
    firsts, lasts = np.full(len(scan.names), np.inf), np.full(len(scan.names), -np.inf)
    for chromosome, positions in scan.placed():
        if len(chromosome):
            starts = np.append(0, np.flatnonzero(chromosome[1:] != chromosome[:-1]) + 1)
            for extreme, ends in (np.minimum, firsts), (np.maximum, lasts):
                extreme.at(ends, chromosome[starts], extreme.reduceat(positions, starts).astype(np.float64))
    return firsts, lasts


def position_axis(chromosome: str, left: float, right: float) -> tuple[str, list[tuple[float, str]]]:
    ticks = [(tick, f"{tick / 1e6:.10g}") for tick in round_numbers(left, right, 8).tolist()]
    return f"position on chromosome {without_prefix(chromosome)} (Mb)", ticks


def without_prefix(name: str) -> str:
    """The axis already says that these are chromosomes."""
    for prefix in "chromosome", "chrom", "chr":
        if name.lower().startswith(prefix):
            return name[len(prefix) :].lstrip("_ ") or name
    return name


def round_step(least: float) -> float:
    """1, 2 or 5 times a power of ten."""
    unit = 10.0 ** math.floor(math.log10(least))
    return next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)


def round_numbers(low: float, high: float, most: int) -> Floats:
    """Up to about `most` ticks from `low` to `high`."""
    step = round_step((high - low) / most)
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=np.float64) * step


def scientific(p: float) -> str:
    digits, exponent = f"{p:.1e}".split("e")
    raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{digits.removesuffix('.0')} × 10{raised}"


def shortened(name: str, most: int = 24) -> str:
    text = " ".join(name.split())
    return text if len(text) <= most else f"{text[: most - 3]}..."
