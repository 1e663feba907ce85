"""Decides which rows of an association file are tested, and gives their signs the panel's meaning.

No rule here looks at how small a p-value is: choosing hypotheses by their results would void every guarantee.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from shiftbh._messages import InputError, warn
from shiftbh._types import Floats, Indices, Mask
from shiftbh.genomics.matching.chromosomes import warn_of_numbered_chromosomes
from shiftbh.genomics.matching.lookup import Matcher
from shiftbh.genomics.matching.shortfall import check_matches
from shiftbh.genomics.matching.status import Matches, RowStatus
from shiftbh.genomics.matching.variants import is_base, make_comparable
from shiftbh.genomics.naming import Codes
from shiftbh.genomics.panel import Panel
from shiftbh.genomics.runner import Runner
from shiftbh.io.sumstats import Sumstats

SAME_STRAND_SHARE = 0.99
# Frequencies tell the strand when both minor alleles are rarer than this, and the two agree this closely.
TELLING_FREQUENCY = 0.4
FREQUENCY_TOLERANCE = 0.2
SEVERAL_RESULTS = "one of several results for a variant"
ONE_SIDED = "one-sided p-value"


@dataclass(frozen=True, eq=False)
class Alignment:
    """The matches of every row, and what the report says about them."""

    matches: Matches
    signed: Mask  # the row's sign can be given the panel's meaning
    z: Floats  # for the panel's counted allele
    unknown_ld: pl.Series  # null, or why the row's test does not have the correlations of its allele's counts
    renamed: dict[str, str]
    other_build: bool
    n_ambiguous: int
    strand_rule: str

    def in_panel_order(self) -> Indices:
        """The rows that are tested."""
        rows = np.flatnonzero(self.matches.tested)
        variants = self.matches.variant[rows]
        if np.all(variants[1:] > variants[:-1]):
            return rows
        order = np.argsort(variants, kind="stable")
        if np.all(np.diff(variants[order]) > 0):
            return rows[order]
        # The order of the file must not decide between one variant's results.
        return rows[np.lexsort((self.signed[rows], self.z[rows], variants))]


def align(
    study: Sumstats, source: str, panel: Panel, maf: float, autosomes: int | None, runner: Runner
) -> Alignment:
    table = study.table
    with_result = np.flatnonzero(table["z"].is_not_null().to_numpy())
    if not len(with_result):
        raise InputError(f"{source} has no row with a p-value or a statistic, so there is nothing to test")
    with runner.stage("matching alleles"):
        both = make_comparable(table, panel, autosomes, study.catalog_codes, runner.workers)
        if autosomes is None:
            warn_of_numbered_chromosomes(source, *both.placements, both.chromosomes)
        matcher = Matcher(both, panel, runner.workers)
        matches, other_build = matcher.match(with_result)
    check_matches(source, both, with_result, matches)
    renamed, counted, other = both.chromosomes.renamed, both.counted, both.other
    del both, matcher, with_result
    frequency = _exclude_by_genotypes(matches, panel, maf, runner)
    has_sign = table["has_sign"].fill_null(False).to_numpy()
    has_signs = bool(np.any(matches.oriented & has_sign & (table["z"].to_numpy() != 0)))
    n_ambiguous, strand_rule = _settle_strands(study, counted, other, matches, has_signs, frequency)
    signed = matches.oriented & has_sign
    z = table["z"].to_numpy() * (1 - 2 * matches.flipped.view(np.int8))
    z[~signed] = np.abs(z[~signed])
    several = _exclude_copies(matches, z, signed, table["id"])
    # The |z| that stands for a one-sided p-value is not that of a normal statistic with the panel's LD.
    unknown_ld = table["unknown_ld"].fill_null(ONE_SIDED) if study.one_sided else table["unknown_ld"]
    if len(several):
        unknown_ld = unknown_ld.clone().scatter(
            several, unknown_ld.gather(several).fill_null(SEVERAL_RESULTS)
        )
        warn(
            f"{len(several):,} rows of {source} give different results for the same variants. "
            "Each is tested, with unknown LD; if they are of several traits or models, screen one at a time"
        )
    return Alignment(matches, signed, z, unknown_ld, renamed, other_build, n_ambiguous, strand_rule)


def _exclude_by_genotypes(matches: Matches, panel: Panel, maf: float, runner: Runner) -> Floats:
    """Exclude the variants that have no LD to speak of. Returns each counted allele's frequency."""
    matches.exclude(~panel.is_placed()[matches.variant], RowStatus.UNPLACED)
    used = np.zeros(len(panel.sites), dtype=np.bool_)
    used[matches.variant[matches.tested]] = True
    frequency, varies = panel.sites.frequencies(used, runner)
    matches.exclude(~varies[matches.variant], RowStatus.CONSTANT)
    if maf:
        # 1 - 0.9 is not quite 0.1.
        is_rare = np.minimum(frequency, 1 - frequency) < maf - 1e-12
        matches.exclude(is_rare[matches.variant], RowStatus.RARE)
    return frequency


def _settle_strands(
    study: Sumstats, counted: Codes, other: Codes, matches: Matches, has_signs: bool, frequency: Floats
) -> tuple[int, str]:
    """Orient the A/T and C/G variants, which match on either strand. Returns their count and the rule."""
    table, is_snv = study.table, is_base(counted) & is_base(other)
    reads_alike = (is_snv & (counted + other == 3))[matches.variant]
    witnesses = (matches.variant >= 0) & matches.oriented & is_snv[matches.variant] & ~reads_alike
    # Not only the rows with a sign: those that lose theirs to rounding are the weakest.
    ambiguous = np.flatnonzero(matches.tested & matches.oriented & reads_alike & has_signs)
    same_strand = np.count_nonzero(witnesses & ~matches.other_strand)
    if same_strand > 0 and same_strand / np.count_nonzero(witnesses) >= SAME_STRAND_SHARE:
        # In such a file, one allele that fits only as its complement is rather a third allele.
        matches.exclude(
            matches.other_strand & table["other_allele"].is_null().to_numpy(), RowStatus.OTHER_ALLELES
        )
        return len(ambiguous), "as_labelled"
    in_study = table["effect_allele_frequency"].gather(ambiguous).cast(pl.Float64).to_numpy()
    in_panel = frequency[matches.variant[ambiguous]]
    in_panel = np.where(matches.flipped[ambiguous], 1 - in_panel, in_panel)
    reverse = (in_study < 0.5) != (in_panel < 0.5)
    minor = np.minimum(in_study, 1 - in_study), np.minimum(in_panel, 1 - in_panel)
    settled = (np.maximum(*minor) < TELLING_FREQUENCY) & (np.abs(minor[0] - minor[1]) <= FREQUENCY_TOLERANCE)
    matches.flipped[ambiguous[settled & reverse]] ^= True
    matches.other_strand[ambiguous[settled & reverse]] = True
    if study.group_frequency is None:
        matches.exclude(ambiguous[~settled], RowStatus.STRAND)
    else:  # whether they are settled depends on their results, so they stay, without a sign
        matches.oriented[ambiguous[~settled]] = False
    return len(ambiguous), "by_frequency"


def _exclude_copies(matches: Matches, z: Floats, signed: Mask, ids: pl.Series) -> Indices:
    """Test a result once, however often it is listed. Returns the rows that still share a variant.

    Those all stay. Rounded results agree more often when strong, so to keep only those would select.
    """
    rows = np.flatnonzero(matches.tested)
    variants = matches.variant[rows]
    if np.all(variants[1:] > variants[:-1]):
        return np.empty(0, dtype=np.int64)
    rows = rows[np.bincount(variants)[variants] > 1]
    columns = {"row": rows, "variant": matches.variant[rows], "z": z[rows], "signed": signed[rows]}
    repeats = pl.DataFrame(columns | {"id": ids.gather(rows)}).sort("variant", "id", "row", nulls_last=True)
    is_first = pl.struct("variant", "z", "signed").is_first_distinct()
    matches.exclude(repeats.filter(~is_first)["row"].to_numpy(), RowStatus.REPEATED)
    return repeats.filter(is_first).filter(pl.col("variant").is_duplicated())["row"].sort().to_numpy()
