"""`--strict`: a result without a guarantee stops the command before anything is written.

The library's functions write their own folders, so the setting reaches them through the context.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_strict: ContextVar[bool] = ContextVar("strict", default=False)


class NoGuaranteeError(Exception):
    """Its message is the guarantee's sentence, which says why there is none."""


@contextmanager
def strictly(is_strict: bool) -> Iterator[None]:
    token = _strict.set(is_strict)
    try:
        yield
    finally:
        _strict.reset(token)


def stop_if_strict(summary: Mapping[str, Any]) -> None:
    """Call it before writing results. `summary` holds the guarantee's keys, if there is a guarantee."""
    if _strict.get() and summary.get("guarantee_status") == "none":
        raise NoGuaranteeError(summary["guarantee"])
