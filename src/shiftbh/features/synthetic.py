"""A made-up RNA-seq experiment, for the demo and its tutorial."""

from typing import NamedTuple

import numpy as np
import polars as pl

from shiftbh._types import Mask

GENES, PER_GROUP, CHANGED, _FACTORS = 10_000, 12, 800, 3


class Experiment(NamedTuple):
    counts: pl.DataFrame
    samples: pl.DataFrame
    is_null: Mask


def simulate_counts(rng: np.random.Generator) -> Experiment:
    """Two groups in two batches. A few hidden factors make the genes move together."""
    n = 2 * PER_GROUP
    is_treated, batch = np.arange(n) >= PER_GROUP, np.arange(n) % 2
    is_null = rng.permutation(GENES) >= CHANGED
    logs = rng.normal(4, 1.8, (GENES, 1)) + rng.normal(0, 0.3, n)
    logs += np.where(is_null, 0, rng.normal(0, 0.6, GENES))[:, None] * is_treated
    logs += rng.normal(0, 0.15, (GENES, 1)) * batch
    logs += rng.normal(0, 0.1, (GENES, _FACTORS)) @ rng.standard_normal((_FACTORS, n))
    logs += rng.uniform(0.15, 0.4, (GENES, 1)) * rng.standard_normal((GENES, n))
    names = [f"sample{k + 1}" for k in range(n)]
    counts = pl.DataFrame(rng.poisson(np.exp(logs)), schema=names, orient="row")
    genes = pl.Series("gene", [f"gene{k + 1}" for k in range(GENES)])
    groups = np.where(is_treated, "treated", "control")
    samples = pl.DataFrame({"sample": names, "group": groups, "batch": np.where(batch, "B", "A")})
    return Experiment(counts.insert_column(0, genes), samples, is_null)
