"""What the Manhattan, QQ and locus plots consist of."""

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from shiftbh._display import counted
from shiftbh._messages import InputError, InputTypeError
from shiftbh._spelling import type_name
from shiftbh._types import Floats
from shiftbh.plot.pictures.crowding import CHARACTER, visible
from shiftbh.plot.pictures.model import LABEL_SIZE, Band, Gene, Marker, Picture, Points
from shiftbh.plot.scan import (
    DISCOVERY,
    GREYS,
    THRESHOLD,
    GenomeAxis,
    Heights,
    Scan,
    position_axis,
    round_numbers,
    shortened,
)
from shiftbh.plot.style import BLUE, GREEN, ORANGE, PINK

_TRAIT_LOOKS: list[tuple[str, Marker]] = [
    ("#000000", "diamond"),
    (BLUE, "square"),
    (GREEN, "triangle"),
    (PINK, "wedge"),
    (ORANGE, "cross"),
]
_OTHER_LOCUS = "#e0a68f"
_GENE_ROWS = 7


def manhattan_picture(scan: Scan) -> Picture:
    heights, axis = scan.heights(), GenomeAxis(scan)
    rows = slice(None) if scan.chromosome.min() >= 0 else scan.chromosome >= 0
    chromosome, rejected = scan.chromosome[rows], scan.rejected[rows]
    x, y = scan.positions[rows] + axis.offsets[chromosome], heights.clip(scan.neg_log10_p[rows])
    shown = visible(x, heights.bend(y))
    plain, found = shown[~rejected[shown]], np.flatnonzero(rejected)
    found = found[visible(x[found], heights.bend(y[found]))]
    size, is_pale = 1.8 if len(x) > 100_000 else 2.4, axis.shade[chromosome[plain]]
    name = "discovery" if scan.threshold is None else "in a locus"
    lead_x = scan.positions[scan.leads] + axis.offsets[scan.chromosome[scan.leads]]
    lead_y = heights.clip(scan.neg_log10_p[scan.leads])
    return Picture(
        title=scan.title,
        x_label=axis.label,
        x_range=(axis.left, axis.right),
        x_ticks=axis.ticks,
        has_tick_marks=axis.is_one_chromosome,
        heights=heights,
        floor=_floor(scan),
        points=[
            Points(x[plain[~is_pale]], y[plain[~is_pale]], GREYS[0], size),
            Points(x[plain[is_pale]], y[plain[is_pale]], GREYS[1], size),
            Points(x[found], y[found], DISCOVERY, size, name=name),
            *_leads(scan, lead_x, lead_y),
        ],
        levels=scan.levels(),
        texts=scan.lead_labels(),
        texts_at=(lead_x, lead_y),
        is_italic=bool(scan.lead_genes) or scan.unit == "gene",
    )


def _floor(scan: Scan) -> float:
    """A file that was cut at a p-value has nothing to show below it."""
    if scan.n_tests is None:
        return 0.0
    lowest = min([float(scan.neg_log10_p.min()), 8.0, *(level.height for level in scan.levels())])
    ticks = scan.heights().ticks[:-1]
    return float(ticks[ticks <= lowest].max())


def _leads(scan: Scan, x: Floats, y: Floats) -> list[Points]:
    """A few traits each have a marker of their own. Otherwise it tells whether a lead reaches 5e-8."""
    traits, size = scan.lead_traits, 4.0 if len(x) < 300 else 2.8
    distinct = list(dict.fromkeys(traits))
    layers = []
    if scan.traits is not None and len(distinct) <= len(_TRAIT_LOOKS):
        for trait, (colour, marker) in zip(distinct, _TRAIT_LOOKS, strict=False):
            which = np.array([other == trait for other in traits])
            name = f"{shortened(trait or 'no trait')} ({np.count_nonzero(which):,})"
            layers.append(Points(x[which], y[which], colour, size, marker, name))
        return layers
    for name, is_strong, which in scan.lead_kinds():
        if is_strong:
            layers.append(Points(x[which], y[which], "#000000", 0.9 * size, "diamond", name))
        else:
            layers.append(Points(x[which], y[which], THRESHOLD, 1.1 * size, "ring", name))
    return layers


def qq_picture(scan: Scan) -> Picture:
    from scipy.special import betaincinv

    ranks, expected, observed = scan.quantiles()
    total = scan.n_tests or len(scan.neg_log10_p)
    # Of n independent uniform p-values, the one of rank r is Beta(r, n + 1 − r).
    some = np.unique(np.geomspace(1, total, 200).round())
    low, high = (-np.log10(betaincinv(some, total + 1 - some, share)) for share in (0.975, 0.025))
    heights, right = Heights.of(observed, max(3.0, high[0])), 1.04 * expected[0]
    shown = np.flatnonzero((ranks <= 1000) | (np.diff(np.rint(300 * expected), append=-1) != 0))
    return Picture(
        title=scan.qq_title(),
        x_label="expected −log₁₀ p",
        x_range=(0, right),
        x_ticks=[(x, f"{x:g}") for x in round_numbers(0, right, 8).tolist()],
        heights=heights,
        headroom=1.02,
        points=[Points(expected[shown], heights.clip(observed[shown]), DISCOVERY, 2.6)],
        band=Band(np.log10(total / (some - 0.5)), low, high),
    )


@dataclass(frozen=True)
class _StraightHeights(Heights):
    """Within one locus nothing else needs room, and the shape of its peak matters."""

    @property
    def is_bent(self) -> bool:
        return False


def locus_picture(scan: Scan, number: Any, width: float) -> Picture:
    """`width` is the plot's, in typographic points, which decides how many genes fit in a row."""
    k = _locus_index(number, len(scan.leads))
    lead = int(scan.leads[k])
    chromosome, middle, trait = int(scan.chromosome[lead]), float(scan.positions[lead]), scan.lead_traits[k]
    reach = 1.05 * max(scan.window, 1000)
    left, right = max(middle - reach, 0), middle + reach
    rows = np.flatnonzero(scan.chromosome == chromosome)
    if scan.traits is not None:
        rows = rows[scan.traits.gather(rows).eq_missing(trait).to_numpy()]
    locus = np.zeros(len(rows)) if scan.locus is None else scan.locus.gather(rows).fill_null(0).to_numpy()
    x = scan.positions[rows].astype(np.float64)
    # A region of long LD is one locus, however wide.
    if len(own := x[locus == k + 1]):
        left, right = min(left, own.min() - reach / 50), max(right, own.max() + reach / 50)
    inside = (x >= left) & (x <= right)
    rows, x, locus = rows[inside], x[inside], locus[inside]
    levels = scan.levels()
    heights = _StraightHeights.of(scan.neg_log10_p[rows], max([3.0, *(level.height for level in levels)]))
    y, at = heights.clip(scan.neg_log10_p[rows]), (np.array([middle]), heights.clip(scan.neg_log10_p[[lead]]))
    points = [Points(x[locus == 0], y[locus == 0], GREYS[0], 3)]
    if (others := (locus > 0) & (locus != k + 1)).any():
        points.append(Points(x[others], y[others], _OTHER_LOCUS, 3, "square", "in another locus"))
    points.append(Points(x[locus == k + 1], y[locus == k + 1], DISCOVERY, 3.4, name="in this locus"))
    points.append(Points(*at, "#000000", 5, "diamond", "lead"))
    row_height = 0.085 * heights.top
    genes, n_hidden = _pack_genes(scan, chromosome, middle, (left, right), width, row_height)
    x_label, x_ticks = position_axis(scan.names[chromosome], left, right)
    if n_hidden:
        x_label += f"; {counted(n_hidden, 'more gene')} did not fit"
    name = scan.lead_ids[k] if k < len(scan.lead_ids) else None
    title = f"Locus {k + 1}" if trait is None else f"Locus {k + 1}, of {shortened(trait, 40)}"
    if scan.lead_genes and scan.lead_genes[k]:
        title += f", near {shortened(str(scan.lead_genes[k]))}"
    return Picture(
        title=title,
        x_label=x_label,
        x_range=(left, right),
        x_ticks=x_ticks,
        heights=heights,
        depth=0.4 * row_height - min(gene.y for gene in genes) if genes else 0.0,
        points=points,
        levels=levels,
        genes=genes,
        texts=[None if name is None or name == "." else shortened(name)],
        texts_at=at,
    )


def _locus_index(number: Any, count: int) -> int:
    if isinstance(number, float) and number.is_integer():
        number = int(number)
    if isinstance(number, bool) or not hasattr(number, "__index__"):
        raise InputTypeError(f"n must be the number of a locus, such as 1, not {type_name(number)}")
    if not count:
        raise InputError("no locus was found, so there is none to draw")
    if not 1 <= number <= count:
        raise InputError(f"there is no locus {number}; the loci are numbered from 1 to {count:,}")
    return operator.index(number) - 1


def _pack_genes(
    scan: Scan, chromosome: int, lead: float, span: tuple[float, float], width: float, row_height: float
) -> tuple[list[Gene], int]:
    """The genes in rows, nearest to the lead first, and how many found no room."""
    if scan.genes is None:
        return [], 0
    left, right = span
    near = [
        (max(start - lead, lead - end, 0), max(start, left), min(end, right), name, strand)
        for on, start, end, name, strand in scan.genes.iter_rows()
        if on == chromosome and end >= left and start <= right
    ]
    per_character = CHARACTER * LABEL_SIZE * (right - left) / max(width, 1)
    rows: list[list[tuple[float, float]]] = [[] for _ in range(_GENE_ROWS)]
    genes = []
    for _, start, end, name, strand in sorted(near, key=operator.itemgetter(0, 1)):
        text = {"+": "{}→", "-": "←{}"}.get(strand, "{}").format(shortened(name))
        half = per_character * (len(text) + 1) / 2
        text_x = min(max((start + end) / 2, left + half), right - half)
        first, last = min(start, text_x - half), max(end, text_x + half)
        for depth, row in enumerate(rows):
            if all(last < other_first or first > other_last for other_first, other_last in row):
                row.append((first, last))
                genes.append(Gene(start, end, -(depth + 1.2) * row_height, text, text_x))
                break
    return genes, len(near) - len(genes)
