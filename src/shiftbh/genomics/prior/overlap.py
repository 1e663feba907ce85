"""Refuses a prior that shares people with our study. docs/loci.md gives what these checks catch and miss."""

import math

import numpy as np
import polars as pl

from shiftbh._messages import InputError
from shiftbh.genomics.prior.variants import PlacedVariants

# Variants in one stretch of this length count as one observation, since they are in LD.
_STRETCH = 1_000_000
_FEWEST_STRETCHES = 10
_ERRORS = 4.0
# What chance and genetics are allowed beyond the standard errors, in each of the two comparisons.
_MARGIN_OF_P, _MARGIN_OF_SHARE = 0.006, 0.04
_STRONG = 5e-8


def check_independent(
    ours: PlacedVariants,
    theirs: PlacedVariants,
    d: int,
    hits: pl.DataFrame,
    hit_pairs: pl.DataFrame,
    pairs: pl.DataFrame,
) -> None:
    """`hits` are the prior's, `hit_pairs` has them beside our rows, and `pairs` has a sample of all rows."""
    is_cut = d > ours.study.table["reason"].null_count()
    evidence = _same_results(hit_pairs) or _same_results(pairs.filter(pl.col("p") < 0.5))
    if evidence is None and not is_cut:
        evidence = _weak_together(pairs)
    if evidence is None:
        evidence = _weak_hits_repeat(ours, d, hits, hit_pairs, is_cut=is_cut)
    if evidence is not None:
        raise InputError(
            f"the prior, {theirs.name}, seems to share people with the study: {evidence}. The study itself, "
            "or a meta-analysis that holds it, would turn noise into loci; use a study of other people, or "
            "leave out the prior"
        )


def _same_results(pairs: pl.DataFrame) -> str | None:
    """Two independent statistics come this close one time in twelve at most."""
    is_same = (pairs["size"] - pairs["size_ours"]).abs() < 0.1
    if is_same.sum() > 0.7 * pairs.height and (pairs["site"] // _STRETCH).n_unique() >= 5:
        return f"{is_same.sum():,} of {pairs.height:,} of their results are the same"
    return None


def _lower_limit(sites: pl.Series, values: pl.Series) -> float:
    """For the mean of `values`."""
    frame = pl.DataFrame({"stretch": sites // _STRETCH, "value": values.cast(pl.Float64)})
    sums, counts = frame.group_by("stretch").agg(pl.sum("value"), pl.len()).sort("stretch").to_numpy().T[1:]
    if len(counts) < _FEWEST_STRETCHES:
        return -math.inf
    mean = sums.sum() / counts.sum()
    # The second term keeps a few stretches that happen to agree from showing no error at all.
    variance = np.square(sums - mean * counts).sum() + counts.mean() ** 2 / 4
    return float(mean - _ERRORS * math.sqrt(variance) / counts.sum())


def _weak_together(pairs: pl.DataFrame) -> str | None:
    """True effects only make our p-values smaller.

    Nothing but shared noise makes them larger than uniform.
    """
    weak = pairs.filter(pl.col("p") > 0.5)
    usual = max(0.5, float(pairs["p_ours"].to_numpy().mean())) if pairs.height else 0.5
    if _lower_limit(weak["site"], weak["p_ours"]) > usual + _MARGIN_OF_P:
        return (
            f"where its p-values are large, the study's average {weak['p_ours'].to_numpy().mean():.2f}, and "
            "not 0.5"
        )
    return None


def _weak_hits_repeat(
    ours: PlacedVariants, d: int, hits: pl.DataFrame, pairs: pl.DataFrame, *, is_cut: bool
) -> str | None:
    """The prior's weakest hits are mostly noise, which another study does not repeat."""
    stretch = pl.col("site") // _STRETCH
    strong = hits.filter(pl.col("p") < _STRONG).select(stretch).to_series()
    quiet = hits.filter(~stretch.is_in(pl.concat([strong - 1, strong, strong + 1]).implode()))
    if not is_cut:
        quiet = quiet.join(pairs, on="row", how="semi")
    if not quiet.height:
        return None
    p = quiet["p"].to_numpy()
    is_weak = p > p.max() / 10
    # Noise puts a tenth of the hits in the next power of ten or beyond, and true effects far more.
    true_share = max(0.0, (1 - is_weak.mean() - 0.1) / 0.3)
    own = ours.study.table["p"].drop_nulls()
    cutoff = float(np.quantile(own.gather_every(len(own) // 100_000 or 1), min(0.05 * d / len(own), 1)))
    rate = min(0.05, len(own) / d)
    weak = quiet.filter(is_weak).join(pairs.select("row", "p_ours"), on="row", how="left")
    repeats = (weak["p_ours"] <= cutoff).fill_null(False)
    # A true effect reaches a strict cutoff less often than a lenient one.
    allowed = rate + true_share * (1 if rate == 0.05 else 0.5) + _MARGIN_OF_SHARE
    if _lower_limit(weak["site"], repeats) > allowed:
        return (
            f"{repeats.to_numpy().mean():.0%} of its weakest hits are among the study's strongest results, "
            f"where chance and shared genetics explain {allowed:.0%} at most"
        )
    return None
