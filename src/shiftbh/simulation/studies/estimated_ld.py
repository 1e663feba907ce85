"""The FDR when LD comes from a reference panel and is cut as the screen cuts it. No theorem covers this."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import polars as pl

from shiftbh import plot
from shiftbh._types import Floats
from shiftbh.correlation import Blocks
from shiftbh.simulation.population import KB_PER_VARIANT, Haplotypes, linkage, random_region
from shiftbh.simulation.studies.study import Settings, StudyReport, one_legend, panels, tagged, titled
from shiftbh.simulation.tally import MEASURES

# The screen's defaults.
WINDOW_KB, BLOCK_SIZE = 250, 100

_VARIANTS = 300
_PANEL_SIZES = (100, 500, 2000)
_UNRELATED_SIZE = 500
_UNRELATED, _CUT, _EXACT = "unrelated", "true, cut", "true"


@dataclass(frozen=True)
class _Population:
    """Independent regions, with the LD of a large sample as the truth, and the means of each scenario."""

    regions: list[Haplotypes]
    ld: list[Floats]
    truth: Blocks
    means: dict[str, Floats]


def tabulate(settings: Settings) -> pl.DataFrame:
    regions, people, repeats = (2, 4000, 2) if settings.quick else (5, 20_000, 20)
    population = _population(settings.generator(0), regions, people)
    table = settings.each(partial(_repeat, population), range(repeats))
    # Each repeat has a new panel, so the spread between repeats covers the panel's luck as well as z's.
    summaries = [
        summary
        for name in MEASURES
        for summary in (pl.mean(name), (pl.std(name) / pl.len().sqrt()).alias(f"{name}_se"))
    ]
    groups = table.group_by("signals", "ld", "method", maintain_order=True)
    return groups.agg(*summaries, pl.sum("reps"), panels=pl.len())


def _population(rng: np.random.Generator, count: int, people: int) -> _Population:
    regions = [random_region(rng, _VARIANTS) for _ in range(count)]
    ld = [linkage(region.genotypes(rng, people)) for region in regions]
    causal, isolated = np.zeros((2, count * _VARIANTS))
    # As in a real trait, two causal variants show in every variant that is in LD with them.
    causal[:_VARIANTS] = 5 * (ld[0][_VARIANTS // 3] + ld[0][2 * _VARIANTS // 3])
    # Genetics does not give nulls in strong LD with signals, but they are what strains BH.
    isolated[25::50] = 4
    return _Population(regions, ld, Blocks(ld), {"none": 0 * causal, "causal": causal, "isolated": isolated})


def _repeat(population: _Population, _: int, settings: Settings) -> pl.DataFrame:
    """One panel of each size. Every source of LD meets the same draws of z."""
    simulate = partial(settings.simulate, corr=population.truth, reps=40 if settings.quick else 200)
    rng = settings.generator(1)
    return pl.concat(
        tagged(simulate(mean, methods=methods, assumed_corr=told), signals=signals, ld=source)
        for source in (*map(str, _PANEL_SIZES), _UNRELATED, _CUT, _EXACT)
        for methods, told in _plan(population, source, rng)
        for signals, mean in population.means.items()
    )


def _plan(
    population: _Population, source: str, rng: np.random.Generator
) -> Iterator[tuple[list[str], Blocks]]:
    """Methods, and the LD that they are told."""
    if source == _EXACT:
        yield ["dbh", "dby", "balanced_sbh", "bh", "by"], population.truth
        return
    if source == _CUT:
        ld = population.ld
    elif source == _UNRELATED:
        ld = [linkage(random_region(rng, _VARIANTS).genotypes(rng, _UNRELATED_SIZE)) for _ in population.ld]
    else:
        ld = [linkage(region.genotypes(rng, int(source))) for region in population.regions]
    yield ["dbh", "dby"], Blocks(map(cut_to_window, ld))
    yield ["balanced_sbh"], Blocks(block for matrix in ld for block in cut_to_blocks(matrix))


def cut_to_window(ld: Floats) -> Floats:
    places = KB_PER_VARIANT * np.arange(len(ld))
    return ld * (np.abs(places[:, None] - places) <= WINDOW_KB)


def cut_to_blocks(ld: Floats) -> list[Floats]:
    """Blocks of consecutive variants. One that does not vary in the panel does not count towards the size."""
    cuts = np.flatnonzero(~np.isnan(ld.diagonal()))[BLOCK_SIZE::BLOCK_SIZE]
    return [ld[start:stop, start:stop] for start, stop in pairwise([0, *cuts, len(ld)])]


def report(table: pl.DataFrame, alpha: float) -> StudyReport:
    figure, axes = panels(2, 3, width=3.4, height=2.6, sharex=True, sharey="row")
    x = "panel size, or source of LD"
    for (top, bottom), rows in zip(axes.T, table.rename({"ld": x}).partition_by("signals"), strict=True):
        plot.fdr_curves(rows, x, alpha=alpha, ax=titled(top, f"signals: {rows['signals'][0]}"))
        top.set_xlabel("")
        if rows["power"].is_null().all():
            bottom.set_visible(False)
            top.tick_params(labelbottom=True)
        else:
            plot.power_curves(rows, x, ax=bottom)
            bottom.tick_params(labelleft=True)
        for ax in (top, bottom):
            ax.tick_params("x", labelrotation=30)
    from_panels = table.filter(pl.col("ld").is_in([str(size) for size in _PANEL_SIZES]))
    worst = from_panels.sort("fdr").group_by("method", maintain_order=True).last()
    findings = [
        f"With LD from a panel of the same population, the largest FDR of {row['method']} is "
        f"{row['fdr']:.4f} ± {row['fdr_se']:.4f} (panel of {row['ld']}, signals: {row['signals']})."
        for row in worst.sort("method").iter_rows(named=True)
    ]
    digest = table.pivot("signals", index=["ld", "method"], values=["fdr", "fdr_se"])
    return StudyReport(one_legend(figure), digest.with_columns(pl.col(pl.Float64).round(4)), findings)
