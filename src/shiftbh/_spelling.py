"""Advice names an option or a value, and this spells it as the caller would: in Python, R or the shell."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

FrontEnd = Literal["python", "r", "shell"]
_front_end: ContextVar[FrontEnd] = ContextVar("front_end", default="python")

_R_TYPES = {
    "NoneType": "NULL",
    "bool": "a logical value",
    "dict": "a named list",
    "float": "a number",
    "int": "a number",
    "Labelled": "a named vector or matrix",
    "list": "a list or several strings",
    "ndarray": "a vector or matrix",
    "str": "a string",
}


@contextmanager
def spelling_for(front_end: FrontEnd) -> Iterator[None]:
    token = _front_end.set(front_end)
    try:
        yield
    finally:
        _front_end.reset(token)


def spelled(python: str, *, r: str | None = None, shell: str | None = None) -> str:
    """The caller's own of these. Python's serves where no other is given."""
    chosen = {"r": r, "shell": shell}.get(_front_end.get())
    return python if chosen is None else chosen


def first_index() -> int:
    """The index of a vector's first element as the caller counts: 0 in Python, 1 in R and the shell."""
    return int(_front_end.get() != "python")


def option(name: str, value: object = "") -> str:
    """`n_tests=N`, or `--n-tests N`."""
    return spelled(f"{name}={value}", shell=f"--{name.replace('_', '-')} {value}".rstrip())


def switch(name: str) -> str:
    """An option that is turned on: `distinct=True`, or `--distinct`."""
    return spelled(f"{name}=True", r=f"{name}=TRUE", shell=option(name))


def column_option(**headers: object) -> str:
    """The option that reads each role from a header. An empty header leaves the role unused."""
    pairs = headers.items()
    return spelled(
        "columns={" + ", ".join(f'"{role}": "{header}"' for role, header in pairs) + "}",
        r="columns = c(" + ", ".join(f'{role} = "{header}"' for role, header in pairs) + ")",
        shell=" ".join(f"--column {role}={header and shlex.quote(str(header))}" for role, header in pairs),
    )


def by_name() -> str:
    """R has a `by` of its own."""
    return spelled("by", r="benjamini_yekutieli", shell="--method by")


def missing_value() -> str:
    return spelled("NaN", r="NA")


def type_name(value: object) -> str:
    return spelled(type(value).__name__, r=_R_TYPES.get(type(value).__name__))
