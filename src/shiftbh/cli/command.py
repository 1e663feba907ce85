"""The ``shiftbh`` command.

Each subcommand is a module here with ``HELP``, ``add_arguments(parser)`` and ``run(args) -> int``.
They import what is heavy inside ``run``, so that ``--help`` is instant.
"""

import argparse
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from shiftbh import __version__
from shiftbh._messages import hear_user_warnings
from shiftbh._progress import quietly
from shiftbh._spelling import spelling_for
from shiftbh.report.strict import NoGuaranteeError, strictly

SUBCOMMANDS = ("demo", "test", "bounds", "loci", "screen", "simulate", "rscript", "install-r")

BAD_INPUT = 2
NO_GUARANTEE = 3
INTERRUPTED = 130
BROKEN_PIPE = 141
TERMINATED = 143


def build_parser() -> argparse.ArgumentParser:
    version = f"shiftbh {__version__}"
    parser = argparse.ArgumentParser(
        prog="shiftbh",
        description="False discovery rate control for correlated two-sided z- and t-tests.",
        epilog="Start with `shiftbh demo`. `shiftbh COMMAND --help` lists a command's options.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name in SUBCOMMANDS:
        module = import_module(f"shiftbh.cli.{name.replace('-', '_')}")
        command = commands.add_parser(name, help=module.HELP, description=module.HELP, allow_abbrev=False)
        module.add_arguments(command)
        command.add_argument("--quiet", action="store_true", help="print only warnings and errors")
        command.add_argument("--debug", action="store_true", help="show the traceback of an error")
        command.add_argument("--version", action="version", version=version)
        command.set_defaults(run=module.run, given=frozenset(), strict=False)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand, and return its exit status."""
    _print_any_text()
    try:
        status = _parse_and_run(argv)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader left, as `head` does. Python flushes once more at exit, so give it somewhere to write.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except KeyboardInterrupt:
        print("shiftbh: interrupted", file=sys.stderr)
        return INTERRUPTED
    except NoGuaranteeError as error:
        print(f"shiftbh: error: --strict wrote no results. {error}", file=sys.stderr)
        return NO_GUARANTEE
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        print(f"shiftbh: error: {_describe(error)}", file=sys.stderr)
        return BAD_INPUT
    return status


def _parse_and_run(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    try:
        args = parser.parse_args(argv)
        if args.command is None:
            parser.print_help(sys.stderr)
            return BAD_INPUT
        args.warnings = []
        with (
            spelling_for("shell"),
            strictly(args.strict),
            quietly(args.quiet),
            _reporting_warnings(args.warnings),
            _unwinding_when_terminated(),
        ):
            return int(args.run(args))
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return f"out of memory. {error}".strip()
    return str(error)


def _print_any_text() -> None:
    """Reports hold Greek letters and the user's ids, which a legacy locale cannot encode."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


@contextmanager
def _reporting_warnings(texts: list[str]) -> Iterator[None]:
    """Print each distinct warning as one plain line, and keep it for --json."""

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in texts:
            texts.append(str(message))
            print(f"shiftbh: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        hear_user_warnings()
        warnings.showwarning = show
        yield


@contextmanager
def _unwinding_when_terminated() -> Iterator[None]:
    """A job scheduler stops a job with SIGTERM. Unwinding then removes the temporary files."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(TERMINATED))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
