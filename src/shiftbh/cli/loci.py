"""``shiftbh loci``: from an association file alone to loci with a guaranteed FDR."""

import argparse
import sys
from pathlib import Path

from shiftbh.cli.options import add_options
from shiftbh.cli.report import show
from shiftbh.report import stop_if_strict

HELP = "find a GWAS's loci, with a guarantee on the share that are false; needs no panel"
_AS_IN_PYTHON = (
    *("alpha", "window_kb", "maf", "inflation", "n_tests"),
    *("distinct", "one_locus", "all_traits"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "sumstats",
        nargs="+",
        metavar="SUMSTATS",
        help="the files that the association tool wrote; {chr} stands for each chromosome, - for standard "
        "input",
    )
    add(
        "--distinct",
        action="store_true",
        help="count only peaks: every lead is the strongest variant within the window (recommended)",
    )
    add_options(parser, "alpha")
    add(
        "--window-kb",
        type=float,
        default=500,
        metavar="KB",
        help="how far a locus reaches on each side of its lead; LD may reach twice as far (default 500)",
    )
    add(
        "--one-locus",
        action="append",
        metavar="REGION",
        help="a region of long LD that gives one locus at most: mhc, CHR:START-END or a BED file; may be "
        "repeated",
    )
    add(
        "--all-traits",
        action="store_true",
        help="test every trait of a long table, with one guarantee for all of their loci",
    )
    add(
        "--maf",
        type=float,
        default=0,
        metavar="F",
        help="do not test variants whose minor allele frequency in the file is below F (default 0)",
    )
    add_options(parser, "inflation", "n-tests", "column")
    add(
        "--out",
        metavar="DIR",
        help="write report.html, the tables and the plots to DIR; - prints the table of loci instead",
    )
    add_options(parser, "strict", "workers", "json")


def run(args: argparse.Namespace) -> int:
    from shiftbh.genomics.arguments import as_path
    from shiftbh.genomics.loci import report
    from shiftbh.genomics.loci.options import LociOptions
    from shiftbh.genomics.loci.screening import run_loci
    from shiftbh.io.output import write_text

    options = LociOptions(**{name: getattr(args, name) for name in _AS_IN_PYTHON}, columns=args.column)
    folder = None if args.out in (None, "-") else as_path(args.out, "--out")
    sumstats = args.sumstats[0] if len(args.sumstats) == 1 else args.sumstats
    found = run_loci(sumstats, options, folder, args.workers, progress=sys.stderr.isatty())
    closing = []
    if args.out == "-":
        stop_if_strict(found.summary)
        write_text(found.loci, sys.stdout.buffer, "\t")
    elif folder is None:
        closing = ["Add --out DIR for the tables, the plots and a page to share."]
    else:
        closing = [say_written(Path(args.out))]
    show(args, report.build(found.summary, found.loci), found.summary, closing)
    return 0


def say_written(folder: Path) -> str:
    return f"The tables and plots are in {folder}. To see them, open {folder / 'report.html'}"
