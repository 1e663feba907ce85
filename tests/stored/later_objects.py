"""The kinds of object that 0.3.0 added. With that release, run this in format1/ to write added_in_0_3/."""

import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
from statsmodels.regression.linear_model import OLS

import shiftbh

FOLDER = Path(__file__).with_name("added_in_0_3")
# R code that makes the same kinds, beside gwas.tsv.
IN_R = """suppressWarnings(list(
  features = screen_features(
    matrix(sin(seq_len(960)^2), 40) + outer(1:40 <= 8, rep(0:1, 12) * 3), rep(0:1, 12),
    method = "rbh", resamples = 200
  ),
  loci = find_loci(
    c(0.002, 1e-5, 0.4, 0.003), c(10, 20, 500, 900),
    window = 50, distinct = TRUE, weights = c(1, 2, 1, 2), trait = c("a", "a", "b", "b")
  ),
  weighted = benjamini_yekutieli(c(a = 0.002, b = 0.01, c = 0.6), weights = c(1, 4, 1)),
  estimates = estimates(lm(cbind(mpg, hp) ~ wt + am, mtcars), terms = "wt"),
  result = dby(lm(mpg ~ wt + hp + qsec, mtcars)),
  screen = screen_loci("gwas.tsv", window_kb = 20, distinct = TRUE)
))"""


def objects():
    group, design = np.arange(24) % 2, np.eye(4)[np.arange(24) % 4]
    data = np.sin(np.arange(960.0) ** 2).reshape(40, 24) + 3 * np.outer(np.arange(40) < 8, group)
    pairs = np.eye(4)[[1, 2, 3, 2, 3, 3]] - np.eye(4)[[0, 0, 0, 1, 1, 2]]
    places = [0.002, 1e-5, 0.4, 0.003], [10, 20, 500, 900]
    with warnings.catch_warnings(action="ignore"):
        estimates = shiftbh.estimates(OLS(data[0], design).fit(), contrasts=pairs)
        return {
            "features": shiftbh.screen_features(data, group, method="rbh", resamples=200),
            "loci": shiftbh.find_loci(
                *places, window=50, distinct=True, weights=[1, 2, 1, 2], trait=list("aabb")
            ),
            "weighted": shiftbh.by([0.002, 0.01, 0.6], weights=[1, 4, 1]),
            "estimates": estimates,
            "result": shiftbh.dby(estimates),
            "screen": shiftbh.screen_loci("gwas.tsv", window_kb=20, distinct=True),
        }


if __name__ == "__main__":
    (FOLDER / "objects.pickle").write_bytes(pickle.dumps(objects()))
    script = FOLDER / "write.R"
    script.write_text(f"library(shiftbh)\nsaveRDS({IN_R}, commandArgs(TRUE))\n")
    subprocess.run([sys.executable, "-m", "shiftbh", "rscript", script, FOLDER / "objects.rds"], check=True)
    script.unlink()
