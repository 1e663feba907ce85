"""Which rows make up the family: one test of each variant, and one trait or all of them."""

import re
from collections.abc import Mapping
from typing import NoReturn

import numpy as np
import polars as pl

from shiftbh._messages import InputError, warn
from shiftbh._spelling import column_option, switch
from shiftbh.io import formats
from shiftbh.io.formats import P_ROLES, Format
from shiftbh.io.sumstats import sets
from shiftbh.io.sumstats.columns import Columns
from shiftbh.io.sumstats.positions import STARTS
from shiftbh.io.text.numbers import quote

_OWN_TESTS = ("ADD", "DOM", "REC", "HOM", "HET")
_ADDITIVE_TESTS = ("ADD", "TREND", "ALLELIC")
# In REGENIE's HTP format the test's name also says how it was computed.
_COMPUTATION = r"-(?:WGR|LR|LOG|FIRTH|SPA|POISSON|COX)\b"
_UNSIGNED_TEST = re.compile(r"\dDF|^GENO|SKAT|ACAT")
# REGENIE's row for the variable that the variants interact with.
_COVARIATE_TEST = re.compile(r"-INT_(?!SNP|\d+DF)")

MULTI_ALLELIC = "joint fit at a multi-allelic site"
_GENOTYPIC, _OF_A_SET, _CONDITIONAL = "genotypic test", "test of a set of variants", "conditional test"
_UNKNOWN_LD = {
    r"SKAT|ACAT|BURDEN|GENE_P": _OF_A_SET,
    r"^DOM$|^DOM-": "dominant test",
    r"^REC": "recessive test",
    r"^(HOM|HET|GENO|DOMDEV)": _GENOTYPIC,
    r"CONDTL": _CONDITIONAL,
}
# One variant in so many is enough to show that a large table lists its variants many times.
_LARGE, _ONE_IN = 50_000, 61


class TestFilter:
    """PLINK and REGENIE write a row for each term of the model, or each test. One of them is kept."""

    def __init__(self, columns: Columns, layout: Format, wanted: str | None) -> None:
        self._name, self._layout = columns.table.name, layout
        if wanted and not columns.has("test"):
            raise InputError(f"{self._name} has no column TEST in which to find {quote(wanted)}")
        first = (
            columns.head_text(columns.places["test"]) if columns.has("test") else pl.Series(dtype=pl.String)
        )
        self._values = self._plain(first).drop_nulls().unique(maintain_order=True).to_list()
        own = [test for test in _OWN_TESTS if test in self._values]
        # REGENIE writes no covariates' rows, so each of its rows is a test that the user asked for.
        has_terms = layout not in (formats.REGENIE, formats.HTP)
        self._must_be_alone = False
        self.kept: str | None = None
        if wanted:
            self.kept = self._plain(pl.Series([wanted]))[0]
        elif has_terms and (own[:1] == ["ADD"] or len(own) == 1):
            self.kept = own[0]
        elif self._values and (own or not has_terms or layout in (formats.PLINK1, formats.PLINK2)):
            # In a scan for interactions, the product is what was asked for.
            self.kept, self._must_be_alone = (
                next((v for v in self._values if "SNPx" in v), self._values[0]),
                True,
            )

    def _plain(self, tests: pl.Series) -> pl.Series:
        return tests.str.replace_all(_COMPUTATION, "") if self._layout is formats.HTP else tests

    def listing(self) -> str:
        return ", ".join(map(quote, self._values[:20]))

    @property
    def has_no_direction(self) -> bool:
        """Whether the test has several degrees of freedom, so that its statistic is no z."""
        return _UNSIGNED_TEST.search(self.kept or "") is not None

    def others(self, tests: pl.Series) -> pl.Series:
        tests = self._plain(tests)
        others = (tests != self.kept).fill_null(False)
        if self._must_be_alone and others.any():
            self._values = list(dict.fromkeys([*self._values, *tests.filter(others).head(100)]))
            raise InputError(
                f"{self._name} has rows for several tests ({self.listing()}); "
                f"choose one, as in {column_option(test=self.kept)}"
            )
        return others

    def review(self, table: pl.DataFrame, columns: Columns) -> None:
        """A covariate's own effect hardly changes from variant to variant, and is a test of none of them."""
        if self.kept is None or self.kept in _OWN_TESTS:
            return
        z = table["z"].drop_nulls().head(2000).to_numpy()
        is_constant = len(z) >= 20 and np.isfinite(z).all() and z.std() < abs(z.mean()) / 4
        if is_constant or _COVARIATE_TEST.search(self.kept):
            columns.doubts.append("one effect")
            warn(
                f"{self._name}: the test {quote(self.kept)} is of a covariate, whose effect is repeated on "
                f"every row, so no guarantee holds; choose a test of the variants among {self.listing()}"
            )

    def unknown_ld(self, columns: Columns) -> str | None:
        """Why the file's statistics do not correlate as allele counts do, if they do not."""
        if self._layout in (formats.QTL_GENES, formats.FUSION, formats.MAGMA):
            return _OF_A_SET
        if sets.is_multivariate(columns):
            return "joint test of several traits"
        if sets.is_conditional(sets.mark_of(columns, P_ROLES)):
            return _CONDITIONAL
        if self.kept is None or self.kept in _ADDITIVE_TESTS:
            # Beside a term for dominance, the additive one is not a regression on the count alone.
            return _GENOTYPIC if self.kept == "ADD" and "DOMDEV" in self._values else None
        reasons = (why for pattern, why in _UNKNOWN_LD.items() if re.search(pattern, self.kept))
        return next(reasons, f"test of the term {self.kept}")


class TraitFilter:
    """Finds the column that names each row's trait, and keeps the trait that the user chose."""

    def __init__(self, columns: Columns, chosen: Mapping[str, str]) -> None:
        self._name, self.kept = columns.table.name, chosen.get("trait") or None
        self._is_declined = chosen.get("trait_column") == ""
        self._is_sure = True
        if name := chosen.get("trait_column"):
            place = columns.locate("trait_column", name)
        elif self._is_declined:
            place = None
        elif (place := _named(columns, formats.TRAITS)) is None:
            self._is_sure = self.kept is not None
            place = _named(columns, formats.PERHAPS_TRAITS)
            place = _telling_repeats_apart(columns) if place is None else place
        self._column = None if place is None else columns.table.names[place]
        if place is not None:
            columns.places["trait_column"] = place
        elif self.kept is not None:
            raise InputError(
                f"{self._name} has no column known to name traits, in which to find {quote(self.kept)}; "
                f"it has {columns.listing()}. Name one too, "
                f"with {column_option(trait_column='NAME', trait=self.kept)}"
            )

    def others(self, traits: pl.Series) -> pl.Series:
        return traits.ne_missing(self.kept)

    def settle(self, table: pl.DataFrame, columns: Columns) -> pl.DataFrame:
        """A column of genes may only say which gene is near. It names traits if variants come again."""
        traits = table["trait"]
        if self.kept is not None and not (traits == self.kept).any():
            raise InputError(
                f"{self._name} has no row whose {self._column} is {quote(self.kept)}; "
                f"it has {_listed(traits)}"
            )
        if self._column is not None and not self._is_sure and not _repeated_share(table, "trait"):
            del columns.places["trait_column"]
            table = table.with_columns(trait=pl.lit(None, pl.String))
        return table


def _named(columns: Columns, entry: str) -> int | None:
    """The column may be the id too, but only if something else says which variant a row is."""
    places = columns.unused()
    if columns.has("id") and columns.has("pos") and columns.keys[columns.places["pos"]] not in STARTS:
        places.append(columns.places["id"])
    return next((k for name in entry.split() for k in places if columns.keys[k] == name), None)


def _telling_repeats_apart(columns: Columns) -> int | None:
    """Where most of the first variants come more than once, the unused column of text that differs."""
    roles = [role for role in ("id", "chrom", "pos", "effect_allele", "other_allele") if columns.has(role)]
    if not columns.has("id", "pos") or columns.has("test"):
        return None
    variants = pl.DataFrame({role: columns.head_text(columns.places[role]) for role in roles})
    if 2 * variants.is_duplicated().sum() <= variants.height:
        return None
    for place in columns.unused():
        if columns.keys[place] not in formats.KNOWN and columns.head_numbers(place) is None:
            traits = columns.head_text(place).alias("trait")
            if traits.is_duplicated().any() and variants.with_columns(traits).is_unique().all():
                return place
    return None


def _repeated_share(table: pl.DataFrame, *differing: str) -> float:
    """The share of the tested rows whose variant comes again with another p-value, and other `differing`."""
    is_placed = pl.col("pos") > 0
    if table["pos"].count():
        keys, known, turn = ["chrom", "pos", "effect_allele", "other_allele"], is_placed, pl.col("pos")
        if not differing or not table["id"].eq_missing(table["trait"]).all():
            keys.append("id")
    else:
        keys, known, turn = ["id"], pl.col("id").is_not_null() & (pl.col("id") != "."), pl.col("id").hash()
    if table.height > _LARGE:
        table = table.filter(turn % _ONE_IN == 0)
    table = table.filter(known & pl.col("reason").is_null())
    counts = table.group_by(keys).agg(pl.len(), pl.col("neg_log10_p", *differing).n_unique())
    repeated = counts.filter(pl.all_horizontal(pl.col("neg_log10_p", *differing) > 1))["len"].sum()
    # A few variants may come twice for other reasons: two alleles at a site, or two probes.
    return float(repeated / table.height) if repeated >= (1 if differing else 20) else 0.0


def _listed(traits: pl.Series) -> str:
    values = traits.drop_nulls().unique(maintain_order=True)
    return ", ".join(map(quote, values.head(10))) + (", ..." if len(values) > 10 else "")


def require_one_trait(table: pl.DataFrame, name: str, column: str, *, offer_all: bool = False) -> None:
    """LD says nothing of tests of different traits. `offer_all` is for a caller that has `all_traits`."""
    if table["trait"].count():
        traits = table["trait"].filter(table["reason"].is_null()).drop_nulls()
        if len(traits) and (traits != traits[0]).any():
            _refuse_traits(name, column, traits, offer_all)
    if (share := _repeated_share(table)) > 0.5:
        raise InputError(
            f"{name} has several results for each variant in {share:.0%} of its rows, as if it held several "
            "traits. Give the files of one; or name the column that tells them apart and choose one, with "
            f"{column_option(trait_column='NAME', trait='VALUE')}; or if it is one trait after all, pass "
            f"{column_option(trait_column='')} with no name"
        )


def _refuse_traits(name: str, column: str, traits: pl.Series, offer_all: bool) -> NoReturn:
    advice = f"choose one, as in {column_option(trait=traits[0])}"
    if offer_all:
        advice = (
            f"test them all under one guarantee with {switch('all_traits')}, or {advice}. "
            "The guarantees of separate runs do not add up"
        )
    raise InputError(
        f"{name} holds {traits.n_unique():,} traits, by its column {column} ({_listed(traits)}); {advice}"
    )
