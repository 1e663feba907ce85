"""The Manhattan and QQ plots that every run on a genome writes, drawn without matplotlib."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shiftbh._types import Floats
from shiftbh.plot.raster import SMALL_TEXT, Chart, Pen, text_width
from shiftbh.plot.scan import BEND, DISCOVERY, GREYS, LINE, THRESHOLD, GenomeAxis, Heights, round_numbers
from shiftbh.plot.scan import GENOME_WIDE as GENOME_WIDE
from shiftbh.plot.scan import Scan as Scan

STRONG_LEAD, WEAK_LEAD = Pen("diamond", "#000000", 7.5), Pen("ring", THRESHOLD, 7.5)
_LABELS = 8


def manhattan(scan: Scan) -> Chart:
    """−log10 p along the genome, with the discoveries in colour."""
    heights, axis = scan.heights(), GenomeAxis(scan)
    chart = Chart((1800, 760), axis.left, axis.right, heights.top * 1.06)
    layers = chart.layers(3)
    for chromosome, positions, neg_log10_p, rejected in scan.placed(scan.neg_log10_p, scan.rejected):
        pixels = chart.pixels(positions + axis.offsets[chromosome], heights.place(neg_log10_p))
        layers.ravel()[pixels + np.where(rejected, 2, axis.shade[chromosome]) * layers.shape[1]] = True
    radius = 2.4 if len(scan.positions) > 100_000 else 3.2
    for layer, colour in zip(layers, [*GREYS, DISCOVERY], strict=True):
        chart.scatter(layer, Pen("dot", colour, radius))
    lines = []
    for level in scan.levels():
        pen = Pen("dashes" if level.is_dashed else "line", level.colour)
        chart.level(float(heights.place(level.height)), pen)
        lines.append((pen, level.name))
    leads = scan.leads
    x = scan.positions[leads] + axis.offsets[scan.chromosome[leads]]
    y = heights.place(scan.neg_log10_p[leads])
    legend = [(Pen("dot", DISCOVERY, radius), "discovery" if scan.threshold is None else "in a locus")]
    for name, is_strong, which in scan.lead_kinds():
        pen = STRONG_LEAD if is_strong else WEAK_LEAD
        chart.mark(x[which], y[which], pen if len(leads) < 300 else pen._replace(radius=5.5))
        legend.append((pen, name))
    _label_peaks(chart, chart.column(x), chart.row(y), scan.lead_labels())
    _draw_heights(chart, heights)
    chart.x_axis(axis.label, axis.ticks, with_marks=axis.is_one_chromosome)
    chart.heading(scan.title, legend + lines)
    return chart


def _draw_heights(chart: Chart, heights: Heights) -> None:
    ticks = heights.ticks
    chart.y_axis(heights.label, zip(heights.bend(ticks), (f"{tick:g}" for tick in ticks), strict=True))
    if heights.is_bent:
        chart.mark_bend(BEND)


def _label_peaks(chart: Chart, columns: Floats, rows: Floats, labels: Sequence[str | None]) -> None:
    """Name the first few peaks whose labels have room."""
    taken: list[tuple[float, float]] = []
    for column, row, text in zip(columns, rows, labels, strict=False):
        if text is None:
            continue
        half = text_width(text, SMALL_TEXT) / 2 + 6
        middle = min(max(column, chart.first_column + half), chart.last_column - half)
        if all(abs(middle - other) > half + room for other, room in taken):
            taken.append((middle, half))
            chart.write(middle, row - 13, text, "ms", SMALL_TEXT)
            if len(taken) == _LABELS:
                return


def qq(scan: Scan, lambda_gc: str | None = None) -> Chart:
    """The sorted −log10 p against what true nulls would give."""
    _, expected, observed = scan.quantiles()
    heights, right = Heights.of(observed, max(3.0, expected[0])), expected[0] * 1.04
    chart = Chart((825, 825), 0, right, heights.top * 1.02)
    layer, dot, line = chart.layers(1)[0], Pen("dot", DISCOVERY, 3.2), Pen("line", LINE)
    layer[chart.pixels(expected, heights.place(observed))] = True
    chart.scatter(layer, dot)
    chart.diagonal(min(expected[0], BEND), line)
    _draw_heights(chart, heights)
    chart.x_axis("expected −log₁₀ p", [(x, f"{x:g}") for x in round_numbers(0, right, 8)])
    title = replace(scan, lambda_gc=lambda_gc or scan.lambda_gc).qq_title()
    chart.heading(title, [(dot, "observed"), (line, "no association")])
    return chart
