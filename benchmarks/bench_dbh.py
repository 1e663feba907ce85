"""dBH and dBY on LD-like blocks, on common factors, and where p-values lie along BH's line."""

import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.measure import Row, best_time, best_times_in_turn, longer
from shiftbh import AR1, Blocks, Equicorrelated, Factor, Result, dbh, dby
from shiftbh._types import Floats

BLOCK = 100
DISTINCT_BLOCKS = 50
DF = 50
SCIPY = "× SciPy's BH"

# The work depends much on the value that the common factor took, so each row has three.
FACTOR_VALUES = (-1.0, 0.0, 1.0)

Job = Callable[[], Result]


def ld_like(d: int, *, spread: bool = True) -> tuple[Floats, list[Floats]]:
    """Blocks whose neighbours are correlated from 0.5 to 0.99, and means of ±4 for 1% of the hypotheses.

    With `spread`, the signals leak to their neighbours, as they do through LD.
    """
    rng = np.random.default_rng(0)
    places = np.cumsum(-np.log(rng.uniform(0.5, 0.99, (DISTINCT_BLOCKS, BLOCK))), axis=1)
    signs = rng.choice([-1.0, 1.0], (DISTINCT_BLOCKS, BLOCK, 1))
    blocks = np.exp(-np.abs(places[:, :, None] - places[:, None, :])) * signs * signs.transpose(0, 2, 1)
    shape = (-1, DISTINCT_BLOCKS, BLOCK, 1)
    means = rng.choice([-4.0, 0.0, 4.0], d, p=[0.005, 0.99, 0.005]).reshape(shape)
    z = np.linalg.cholesky(blocks) @ rng.normal(size=d).reshape(shape) + (blocks @ means if spread else means)
    # A user's matrices are all different arrays, too many for the cache.
    return z.ravel(), list(np.tile(blocks, (d // BLOCK // DISTINCT_BLOCKS, 1, 1)))


def common_factors(d: int, factors: int, value: float) -> tuple[Floats, Floats]:
    """Loadings from 0.2 to 0.8, over the root of the number of factors, and means of 3.5 for 10%."""
    rng = np.random.default_rng(0)
    loadings = rng.uniform(0.2, 0.8, (d, factors)) / np.sqrt(factors)
    own = np.sqrt(1 - np.sum(loadings**2, axis=1)) * rng.normal(size=d)
    return loadings.sum(axis=1) * value / np.sqrt(factors) + own + 3.5 * (rng.random(d) < 0.1), loadings


def along_the_line(d: int, *, exactly: bool) -> Floats:
    """A fifth of the p-values lie half a rank above BH's line at γα, or cross it at a very small angle."""
    rng = np.random.default_rng(0)
    ranks = np.arange(1, d // 5 + 1)
    p = 0.045 / d * (ranks + 0.5 if exactly else ranks * np.linspace(0.98, 1.02, len(ranks)))
    z = rng.normal(scale=0.5, size=d)
    z[rng.permutation(d)[: len(p)]] = stats.norm.isf(p / 2) * rng.choice([-1, 1], len(p))
    return z


def run_dbh(z: Floats, corr: object, **options: Any) -> Job:
    return partial(dbh, z, corr, rng=0, progress=False, workers=2, **options)


def from_arrays(z: Floats, structure: Callable[[Any], object], arrays: object) -> Job:
    return lambda: run_dbh(z, structure(arrays))()


def scipy_bh(z: Floats) -> Callable[[], object]:
    return partial(stats.false_discovery_control, 2 * stats.norm.sf(np.abs(z)))


def compared(
    name: str, job: Job, peer: Callable[[], object], unit: str, at_most: float | None = None, rounds: int = 3
) -> Row:
    result = job()
    ours, theirs = best_times_in_turn([job, peer], rounds)
    found = f"{result.n_rejected:,} found, {result.details['n_undecided']} undecided"
    return Row(
        name, ours / theirs, unit, at_most=at_most, detail=f"{ours:.3g} s against {theirs:.3g} s; {found}"
    )


def worst(rows: list[Row]) -> Row:
    row = max(rows, key=lambda row: row.figure)
    figures = ", ".join(f"{row.figure:.3g}" for row in rows)
    return replace(row, detail=f"the worst of {figures}: {row.detail}")


def peak_megabytes(job: Job) -> float:
    """All that is allocated, touched or not; the kernel's memory goes through Python's allocator too."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def block_rows() -> Iterator[Row]:
    z, matrices = ld_like(1_000_000)
    name = "`dbh`, z, d = 1e6, signals spread by LD, from 10,000 matrices of 100 × 100"
    yield compared(name, from_arrays(z, Blocks, matrices), scipy_bh(z), SCIPY)
    corr = Blocks(matrices)
    del matrices
    two_sided = run_dbh(z, corr)
    yield compared("the same, with `Blocks` already built", two_sided, scipy_bh(z), SCIPY, 8)
    yield Row("the same: memory beyond its input", peak_megabytes(two_sided), "MB", at_most=500)
    yield compared(
        "the same, one-sided", run_dbh(z, corr, alternative="greater"), two_sided, "× two-sided", 1.5
    )

    unspread = ld_like(1_000_000, spread=False)[0]
    for signals, x in [("spread by LD", z), ("not spread", unspread)]:
        adjusted = partial(dby, x, corr, adjusted=True, progress=False, workers=2)
        name = f"`dby` with adjusted p-values, d = 1e6, 1% signals {signals}, `Blocks` already built"
        yield compared(name, adjusted, scipy_bh(x), SCIPY, 30, rounds=2)
        yield Row("the same: memory beyond its input", peak_megabytes(adjusted), "MB", at_most=500)

    z, matrices = ld_like(100_000)
    corr = Blocks(matrices)
    yield compared("`dbh`, z, from d = 1e5 to 1e6", two_sided, run_dbh(z, corr), "×", 15)
    yield compared(f"`dbh`, t with df = {DF}, d = 1e5", run_dbh(z, corr, df=DF), run_dbh(z, corr), "× z", 10)


def factor_rows() -> Iterator[Row]:
    def problems(d: int, factors: int) -> list[tuple[Floats, Job]]:
        drawn = [common_factors(d, factors, value) for value in FACTOR_VALUES]
        return [(z, from_arrays(z, Factor, loadings)) for z, loadings in drawn]

    for factors, words in [(1, "one factor"), (3, "three factors")]:
        name = f"`dbh` on `Factor` with {words}, d = 50,000, 10% signals"
        yield worst([compared(name, job, scipy_bh(z), SCIPY, 150, 2) for z, job in problems(50_000, factors)])
    pairs = zip(problems(100_000, 1), problems(10_000, 1), strict=True)
    name = "the same with one factor, from d = 1e4 to 1e5"
    yield worst([compared(name, large, small, "×", 30) for (_, large), (_, small) in pairs])

    # With positive means and loadings, a one-sided test keeps all the signals.
    z, loadings = common_factors(50_000, 1, 0.0)
    one_sided, two_sided = (
        run_dbh(z, Factor(loadings), alternative=side) for side in ("greater", "two-sided")
    )
    yield compared("`dbh` on one factor, d = 50,000, one-sided", one_sided, two_sided, "× two-sided", 1.5)


def line_rows() -> Iterator[Row]:
    for exactly, words in [(True, "just above"), (False, "slowly crossing")]:
        large, small = (run_dbh(along_the_line(d, exactly=exactly), AR1(d, 0.5)) for d in (100_000, 10_000))
        name = f"`dbh` on `AR1`, a fifth of the p-values {words} BH's line, from d = 1e4 to 1e5"
        yield compared(name, large, small, "×", 15, rounds=2)


def crowded_rows() -> Iterator[Row]:
    """Each adjusted p-value of `dby` is an integral over all the other statistics."""

    def adjusted(d: int) -> Job:
        rng = np.random.default_rng(0)
        z = 0.3**0.5 * rng.standard_normal() + 0.7**0.5 * rng.standard_normal(d) + 3.5 * (rng.random(d) < 0.3)
        return partial(dby, z, Equicorrelated(d, 0.3), adjusted=True, progress=False, workers=2)

    name = "adjusted `dby` on `Equicorrelated(d, 0.3)`, 30% signals, from d = 1e4 to 1e5"
    yield longer(name, best_time(adjusted(100_000), 1), best_time(adjusted(10_000), 2), at_most=15)


def rows() -> Iterator[Row]:
    yield from block_rows()
    yield from factor_rows()
    yield from line_rows()
    yield from crowded_rows()
