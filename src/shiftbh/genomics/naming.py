"""The many ways to write a chromosome, a position and an allele, each brought to one."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shiftbh._types import Indices
from shiftbh.loci.chromosomes import chromosome_key as chromosome_key
from shiftbh.loci.chromosomes import genome_order as genome_order
from shiftbh.loci.chromosomes import plain_chromosome as plain_chromosome

Codes = NDArray[np.int32]

_POSITIONAL_ID = (
    r"(?i)^(?:chr)?(?<chrom>\d{1,2}[A-Z]?|[WXYZ]|XY|MT?)[:_](?<pos>\d{1,11})"
    r"(?:[:_](?<first>[ACGT]+)[:_/](?<second>[ACGT]+))?(?:[:_]|$)"
)

# An allele's code. Those of complementary bases add up to 3, and any other text gets a larger number.
NO_ALLELE = -1
INSERTION, DELETION, GAP = 4, 5, 6
_CODES = {"A": 0, "C": 1, "G": 2, "T": 3, "I": INSERTION, "D": DELETION, "-": GAP}
_UNNAMED = ["", ".", "0"]
_BASES = "ACGT"


def number_labels(labels: pl.Series) -> tuple[list[str], Indices]:
    """The distinct labels in order of appearance, and each row's place among them, or -1 for a null."""
    runs = labels.rle().struct.unnest()
    distinct = runs["value"].drop_nulls().unique(maintain_order=True)
    places = runs["value"].cast(pl.Enum(distinct)).to_physical().cast(pl.Int64).fill_null(-1)
    return distinct.to_list(), np.repeat(places.to_numpy(), runs["len"].to_numpy())


def some(names: Sequence[str]) -> str:
    """The first few, for a message."""
    return ", ".join(name[:30] for name in names[:5]) + (", ..." if len(names) > 5 else "")


def parts_of_ids(ids: pl.Series) -> pl.DataFrame:
    """`chrom`, `pos`, and the alleles `first` and `second` of ids such as 1:123:A:G; null for other ids."""
    return ids.str.extract_groups(_POSITIONAL_ID).struct.unnest().with_columns(pl.col("pos").cast(pl.Int64))


def allele_codes(alleles: pl.Series) -> Codes:
    """Whole numbers that are equal where the alleles are, in any case. A list of alleles names none."""
    # Nearly all are single bases, and comparing hashes finds those ten times as fast as looking up text.
    hashes, codes = alleles.hash().to_numpy(), np.full(len(alleles), NO_ALLELE, dtype=np.int8)
    for step, base in enumerate(pl.Series(list(_BASES)).hash().to_numpy(), 1):
        codes += (hashes == base).view(np.int8) * np.int8(step)
    rest, wide = np.flatnonzero(codes == NO_ALLELE), codes.astype(np.int32)
    wide[rest] = _look_up(alleles.gather(rest))
    return wide


def as_bases(columns: Sequence[Codes]) -> None:
    """Read one file's 1, 2, 3 and 4 as A, C, G and T, which is how `plink --allele1234` writes them."""
    for base, digit in enumerate(digit_codes()):
        for codes in columns:
            codes[codes == digit] = base


def digit_codes() -> Codes:
    return _look_up(pl.Series(list("1234")))


def _look_up(alleles: pl.Series) -> Codes:
    distinct = alleles.drop_nulls().unique()
    upper = distinct.str.to_uppercase()
    codes = pl.select(
        pl.when(upper.is_in(_UNNAMED) | upper.str.contains(",", literal=True))
        .then(NO_ALLELE)
        .otherwise(upper.replace_strict(_CODES, default=None, return_dtype=pl.Int64))
        .fill_null((upper.hash() % (2**31 - len(_CODES))).cast(pl.Int64) + len(_CODES))
    ).to_series()
    return alleles.replace_strict(distinct, codes, default=NO_ALLELE, return_dtype=pl.Int32).to_numpy()


def shorthand_codes(alleles: pl.Series, partners: pl.Series, with_gap: pl.Series) -> Codes:
    """The codes of these alleles, with an indel's AT/A written as T/- where `with_gap`, and otherwise I/D."""
    own, partner = pl.col("own"), pl.col("partner")
    shorthand = (
        pl.when(own == partner)
        .then(own)
        .when(own.str.starts_with(partner))
        .then(pl.when("with_gap").then(own.str.strip_prefix(partner)).otherwise(pl.lit("I")))
        .when(partner.str.starts_with(own))
        .then(pl.when("with_gap").then(pl.lit("-")).otherwise(pl.lit("D")))
        .otherwise(own)
    )
    frame = pl.DataFrame({"own": alleles, "partner": partners, "with_gap": with_gap})
    return allele_codes(frame.select(shorthand).to_series())
