"""``shiftbh simulate``: runs one study, and writes its table and figure."""

import argparse
from importlib import import_module
from pathlib import Path

from shiftbh.cli.cluster import cluster_executor
from shiftbh.cli.options import add_options
from shiftbh.cli.report import show
from shiftbh.report import Item, Report, Section, Table

HELP = "run a simulation study, and write its table and figure"

# Each is a module of shiftbh.simulation.studies, and may also be called by its place here, from 1.
STUDIES = {
    "example": "the paper's 10-dimensional example",
    "two-blocks": "the paper's two-block design: BH, dBH and SBH-1 against d",
    "bounds": "the bounds on BH's FDR against BY's bound and the simulated FDR",
    "unknown-covariance": "cbsbh and cbsbh_t against BH and BY, with a Wishart estimate",
    "dobriban": "a model on which BH exceeds alpha",
    "validity": "every guarantee and bound, on random designs",
    "estimated-ld": "the FDR when LD comes from a reference panel",
    "loci": "false loci and causal variants found, by find_loci and by clumping",
    "features": "rbh against BY and BH on data matrices, large and small, and where its conditions fail",
}


def _study_name(text: str) -> str:
    numbered = {str(number): name for number, name in enumerate(STUDIES, 1)}
    name = numbered.get(text, text.lower().replace("_", "-"))
    if name not in STUDIES:
        choices = ", ".join(f"{name} ({number})" for number, name in numbered.items())
        raise argparse.ArgumentTypeError(f"there is no study {text!r}; choose from {choices}")
    return name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "studies:\n" + "\n".join(
        f"  {number}  {name:<20}{summary}" for number, (name, summary) in enumerate(STUDIES.items(), 1)
    )
    parser.add_argument(
        "study", type=_study_name, metavar="STUDY", help="a name or number from the list below"
    )
    parser.add_argument("--quick", action="store_true", help="a run of seconds, with large error bars")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="the folder for STUDY.tsv and STUDY.png (default: the current one)",
    )
    add_options(parser, "alpha", "seed", "workers", "scheduler", "json")


def run(args: argparse.Namespace) -> int:
    from shiftbh.io.output import atomic_path, check_output, write_table
    from shiftbh.simulation.studies.study import Settings

    study = import_module(f"shiftbh.simulation.studies.{args.study.replace('-', '_')}")
    files = {"table": args.out / f"{args.study}.tsv", "figure": args.out / f"{args.study}.png"}
    if args.out.exists() and not args.out.is_dir():
        raise NotADirectoryError(f"--out: {args.out} is a file; name a folder")
    args.out.mkdir(parents=True, exist_ok=True)
    for path in files.values():
        check_output(path)
    chosen = {"quick": args.quick, "alpha": args.alpha, "seed": args.seed}
    with cluster_executor(args.scheduler) as executor:
        table = study.tabulate(Settings(**chosen, workers=args.workers, executor=executor, progress=True))
    report = study.report(table, args.alpha)
    with atomic_path(files["table"]) as table_path, atomic_path(files["figure"]) as figure_path:
        write_table(table, table_path)
        report.figure.savefig(figure_path, dpi=100)
    summary = {"study": args.study, **chosen, **files, "findings": report.findings, "rows": table.to_dicts()}
    title = f"{args.study}: {STUDIES[args.study]}{' (a quick run)' if args.quick else ''}"
    parts: list[list[Item]] = [[title], [Table.of(report.digest)], list(report.findings)]
    closing = [f"Wrote {files['table']} and {files['figure']}."]
    show(args, Report([Section("", items) for items in parts]), summary, closing)
    return 0
