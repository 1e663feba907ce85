"""A second study as a prior: one that helps, one that does not, and meta-analyses that hold our own."""

import numpy as np
import polars as pl
from numpy.random import Generator

from shiftbh._core.tails import p_value
from shiftbh._messages import InputError, recording
from shiftbh._types import Floats, Indices
from shiftbh.genomics.loci import screen_loci
from shiftbh.genomics.prior.weights import HIT
from shiftbh.simulation.genome import Genome

# Our study's share of the people in a meta-analysis.
SHARES = (0.1, 0.25, 0.5)


def prior_p_values(genome: Genome, mean: Floats, z: Floats, rng: Generator) -> dict[str, Floats]:
    """The useful study is twice as large as ours.

    The useless one is of a trait with other causal variants.
    """
    noise = genome.corr._draw(rng, 1)[0]
    statistics = {"useful": np.sqrt(2) * mean + noise, "useless": np.roll(mean, len(mean) // 3) + noise}
    for share in SHARES:
        others = np.sqrt(1 / share - 1) * mean + noise
        statistics[f"{share:.0%} ours"] = np.sqrt(share) * z + np.sqrt(1 - share) * others
    return {name: p_value(own, workers=1) for name, own in statistics.items()}


def unguarded_weights(prior_p: Floats) -> Floats:
    hits = prior_p < HIT
    return 0.5 + hits * len(hits) / (2 * max(hits.sum(), 1))


def refusals(pos: Indices, p: Floats, prior_p: Floats) -> dict[str, float]:
    """Whether `screen_loci` refuses the prior: with both files whole, with it cut, and with both cut."""
    ours, theirs = (
        pl.DataFrame({"chrom": "1", "pos": pos + 1, "effect_allele": "A", "other_allele": "G", "p": own})
        for own in (p, prior_p)
    )
    is_hit = pl.col("p") < HIT
    inputs = {
        "refused": (ours, theirs),
        "refused_as_hits": (ours, theirs.filter(is_hit)),
        "refused_both_cut": (ours.filter(is_hit), theirs.filter(is_hit)),
    }
    refused = dict.fromkeys(inputs, 0.0)
    for name, (study, prior) in inputs.items():
        try:
            with recording(silent=True):
                screen_loci(study, prior=prior, n_tests=len(p), distinct=True, workers=1)
        except InputError as error:
            if "share people" not in str(error):
                raise
            refused[name] = 1.0
    return refused
