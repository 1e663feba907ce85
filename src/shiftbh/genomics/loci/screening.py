"""From an association file alone to loci with a guaranteed FDR."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shiftbh._checks import check_flag, check_workers
from shiftbh._messages import recording
from shiftbh.genomics import confounding
from shiftbh.genomics.loci import folder, rows
from shiftbh.genomics.loci.analysis import analyse
from shiftbh.genomics.loci.annotation import Annotations
from shiftbh.genomics.loci.options import LociOptions
from shiftbh.genomics.loci.result import _LociResult
from shiftbh.genomics.places import with_positions
from shiftbh.genomics.result import ScreenResult
from shiftbh.genomics.runner import Runner
from shiftbh.genomics.study import load_study
from shiftbh.io.output import FilePath
from shiftbh.io.sumstats import input_paths
from shiftbh.io.text.source import as_path


def screen_loci(
    sumstats: Any,
    *,
    alpha: float = 0.05,
    window_kb: float = 500,
    maf: float = 0.0,
    inflation: float = 1.0,
    n_tests: int | None = None,
    columns: Mapping[str, str] | None = None,
    out: FilePath | None = None,
    workers: int | None = None,
    progress: bool = False,
    distinct: bool = False,
    one_locus: Any = None,
    all_traits: bool = False,
    prior: Any = None,
    genes: FilePath | None = None,
    known: Any = None,
) -> ScreenResult:
    """Find the loci of a GWAS, with the expected share of false loci at most `alpha`.

    It needs only p-values and positions: no panel, alleles or signs.

    Parameters
    ----------
    sumstats : path, list of paths or data frame
        Association results, in any layout that `read_sumstats` knows. Several files, or a path with
        `{chr}` in it, are one study.
    alpha : float
        The FDR level.
    window_kb : float
        How far a locus reaches on each side of its lead. Variants more than twice this far apart are taken
        to be independent.
    maf : float
        Variants whose minor allele is rarer than this, by the file's own frequencies, are not tested. If
        those are the frequencies of cases or controls alone, such variants cannot pass, but still count.
    inflation : float
        Each χ² is divided by this, such as the intercept of LD score regression.
    n_tests : int, optional
        The true number of tests, where the file holds only the p-values below some threshold. `maf` takes
        nothing off it. Too large a number is safe.
    columns : mapping, optional
        From roles to headers, as in ``{"p": "P_SPA", "pos": "BP_HG38"}``, for the columns that are ambiguous
        or not recognised. The role `weight` names a column of weights, which must not depend on these
        results; each p-value is then divided by its weight, scaled to a mean of 1.
    out : path, optional
        A folder for variants.tsv, loci.tsv, loci.bed, summary.json, report.html, manhattan.png and qq.png.
        A run that fails or is interrupted leaves the files of an earlier one as they were.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.
    progress : bool
        Whether to name each stage on standard error.
    distinct : bool
        Whether every lead must be the strongest variant within the window. We recommend it, since otherwise
        the shoulder of a strong peak can count as a locus of its own. Only leads then count as `rejected`.
    one_locus : list, optional
        Regions of long LD, each of which gives one locus at most: ``"mhc"``, text such as
        ``"8:8000000-12000000"``, a tuple ``(chrom, start, end)``, or the path of a BED file.
    all_traits : bool
        Whether to test every trait of a long table as one family. Each locus belongs to one trait, and the
        guarantee is for the loci of all the traits together.
    prior : path, list of paths or data frame, optional
        The results or top hits of a study of other people, on the same genome build. Its variants with
        p < 0.001 get half of the level, and so pass more easily.
    genes : path, optional
        A GTF, GFF3 or BED file. Each locus then gets its nearest gene, and the distance to it.
    known : path or data frame, optional
        A table of positions, or a BED file. A locus is known if its lead is within the window of one.

    Returns
    -------
    ScreenResult
        `loci` has a row for each locus, strongest first, and `variants` one for each row of the input.
        Printing it gives the report, and `summary` holds the report's figures.

    Notes
    -----
    The procedure is that of `find_loci`: IndBH, and then clumping by distance. A locus is false if its
    lead is a true null. The guarantee holds if each null p-value is valid, which confounding prevents, and
    independent of the variants that are more than twice the window away or on other chromosomes. The step
    from variants to loci, and its proof, are shiftbh's own and have not been peer-reviewed.

    References
    ----------
    Nguyen, D. T. and Fithian, W. (2025). Controlling the false discovery rate under a non-parametric
    graphical dependence model. arXiv:2506.24126.

    Examples
    --------
    >>> from shiftbh import screen_loci
    >>> found = screen_loci("demo-output/gwas.tsv")
    >>> found.summary["n_loci"], found.summary["n_genome_wide"]
    (30, 14)
    >>> found.loci.select("lead_id", "chrom", "start", "end").row(0)
    ('rs343', '1', 993000, 1047000)
    """
    options = LociOptions(
        alpha=alpha,
        window_kb=window_kb,
        maf=maf,
        inflation=inflation,
        n_tests=n_tests,
        columns=columns,
        distinct=distinct,
        one_locus=one_locus,
        all_traits=all_traits,
        prior=prior,
        genes=genes,
        known=known,
    )
    return run_loci(sumstats, options, None if out is None else as_path(out, "out"), workers, progress)


def run_loci(
    sumstats: Any, options: LociOptions, out: Path | None, workers: int | None, progress: bool
) -> _LociResult:
    """Read, search and write: what `screen_loci` and the command share."""
    runner = Runner(check_workers(workers), None, check_flag(progress, "progress"))
    inputs = [*input_paths(sumstats), *options.paths]
    if out is not None:
        folder.check(out, inputs)
    with recording() as warnings:
        annotations = Annotations.read(options)
        with runner.stage("reading the association results"):
            study, source = load_study(
                sumstats,
                options.columns,
                lean=True,
                with_frequency=options.maf > 0,
                warn_if_filtered=False,
                with_reported=True,
                all_traits=options.all_traits,
            )
        with runner.stage("finding loci"):
            study, rare = rows.without_rare(with_positions(study), options.maf)
            study.warn_if_filtered(options.n_tests)
            study = confounding.deflate(study, options.inflation, runner.workers)
            result, places = analyse(study, source, rare, options, annotations, runner.workers)
        result.summary["warnings"] = warnings
        if out is not None:
            with runner.stage("writing tables and plots"):
                folder.write(out, inputs, result, places, runner.workers)
    return result
