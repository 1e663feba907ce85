"""``shiftbh test``: run one procedure on a table of statistics."""

import argparse
import sys

from shiftbh._messages import InputError, warn
from shiftbh.cli.options import CORR_HELP, add_options
from shiftbh.cli.report import show
from shiftbh.report import stop_if_strict

HELP = "find the discoveries in a table of z, t or p-values, or in association results"
_AS_OPTIONS = (
    *("table", "corr", "cov", "method", "alpha", "alternative", "df", "n_tests", "all_columns", "adjusted"),
    *("shift", "gamma", "beta", "seed", "workers", "given"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    table = (
        "a table with id and z or p, or a GWAS or expression tool's results; - is standard input. "
        "Several tables, or a name with {chr}, are one family of tests"
    )
    parser.add_argument("table", nargs="+", metavar="TABLE", help=table)
    matrix = parser.add_mutually_exclusive_group()
    matrix.add_argument("--corr", metavar="FILE", help=CORR_HELP)
    cov = "the covariance of the table's column `estimate`; cbsbh needs a column `variance` too"
    matrix.add_argument("--cov", metavar="FILE", help=cov)
    add_options(parser, "method", "alpha", "alternative", "df", "n-tests")
    out = "write every row with its decision: TSV, or .csv or .parquet by name; - is standard output"
    parser.add_argument("--out", metavar="FILE", help=out)
    own = "with --out, write the results after the table's own columns"
    parser.add_argument("--all-columns", action="store_true", help=own)
    adjusted = "give adjusted p-values; dby works them out only when asked, and dbh has none"
    parser.add_argument("--adjusted", action="store_true", help=adjusted)
    add_options(parser, "shift", "gamma", "beta", "column", "workers", "seed", "strict", "json")


def run(args: argparse.Namespace) -> int:
    from shiftbh.io.matrices import label_paths
    from shiftbh.io.output import atomic_path, check_output, write_table, write_text
    from shiftbh.io.sumstats import input_paths
    from shiftbh.tables import report
    from shiftbh.tables.decisions import decide
    from shiftbh.tables.options import TableOptions
    from shiftbh.tables.output import beside_own_columns

    _check_flags(args)
    flags = {name: getattr(args, name) for name in _AS_OPTIONS}
    options = TableOptions(**flags, columns=args.column, is_written=args.out is not None)
    inputs = input_paths(args.table)
    if (matrix := args.cov if args.corr is None else args.corr) is not None:
        inputs += [matrix, *label_paths(matrix)]
    if args.out not in (None, "-"):
        check_output(args.out, inputs)
    decisions = decide(options)
    table, n_own, closing = decisions.table, 0, []
    if (own := decisions.source.original) is not None:
        table, n_own = beside_own_columns(table, own, decisions.notes), own.width
    summary = report.summarise(options, decisions)
    stop_if_strict(summary)
    if args.out == "-":
        write_text(table, sys.stdout.buffer, n_copied=n_own)
    elif args.out is not None:
        with atomic_path(args.out, inputs) as temporary:
            write_table(table, temporary, n_copied=n_own)
        closing = [("Written", args.out)]
    show(args, report.build(options, decisions, with_discoveries=args.out != "-"), summary, closing)
    return 0


def _check_flags(args: argparse.Namespace) -> None:
    if args.out == "-" and args.json:
        raise InputError("--out - and --json would both write to standard output; give --out a file name")
    if args.all_columns and args.out is None:
        raise InputError(
            "--all-columns says what --out writes; add --out FILE, or --out - for standard output"
        )
    if args.adjusted and args.json and args.out is None:
        warn("the JSON report holds no adjusted p-values; add --out FILE for them")
