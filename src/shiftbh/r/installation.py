"""Finds R, and installs the R package into one of its libraries."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_HERE = Path(__file__).resolve().parent

_CHOOSE_LIBRARY = """
default <- .libPaths()[1]
personal <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep, fixed = TRUE)[[1]][1])
shared <- default %in% normalizePath(c(.Library, .Library.site), "/", mustWork = FALSE)
usable <- !is.na(personal) && personal != "NULL"
answer <- if (usable && (shared || file.access(default, 2) != 0)) personal else default
"""

_CHECK_RETICULATE = """
answer <- if (!requireNamespace("reticulate", quietly = TRUE)) "absent" else tryCatch(
  { reticulate::use_python(arguments[1], required = TRUE); "ready" }, error = conditionMessage
)
"""

_TRY_PACKAGE = """
loadNamespace("shiftbh", lib.loc = c(arguments[1], .libPaths()))
answer <- shiftbh::bh(c(0.001, 0.9))$n_rejected
"""


# Rendering needs rmarkdown and pandoc. Without them the vignette still opens, as text without its output.
_ADD_VIGNETTE = """
.libPaths(c(arguments[1], .libPaths()), include.site = FALSE)
package <- file.path(arguments[1], "shiftbh")
dir.create(file.path(package, "doc"), showWarnings = FALSE)
source <- file.path(package, "doc", "shiftbh.Rmd")
stopifnot(file.copy(arguments[2], source, overwrite = TRUE))
lines <- readLines(source, encoding = "UTF-8")
answer <- tryCatch({ rmarkdown::render(source, quiet = TRUE); character() }, error = conditionMessage)
if (length(answer)) {
  text <- gsub("<", "&lt;", gsub("&", "&amp;", lines, fixed = TRUE), fixed = TRUE)
  page <- c('<!DOCTYPE html><meta charset="utf-8"><title>shiftbh</title><pre>', text, "</pre>")
  writeLines(page, sub("Rmd$", "html", source), useBytes = TRUE)
}
title <- tools::vignetteInfo(source)$title
index <- data.frame(File = "shiftbh.Rmd", Title = title, PDF = "shiftbh.html", R = "")
index$Depends <- index$Keywords <- list(character())
saveRDS(index, file.path(package, "Meta", "vignette.rds"))
"""

# rpy2 3.6 is built on functions that R gained in 4.5, and 3.5 on some that R is withdrawing.
_FIRST_R_FOR_RPY2_3_6 = (4, 5)


def r_home() -> Path:
    """R's home directory: that of R_HOME, or of the R on the PATH."""
    home = os.environ.get("R_HOME")
    if not home and (program := shutil.which("R")):
        home = _run([program, "RHOME"], "R did not start").strip().splitlines()[-1]
    if not home:
        raise ImportError(
            "R was not found; install it (on Debian or Ubuntu: apt-get install r-base-core), "
            "and put it on the PATH or set R_HOME"
        )
    if not shutil.which("R", path=Path(home) / "bin"):
        raise ImportError(f"R_HOME is {home}, which holds no R; unset it, or set it to what `R RHOME` prints")
    return Path(home).absolute()


def r_version() -> tuple[int, ...]:
    return tuple(map(int, ask_r("answer <- unlist(getRversion())")))


def rpy2_requirement(version: tuple[int, ...]) -> str:
    """For pip: the series of rpy2 that fits this version of R."""
    return "rpy2>=3.6,<3.7" if version >= _FIRST_R_FOR_RPY2_3_6 else "rpy2>=3.5.17,<3.6"


def package_source() -> Path:
    """The R package's source: inside an installed wheel, or beside src/ in a checkout."""
    packaged = _HERE / "package"
    return packaged if packaged.is_dir() else _HERE.parents[2] / "r-bindings"


def ask_r(code: str, *arguments: str) -> list[str]:
    """The strings that fixed R `code` leaves in `answer`. Anything variable goes in `arguments`."""
    with tempfile.TemporaryDirectory() as folder:
        # The answer goes to a file, since a start-up profile may print.
        script, answer = Path(folder, "question.R"), Path(folder, "answer")
        script.write_text(
            f"arguments <- commandArgs(TRUE)[-1]\n{code}\nwriteLines(paste(answer), commandArgs(TRUE)[1])\n"
        )
        _run([str(r_home() / "bin" / "Rscript"), str(script), str(answer), *arguments], "R failed")
        return os.fsdecode(answer.read_bytes()).splitlines()


def user_library() -> Path:
    """The library that R searches first, unless that is shared by all users: then the personal one."""
    return Path(ask_r(_CHOOSE_LIBRARY)[0])


def check_reticulate() -> None:
    """Raise unless a plain R session could load this Python."""
    answer = " ".join(ask_r(_CHECK_RETICULATE, sys.executable))
    if answer == "absent":
        raise ImportError(
            'the R package reticulate is missing; run install.packages("reticulate") in R (on Debian or '
            "Ubuntu: apt-get install r-cran-reticulate), or use `shiftbh rscript`, which does not need it"
        )
    if "shared library" in answer:
        raise ImportError(
            f"{sys.executable} has no shared libpython, so R cannot load it; install one (on Debian or "
            "Ubuntu: apt-get install python3-dev), or install shiftbh into a Python built with "
            "--enable-shared, or use `shiftbh rscript`, which does not need it"
        )
    if answer != "ready":
        raise ImportError(f"reticulate cannot use {sys.executable}: {answer}")


def install(library: Path) -> None:
    """Install the R package into `library`, with a record of the Python that is running."""
    library.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "shiftbh")
        for name, content in _files().items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_bytes(content)
        # R's shell scripts mangle some paths on their command line, so the library is the working directory.
        command = [str(r_home() / "bin/R"), "CMD", "INSTALL", "--no-test-load", "--library=.", str(source)]
        _run(command, f"R could not install the package into {library}", library)


def try_installed(library: Path) -> None:
    """Raise unless a fresh R session gets an answer from the package in `library`."""
    ask_r(_TRY_PACKAGE, str(library))


def add_vignette(library: Path) -> str:
    """Let `vignette("shiftbh")` open. Returns why it lacks its output, if it does."""
    source = package_source() / "vignettes" / "shiftbh.Rmd"
    return " ".join(ask_r(_ADD_VIGNETTE, str(library.absolute()), str(source)))


def cached_library(cache: Path, r_version: str) -> Path:
    """A library under `cache` that holds this very package for this R. It is built if it is not there."""
    digest = hashlib.sha256(repr((r_version, sorted(_files().items()))).encode()).hexdigest()
    library = cache / digest[:16]
    if (library / "shiftbh").is_dir():
        return library
    library.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as staging:
        install(Path(staging))
        try:
            Path(staging, "shiftbh").rename(library / "shiftbh")
        except OSError:
            # Another process may have got there first.
            if not (library / "shiftbh").is_dir():
                raise
    return library


def _files() -> dict[str, bytes]:
    source = package_source()
    patterns = ["DESCRIPTION", "NAMESPACE", "LICENSE", "inst/CITATION", "R/*.R", "man/**/*.Rd"]
    files = {
        path.relative_to(source).as_posix(): path.read_bytes()
        for pattern in patterns
        for path in source.glob(pattern)
    }
    return {**files, "inst/python.txt": os.fsencode(sys.executable) + b"\n"}


def _run(command: list[str], failure: str, folder: Path | None = None) -> str:
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if done.returncode != 0:
        raise OSError(f"{failure}:\n{done.stderr.strip() or done.stdout.strip()}")
    return done.stdout
