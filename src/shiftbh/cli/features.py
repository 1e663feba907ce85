"""``shiftbh features``: from a data matrix to discoveries."""

import argparse
import sys
from dataclasses import replace

from shiftbh.cli.cluster import cluster_executor
from shiftbh.cli.options import add_options, whole_number
from shiftbh.cli.report import ADD_OUT, say_written, show
from shiftbh.report import stop_if_strict

HELP = "test each gene, protein or voxel of a data matrix, with a guarantee under any dependence"
_AS_IN_PYTHON = (
    *("test", "levels", "design", "counts", "ranks", "moderated", "resampling", "resamples"),
    *("method", "features_in", "alpha", "workers"),
)


def _moderated(text: str) -> bool | tuple[float, float]:
    if text in ("yes", "no"):
        return text == "yes"
    try:
        df, variance = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected yes, no or DF,VARIANCE, not {text!r}") from None
    return df, variance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "matrix", metavar="MATRIX", help="text, a workbook, Parquet, .npy, .npz or .h5ad; - is standard input"
    )
    model = parser.add_mutually_exclusive_group()
    model.add_argument("--samples", metavar="SHEET", help="a table with a row for each sample")
    model.add_argument("--design", metavar="MATRIX", help="a numeric model matrix, with its own intercept")
    tested = "the column to test; with --design it may be repeated. Without it, means are tested against 0"
    add("--test", action="append", metavar="COLUMN", help=tested)
    add("--levels", nargs=2, metavar=("TREATED", "CONTROL"), help="the two levels to compare")
    covariate = "a column to adjust for, such as pairs or batches; may be repeated"
    add("--covariate", action="append", metavar="COLUMN", help=covariate)
    add("--counts", action="store_true", help="the matrix holds raw counts: filter, normalise and take logs")
    add("--ranks", action="store_true", help="test ranks, as Wilcoxon's and Spearman's tests do")
    lying = "which way the matrix lies (default: told from names and lengths)"
    add("--features-in", choices=["rows", "columns"], help=lying)
    add_options(parser, "alpha")
    add("--out", metavar="DIR", help="write report.html, the table and the plots to DIR; - prints the table")
    pooled = (
        "pool the variances as limma does: yes, no, or a prior as DF,VARIANCE (default: if samples are few)"
    )
    add("--moderated", type=_moderated, metavar="HOW", help=pooled)
    kinds = ["permutation", "signs", "rotation", "residuals"]
    add("--resampling", choices=kinds, help="how to resample (default: chosen from the design)")
    count = "how many resamples to draw (default 10000)"
    add("--resamples", type=whole_number(1), default=10_000, metavar="B", help=count)
    method = "the procedure (default: rbh, or with under 300 features cbsbh_t or by)"
    add("--method", choices=["rbh", "cbsbh_t", "by", "bh"], help=method)
    add_options(parser, "seed", "workers", "scheduler", "strict", "json")


def run(args: argparse.Namespace) -> int:
    from shiftbh.features import folder, report
    from shiftbh.features.screening import screen_features
    from shiftbh.io.output import write_text
    from shiftbh.io.text.source import as_path

    out = None if args.out in (None, "-") else as_path(args.out, "--out")
    if out is not None:
        folder.check(out, [path for path in (args.matrix, args.samples, args.design) if path])
    with cluster_executor(args.scheduler) as executor:
        options = {name: getattr(args, name) for name in _AS_IN_PYTHON}
        result = screen_features(
            args.matrix, args.samples, covariates=args.covariate, rng=args.seed, executor=executor, **options
        )
    summary, table = folder.summarise(result), folder.feature_table(result)
    described = report.build(summary, table)
    if out is not None:
        result.write(out)
        show(args, described, summary, [say_written(args.out)])
    elif args.out == "-":
        stop_if_strict(summary)
        write_text(table, sys.stdout.buffer)
        show(args, replace(described, sections=described.sections[:-1]), summary)
    else:
        show(args, described, summary, [ADD_OUT])
    return 0
