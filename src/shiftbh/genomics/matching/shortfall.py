"""Says so when few rows match the panel, and names the likely cause."""

import numpy as np

from shiftbh._messages import InputError, warn
from shiftbh._spelling import column_option
from shiftbh._types import Indices
from shiftbh.genomics.matching.chromosomes import FOREIGN_CHROMOSOME
from shiftbh.genomics.matching.status import Matches, RowStatus
from shiftbh.genomics.matching.variants import Comparable
from shiftbh.genomics.naming import some

LEAST_MATCHED = 0.2
# Multi-allelic sites and indels account for a few per cent.
MOST_OTHER_ALLELES = 0.1


def check_matches(source: str, both: Comparable, rows: Indices, matches: Matches) -> None:
    """A share of the smaller file must match. `rows` are those that have a result."""
    matched = int(np.count_nonzero(matches.variant >= 0))
    foreign = _foreign_chromosomes(both, rows)
    if matched < LEAST_MATCHED * len(rows):
        held = len(both.counted) if foreign else _held_on_the_studys_chromosomes(both, rows)
        smaller = min(len(rows), held)
        if matched < LEAST_MATCHED * smaller:
            whose = (
                f"variants of {source}"
                if smaller == len(rows)
                else f"panel variants that {source} could hold"
            )
            raise InputError(
                f"only {matched:,} of the {smaller:,} {whose} ({matched / smaller:.1%}) match, and "
                f"{LEAST_MATCHED:.0%} must. {foreign or _likely_cause(both, smaller, matches)}"
            )
    if foreign:
        warn(f"most rows of {source} are not tested. {foreign}")
    # Two unrelated single-base variants have compatible alleles about a third of the time.
    differing = np.count_nonzero(matches.status == int(RowStatus.OTHER_ALLELES))
    if differing >= 10 and differing > MOST_OTHER_ALLELES * (differing + matched):
        warn(
            f"{differing:,} of the {differing + matched:,} variants of {source} that were found in the panel "
            "have other alleles there, so the rest may match by chance; check the genome build and the "
            "allele columns"
        )


def _held_on_the_studys_chromosomes(both: Comparable, rows: Indices) -> int:
    """A study of one chromosome cannot match the panel's others."""
    held = both.chromosomes.panel[both.placements[1].label]
    chromosomes = np.unique(both.study.chromosome[rows])
    return int(np.count_nonzero(np.isin(held, chromosomes[chromosomes >= 0]))) or len(held)


def _foreign_chromosomes(both: Comparable, rows: Indices) -> str:
    """The advice if the panel lacks the chromosomes of most rows."""
    own, held = both.placements
    is_foreign = both.chromosomes.study == FOREIGN_CHROMOSOME
    if not is_foreign.any() or np.append(is_foreign, False)[own.label[rows]].mean() <= 0.5:
        return ""
    labels = [label for label, foreign in zip(own.labels, is_foreign, strict=True) if foreign]
    return (
        f"The panel lacks the chromosomes of most ({some(labels)}) and has {some(held.labels)}: put "
        "{chr} in its prefix if it has a file set for each, or give both files the same labels or ids"
    )


def _likely_cause(both: Comparable, possible: int, matches: Matches) -> str:
    own, held = both.placements
    if np.count_nonzero(matches.status == RowStatus.OTHER_ALLELES) > possible / 2:
        return (
            "Most are there with other alleles: check which columns hold the alleles "
            f"({column_option(effect_allele='NAME', other_allele='NAME')})"
        )
    if np.count_nonzero(matches.status == RowStatus.SEVERAL) > possible / 2:
        return "Most fit several of the panel's variants: give the file both alleles, or the panel's ids"
    examples = [some(file.ids.drop_nulls().head(3).to_list()) for file in (own, held)]
    ids = f"its ids ({examples[0]}) are not the panel's ({examples[1]})" if examples[0] else "it has no ids"
    if not np.any((own.label >= 0) & (own.position > 0)):
        return (
            f"The file has no positions, and {ids}: name them with {column_option(chrom='NAME', pos='NAME')}"
        )
    return (
        f"The file is probably of another genome build than the panel (GRCh37 against GRCh38, say), "
        f"and {ids}: lift one of them over, or give both the same ids"
    )
