"""``shiftbh loci``: from an association file alone to loci with a guaranteed FDR."""

import argparse
import sys

from shiftbh._messages import InputError
from shiftbh.cli.options import add_options
from shiftbh.cli.report import ADD_OUT, say_written, show
from shiftbh.report import stop_if_strict

HELP = "find a GWAS's loci, with a guarantee on the share that are false; needs no panel"
_AS_IN_PYTHON = (
    *("alpha", "window_kb", "maf", "inflation", "n_tests"),
    *("distinct", "one_locus", "all_traits", "prior", "genes", "known", "figures"),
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
        "--prior",
        metavar="SUMSTATS",
        help=(
            "the results or top hits of a study of other people, whose strong variants then pass more easily"
        ),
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
        "--genes", metavar="FILE", help="a GTF, GFF3 or BED file, from which each locus gets its nearest gene"
    )
    add(
        "--known", metavar="FILE", help="a table of positions or a BED file; marks each locus as known or new"
    )
    add(
        "--figures",
        choices=["png", "pdf", "svg"],
        default="png",
        help=(
            "pdf or svg adds figures that can be edited, with one for each of the first 30 loci (default png)"
        ),
    )
    add(
        "--out",
        metavar="DIR",
        help="write report.html, the tables and the plots to DIR; - prints the table of loci instead",
    )
    add_options(parser, "strict", "workers", "json")


def run(args: argparse.Namespace) -> int:
    from shiftbh.genomics.loci import report
    from shiftbh.genomics.loci.options import LociOptions
    from shiftbh.genomics.loci.screening import run_loci
    from shiftbh.io.output import write_text
    from shiftbh.io.text.source import as_path

    options = LociOptions(**{name: getattr(args, name) for name in _AS_IN_PYTHON}, columns=args.column)
    folder = None if args.out in (None, "-") else as_path(args.out, "--out")
    if folder is None and args.figures != "png":
        raise InputError("--figures says what --out writes; add --out DIR")
    sumstats = args.sumstats[0] if len(args.sumstats) == 1 else args.sumstats
    found = run_loci(sumstats, options, folder, args.workers, progress=sys.stderr.isatty())
    closing = []
    if args.out == "-":
        stop_if_strict(found.summary)
        write_text(found.loci, sys.stdout.buffer, "\t")
    elif folder is None:
        closing = [ADD_OUT]
    else:
        closing = [say_written(args.out)]
    show(args, report.build(found.summary, found.loci), found.summary, closing)
    return 0
