"""The ``shiftbh`` command."""

from shiftbh.cli.command import SUBCOMMANDS, _reporting_warnings, build_parser, main

__all__ = ["SUBCOMMANDS", "_reporting_warnings", "build_parser", "main"]
