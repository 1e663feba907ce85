"""The ``shiftbh`` command.

Each subcommand is a module here with ``HELP``, ``add_arguments(parser)`` and ``run(args) -> int``.
They import what is heavy inside ``run``, so that ``--help`` is instant.
"""

import argparse
import gc
import io
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from shiftbh import __version__
from shiftbh._display import printable
from shiftbh._messages import STANDARD_OUTPUT, hear_user_warnings, naming_failures
from shiftbh._progress import quietly
from shiftbh._spelling import spelling_for
from shiftbh.cli.failures import BAD_INPUT, explain
from shiftbh.report.strict import strictly

SUBCOMMANDS = ("demo", "features", "test", "bounds", "loci", "screen", "simulate", "rscript", "install-r")

BROKEN_PIPE = 141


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
    _prepare_streams()
    args = argparse.Namespace(debug=False)
    try:
        status = _parse_and_run(argv, args)
        with naming_failures(STANDARD_OUTPUT):
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader left, as `head` does.
        _discard_output()
        return BROKEN_PIPE
    except BaseException as error:  # a panic in polars is no Exception
        if isinstance(error, OSError) and error.filename == STANDARD_OUTPUT:
            _discard_output()
        if args.debug:
            _print_to_stderr(traceback.format_exc().rstrip())
        status, message = explain(error)
        _print_to_stderr(f"shiftbh: {message}")
    return status


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Otherwise the garbage collector takes a tenth of a second while polars and NumPy load."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _parse_and_run(argv: Sequence[str] | None, args: argparse.Namespace) -> int:
    parser = build_parser()
    try:
        parser.parse_args(argv, args)
        if args.command is None:
            parser.print_help(sys.stderr)
            return BAD_INPUT
        args.warnings = []
        with (
            spelling_for("shell"),
            strictly(args.strict),
            quietly(args.quiet),
            _reporting_warnings(args.warnings),
            _unwinding_when_stopped(),
            _collecting_seldom(),
        ):
            return int(args.run(args))
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)


def _prepare_streams() -> None:
    # Python drops what is printed to a closed standard output. Opened only for reading, it fails instead.
    if sys.stdout is None:
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    # With standard error closed, `print` would send warnings into the results.
    if sys.stderr is None:
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w", errors="backslashreplace")
    # Reports hold Greek letters and the user's ids, which a legacy locale cannot encode.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _discard_output() -> None:
    """Python flushes standard output once more at exit, so give it somewhere to write."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _print_to_stderr(text: str) -> None:
    """A message may quote the user's ids."""
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


@contextmanager
def _reporting_warnings(texts: list[str]) -> Iterator[None]:
    """Print each distinct warning as one plain line, and keep it for --json."""

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in texts:
            texts.append(str(message))
            _print_to_stderr(f"shiftbh: warning: {message}")

    with warnings.catch_warnings():
        hear_user_warnings()
        warnings.showwarning = show
        yield


@contextmanager
def _unwinding_when_stopped() -> Iterator[None]:
    """A scheduler sends SIGTERM, and a lost connection SIGHUP. Unwinding then removes the temporary files."""
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in signal.Signals:
            # Windows has no SIGHUP, and a job under nohup must go on ignoring it.
            if number.name in ("SIGTERM", "SIGHUP") and signal.getsignal(number) != signal.SIG_IGN:
                previous[number] = signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
