"""From an association file alone to loci with a guaranteed FDR."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from shiftbh import __version__
from shiftbh._checks import check_alpha, check_count, check_flag, check_number, check_workers
from shiftbh._display import counted, plain
from shiftbh._messages import InputError, recording, warn
from shiftbh._spelling import option
from shiftbh._types import Floats, Mask
from shiftbh.genomics import confounding
from shiftbh.genomics.arguments import as_path
from shiftbh.genomics.folder import BED, FILES, check_folder, write_folder
from shiftbh.genomics.loci import report, rows
from shiftbh.genomics.loci.findings import search
from shiftbh.genomics.loci.summary import describe_loci, describe_rows
from shiftbh.genomics.loci.tables import as_bed, locus_table, variant_table
from shiftbh.genomics.runner import Runner
from shiftbh.genomics.screen import ScreenResult
from shiftbh.genomics.study import load_study
from shiftbh.io.output import FilePath
from shiftbh.io.sumstats import Sumstats, input_paths
from shiftbh.loci.line import Line, check_window
from shiftbh.loci.search import locus_guarantee
from shiftbh.plot.genome import Scan
from shiftbh.procedures.problem import Problem

_BOTH_GIVEN = "the number of tests is used as it was given: rare variants are not taken off it"


class _LociResult(ScreenResult):
    def __repr__(self) -> str:
        return report.render(self.summary)


@dataclass
class _Options:
    """Checked before any file is read."""

    alpha: float
    window_kb: float
    maf: float
    inflation: float
    n_tests: int | None

    def __post_init__(self) -> None:
        self.alpha, self.inflation = check_alpha(self.alpha), confounding.check_inflation(self.inflation)
        self.window_kb, self.maf = (
            check_window(self.window_kb, "window_kb", 500),
            check_number(self.maf, "maf"),
        )
        if not 0 <= self.maf <= 0.5:
            raise InputError(f"maf must lie between 0 and 0.5, not {self.maf:g}; 1% is {option('maf', 0.01)}")
        if self.n_tests is not None:
            self.n_tests = check_count(self.n_tests, "n_tests")

    @property
    def window(self) -> float:
        """In base pairs. 1.001 times 1000 is a little under 1001."""
        return round(self.window_kb * 1000, 6)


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
) -> ScreenResult:
    """Find the loci of a GWAS, with the expected share of false loci at most `alpha`.

    It needs only p-values and positions: no panel, alleles or signs.

    Parameters
    ----------
    sumstats : path, list of paths or data frame
        Association results for one trait, in any layout that `read_sumstats` knows. Several files, or a path
        with `{chr}` in it, are one study.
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
        or not recognised.
    out : path, optional
        A folder for variants.tsv, loci.tsv, loci.bed, summary.json, manhattan.png and qq.png. A run that
        fails or is interrupted leaves the files of an earlier one as they were.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.
    progress : bool
        Whether to name each stage on standard error.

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
    options = _Options(alpha, window_kb, maf, inflation, n_tests)
    runner = Runner(check_workers(workers), None, check_flag(progress, "progress"))
    folder, inputs = None if out is None else as_path(out, "out"), input_paths(sumstats)
    if folder is not None:
        check_folder(folder, inputs, (*FILES, BED))
    with recording() as warnings:
        with runner.stage("reading the association results"):
            study, source = load_study(
                sumstats, columns, lean=True, with_frequency=options.maf > 0, warn_if_filtered=False
            )
        with runner.stage("finding loci"):
            study, rare = rows.without_rare(rows.with_positions(study), options.maf)
            study.warn_if_filtered(options.n_tests)
            study = confounding.deflate(study, options.inflation, runner.workers)
            screened, scan = _screen(study, source, rare, options, runner.workers)
        screened.summary["options"]["columns"] = dict(columns or {})
        screened.summary["warnings"] = warnings
        if folder is not None:
            tables = screened.variants, screened.loci
            write_folder(folder, inputs, *tables, screened.summary, scan, runner, as_bed(screened.loci))
    return screened


def _screen(
    study: Sumstats, source: str | None, rare: Mask | None, options: _Options, workers: int | None
) -> tuple[ScreenResult, Scan]:
    """The `rare` rows count among the tests, but cannot pass."""
    table = study.table
    tested, places = table["reason"].is_null().to_numpy(), rows.find_places(table)
    rows.check_some_left(study, tested, places)
    p, neg_log10_p = table["p"].to_numpy(), table["neg_log10_p"].to_numpy()
    given = int(np.count_nonzero(tested))
    if given < len(p):
        p = np.where(tested, p, np.nan)
    d = Problem(p, True, given, None, workers).among(options.n_tests).d
    unplaced = tested & (places.chromosome < 0)
    if count := int(np.count_nonzero(unplaced)):
        warn(
            f"{study.places.name} gives no position for {counted(count, 'variant')}; such a variant counts "
            "among the tests, but cannot be in a locus"
        )
    line = Line(places.positions, places.chromosome)
    eligible = p if rare is None else np.where(rare, np.nan, p)
    found = search(eligible, neg_log10_p, line, d, options.alpha, options.window, workers)
    variants = variant_table(table, tested, {rows.RARE_IN_A_GROUP: rare, rows.NO_POSITION: unplaced}, found)
    loci = locus_table(variants, found)
    kept = slice(None) if given == len(p) else tested
    # A file that was told to be whole is no selection, however it looks.
    is_whole = options.n_tests is not None and options.n_tests <= table["p"].count()
    is_selection = not is_whole and (study.looks_filtered or (d > given and _are_small(p[kept])))
    guarantee = locus_guarantee(options.alpha, f"{2 * options.window_kb:,.10g} kb", "variants")
    summary = {
        "version": __version__,
        "alpha": options.alpha,
        "n_tested": d,
        **describe_loci(variants, loci, found),
        **guarantee.weakened(study.all_doubts(options.n_tests)).fields(),
        "lambda_gc": confounding.measure_inflation(
            table["z"].to_numpy()[kept], options.inflation, is_selection=is_selection, workers=workers
        ),
        "input": {
            "path": source,
            "format": study.format,
            "columns": dict(study.columns),
            "notes": [*study.notes, *[_BOTH_GIVEN] * bool(options.maf and options.n_tests and rare is None)],
            "n_rows": table.height,
            "looks_filtered": is_selection,
        },
        "rows": describe_rows(table, tested, unplaced, d),
        "notes": [confounding.NOTE],
        "options": asdict(options),
    }
    scan = Scan(
        title=f"{counted(loci.height, 'locus', 'loci')} at α = {options.alpha:g}, among "
        + counted(d, "variant")
        + ", with no guarantee" * (summary["guarantee_status"] == "none"),
        names=places.names,
        chromosome=places.chromosome[kept],
        positions=places.positions[kept],
        neg_log10_p=neg_log10_p[kept],
        rejected=variants["rejected"].to_numpy()[kept],
        leads=found.leads if given == len(p) else np.searchsorted(np.flatnonzero(tested), found.leads),
        lead_ids=loci["lead_id"].to_list(),
        threshold=found.threshold,
        n_tests=d if is_selection else None,
    )
    return _LociResult(variants, loci, plain(summary)), scan


def _are_small(p: Floats) -> bool:
    """Whether part of a study was chosen by its p-values, and not by chromosome, say."""
    return bool(p.max() < 0.5 or np.median(p) < confounding.SMALL_MEDIAN)
