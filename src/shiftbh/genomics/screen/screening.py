"""From an association file and a genotype panel to discoveries."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from shiftbh._checks import check_executor, check_flag, check_seed, check_workers
from shiftbh._display import plain
from shiftbh._messages import InputError, recording, warn
from shiftbh._types import Indices, Seed
from shiftbh.bounds import bh_fdr_bounds
from shiftbh.genomics.confounding import deflate, describe_lambda, measure_inflation
from shiftbh.genomics.matching import Alignment, align
from shiftbh.genomics.matching.conflicts import count_sign_conflicts, warn_of_conflicts
from shiftbh.genomics.matching.status import REASONS, RowStatus
from shiftbh.genomics.panel import Panel, read_panel
from shiftbh.genomics.panel.file_sets import FileSet, find_file_sets
from shiftbh.genomics.panel.ld import BlockLD, WindowLD
from shiftbh.genomics.panel.plink_text import VariantList, read_variants
from shiftbh.genomics.panel.sites import take
from shiftbh.genomics.result import ScreenResult as ScreenResult  # Older pickles look for it here.
from shiftbh.genomics.runner import Runner
from shiftbh.genomics.scan import title_of
from shiftbh.genomics.screen import report, summary
from shiftbh.genomics.screen.clumping import clump
from shiftbh.genomics.screen.comparison import Family, choose_method, run_methods
from shiftbh.genomics.screen.options import Options
from shiftbh.genomics.screen.tables import (
    Findings,
    chromosome_labels,
    genome_scan,
    locus_table,
    variant_table,
)
from shiftbh.genomics.study import load_study
from shiftbh.io.output import FilePath
from shiftbh.io.sumstats import Sumstats, input_paths
from shiftbh.io.text.source import as_path
from shiftbh.plot import genome
from shiftbh.procedures.result import Result
from shiftbh.report.folder import check_folder, write_folder

FEW_SAMPLES = 50
FILES = ("variants.tsv", "loci.tsv", "manhattan.png", "qq.png")


def screen_gwas(
    sumstats: Any,
    panel: FilePath,
    *,
    method: str | None = None,
    alpha: float = 0.05,
    keep: FilePath | Sequence[str] | None = None,
    maf: float = 0.0,
    window_kb: float = 250,
    block_size: int = 100,
    clump_r2: float = 0.1,
    shift: str | float = "median",
    gamma: float = 0.9,
    inflation: float = 1.0,
    autosomes: int | None = None,
    columns: Mapping[str, str] | None = None,
    out: FilePath | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool = False,
    executor: Executor | None = None,
) -> ScreenResult:
    """Test every variant of a genome-wide association study, with LD from a reference panel.

    With the default method, dBH (Fithian and Lei 2022), the FDR over variants is at most `alpha` if the
    statistics are jointly normal, their correlation is the panel's LD, and it is zero outside the window.
    That holds only if `method` is chosen before the counts are seen, and no procedure corrects confounding.
    The loci are clumps of the discoveries and carry no guarantee: `screen_loci` controls their FDR.

    Parameters
    ----------
    sumstats : path, list of paths or data frame
        Association results in any layout that `read_sumstats` knows, unfiltered. Several files, or a path
        with `{chr}` in it, are one study.
    panel : path
        The prefix of a PLINK 1 or PLINK 2 file set. `{chr}` in it stands for each chromosome.
    method : str, optional
        Whose discoveries to report. By default "dbh", or "by" if most rows have no sign or effect allele,
        or come from a test that the panel's LD does not describe, such as a recessive one.
    alpha : float
        The FDR level.
    keep : path or sequence of str, optional
        The panel's samples to use: a file as for PLINK's `--keep`, or their ids.
    maf : float
        Variants whose minor allele is rarer than this in the panel are not tested.
    window_kb : float
        How far LD reaches on each side of a variant, for "dbh", "dby" and the loci.
    block_size : int
        How many consecutive tested variants make a block, for the shifted procedures and the bounds.
    clump_r2 : float
        A discovery joins a lead variant's locus if their r² is at least this.
    shift : str or float
        The common shift of "gsbh": a number in (0, 1], or which summary of the τ to take, such as "median".
    gamma : float
        "dbh" estimates its number of rejections by BH at level `gamma * alpha`.
    inflation : float
        Each χ² is divided by this number, which is at least 1, such as LD score regression's intercept.
    autosomes : int, optional
        How many the species has, so that the next four numbers mean X, Y, XY and MT, as in PLINK. It is
        needed only where the two files label those differently and share no ids.
    columns : mapping, optional
        Which column plays a role, as in ``{"p": "P_VALUE"}``; or which trait to take, ``{"trait": "BMI"}``.
    out : path, optional
        A folder for report.html, variants.tsv, loci.tsv, summary.json, manhattan.png and qq.png. If a run
        fails or is interrupted, the earlier output is kept.
    rng : int or Generator, optional
        The seed of dBH's pruning, which draws in panel order. By default one is drawn and recorded.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.
    progress : bool
        Whether to show a bar on standard error.
    executor : concurrent.futures.Executor, optional
        Where to compute LD, such as a Dask client's `get_executor()`. Its workers read the panel themselves.

    Returns
    -------
    ScreenResult
        The tables `variants` and `loci`, and the `summary`. Printing it gives the report.

    References
    ----------
    Fithian, W. and Lei, L. (2022). Conditional calibration for false discovery rate control under dependence.
    arXiv:2007.10438.

    Examples
    --------
    >>> import shiftbh
    >>> screened = shiftbh.screen_gwas("demo-output/gwas.tsv", "demo-output/panel", rng=0)
    >>> screened.summary["method"], screened.summary["guarantee_status"]
    ('dbh', 'assumes_ld')
    >>> screened.variants.filter("rejected").height == screened.summary["n_rejected"]
    True
    """
    options = Options(
        method,
        alpha,
        maf,
        window_kb,
        block_size,
        clump_r2,
        shift,
        gamma,
        check_seed(rng),
        inflation,
        autosomes,
    )
    runner = Runner(check_workers(workers), check_executor(executor), check_flag(progress, "progress"))
    prefix, folder = as_path(panel, "panel"), None if out is None else as_path(out, "out")
    file_sets = find_file_sets(prefix)
    inputs = [*input_paths(sumstats), *([keep] if isinstance(keep, str | os.PathLike) else [])]
    inputs += [path for file_set in file_sets for path in file_set]
    if folder is not None:
        check_folder(folder, inputs, FILES)
    with recording() as warnings:
        with runner.meanwhile(partial(_read_variant_lists, file_sets)) as variant_lists:
            with runner.stage("reading the association results"):
                study, source = load_study(sumstats, columns)
                study = deflate(study, options.inflation, runner.workers)
            with runner.stage("reading the panel"):
                reference = read_panel(file_sets, keep, variant_lists())
        screened, found, labels = _screen(study, source, reference, options, runner)
        del study, reference  # the memory peaks while the output is written
        screened.summary["panel"]["prefix"] = os.fspath(panel)
        screened.summary["options"] |= {"keep": _describe_keep(keep), "columns": dict(columns or {})}
        screened.summary["warnings"] = warnings
        if folder is not None:
            title = title_of(screened.summary, screened.loci.height, "variant")
            scan = genome_scan(screened.variants, screened.loci, labels, found, title)
            del found
            with runner.stage("writing tables and plots"):
                _write(folder, inputs, screened, scan, runner.workers)
    return screened


def _write(
    folder: Path, inputs: Sequence[FilePath], screened: ScreenResult, scan: genome.Scan, workers: int | None
) -> None:
    if (folder / "loci.bed").exists():
        warn(
            f"{folder} held a search for loci. This screen replaces its tables and plots, but not loci.bed, "
            "which does not describe them; use separate folders"
        )
    write_folder(
        folder,
        inputs,
        tables={"variants.tsv": screened.variants, "loci.tsv": screened.loci},
        figures={
            "manhattan.png": lambda path: genome.manhattan(scan).save(path),
            "qq.png": lambda path: genome.qq(scan, describe_lambda(screened.summary)).save(path),
        },
        summary=screened.summary,
        report=report.page_report(screened.summary, screened.variants, screened.loci),
        workers=workers,
    )


def _read_variant_lists(file_sets: Sequence[FileSet], is_needed: Callable[[], bool]) -> list[VariantList]:
    return [read_variants(file_set.variants, is_needed) for file_set in file_sets]


def _describe_keep(keep: Any) -> str | list[str] | None:
    if keep is None:
        return None
    return os.fspath(keep) if isinstance(keep, str | os.PathLike) else list(map(str, keep))


def _screen(
    study: Sumstats, source: str | None, panel: Panel, options: Options, runner: Runner
) -> tuple[ScreenResult, Findings, list[str]]:
    """The result, and for its plots the findings and the chromosomes' labels."""
    if panel.samples < FEW_SAMPLES:
        warn(f"the panel has only {panel.samples} samples, so its LD is very noisy; use a few hundred")
    alignment = align(study, source or "sumstats", panel, options.maf, options.autosomes, runner)
    rows = _tested_rows(alignment)
    variant = take(alignment.matches.variant, rows)
    family, sites = Family.of(alignment, rows), panel.sites[variant]
    method, why = choose_method(options.method, family)
    lambda_gc = measure_inflation(
        family.z, options.inflation, is_selection=study.looks_filtered, workers=runner.workers
    )
    unknown = family.unknown_ld if family.unknown_ld.any() else None
    windows = WindowLD(sites, runner, options.window)
    blocks = BlockLD(sites, runner, options.block_size, unknown)
    conflicts = count_sign_conflicts(sites, family.z, family.isolated, options.window, runner)
    n_conflicts = int(np.count_nonzero(conflicts))
    if n_conflicts:
        warn_of_conflicts(n_conflicts, panel.variants["id"][int(variant[conflicts.argmax()])])
    outcomes = run_methods(
        method,
        family,
        windows,
        blocks,
        options,
        study.all_doubts(),
        study.family_note(len(rows)),
        n_conflicts,
        runner.workers,
    )
    result = outcomes[method.name]
    assert isinstance(result, Result)
    bounds = bh_fdr_bounds(blocks, alpha=options.alpha, workers=runner.workers)
    clumps = clump(sites, family.z, result.rejected, options.window, options.clump_r2, runner)
    found = Findings(rows, sites, result, conflicts, *clumps)
    variants = variant_table(study.table, panel, alignment, found)
    labels = chromosome_labels(variants, panel, found)
    loci = locus_table(variants, labels, found)
    described = summary.describe_results(found, why, outcomes, lambda_gc) | {
        "bh_bounds": bounds._figures(),
        "input": {
            "path": source,
            "format": study.format,
            "columns": dict(study.columns),
            "notes": list(study.notes),
            "n_rows": study.table.height,
            "looks_filtered": study.looks_filtered,
        },
        "panel": {"format": panel.format, "n_variants": len(panel.sites), "n_samples": panel.samples},
        "matching": summary.describe_matching(alignment, family, variants),
        "notes": list(summary.CAVEATS),
        "options": asdict(options),
    }
    return ScreenResult(variants, loci, plain(described)), found, labels


def _tested_rows(alignment: Alignment) -> Indices:
    rows = alignment.in_panel_order()
    if not len(rows):
        counts = np.bincount(alignment.matches.status, minlength=len(RowStatus))
        reasons = "; ".join(
            f"{counts[status]:,}: {text}" for status, text in REASONS.items() if counts[status]
        )
        raise InputError(f"no variant is left to test ({reasons}); check the panel, keep and maf")
    return rows
