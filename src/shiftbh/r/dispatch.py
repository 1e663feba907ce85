"""The one function through which R calls Python.

Errors, warnings and Ctrl-C go back as values, and R raises them: neither transport carries exceptions well.
"""

import io
import os
import sys
import warnings
from contextlib import nullcontext, redirect_stderr
from typing import Any

import shiftbh
from shiftbh._messages import NotApplicableError, hear_user_warnings
from shiftbh._spelling import spelling_for
from shiftbh.r import objects, wire
from shiftbh.r.values import is_a

_CONDITION_CLASSES: list[tuple[type[Exception], list[str]]] = [
    (NotApplicableError, ["shiftbh_not_applicable", "shiftbh_value_error"]),
    (ValueError, ["shiftbh_value_error"]),
    (TypeError, ["shiftbh_type_error"]),
    (OSError, ["shiftbh_file_error"]),
    (ImportError, ["shiftbh_python_error"]),
]

# These run polars queries. Its threads do not survive a fork, and a query would wait for them for ever.
_READERS = (
    "panel_ld",
    "read_corr",
    "read_sumstats",
    "screen_features",
    "screen_gwas",
    "screen_loci",
    "write_features",
)
# These say on standard error how they read the file. In R that is a message, which can be suppressed.
_REPORTERS = ("read_corr", "read_sumstats")
# The process that loaded polars.
_polars_pid: int | None = None


def dispatch(request: wire.Message) -> wire.Message:
    """Answer a call, given as the R package's version, a function's name and its arguments."""
    report = io.StringIO()
    with warnings.catch_warnings(record=True) as caught, spelling_for("r"):
        # Deprecations and the like are no concern of an R user.
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)
        hear_user_warnings()

        def reply(**outcome: object) -> wire.Message:
            texts = dict.fromkeys(str(warning.message) for warning in caught)
            return wire.encode(
                {**outcome, "warnings": list(texts), "messages": report.getvalue().splitlines()}
            )

        try:
            version, name, arguments = wire.decode(request, objects.MAKERS)
            with redirect_stderr(report) if name in _REPORTERS else nullcontext():
                value = _call(version, name, arguments)
            return reply(value=objects.for_r(value))
        except KeyboardInterrupt:
            return interrupted()
        except BaseException as error:  # A panic in polars is not an Exception.
            return reply(error=_condition(error))
        finally:
            _note_polars()


def interrupted() -> wire.Message:
    """The reply that tells R of a Ctrl-C."""
    return wire.encode({"interrupted": True})


def _call(version: str, name: str, arguments: dict[str, Any]) -> object:
    if version != shiftbh.__version__:
        raise ImportError(
            f"the R package is version {version}, but the Python package is {shiftbh.__version__}; "
            "run install_shiftbh() in R, or `shiftbh install-r` in a shell, and restart R"
        )
    if name in _READERS or any(is_a(value, "polars", "DataFrame") for value in arguments.values()):
        _refuse_after_fork(name)
    return objects.find_function(name)(**arguments)


def _refuse_after_fork(name: str) -> None:
    if _polars_pid not in (None, os.getpid()):
        raise NotApplicableError(
            f"{name} cannot run in a forked worker once the main session has read a file or made a table; "
            "use parallel::makeCluster() in place of mclapply(), or read the files beforehand"
        )


def _note_polars() -> None:
    global _polars_pid
    if _polars_pid is None and "polars" in sys.modules:
        _polars_pid = os.getpid()


def _condition(error: BaseException) -> dict[str, object]:
    if isinstance(error, OSError) and error.filename is not None:
        return {"message": f"{error.filename}: {error.strerror}", "class": ["shiftbh_file_error"]}
    for kind, classes in _CONDITION_CLASSES:
        if isinstance(error, kind):
            return {"message": str(error), "class": classes}
    cause = "out of memory" if isinstance(error, MemoryError) else f"unexpected {type(error).__name__}"
    return {"message": f"{cause}: {error}".removesuffix(": "), "class": ["shiftbh_python_error"]}
