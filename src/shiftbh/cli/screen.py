"""``shiftbh screen``: from an association file and a genotype panel to discoveries."""

import argparse
import atexit
import gc
import sys

from shiftbh.cli.cluster import cluster_executor
from shiftbh.cli.options import add_options, whole_number
from shiftbh.cli.report import ADD_OUT, say_written, show
from shiftbh.report import Item, stop_if_strict

HELP = "test every variant of a GWAS, with LD from a PLINK panel"
_NUMBERS = (
    ("--maf", float, 0.0, "F", "do not test variants whose minor allele frequency in the panel is below F"),
    ("--window-kb", float, 250, "KB", "how far LD reaches on each side, for dbh, dby and the loci"),
    ("--block-size", whole_number(1), 100, "N", "variants in a block, for the shifted procedures and bounds"),
    ("--clump-r2", float, 0.1, "R2", "the least r² with a lead variant that puts a discovery in its locus"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    study = "the association tool's files; {chr} stands for each chromosome, and - for standard input"
    add("sumstats", nargs="+", metavar="SUMSTATS", help=study)
    panel = "of .bed/.bim/.fam or .pgen/.pvar/.psam files; {chr} stands for each chromosome"
    add("--panel", required=True, metavar="PREFIX", help=panel)
    add_options(parser, "method", "alpha")
    add("--keep", metavar="FILE", help="the panel's samples to use, one a line: IID, or FID and IID")
    for flag, kind, default, metavar, meaning in _NUMBERS:
        add(flag, type=kind, default=default, metavar=metavar, help=f"{meaning} (default {default:g})")
    add("--out", metavar="DIR", help="write report.html, the tables and the plots to DIR; - prints the loci")
    add("--compare", action="store_true", help="also print how many discoveries every other method makes")
    add_options(parser, "inflation", "autosomes", "shift", "gamma", "column", "workers", "seed")
    add_options(parser, "json", "strict", "scheduler")


def run(args: argparse.Namespace) -> int:
    from shiftbh.genomics.screen import screen_gwas
    from shiftbh.genomics.screen.report import text_report
    from shiftbh.io.output import write_text

    # On its way out Python would search every loaded module for garbage, which takes a tenth of a second.
    atexit.register(gc.freeze)
    with cluster_executor(args.scheduler) as executor:
        screened = screen_gwas(
            args.sumstats[0] if len(args.sumstats) == 1 else args.sumstats,
            args.panel,
            method=args.method,
            alpha=args.alpha,
            keep=args.keep,
            maf=args.maf,
            window_kb=args.window_kb,
            block_size=args.block_size,
            clump_r2=args.clump_r2,
            shift=args.shift,
            gamma=args.gamma,
            inflation=args.inflation,
            autosomes=args.autosomes,
            workers=args.workers,
            out=None if args.out == "-" else args.out,
            columns=args.column,
            rng=args.seed,
            progress=sys.stderr.isatty(),
            executor=executor,
        )
    if args.out == "-":
        stop_if_strict(screened.summary)
        write_text(screened.loci, sys.stdout.buffer)
    show(args, text_report(screened.summary, compare=args.compare), screened.summary, _closing(args.out))
    return 0


def _closing(out: str | None) -> list[Item]:
    if out == "-":
        return []
    return [ADD_OUT if out is None else say_written(out)]
