"""Tells a user's mistake from a bug of ours, and gives each its message and exit status."""

from shiftbh._messages import InputError, InputTypeError
from shiftbh.report.strict import NoGuaranteeError

BUG = 1
BAD_INPUT = 2
NO_GUARANTEE = 3
INTERRUPTED = 130


def explain(error: BaseException) -> tuple[int, str]:
    """The exit status, and what to print after "shiftbh: "."""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, "interrupted"
    if isinstance(error, NoGuaranteeError):
        return NO_GUARANTEE, f"error: no results were written, because of --strict. {error}"
    if isinstance(error, OSError) and error.filename is not None:
        return BAD_INPUT, f"error: {error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return BAD_INPUT, f"error: out of memory. {error}".strip()
    if isinstance(error, InputError | InputTypeError | OSError) or _is_missing_package(error):
        return BAD_INPUT, f"error: {error}"
    return BUG, (
        f"internal error: {type(error).__name__}: {error}\n"
        "This is a bug in shiftbh. Please report it, with the traceback that --debug shows."
    )


def _is_missing_package(error: BaseException) -> bool:
    """Our own advice on what to install names no module. A failed import of our own code is a bug."""
    if not isinstance(error, ImportError):
        return False
    if error.name is None:
        return True
    return isinstance(error, ModuleNotFoundError) and error.name.partition(".")[0] != "shiftbh"
