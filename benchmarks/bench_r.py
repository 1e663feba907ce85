"""`adjust` from R against `p.adjust` in the same session, with the transfer included."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Row
from shiftbh.r import installation

SIZE = 10_000_000
# In the order of _SESSION.
_GROUPS = (
    "vectors of 10",
    "vectors of 100",
    "vectors of 10 with `n_tests`",
    "vectors of 10 statistics, as `z`",
)

_BEST_TIME = """
best_time <- function(job, repeats) min(replicate(repeats, {
  gc()
  start <- Sys.time()
  job()
  as.numeric(Sys.time() - start, units = "secs")
}))
"""

_P_ADJUST = """
p <- readBin(arguments[1], "double", file.size(arguments[1]) / 8)
answer <- best_time(function() p.adjust(p, "BH"), 3)
"""

_SESSION = """
library(shiftbh)
set.seed(0)
d <- as.numeric(commandArgs(TRUE))
p <- 2 * pnorm(-abs(rnorm(d, 4 * (runif(d) < 0.01))))
stopifnot(max(abs(adjust(p, "BH") / p.adjust(p, "BH") - 1)) < 1e-12)
# As in group_by: a call for each of 1,000 groups. The two take turns, so that both meet the same machine.
in_groups <- function(size, ours, theirs) {
  groups <- split(p[seq_len(1000 * size)], rep(1:1000, size))
  stopifnot(all.equal(lapply(groups, ours), lapply(groups, theirs)))
  turn <- function(job) best_time(function() lapply(groups, job), 1)
  apply(replicate(5, c(turn(ours), turn(theirs))), 1, min)
}
cat(
  best_time(function() adjust(p, "BH"), 3),
  best_time(function() p.adjust(p, "BH"), 2),
  in_groups(10, function(p) adjust(p, "BH"), function(p) p.adjust(p, "BH")),
  in_groups(100, function(p) adjust(p, "BH"), function(p) p.adjust(p, "BH")),
  in_groups(10, function(p) adjust(p, "BH", n_tests = 50), function(p) p.adjust(p, "BH", n = 50)),
  in_groups(10, function(z) adjust(z = -z, method = "BH"), function(z) p.adjust(2 * pnorm(-z), "BH"))
)
"""


def p_adjust_seconds(p: np.ndarray) -> float:
    """The best time of R's `p.adjust(p, "BH")` on these values. Raises ImportError where R is missing."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "p")
        np.asarray(p, dtype=np.float64).tofile(path)
        return float(installation.ask_r(_BEST_TIME + _P_ADJUST, str(path))[0])


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        script, library = Path(folder, "session.R"), Path(folder, "library")
        script.write_text(_BEST_TIME + _SESSION)
        installation.install(library)
        environment = os.environ | {"R_LIBS": str(library), "R_USER_CACHE_DIR": folder}
        transports = {
            "rpy2": ([sys.executable, "-m", "shiftbh", "rscript"], 2),
            "reticulate": ([str(installation.r_home() / "bin" / "Rscript")], 1),
        }
        for name, (command, target) in transports.items():
            printed = subprocess.check_output([*command, str(script), str(SIZE)], env=environment, text=True)
            ours, theirs, *grouped = map(float, printed.split())
            yield Row(
                f"R's `adjust` over {name}, d = 1e7, against `p.adjust`",
                theirs / ours,
                "×",
                at_least=target,
                detail=f"{ours:.3g} s against {theirs:.3g} s",
            )
            for job, ours, theirs in zip(_GROUPS, grouped[::2], grouped[1::2], strict=True):
                yield Row(
                    f"R's `adjust` over {name}, 1,000 {job}, time over `p.adjust`'s",
                    ours / theirs,
                    "×",
                    detail=f"{1000 * ours:.0f} µs a call against {1000 * theirs:.0f} µs",
                )
