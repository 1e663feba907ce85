"""The ``shiftbh`` command."""

from shiftbh.cli.command import SUBCOMMANDS, build_parser, main

__all__ = ["SUBCOMMANDS", "build_parser", "main"]
