"""`find_loci` against SciPy's BH, and `shiftbh loci` against merely reading its input.

Ten million rows need 2.5 GB of temporary files.
"""

import json
import shutil
import subprocess
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from scipy.stats import false_discovery_control

from benchmarks.bench_screen import Run, run_python, runs_in_turn
from benchmarks.measure import Row, best_time, best_times_in_turn, faster, longer
from shiftbh import find_loci
from shiftbh._core.tails import p_value
from shiftbh.genomics.synthetic import write_study

TESTS, CHROMOSOMES, GENOME, ALPHA = 10**7, 22, 3 * 10**9, 0.05
LOCI = ["-m", "shiftbh", "loci", "gwas.tsv", "--out", "loci"]


def against_scipy(
    job: str, p: np.ndarray, *place: np.ndarray, at_least: float | None, rounds: int, **options: float
) -> Row:
    """SciPy gets the same p-values in the same order. Its BH gives adjusted p-values, and no loci."""
    jobs = [partial(find_loci, p, *place, **options), partial(false_discovery_control, p)]
    return faster(f"find_loci, {job}, against SciPy's BH", *best_times_in_turn(jobs, rounds), at_least)


def array_rows(size: int = TESTS) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    chrom, pos = np.divmod(np.arange(size) * (GENOME // size), GENOME // CHROMOSOMES + 1)
    p, order = p_value(rng.standard_normal(size) + 4 * (rng.random(size) < 0.01)), rng.permutation(size)
    yield against_scipy("1e7 sorted tests, 1% signals", p, pos, chrom, at_least=20, rounds=3)
    yield against_scipy("the same, distinct", p, pos, chrom, at_least=50, rounds=3, distinct=True)
    tracemalloc.start()
    find_loci(p, pos, chrom)
    yield Row(
        "its peak memory beyond its input",
        tracemalloc.get_traced_memory()[1] / size,
        "bytes a test",
        at_most=16,
    )
    tracemalloc.stop()
    yield against_scipy("the same, shuffled", p[order], pos[order], chrom[order], at_least=1, rounds=2)
    line = (order + 1) * (ALPHA / size)
    yield against_scipy("p-values all along BH's line", line, pos, chrom, at_least=1, rounds=2)
    rising = np.sort(line)
    yield against_scipy("the same, in order of p", rising, pos[order], chrom[order], at_least=1, rounds=2)
    # Two cases that are hard by design. In the first, every test is a locus, so all 1e7 must be ranked.
    yield against_scipy(
        "along the line, each test its own locus", line, pos, chrom, at_least=None, rounds=1, window=1
    )
    # In the second, tests come in pairs along one chain, and at every rank the packing just reaches the line.
    times = []
    for count in size // 10, size:
        steps = np.arange(count)
        times.append(
            best_time(partial(find_loci, ((steps + 1) // 2 + 1) * (ALPHA / count), -steps, window=0.5), 1)
        )
    yield longer("find_loci on a chain in which every rank counts, 1e7 tests against 1e6", *reversed(times))


def clump_with_plink(folder: Path, threshold: float) -> None:
    """By distance alone, as shiftbh does. PLINK reads the panel and computes r² all the same."""
    flags = f"""--bfile panel --clump gwas.tsv --clump-snp-field rsid --clump-field p_value --clump-kb 500
        --clump-r2 0 --clump-p1 {threshold} --clump-p2 {threshold} --memory 2000 --out clumps"""
    subprocess.run(["plink1.9", *flags.split()], cwd=folder, check=True, capture_output=True)


def time_command(folder: Path, variants: int, samples: int, rounds: int) -> tuple[Run, Run]:
    """The best runs of `shiftbh loci` and of a bare reading, which take turns."""
    write_study(folder, variants=variants, samples=samples, spacing=GENOME // variants)
    ours, peer = map(min, runs_in_turn(LOCI, folder, rounds))
    return ours, peer


def write_prior(folder: Path) -> None:
    """Another study of the same variants, with the same signals and noise of its own."""
    study = pl.read_csv(folder / "gwas.tsv", separator="\t")
    z = (study["beta"] / study["standard_error"]).to_numpy()
    z = np.where(np.abs(z) > 4, z, 0) + np.random.default_rng(1).standard_normal(len(z))
    other = study.with_columns(beta=z * study["standard_error"].to_numpy(), p_value=p_value(z))
    other.with_columns(pl.col(pl.Float64).round_sig_figs(5)).write_csv(folder / "prior.tsv", separator="\t")


def option_rows(folder: Path) -> Iterator[Row]:
    write_prior(folder)
    for flags, target in ("--distinct", 3.5), ("--distinct --prior prior.tsv", 7):
        ours, peer = map(min, runs_in_turn([*LOCI[:4], *flags.split(), *LOCI[4:]], folder, 5))
        yield longer(f"the same with {flags}, against reading one file", ours.seconds, peer.seconds, target)


def command_rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory(prefix="shiftbh-bench-") as name:
        folder = Path(name)
        small, peer = time_command(folder, 10**6, 500, 5)
        job = "shiftbh loci, 1e6 rows, to tables, plots and report.html, against a bare polars.read_csv"
        yield longer(job, small.seconds, peer.seconds, at_most=3.5)
        if shutil.which("plink1.9"):
            threshold = json.loads((folder / "loci/summary.json").read_text())["threshold"]
            plink = best_time(partial(clump_with_plink, folder, threshold), 3)
            job = "the same against plink1.9 --clump, which is given the threshold and writes only the clumps"
            yield longer(job, small.seconds, plink)
        yield from option_rows(folder)
        large, peer = time_command(folder, 10**7, 20, 2)
        page = (folder / "loci/report.html").stat().st_size / 1e6
        run_python([*LOCI, "--distinct", "--figures", "svg"], folder)
        figure = max(path.stat().st_size for path in (folder / "loci").rglob("*.svg")) / 1e6
    yield longer("shiftbh loci, 1e7 rows against 1e6", large.seconds, small.seconds, at_most=10)
    yield longer("the same against polars.read_csv on 1e7 rows", large.seconds, peer.seconds)
    yield Row("its peak memory", large.gigabytes, "GB", at_most=2.5)
    yield Row("its report.html", page, "MB", at_most=5)
    yield Row("its largest figure with --figures svg", figure, "MB", at_most=5)


def rows() -> Iterator[Row]:
    yield from array_rows()
    yield from command_rows()
