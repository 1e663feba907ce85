"""Half of the level goes to every test alike, and half to the variants that the prior study points to."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from shiftbh._messages import InputError, warn
from shiftbh._spelling import option
from shiftbh._types import Floats
from shiftbh.genomics.places import Coordinates
from shiftbh.genomics.prior import builds, overlap
from shiftbh.genomics.prior.variants import PlacedVariants, pair_up, read_prior
from shiftbh.io.sumstats import Sumstats

CONDITION = "The prior study must share no people with this one."
HIT = 0.001
# The checks see the prior's hits, and about this many of its other rows.
_SAMPLED = 200_000


@dataclass(frozen=True, eq=False)
class PriorWeights:
    weights: Floats  # for each of our rows, with a mean of at most 1 over all d tests
    description: dict[str, Any]


def weigh_by_prior(
    study: Sumstats, places: Coordinates, d: int, prior: Any, *, has_traits: bool
) -> PriorWeights:
    ours, theirs = PlacedVariants.of(study, places), read_prior(prior, places.names)
    is_cut = d > study.table["reason"].null_count()
    by_alleles = ours.has_alleles and theirs.has_alleles
    if is_cut and (has_traits or not by_alleles):
        raise _needs_whole_file(
            ours, "holds several traits" if has_traits else "or the prior lacks its alleles"
        )
    p = theirs.study.table["p"].to_numpy()
    hits = theirs.frame(np.flatnonzero(p < HIT))
    sample = theirs.frame(np.flatnonzero(theirs.sites >= 0)[:: max(1, len(p) // _SAMPLED)])
    builds.check_build(ours, theirs, sample, is_cut=is_cut)
    identity = ["site", "first", "second"] if by_alleles else ["site"]
    placed = hits.filter(pl.col("site") >= 0).sort("p").unique(identity, keep="first", maintain_order=True)
    pairs = pair_up(ours, placed, by_alleles=by_alleles)
    overlap.check_independent(ours, theirs, d, placed, pairs, pair_up(ours, sample, by_alleles=by_alleles))

    n_matched = pairs["row"].n_unique()
    if is_cut:
        # Which rows we hold depends on their results, so every hit counts, and no rows share a weight.
        n_repeats = pairs.height - n_matched
        if n_repeats > 10 + n_matched / 20:
            raise _needs_whole_file(ours, "lists many variants more than once")
        count, shares = placed.height + int((hits["site"] < 0).sum()) + n_repeats, np.ones(pairs.height)
    else:
        count, shares = n_matched, pairs.select(1 / pl.len().over("row")).to_series().to_numpy()
    weights = np.full(len(ours.sites), 0.5 if count else 1.0)
    if count:
        np.add.at(weights, pairs["row_ours"].to_numpy(), shares * (d / (2 * count)))
    if not n_matched:
        effect = "it only costs half of alpha" if count else "every weight is 1"
        warn(f"no variant with p < {HIT} in the prior, {theirs.name}, is in the study, so {effect}")
    description = {
        "path": theirs.name,
        "n_hits": hits.height,
        "n_counted": count,
        "n_matched": n_matched,
        "matched_by": "position and alleles" if by_alleles else "position",
        "only_top_hits": bool(is_cut or not (p > 0.5).any()),
    }
    return PriorWeights(weights, description)


def _needs_whole_file(ours: PlacedVariants, fault: str) -> InputError:
    return InputError(
        f"with {option('n_tests').rstrip('=')}, a prior must match each variant once, by its position and "
        f"both alleles, but {ours.name} {fault}; give the file with all its tests, or leave out the prior"
    )
