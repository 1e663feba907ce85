"""`shiftbh rscript`: runs an R script in which `library(shiftbh)` needs no installation."""

import argparse
from pathlib import Path

from shiftbh._messages import InputError

HELP = "run an R script in which library(shiftbh) works with nothing installed in R"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("script", metavar="FILE.R", type=Path, help="the script; its status is the command's")
    parser.add_argument(
        "arguments", metavar="ARGS", nargs=argparse.REMAINDER, help="what commandArgs(TRUE) returns"
    )


def run(args: argparse.Namespace) -> int:
    from shiftbh.r.host import run_script

    if args.script.is_dir() or not args.script.exists():
        raise InputError(f"{args.script}: no such file; pass the path of an R script")
    run_script(args.script, args.arguments)
