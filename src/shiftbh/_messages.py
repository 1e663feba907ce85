"""What errors and warnings share, whichever language or shell the caller uses."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from shiftbh._spelling import first_index

STANDARD_OUTPUT = "standard output"
_records: ContextVar[tuple[list[str], ...]] = ContextVar("records", default=())
_silent: ContextVar[bool] = ContextVar("silent", default=False)


class InputError(ValueError):
    """Something is wrong with what was passed in. The message names the cause and the way out."""


class InputTypeError(TypeError):
    """An argument is of the wrong kind. Like an `InputError`, it is the caller's to mend, and no bug."""


class ShiftbhWarning(UserWarning):
    """The run went on, but something about the input deserves a look."""


class NotApplicableError(InputError):
    """The input is valid, but this method cannot run on it. Comparisons list it as a reason."""


def position(index: object) -> int:
    """A zero-based index as the caller counts. Every position in a message goes through here."""
    return int(index) + first_index()  # type: ignore[call-overload]


@contextmanager
def naming_failures(
    name: str | os.PathLike[str], temporary: os.PathLike[str] | None = None
) -> Iterator[None]:
    """A failed write names no file, or a temporary one. In this block it names the user's own."""
    try:
        yield
    except OSError as error:
        is_unnamed = error.filename is None or (
            temporary is not None and str(error.filename) == str(temporary)
        )
        if error.errno is None or not is_unnamed:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(name)) from error


def hear_user_warnings() -> None:
    """Inside `warnings.catch_warnings`: let through every warning about the data."""
    warnings.simplefilter("always", UserWarning)
    # Some libraries' deprecations are UserWarnings too, and say nothing about the data.
    warnings.simplefilter("ignore", DeprecationWarning)


@contextmanager
def recording(*, silent: bool = False) -> Iterator[list[str]]:
    """Collects this package's warnings, and issues them unless `silent`. It is thread-safe."""
    messages: list[str] = []
    token = _records.set((*_records.get(), messages))
    was_silent = _silent.set(silent or _silent.get())
    try:
        yield messages
    finally:
        _silent.reset(was_silent)
        _records.reset(token)


def warn(message: str) -> None:
    """Issue a warning that points at the caller's line, outside this package."""
    for messages in _records.get():
        messages.append(message)
    if _silent.get():
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "shiftbh":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ShiftbhWarning, stacklevel=level)
