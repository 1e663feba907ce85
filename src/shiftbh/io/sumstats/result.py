"""What a reader of results returns."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from shiftbh._display import counted
from shiftbh._messages import warn
from shiftbh._selection import Selection, selection_of_one_sign, zeros
from shiftbh._types import Alternative
from shiftbh.io import formats
from shiftbh.io.sumstats.kinds import Kind
from shiftbh.io.text.tables import Places
from shiftbh.procedures.guarantee import Doubt, whole_family

# Why a row is not tested.
OTHER_TEST = "not the variant's own test"
OTHER_TRAIT = "not the chosen trait"
NO_P = "missing p-value"
NO_STATISTIC = "missing statistic"
NO_RESULT = "the tool's code for no result"
# Such rows are no part of the family, and have no row in its matrix.
NOT_CHOSEN = (OTHER_TEST, OTHER_TRAIT)

SCHEMA = {
    **dict.fromkeys(["id", "chrom"], pl.String),
    "pos": pl.Int64,
    **dict.fromkeys(["effect_allele", "other_allele"], pl.String),
    **dict.fromkeys(["effect_allele_frequency", "z"], pl.Float64),
    "has_sign": pl.Boolean,
    **dict.fromkeys(["p", "neg_log10_p"], pl.Float64),
    **dict.fromkeys(["reason", "trait", "unknown_ld"], pl.String),
}

FILTERED = Doubt("none", "the file looks filtered by its results")
# The doubts that reading can raise, under the short names by which a table of `read_sumstats` carries them.
DOUBTS = {
    "t as z": Doubt(
        "approximate",
        "the file has no p-values, and its statistics are taken as z, although in a small sample they are t",
    ),
    "covariates": Doubt(
        "approximate", "the file has no p-values, and its degrees of freedom allow for no covariates"
    ),
    "never negative": Doubt("none", "the statistic is never negative, so it may be neither z nor t"),
    "several df": Doubt("none", "the chi-squares seem to have more than one degree of freedom"),
    "coded": Doubt("none", "some statistics seem to be a code for no result"),
    "another p": Doubt(
        "none", "the column taken for p-values does not follow the statistic, and another does"
    ),
    "rounded": Doubt("approximate", "rounding in the file moves its statistics"),
    "coarsely rounded": Doubt("none", "rounding in the file moves its statistics too far"),
    "observed tail": Doubt("none", "each p-value counts only the tail in which its statistic fell"),
    "repeated": Doubt("none", "some results are in more than one of the files, and count twice"),
    "best of many": Doubt("none", "each p-value is the smallest of its gene's, with no allowance for that"),
    "permutation zero": Doubt("none", zeros.REASON),
    "chosen covariates": Doubt(
        "none", "the scan chose its covariates from the same trait, which makes its p-values too small"
    ),
    "one effect": Doubt("none", "the chosen test is of one covariate, whose effect is repeated on every row"),
}
# The same column carries two facts that limit what may be done with a table, but weaken nothing.
_ONE_SIDED, _GROUP_FREQUENCY = "one-sided", "frequency in one group"
# And one that only the true number of tests can mend.
_FILTERED = "filtered"
# PLINK's F_U, the PGC's FCON and FRQ_U_1234, Pan-UKB's af_controls_EUR, and the same for cases.
_OF_ONE_GROUP = re.compile(r"^(f|frq)[au](\d{2,})?$|^f(con|cas)$|case|control|ctrl|affected")


@dataclass(frozen=True)
class Sumstats:
    """A file's rows, in order, and how they were read. `columns` maps each role to the header used.

    `original` holds the user's own columns, if they were asked for.
    """

    table: pl.DataFrame
    format: str
    columns: dict[str, str]
    selection: Selection | None
    notes: tuple[str, ...] = ()
    places: Places = Places("sumstats", np.empty(0, dtype=np.int64))  # noqa: RUF009
    doubts: tuple[Doubt, ...] = ()
    original: pl.DataFrame | None = None
    # The GWAS Catalog writes a human's MT as 25, where PLINK means XY.
    catalog_codes: bool = False
    # The p-values count one tail only, so z is no more than their measure.
    one_sided: bool = False
    # It was read before, and its frequencies were then known by their name to be one group's.
    had_group_frequency: bool = False
    # The column that the user named for the role weight. Every tested row has one, and none is negative.
    weights: pl.Series | None = None
    # On request, and row for row: those that the file has of `beta` or `odds_ratio`, `se`, `n`, and
    # `effect_allele_frequency` or, where it may be either allele's, `allele_frequency`.
    reported: pl.DataFrame | None = None
    kind: Kind = "variant"
    chromosomes: tuple[str, ...] = ()

    @property
    def group_frequency(self) -> str | None:
        """The name of the column of frequencies, if they are those of the cases or the controls alone.

        Such a frequency moves with the variant's result: a risk allele is rarer in controls.
        """
        role = "effect_allele_frequency"
        name = self.columns.get(role, "")
        is_of_one_group = (
            self.had_group_frequency if name == role else _OF_ONE_GROUP.search(formats.key(name))
        )
        return name if is_of_one_group else None

    @property
    def has_p(self) -> bool:
        """Whether the p-values are the file's own."""
        return any(role in self.columns for role in formats.P_ROLES)

    @property
    def looks_filtered(self) -> bool:
        return self.selection is not None

    def _open_selection(self, n_tests: int | None, alternative: Alternative) -> Selection | None:
        """One that the true number of tests does not answer for."""
        found = self.selection
        if found is None and alternative != "two-sided":
            found = selection_of_one_sign(signed_z(self.table).drop_nulls().to_numpy(), alternative)
        return None if found is None or found.is_mended_by(n_tests) else found

    def all_doubts(
        self, n_tests: int | None = None, alternative: Alternative = "two-sided"
    ) -> tuple[Doubt, ...]:
        """What weakens any guarantee on this table."""
        return (*self.doubts, FILTERED) if self._open_selection(n_tests, alternative) else self.doubts

    def warn_if_filtered(
        self,
        n_tests: int | None = None,
        alternative: Alternative = "two-sided",
        *,
        takes_n_tests: bool = True,
    ) -> None:
        if found := self._open_selection(n_tests, alternative):
            warn(found.warning(self.places.name, takes_n_tests=takes_n_tests))

    def family_note(self, d: int) -> str:
        """What the guarantee says of the `d` tests that it is for."""
        part = "" if d > self.table.height else _part_of_genome(self.chromosomes)
        if not part:
            return whole_family(d)
        return (
            f"{whole_family(d)} {part}, so the guarantee is for these tests alone, and the guarantees of "
            "separate runs do not add up."
        )

    def describe(self) -> str:
        used = ", ".join(f"{role}={name}" for role, name in self.columns.items())
        return "; ".join([f"{self.format}, {counted(self.table.height, 'row')}, with {used}", *self.notes])


def _part_of_genome(chromosomes: tuple[str, ...]) -> str:
    if len(chromosomes) == 1:
        return f"They all lie on chromosome {chromosomes[0]}"
    numbers = {int(found[1]) for name in chromosomes if (found := re.fullmatch(r"(?i)(?:chr)?(\d\d?)", name))}
    # PLINK numbers a human's X, Y and MT from 23 on, and most studies lack some of those.
    absent = sorted(set(range(1, min(max(numbers, default=0), 22) + 1)) - numbers)
    return f"None lies on chromosome {', '.join(map(str, absent))}" if absent else ""


def with_provenance(sumstats: Sumstats) -> pl.DataFrame:
    """The table, with what is known of the whole file in columns, which survive pandas, R and saving."""
    names = [name for name, doubt in DOUBTS.items() if doubt in sumstats.doubts]
    facts = {
        _ONE_SIDED: sumstats.one_sided,
        _GROUP_FREQUENCY: sumstats.group_frequency,
        _FILTERED: sumstats.selection,
    }
    names += [name for name, holds in facts.items() if holds]
    return sumstats.table.with_columns(
        doubt=pl.lit("; ".join(names) or None, pl.String), format=pl.lit(sumstats.format, pl.String)
    )


def recall_provenance(sumstats: Sumstats, saved: pl.DataFrame) -> Sumstats:
    """Undoes `with_provenance`, from whichever of its columns `saved` has, also for stacked tables."""
    doubts, layouts = (
        saved[name].drop_nulls().unique() if name in saved else () for name in ("doubt", "format")
    )
    names = {name for cell in doubts for name in cell.split("; ")}
    recalled = (doubt for name, doubt in DOUBTS.items() if name in names)
    marked = Selection("it was marked as filtered when it was first read") if _FILTERED in names else None
    return replace(
        sumstats,
        selection=sumstats.selection or marked,
        doubts=tuple(dict.fromkeys([*sumstats.doubts, *recalled])),
        catalog_codes=sumstats.catalog_codes
        or not {each.name for each in formats.CATALOG}.isdisjoint(layouts),
        one_sided=sumstats.one_sided or _ONE_SIDED in names,
        had_group_frequency=_GROUP_FREQUENCY in names,
    )


def signed_z(table: pl.DataFrame) -> pl.Series:
    """z as output shows it: null where the file gave no sign."""
    return table.select(pl.when("has_sign").then("z").alias("z")).to_series()
