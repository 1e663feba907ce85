"""The flags that several subcommands share."""

import argparse
import math
from collections.abc import Callable
from typing import Any

CORR_HELP = (
    "the correlations of the statistics: text, .npy, sparse .npz, Matrix Market, or PLINK's or PolyFun's LD"
)


class _Noted(argparse.Action):
    """Store a value, and note in `args.given` that the user chose it."""

    def __call__(self, parser: Any, args: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        setattr(args, self.dest, value)
        args.given = getattr(args, "given", frozenset()) | {self.dest}


class _ColumnRoles(argparse.Action):
    """Collect repeated ROLE=NAME pairs into a dict."""

    def __call__(self, parser: Any, args: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        role, equals, name = value.partition("=")
        role = role.strip().lower()
        if not (role and equals):
            raise argparse.ArgumentError(self, f"expected ROLE=NAME, such as p=P_VALUE, not {value!r}")
        if role in args.column:
            raise argparse.ArgumentError(self, f"the role {role} is given twice")
        args.column = {**args.column, role: name}


def _number(expected: str, allowed: Callable[[float], bool]) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not allowed(value):
            raise argparse.ArgumentTypeError(f"expected {expected}, not {text!r}")
        return value

    return parse


def whole_number(minimum: int) -> Callable[[str], int]:
    """An argparse type for counts, which people also write as 1e6."""
    parse = _number(
        f"a whole number of at least {minimum}", lambda x: x.is_integer() and minimum <= x < 2**63
    )

    def exactly(text: str) -> int:
        value = parse(text)
        return int(text) if text.isdecimal() else int(value)

    return exactly


def _shift(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


_OPTIONS: dict[str, dict[str, Any]] = {
    "alpha": {
        "type": _number("a level between 0 and 1, such as 0.05", lambda x: 0 < x < 1),
        "default": 0.05,
        "metavar": "A",
        "help": "the false discovery rate to control (default 0.05)",
    },
    "method": {
        "metavar": "M",
        "help": "the procedure: dbh, dby, sbh1, sbh2, gsbh, balanced_sbh, by, bh, ... "
        "(default: dbh given a correlation and signs, otherwise by)",
    },
    "df": {
        "type": _number("a positive number", lambda x: x > 0),
        "metavar": "N",
        "help": "degrees of freedom: the statistics are t, not z",
    },
    "n-tests": {
        "type": whole_number(1),
        "metavar": "N",
        "help": "the true number of tests, when the table holds only the smallest p-values",
    },
    "alternative": {
        "choices": ["two-sided", "greater", "less"],
        "default": "two-sided",
        "help": "the side that is tested (default two-sided)",
    },
    "inflation": {
        "type": _number("a number of at least 1", lambda x: 1 <= x < math.inf),
        "default": 1.0,
        "metavar": "F",
        "help": "divide each chi-square by F, such as LD score regression's intercept (default 1)",
    },
    "autosomes": {
        "type": whole_number(1),
        "metavar": "N",
        "help": "the species has N autosomes, so that N + 1 is X (default: told from the files)",
    },
    "shift": {
        "type": _shift,
        "default": "median",
        "metavar": "S",
        "help": "gsbh's shift: a rule's name or a number (default median)",
    },
    "gamma": {
        "type": _number("a positive number", lambda x: x > 0),
        "default": 0.9,
        "metavar": "G",
        "help": "dbh estimates its number of rejections by BH at gamma times alpha (default 0.9)",
    },
    "beta": {
        "type": _number("a probability between 0 and alpha", lambda x: 0 < x < 1),
        "default": 1e-4,
        "metavar": "B",
        "help": "the part of alpha that cbsbh and cbsbh_t spend on the estimated covariance (default 1e-4)",
    },
    "column": {
        "action": _ColumnRoles,
        "default": {},
        "metavar": "ROLE=NAME",
        "help": "read ROLE (id, z, p, neg_log10_p, beta, se, effect_allele, ...) from the column NAME; "
        "may be repeated",
    },
    "workers": {
        "type": whole_number(1),
        "metavar": "N",
        "help": "threads to compute with (default: every core that this process may use)",
    },
    "seed": {
        "type": whole_number(0),
        "default": 0,
        "metavar": "N",
        "help": "seed of the random draws (default 0, so that a rerun gives the same answer)",
    },
    "json": {"action": "store_true", "help": "print the report as one JSON object"},
    "strict": {
        "action": "store_true",
        "help": "if the discoveries have no guarantee, write no results and exit with status 3",
    },
    "scheduler": {"metavar": "ADDRESS", "help": "send the work to the Dask scheduler at ADDRESS"},
}


def add_options(parser: argparse.ArgumentParser, *names: str) -> None:
    """Add shared flags by name. `args.given` is then the set of those that the user typed with a value."""
    for name in names:
        parser.add_argument(f"--{name}", **{"action": _Noted, **_OPTIONS[name]})
