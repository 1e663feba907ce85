"""The transport for when Python is the host: R embedded by rpy2.

Arrays come in as views of R's own memory, and go back with one copy.
"""

import logging
import os
import signal
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from shiftbh.r import installation
from shiftbh.r.dispatch import dispatch, interrupted
from shiftbh.r.interrupts import ctrl_c_in_python
from shiftbh.r.wire import Message

# Debian's R finds these through its start-up shell script, which an embedded R does not run.
_FOLDER_VARIABLES = ("R_SHARE_DIR", "R_INCLUDE_DIR", "R_DOC_DIR")

# The cached library goes last, since install.packages() writes to the first.
_LOAD_PACKAGE = """function(host, cached) {
  options(shiftbh.host = host)
  .libPaths(c(.libPaths(), cached), include.site = FALSE)
  loadNamespace("shiftbh", lib.loc = c(cached, .libPaths()))
  # library() would swap in an installed release of another version, unless this one is attached already.
  if (utils::packageVersion("shiftbh", .libPaths()) != getNamespaceVersion("shiftbh")) {
    library("shiftbh", lib.loc = cached)
  }
}"""

# R calls this on an interrupt that the script does not catch.
_EXIT_ON_INTERRUPT = 'options(interrupt = function() quit("no", 130L, runLast = FALSE))'

# R holds only a bare pointer to each callback.
_callbacks: list[object] = []


def attach() -> None:
    """Start R as rpy2 always does, unless it is running, and attach the package."""
    rinterface = _import_rpy2()
    if not rinterface.embedded.isinitialized():
        rinterface.initr()
    _load_package(rinterface, dispatch)
    rinterface.evalr("library(shiftbh)")


def run_script(script: Path, arguments: Sequence[str]) -> NoReturn:
    """Become Rscript. R's own loop runs the file, and ends the process with the script's status.

    rpy2 would start R as an interactive console without its signal handlers or its stack check, in which
    quit() does nothing and runaway recursion is a crash. So R is started here, and rpy2 joins it.
    """
    # An rpy2 that was built without R's libraries, as under conda, calls that an error and then works.
    logging.getLogger("rpy2.rinterface_lib.openrlib").setLevel(logging.ERROR)
    rinterface = _import_rpy2()
    ffi, library = rinterface.openrlib.ffi, rinterface.openrlib.rlib
    folders = installation.ask_r("answer <- Sys.getenv(arguments)", *_FOLDER_VARIABLES)
    os.environ.update(zip(_FOLDER_VARIABLES, folders, strict=True), R_HOME=str(installation.r_home()))

    # A handler in Python would never get its turn while R runs.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    words = ["R", "--no-echo", "--no-restore", "--no-save", f"--file={script}", "--args", *arguments]
    command = [ffi.new("char[]", os.fsencode(word)) for word in words]
    library.Rf_initialize_R(len(command), command)
    library.setup_Rmainloop()
    with ctrl_c_in_python():
        rinterface.embedded._setinitialized()
        rinterface._rinterface._register_external_symbols()
        rinterface._post_initr_setup()
        _load_package(rinterface, _interruptible_dispatch)
        rinterface.evalr(_EXIT_ON_INTERRUPT)
    sys.stdout.flush()
    library.run_Rmainloop()
    raise AssertionError("R's main loop never returns")


def _interruptible_dispatch(request: Message) -> Message:
    with ctrl_c_in_python():
        reply = dispatch(request)
    # R ends the process without telling Python.
    sys.stderr.flush()
    return reply


def _import_rpy2() -> Any:
    installation.r_home()
    try:
        return import_module("rpy2.rinterface")
    except Exception as error:  # A symbol that this R lacks is an ffi.error.
        absent = isinstance(error, ModuleNotFoundError) and (error.name or "").startswith("rpy2")
        raise ImportError(_rpy2_remedy(None if absent else error)) from None


def _rpy2_remedy(error: Exception | None) -> str:
    version = installation.r_version()
    install = f'pip install --no-cache-dir "{installation.rpy2_requirement(version)}"'
    fits = f"which fits R {'.'.join(map(str, version))}"
    needs = "(on Debian or Ubuntu it needs: apt-get install r-base-dev libtirpc-dev)"
    if error is None:
        return f"rpy2 is missing; run {install}, {fits} {needs}"
    # 3.6 is three packages, which pip would leave in place over 3.5. A cached build may be for another R.
    return (
        f"rpy2 does not load with this R ({error}); run pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects, "
        f"and then {install}, {fits} {needs}"
    )


def _load_package(rinterface: Any, answer: Callable[[Message], Message]) -> None:
    def exchange(request: Any) -> Any:
        try:
            reply = answer([_view(rinterface, vector) for vector in request])
            return rinterface.ListSexpVector([_copy(rinterface, array) for array in reply])
        except KeyboardInterrupt:
            # rpy2 would hand R a null pointer.
            return rinterface.ListSexpVector([_copy(rinterface, array) for array in interrupted()])

    _callbacks.append(rinterface.rternalize(exchange))
    version, cache, temporary = rinterface.evalr(
        'c(R.version.string, path.expand(tools::R_user_dir("shiftbh", "cache")), tempdir())'
    )
    try:
        library = installation.cached_library(Path(cache), version)
    except OSError:
        # A home directory can be read-only, as on some clusters.
        library = installation.cached_library(Path(temporary), version)
    rinterface.evalr(_LOAD_PACKAGE)(_callbacks[-1], str(library))


def _view(rinterface: Any, vector: Any) -> NDArray[Any]:
    """An R vector's memory as a read-only array."""
    array = _memory(rinterface, vector)
    array.setflags(write=False)
    return array


def _copy(rinterface: Any, array: NDArray[Any]) -> Any:
    # Allocating through R's own function turns a lack of memory into an exception, not a jump out of Python.
    mode = {"f": "double", "i": "integer", "u": "raw"}[array.dtype.kind]
    vector = rinterface.baseenv["vector"](mode, float(array.size))
    _memory(rinterface, vector)[:] = array
    return vector


def _memory(rinterface: Any, vector: Any) -> NDArray[Any]:
    types = rinterface.RTYPES
    dtype = np.dtype({types.REALSXP: np.float64, types.RAWSXP: np.uint8}.get(vector.typeof, np.int32))
    return np.frombuffer(_buffer(rinterface, vector, dtype.itemsize), dtype)


def _buffer(rinterface: Any, vector: Any, item_bytes: int) -> Any:
    pointer = vector._R_GET_PTR(vector.__sexp__._cdata)
    return rinterface.openrlib.ffi.buffer(pointer, len(vector) * item_bytes)
