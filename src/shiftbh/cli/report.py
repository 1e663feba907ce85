"""What a command prints: its report as text, or its summary as JSON."""

import argparse
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from shiftbh import __version__
from shiftbh._display import as_json
from shiftbh._messages import STANDARD_OUTPUT, naming_failures
from shiftbh.report import Item, Report, Section, render_text, stop_if_strict

ADD_OUT = "Add --out DIR for the tables, the plots and a page to share."
# These say how a command runs and where its output goes, and change no result.
_NOT_RECORDED = {
    *("command", "run", "given", "warnings"),
    *("json", "quiet", "debug", "strict", "out", "workers", "scheduler"),
}


def show(
    args: argparse.Namespace, report: Report, summary: Mapping[str, Any], closing: Iterable[Item] = ()
) -> None:
    """Print the summary with --json, and otherwise the report and then `closing`, unless --quiet.

    The JSON gains the warnings, and the version and the options if it lacks them. With `--out -` the table
    has standard output, so the report goes to standard error.
    """
    stop_if_strict(summary)
    if getattr(args, "json", False):
        recorded = {**summary, "warnings": args.warnings}
        recorded.setdefault("version", __version__)
        recorded.setdefault("options", {k: v for k, v in vars(args).items() if k not in _NOT_RECORDED})
        text = as_json(recorded)
    elif args.quiet:
        return
    else:
        text = render_text(Report([*report.sections, Section("", closing)]))
    with naming_failures(STANDARD_OUTPUT):
        if getattr(args, "out", None) == "-":
            # The table comes first where both go to one terminal, and no report follows a failed write.
            sys.stdout.flush()
            print(text, file=sys.stderr)
        else:
            print(text)


def say_written(folder: str) -> str:
    return f"The tables and plots are in {folder}. To see them, open {Path(folder) / 'report.html'}"
