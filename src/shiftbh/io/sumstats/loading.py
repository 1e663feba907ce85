"""Summary statistics: any tool's results as one table of z."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl

from shiftbh._checks import check_df
from shiftbh._messages import InputError
from shiftbh._spelling import column_option
from shiftbh._types import Floats, Mask
from shiftbh.io import formats
from shiftbh.io.formats import P_ROLES, STATISTIC_ROLES, Format
from shiftbh.io.sumstats import vcf
from shiftbh.io.sumstats.cells import NUMERIC_ROLES, CellReader, spells_variant, with_nulls
from shiftbh.io.sumstats.checks import Review
from shiftbh.io.sumstats.columns import Columns
from shiftbh.io.sumstats.family import MULTI_ALLELIC, TestFilter, TraitFilter, require_one_trait
from shiftbh.io.sumstats.files import Study, joined_places, open_study, repeats_results
from shiftbh.io.sumstats.kinds import kind_of_rows
from shiftbh.io.sumstats.positions import find_positions
from shiftbh.io.sumstats.reported import find_reported, read_reported
from shiftbh.io.sumstats.result import (
    DOUBTS,
    NO_P,
    NO_RESULT,
    NO_STATISTIC,
    OTHER_TEST,
    OTHER_TRAIT,
    SCHEMA,
    Sumstats,
    recall_provenance,
)
from shiftbh.io.sumstats.roles import (
    Detail,
    assign_roles,
    check_columns,
    find_format,
    recogniser,
    sample_size,
)
from shiftbh.io.sumstats.selection import SelectionClues, warn_of_duplicates
from shiftbh.io.sumstats.zscores import Scorer
from shiftbh.io.text.numbers import quote
from shiftbh.io.text.tables import Batch, Places


def load_sumstats(
    path: Study,
    *,
    columns: Mapping[str, str] | None = None,
    df: float | None = None,
    with_variants: bool | Detail = True,
    warn_if_filtered: bool = True,
    all_columns: bool = False,
    one_trait: bool = False,
    offer_all_traits: bool = False,
    with_reported: bool = False,
) -> Sumstats:
    """Read a study's results. Without `with_variants`, alleles and needless positions are left unread."""
    chosen = check_columns(columns, formats.ROLES)
    # An infinite df is the user's word that the statistics are z.
    scorer = Scorer(check_df(df), may_be_t=df is None)
    detail: Detail = with_variants if isinstance(with_variants, str) else "alleles" if with_variants else "id"
    with open_study(path, recogniser(chosen)) as table:
        found = Columns(table, {})
        layout = find_format(found, chosen)
        if layout is formats.VCF:
            unpacked = vcf.VcfTable(found, chosen)
            found, layout, chosen = Columns(unpacked, {}), vcf.UNPACKED, unpacked.chosen
        entries = assign_roles(found, layout, chosen, detail)
        if detail != "id":
            _add_spelled_variants(found, layout)
            find_positions(found, chosen)
        shown = find_reported(found, entries, chosen) if with_reported else {}
        sumstats = _Reading(found, layout, chosen, scorer).whole(all_columns, shown)
    if one_trait and chosen.get("trait_column") != "":
        column = sumstats.columns.get("trait_column", "trait")
        require_one_trait(sumstats.table, table.name, column, offer_all=offer_all_traits)
    if warn_if_filtered:
        sumstats.warn_if_filtered(takes_n_tests=False)
    return sumstats


def _add_spelled_variants(columns: Columns, layout: Format) -> None:
    """Some tools give a variant's place and alleles only within its id."""
    if layout is formats.NEALE:
        columns.places["variant"] = columns.keys.index("variant")
    elif layout is formats.QTL_PAIRS and columns.has("id") and not columns.has("pos", "effect_allele"):
        place = columns.places["id"]
        if any(map(spells_variant, columns.head_text(place))):
            columns.places["variant"] = place


class _Reading:
    """One pass over a table whose columns have their roles."""

    def __init__(self, columns: Columns, layout: Format, chosen: Mapping[str, str], scorer: Scorer) -> None:
        self._columns, self._layout, self._chosen, self._scorer = columns, layout, chosen, scorer
        self._cells = CellReader(columns, layout)
        self._tests = TestFilter(columns, layout, chosen.get("test"))
        if self._tests.kept is None:
            columns.places.pop("test", None)
        self._traits = TraitFilter(columns, chosen)
        self._sample_size = sample_size(columns, chosen)
        self._drop_unused()
        if layout is formats.HTP:
            columns.recognise("regenie_info", "info")

    def _drop_unused(self) -> None:
        columns, places = self._columns, self._columns.places
        statistics = [role for role in STATISTIC_ROLES if role in places]
        has_no_z = self._tests.has_no_direction or self._layout is formats.QTL_GENES
        for role in statistics if has_no_z and columns.has(*P_ROLES) else statistics[1:]:
            del places[role]
        if not columns.has("beta", "odds_ratio") or columns.has("z", "t", "statistic") or has_no_z:
            places.pop("se", None)
        # Beside p-values, only a named t is worth reading a column of sample sizes for.
        may_be_t = columns.has("t") or (columns.has("statistic", "se") and not columns.has(*P_ROLES))
        if columns.has("n") and "n" not in self._chosen and columns.head_numbers(places["n"]) is None:
            del places["n"]
        if not ((may_be_t or "n" in self._chosen) and self._scorer.may_be_t):
            places.pop("n", None)
            places.pop("df", None)

    def whole(self, all_columns: bool, shown: dict[str, int]) -> Sumstats:
        columns, table = self._columns, self._columns.table
        frames, places, originals, reported = [], [], [], []
        clues = SelectionClues(columns)
        also = [*shown.values(), *clues.numeric_places]
        with ThreadPoolExecutor(1) as pool:
            for batch in columns.batches(NUMERIC_ROLES, all_columns, also, clues.text_places):
                variants = pool.submit(self._cells.variants, batch)
                found, effects = self._score(batch)
                found |= variants.result()
                clues.add(batch, effects, found.get("chrom"))
                # Columns whose chunks differ would be copied whole by the first operation on the table.
                frames.append(pl.DataFrame({name: column.rechunk() for name, column in found.items()}))
                places.append(batch.places)
                reported.append(read_reported(batch, shown))
                if self._layout is formats.HTP and "beta" in shown:  # its Effect may be a crude odds ratio
                    reported[-1] = reported[-1].with_columns(beta=pl.Series(effects, nan_to_null=True))
                if all_columns:
                    originals.append(columns.as_written(batch))
        frame = pl.concat(frames, how="diagonal", rechunk=False)
        self._cells.finish(frame.height)
        saved = frame.select(name for name in ("doubt", "format") if name in frame)
        weights = frame["weight"] if columns.has("weight") else None
        frame = self._without_floor(self._completed(frame))
        self._check_rows(frame)
        frame = self._traits.settle(frame, columns)
        names, where = self._names_used(), joined_places(table.name, places)
        if weights is not None:
            _check_weights(weights, frame, where, columns.name("weight"))
        if repeats_results(frame, where):
            columns.doubts.append("repeated")
        else:
            warn_of_duplicates(frame, where)
        self._tests.review(frame, columns)
        review = Review(columns, self._layout, self._scorer, names, self._chosen)
        if not review.signs_are_real:
            frame = frame.with_columns(pl.col("z").abs(), has_sign=pl.col("z").eq_missing(0))
        sumstats = Sumstats(
            frame,
            self._layout.name if table.has_header or len(table.names) > 1 else "one column of numbers",
            names,
            clues.judge(frame, where),
            (*table.notes(), *columns.notes),
            where,
            tuple(DOUBTS[name] for name in columns.doubts),
            pl.concat(originals, how="vertical_relaxed") if all_columns else None,
            catalog_codes=self._layout in formats.CATALOG,
            one_sided=review.one_sided,
            weights=weights,
            reported=pl.concat(reported, rechunk=False) if shown else None,
            kind=kind_of_rows(frame, self._layout, names.get("id", "")),
            chromosomes=clues.chromosomes,
        )
        return recall_provenance(sumstats, saved)

    def _score(self, batch: Batch) -> tuple[dict[str, pl.Series], Floats | None]:
        """The columns of `SCHEMA` that come from numbers, or say why there are none; and the effects."""
        cells, has, size = self._cells, self._columns.has, len(batch)
        numbers, failed = cells.evidence(batch)
        if self._sample_size:
            numbers["n"] = np.full(size, float(self._sample_size))
        found = cells.measures(batch)
        # A later reason overrules an earlier one.
        left_out: dict[str, Mask] = {} if failed is None else {NO_RESULT: failed}
        if self._tests.kept is not None:
            left_out[OTHER_TEST] = self._tests.others(cells.text(batch, "test")).to_numpy()
        if has("trait_column"):
            found["trait"] = cells.text(batch, "trait_column")
            if self._traits.kept is not None:
                left_out[OTHER_TRAIT] = self._traits.others(found["trait"]).to_numpy()
        if left_out and (any_reason := np.logical_or.reduce(list(left_out.values()))).any():
            numbers = {role: np.where(any_reason, np.nan, values) for role, values in numbers.items()}
        scores = self._scorer.score(numbers, size)
        found |= {
            "z": with_nulls(scores.z),
            "has_sign": pl.Series(
                scores.has_sign & ~cells.lacks_sign(batch) if has("has_sign") else scores.has_sign
            ),
            "p": with_nulls(scores.p),
            "neg_log10_p": with_nulls(0.0 - scores.log_p / np.log(10)),
        }
        missing = NO_P if has(*P_ROLES) else NO_STATISTIC
        found |= _reasons("reason", {missing: np.isnan(scores.z)} | left_out)
        if has("site_alleles"):
            several = cells.text(batch, "site_alleles").str.contains(",", literal=True).fill_null(False)
            found |= _reasons("unknown_ld", {MULTI_ALLELIC: several.to_numpy()})
        found |= {role: cells.labels(batch, role) for role in ("unknown_ld", "doubt", "format") if has(role)}
        return found, numbers.get("beta", numbers.get("odds_ratio"))

    def _without_floor(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Some tools write no p-value below a floor, and the strongest results then tie."""
        if (found := self._scorer.beneath_floor()) is None:
            return frame
        rows, scores = found
        self._columns.notes.append(
            f"{len(rows):,} p-values stop at {frame['p'][int(rows[0])]:.3g}, so their statistics are used "
            "there"
        )
        signs = frame["z"].gather(rows).sign().to_numpy()
        mended = {"z": scores.z * signs, "p": scores.p, "neg_log10_p": scores.log_p / -np.log(10)}
        return frame.with_columns(frame[name].scatter(rows, values) for name, values in mended.items())

    def _completed(self, frame: pl.DataFrame) -> pl.DataFrame:
        """A column that is the same in every row takes no memory if it is added last, as a literal."""
        same = {name: pl.lit(None, kind) for name, kind in SCHEMA.items() if name not in frame}
        if reason := self._tests.unknown_ld(self._columns):
            same["unknown_ld"] = pl.lit(reason)
        return frame.with_columns(**same).select(list(SCHEMA))

    def _names_used(self) -> dict[str, str]:
        columns = self._columns
        names = {role: columns.name(role) for role in (*formats.ROLES, "df") if columns.has(role)}
        if columns.has("id") and columns.has("second_id"):
            names["id"] += f", else {columns.name('second_id')}"
        if columns.has("ref"):
            names["other_allele"] = f"{columns.name('ref')} or {columns.name('alt')}"
        if columns.has("variant"):
            spelled = ["id", "chrom", "pos", "effect_allele", "other_allele"]
            names = dict.fromkeys(spelled, columns.name("variant")) | names
        if columns.has("place"):
            names = dict.fromkeys(["chrom", "pos"], columns.name("place")) | names
        if columns.has("has_sign"):
            names["has_sign"] = columns.name("has_sign")
        trait = columns.table.trait if isinstance(columns.table, vcf.VcfTable) else self._traits.kept
        values = {"n": self._sample_size, "test": self._tests.kept, "trait": trait}
        return names | {role: str(value) for role, value in values.items() if value is not None}

    def _check_rows(self, frame: pl.DataFrame) -> None:
        table, z = self._columns.table, frame["z"]
        if not z.count() and (frame["reason"] == OTHER_TEST).sum() == frame.height:
            raise InputError(
                f"{table.name} has no row whose TEST is {quote(self._tests.kept)}; "
                f"it has {self._tests.listing()}"
            )
        is_chosen = any(role in self._chosen for role in (*P_ROLES, *STATISTIC_ROLES, "beta", "odds_ratio"))
        if not table.has_header and not is_chosen and z.count() and z.is_between(0, 1).all():
            last = len(table.names)
            raise InputError(
                f"{table.name} is one column of numbers that all lie in [0, 1], "
                f"so they could be p-values or z; say which with {column_option(p=last)} or "
                f"{column_option(z=last)}, or add the header p or z"
            )


def _check_weights(weights: pl.Series, table: pl.DataFrame, places: Places, name: str) -> None:
    if len(lacking := (weights.is_null() & table["reason"].is_null()).arg_true()):
        raise InputError(
            f"{places.where(lacking[0])}: the weight {name} is missing; give every test a weight, such as "
            "the mean of the others"
        )


def _reasons(name: str, masks: Mapping[str, Mask]) -> dict[str, pl.Series]:
    """A column with the last of these reasons that holds in each row, unless it would be empty."""
    if not any(mask.any() for mask in masks.values()):
        return {}
    codes = np.zeros(len(next(iter(masks.values()))), dtype=np.uint32)
    for code, mask in enumerate(masks.values(), 1):
        codes[mask] = code
    return {name: pl.Series([None, *masks], dtype=pl.String).gather(codes)}
