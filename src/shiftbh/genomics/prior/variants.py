"""The variants of our study and of the prior one, on one set of coordinates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from shiftbh._messages import InputError
from shiftbh._spelling import option
from shiftbh._types import Indices, Mask
from shiftbh.genomics.annotation.labels import listed, match_labels
from shiftbh.genomics.places import Coordinates, find_places, take_rows, with_positions
from shiftbh.genomics.study import load_study
from shiftbh.io.sumstats import Sumstats

# A site is its chromosome's number times this, plus its position.
CHROMOSOME = 1 << 40


@dataclass(frozen=True, eq=False)
class PlacedVariants:
    """`sites` is negative for a row that is not tested, or lies on none of our chromosomes."""

    study: Sumstats
    sites: Indices

    @classmethod
    def of(cls, study: Sumstats, places: Coordinates, numbers: Any = None) -> "PlacedVariants":
        """`numbers` has our number for each of its chromosomes, if those differ."""
        chromosome = places.chromosome if numbers is None else np.append(numbers, -1)[places.chromosome]
        sites = chromosome.astype(np.int64) * CHROMOSOME + places.positions
        sites[(chromosome < 0) | study.table["reason"].is_not_null().to_numpy()] = -1
        return cls(study, sites)

    @property
    def name(self) -> str:
        return self.study.places.name

    @property
    def has_alleles(self) -> bool:
        return all(self.study.table[role].count() for role in ("effect_allele", "other_allele"))

    def frame(self, rows: Indices) -> pl.DataFrame:
        """`first` and `second` are the alleles in alphabetical order."""
        columns = self.study.table.select("id", "p", "z", "effect_allele", "other_allele")
        return take_rows(columns, rows).select(
            "id",
            "p",
            size=pl.col("z").abs(),
            first=pl.min_horizontal("effect_allele", "other_allele"),
            second=pl.max_horizontal("effect_allele", "other_allele"),
            row=pl.Series(rows, dtype=pl.Int64),
            site=pl.Series(self.sites[rows]),
        )

    def at(self, sites: pl.Series) -> Mask:
        return pl.Series(self.sites).is_in(sites.filter(sites >= 0).implode()).to_numpy()


def read_prior(prior: Any, names: list[str]) -> PlacedVariants:
    """`names` are our chromosomes."""
    try:
        study = with_positions(
            load_study(prior, None, lean=True, with_frequency=False, warn_if_filtered=False)[0]
        )
    except InputError as error:
        raise InputError(
            f"the prior cannot be read, and {option('prior').rstrip('=')} has no options of its own, so give "
            "it one trait, in columns named chrom, pos, p, effect_allele and other_allele. The cause: "
            f"{error}"
        ) from None
    places = find_places(study.table)
    numbers = match_labels(places.names, names)
    if not numbers:
        raise InputError(
            f"the prior, {study.places.name}, has none of the study's chromosomes: it has "
            f"{listed(places.names)}, and the study has {listed(names)}; name them alike, or leave out the "
            "prior"
        )
    return PlacedVariants.of(study, places, [numbers.get(name, -1) for name in places.names])


def pair_up(ours: PlacedVariants, theirs: pl.DataFrame, *, by_alleles: bool) -> pl.DataFrame:
    """Each row of `theirs` beside each of ours that matches it. Our columns end in _ours."""
    own = ours.frame(np.flatnonzero(ours.at(theirs["site"])))
    on = ["site", "first", "second"] if by_alleles else ["site"]
    return theirs.join(own, on=on, suffix="_ours", maintain_order="left_right")
