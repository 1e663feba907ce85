"""Whether two studies count their positions on one genome build."""

import numpy as np
import polars as pl

from shiftbh._messages import InputError
from shiftbh.genomics.prior.variants import CHROMOSOME, PlacedVariants

# An indel may be placed a few bases differently on one build.
_NEAR = 100
_IDS, _FEWEST_POSITIONS = 2000, 250


def check_build(ours: PlacedVariants, theirs: PlacedVariants, sample: pl.DataFrame, *, is_cut: bool) -> None:
    """By their rsIDs if they share any, and otherwise by how many positions they share."""
    named = sample.filter(pl.col("id").str.contains(r"^rs\d+$"))
    named = named.gather_every(max(1, named.height // _IDS)) if not is_cut else named
    is_shared = ours.study.table["id"].is_in(named["id"].implode()).fill_null(False).to_numpy()
    shared = named.join(ours.frame(np.flatnonzero(is_shared & (ours.sites >= 0))), on="id", suffix="_ours")
    moved = shared.filter((pl.col("site") - pl.col("site_ours")).abs() > _NEAR).sort("site")
    if 2 * moved.height > shared.height:
        name, there, here = moved.select("id", pl.col("site", "site_ours") % CHROMOSOME).row(0)
        raise _other_build(theirs, f"it puts {name} at {there:,}, and the study puts it at {here:,}")
    # Two lists of top hits may well have nothing in common.
    if shared.height or is_cut:
        return
    count, chance = len(np.unique(ours.sites[ours.at(sample["site"])])), _by_chance(ours, sample["site"])
    if min(sample.height, len(ours.sites)) >= _FEWEST_POSITIONS and count <= 3 * chance + 2:
        raise _other_build(theirs, f"only {count:,} of {sample.height:,} of its positions are in the study")


def _by_chance(ours: PlacedVariants, sites: pl.Series) -> float:
    """How many of `sites` would be ours, if each were moved a little."""
    return len(np.unique(ours.sites[ours.at(sites + 137)]))


def _other_build(theirs: PlacedVariants, evidence: str) -> InputError:
    return InputError(
        f"the prior, {theirs.name}, seems to be on another genome build: {evidence}. Lift it over to the "
        "study's build, or leave it out"
    )
