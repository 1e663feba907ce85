"""What every study is made of."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import polars as pl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shiftbh._core.threads import stream
from shiftbh._progress import LONG_RUN, progress_bar
from shiftbh.simulation.estimate import simulate_fdr

Case = TypeVar("Case")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to run a study. `quick` cuts the replications, and sometimes the cases, to a run of seconds."""

    quick: bool = False
    alpha: float = 0.05
    seed: int = 0
    workers: int | None = None
    executor: Executor | None = None
    progress: bool = False

    def simulate(self, mean: Any, corr: Any, **options: Any) -> pl.DataFrame:
        """`simulate_fdr` under these settings, with the replications as a column."""
        options |= {"rng": self.seed, "workers": self.workers, "executor": self.executor}
        table = simulate_fdr(mean, corr, alpha=self.alpha, progress=self.progress, **options)
        return table.with_columns(reps=pl.lit(options["reps"], dtype=pl.Int64))

    def generator(self, *key: int) -> np.random.Generator:
        """A stream for choosing a design, apart from those of the replications, whose keys are pairs."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(0, 0, 0, *key)))

    def each(self, run: Callable[[Case, "Settings"], pl.DataFrame], cases: Sequence[Case]) -> pl.DataFrame:
        """The tables of all the cases, stacked. Each case has its own seed, and one thread or worker."""
        alone = replace(self, workers=1, executor=None, progress=False)
        seeds = self.generator().integers(2**62, size=len(cases)).tolist()
        jobs = [(case, replace(alone, seed=seed)) for case, seed in zip(cases, seeds, strict=True)]
        tables = []
        with progress_bar("", self.progress, LONG_RUN, unit=" cases") as advance:
            for table in stream(partial(_run_case, run), jobs, self.workers, self.executor):
                tables.append(table)
                advance(1, len(cases))
        return pl.concat(tables, how="vertical_relaxed")


@dataclass(frozen=True)
class StudyReport:
    """What a study's table shows: a figure, a table short enough to print, and a few sentences."""

    figure: Figure
    digest: pl.DataFrame
    findings: list[str]


def _run_case(run: Callable[[Case, Settings], pl.DataFrame], job: tuple[Case, Settings]) -> pl.DataFrame:
    return run(*job)


def tagged(table: pl.DataFrame, **tags: Any) -> pl.DataFrame:
    """The table with some constant columns in front, which say what was simulated."""
    return table.select(*(pl.Series(name, [value] * table.height) for name, value in tags.items()), pl.all())


def panels(rows: int, columns: int, *, width: float = 3.4, height: float = 2.7, **options: Any) -> Any:
    """A figure, made without pyplot so that it needs no display, and its grid of axes."""
    figure = Figure(figsize=(width * columns, height * rows + 0.5), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def one_legend(figure: Figure, columns: int = 6) -> Figure:
    """Replaces the panels' legends by one below them all."""
    entries: dict[str, Artist] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
        if (legend := ax.get_legend()) is not None:
            legend.remove()
    figure.legend(
        list(entries.values()), list(entries), loc="outside lower center", ncols=columns, frameon=False
    )
    return figure


def titled(ax: Axes, title: str) -> Axes:
    ax.set_title(title, fontsize="medium")
    return ax
