"""The demo's three simulated studies, in which the false discoveries can be counted."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from shiftbh._core.tails import p_value
from shiftbh._types import Mask
from shiftbh.correlation import Blocks
from shiftbh.features import folder as feature_folder
from shiftbh.features.result import FeatureResult
from shiftbh.features.screening import screen_features
from shiftbh.features.synthetic import Experiment
from shiftbh.genomics import synthetic
from shiftbh.genomics.loci import screen_loci
from shiftbh.genomics.screen import screen_gwas
from shiftbh.io.output import atomic_path
from shiftbh.loci import find_loci
from shiftbh.loci.line import Line
from shiftbh.loci.search import clump
from shiftbh.plot.genome import GENOME_WIDE
from shiftbh.procedures.choice import Available, run_every
from shiftbh.procedures.classical import bh, by
from shiftbh.procedures.dbh import dbh
from shiftbh.procedures.estimated import Sample
from shiftbh.procedures.problem import Problem
from shiftbh.report.folder import check_folder

BLOCKS, BLOCK_SIZE, ASSOCIATED = 200, 20, 200
COVARIANCE_DF = 1000
# As many variants as 5e-8 was made for, on a genome of a human's length.
GENOME_VARIANTS, GENOME_BLOCK, SPACING, CAUSAL = 1_000_000, 40, 3000, 400
STUDY: dict[str, Any] = {"variants": 40_000, "chromosomes": 8, "associated": 0.005, "effects": (4, 7)}
FOLDERS = ("features", "loci", "screen")
# The other files that the demo writes, and how each begins.
_STARTS = {
    "counts.tsv": b"gene\tsample1\tsample2\t",
    "samples.tsv": b"sample\tgroup\tbatch\nsample1\tcontrol\tA\n",
    "other-cohort.tsv": b"chrom\tpos\teffect_allele\tother_allele\tother_cohort_p_value\n",
    "genes.bed": b"#chrom\tstart\tend\tmade_up_gene\n",
}


class DemoOptions(NamedTuple):
    alpha: float
    seed: int
    workers: int | None


def _counted(chosen: Any, is_null: Mask, name: str = "n_rejected") -> dict[str, Any]:
    """`chosen` is a mask, or rows."""
    count, false = len(is_null[chosen]), int(np.count_nonzero(is_null[chosen]))
    return {name: count, "n_false": false, "false_discovery_proportion": false / max(count, 1)}


def compare_on_genes(
    experiment: Experiment, options: DemoOptions
) -> tuple[FeatureResult, list[dict[str, Any]]]:
    level: dict[str, Any] = {"alpha": options.alpha, "workers": options.workers}
    found = screen_features(
        experiment.counts,
        experiment.samples,
        test="group",
        covariates=["batch"],
        counts=True,
        rng=options.seed,
        **level,
    )
    chosen = {"rbh": found.rejected, "by": by(found.p, **level).rejected, "bh": bh(found.p, **level).rejected}
    return found, [{"method": name, **_counted(mask, experiment.is_null)} for name, mask in chosen.items()]


def compare_rules(options: DemoOptions) -> list[dict[str, Any]]:
    """The loci of each rule on one genome. Those that find variants are all clumped in the same way."""
    blocks = GENOME_VARIANTS // GENOME_BLOCK
    z, is_null, ld = synthetic.simulate_genome(
        np.random.default_rng(options.seed), blocks, GENOME_BLOCK, CAUSAL
    )
    p, positions = p_value(z, workers=options.workers), np.arange(len(z)) * SPACING
    level: dict[str, Any] = {"alpha": options.alpha, "workers": options.workers}
    found = find_loci(p, positions, **level)
    chosen = {
        "p < 5e-8": p < GENOME_WIDE,
        "by": by(p, adjusted=False, **level).rejected,
        "dbh": dbh(z, Blocks([ld] * blocks), rng=options.seed, progress=False, **level).rejected,
        "bh": bh(p, adjusted=False, **level).rejected,
    }
    leads = {"loci": found.leads}
    leads |= {rule: clump(mask, p, Line(positions), found.window) for rule, mask in chosen.items()}
    leads["distinct"] = find_loci(p, positions, distinct=True, **level).leads
    return [{"rule": rule, **_counted(own, is_null, "n_loci")} for rule, own in leads.items()]


def compare_methods(options: DemoOptions) -> list[dict[str, Any]]:
    rng, alpha, workers = np.random.default_rng(options.seed), options.alpha, options.workers
    z, is_null, blocks, estimates = synthetic.simulate_blocks(
        rng, BLOCKS, BLOCK_SIZE, ASSOCIATED, COVARIANCE_DF
    )
    known, sample = Problem.of(z, None, workers, Blocks(blocks)), Sample(z, estimates, COVARIANCE_DF, workers)
    available = Available(has_matrix=True, has_estimate=True)
    own: dict[str, Any] = {"rng": options.seed, "variances": np.ones(len(z)), "beta": alpha / 50}
    outcomes = run_every(
        lambda method: sample if method.estimates_sigma else known, available, alpha, {}, **own
    )
    lines = []
    for result in outcomes.values():
        assert not isinstance(result, str), result
        lines.append(
            {"method": result.method, **_counted(result.rejected, is_null), **result._guarantee.fields()}
        )
    return lines


def check_own_folder(folder: Path) -> None:
    for name in FOLDERS:
        check_folder(folder / name, [], [])
    foreign = synthetic.foreign_files(folder)
    for name, start in _STARTS.items():
        if (path := folder / name).exists():
            with path.open("rb") as file:
                foreign += [] if file.read(len(start)) == start else [path]
    if foreign:
        raise FileExistsError(f"{foreign[0]} is not the demo's, and would be replaced; choose another --out")


def write_examples(
    folder: Path, experiment: Experiment, genes: FeatureResult, options: DemoOptions
) -> dict[str, Any]:
    """Files to try the commands on, and a folder of results from each. Returns their summaries."""
    folder.mkdir(parents=True, exist_ok=True)
    is_null = synthetic.write_study(folder, **STUDY, seed=options.seed)
    shared: dict[str, Any] = {"alpha": options.alpha, "workers": options.workers}
    found = screen_loci(folder / "gwas.tsv", out=folder / "loci", distinct=True, **shared)
    screened = screen_gwas(
        folder / "gwas.tsv", folder / "panel", out=folder / "screen", rng=options.seed, **shared
    )
    genes.write(folder / "features")
    tables = [experiment.counts, experiment.samples, _other_cohort(found.variants, is_null, options.seed)]
    for name, table in zip(_STARTS, [*tables, _genes(found.variants)], strict=True):
        with atomic_path(folder / name) as path:
            table.write_csv(path, separator="\t")
    return {"features": feature_folder.summarise(genes), "loci": found.summary, "screen": screened.summary}


def _other_cohort(variants: pl.DataFrame, is_null: Mask, seed: int) -> pl.DataFrame:
    """The top hits of a larger study of other people."""
    z = np.random.default_rng([seed, 1]).standard_normal(len(is_null)) + np.where(is_null, 0, 4.5)
    table = variants.select("chrom", "pos", "effect_allele", "other_allele", other_cohort_p_value=p_value(z))
    return table.filter(pl.col("other_cohort_p_value") < 0.001)


def _genes(variants: pl.DataFrame) -> pl.DataFrame:
    starts = variants.gather_every(70).select(pl.col("chrom").alias("#chrom"), start="pos")
    return starts.with_columns(
        end=pl.col("start") + 60_000, made_up_gene=pl.format("GENE{}", pl.int_range(pl.len()) + 1)
    )
