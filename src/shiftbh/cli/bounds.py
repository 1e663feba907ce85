"""``shiftbh bounds``: what plain BH risks on a correlation matrix."""

import argparse

from shiftbh.cli.options import CORR_HELP, add_options
from shiftbh.cli.report import show
from shiftbh.report import Report, Section

HELP = "bound the false discovery rate of plain BH, for two-sided tests with a given correlation matrix"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--corr", required=True, metavar="FILE", help=CORR_HELP)
    add_options(parser, "alpha", "df", "workers", "json")


def run(args: argparse.Namespace) -> int:
    from shiftbh._checks import check_df
    from shiftbh.bounds import bh_fdr_bounds
    from shiftbh.correlation import as_correlation
    from shiftbh.io.matrices import load_matrix
    from shiftbh.procedures.guarantee import independence_only

    matrix = load_matrix(args.corr)
    corr = as_correlation(matrix.values, matrix.name)
    bounds = bh_fdr_bounds(corr, alpha=args.alpha, df=args.df, workers=args.workers)
    summary = {
        "method": "bh",
        "alpha": args.alpha,
        "df": check_df(args.df),
        "n_tested": bounds.n_tested,
        "n_rejected": None,
        **independence_only(args.alpha).fields(),
        **bounds._figures(),
        "matrix": matrix.summary(),
        "warnings": args.warnings,
        "alternative": "two-sided",
    }
    read = Section("Input", [("Matrix", f"{matrix.name}: {matrix.describe()}")])
    show(args, Report([read, Section("Bounds", str(bounds).splitlines())]), summary)
    return 0
