"""Reads the cells of each role, and refuses those that cannot be what the role says."""

import functools
import itertools
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from shiftbh._display import counted
from shiftbh._messages import InputError, warn
from shiftbh._spelling import column_option
from shiftbh._types import Floats, Mask
from shiftbh.io import formats
from shiftbh.io.formats import EFFECT_ROLES, LOGARITHMS, P_ROLES, STATISTIC_ROLES, Format
from shiftbh.io.sumstats.columns import Columns, as_text, lenient_numbers
from shiftbh.io.sumstats.positions import PLACE
from shiftbh.io.sumstats.zscores import first_known, merge_p
from shiftbh.io.text.numbers import MISSING, NumberReader, natural_log, quote
from shiftbh.io.text.tables import Batch

EVIDENCE_ROLES = (*STATISTIC_ROLES, *EFFECT_ROLES, "se", "n", "df")
NUMERIC_ROLES = (*P_ROLES, *EVIDENCE_ROLES, "pos", "effect_allele_frequency", "weight")

_MISSING_TEXT = [*MISSING, "NaN", "nan", "null", "na", "n/a"]
_IF_NEGATIVE = "if these are logarithms of p, pass {log10_p} for base 10, or {ln_p} for natural ones"
_IF_POSITIVE = (
    "if these are minus the logarithms of p, pass {neg_log10_p} for base 10, or {neg_ln_p} for natural ones"
)
_CODE = "the tool's code for no result"
_FREQUENCY = "a frequency lies in [0, 1]; to do without, pass {unused}"
_POSITION = "a position is a whole number of base pairs; convert kb or Mb, or choose another with {choice}"
# The smallest and largest value of a role, and what to say of one below them and of one above.
_RANGES: dict[str, tuple[float, float, str, str]] = {
    "p": (
        0,
        1,
        f"a p-value lies in [0, 1]; {_IF_NEGATIVE}; if they are z, pass {{z}}",
        "a p-value lies in [0, 1]; if these are -log10 p or z, pass {neg_log10_p} or {z}",
    ),
    "neg_log10_p": (0, np.inf, f"-log10 p cannot be negative; {_IF_NEGATIVE}", ""),
    "neg_ln_p": (0, np.inf, f"-ln p cannot be negative; {_IF_NEGATIVE}", ""),
    "log10_p": (-np.inf, 0, "", f"log10 p cannot be positive; {_IF_POSITIVE}"),
    "ln_p": (-np.inf, 0, "", f"ln p cannot be positive; {_IF_POSITIVE}"),
    "odds_ratio": (0, np.inf, "a ratio cannot be negative; if these are logarithms, pass {beta}", ""),
    "se": (0, np.inf, "a standard error cannot be negative", ""),
    "chisq": (0, np.inf, "a chi-square cannot be negative; if these are z, pass {z}", ""),
    "effect_allele_frequency": (0, 1, _FREQUENCY, _FREQUENCY),
    "pos": (-9, 2**53, _POSITION, _POSITION),
    "weight": (0, np.finfo(float).max, "a weight cannot be negative", "a weight is finite"),
    "variance": (5e-324, np.finfo(float).max, "a variance is positive", "a variance is finite"),
}
_BOUNDS = {"p": "<"} | {role: "<" if factor > 0 else ">" for role, factor in LOGARITHMS.items()}
# A p-value this little over 1 was rounded there.
_SLACK = 1e-3
# chr:pos:ref:alt, as the Neale lab writes it, and GTEx's chr1_1000_G_A_b38.
_VARIANT = (
    r"^(?P<chrom>[^:]+?)[:_](?P<pos>[0-9]{1,15})[:_]"
    r"(?P<other_allele>[^:]+?)[:_](?P<effect_allele>[^:]+?)(?:_b3\d)?$"
)


@dataclass
class _Oddity:
    """Cells of one kind in one column that were given a meaning. `refusal` is for a column full of them."""

    first: str
    refusal: str
    count: int = 0


class CellReader:
    """Turns batches into numbers and text by role."""

    def __init__(self, columns: Columns, layout: Format = formats.GENERIC) -> None:
        self._columns = columns
        self._layout = layout
        self._readers: dict[str, NumberReader] = {}
        self._oddities: dict[tuple[str, str], _Oddity] = {}
        self._coded: dict[str, Floats] = {}

    def text(self, batch: Batch, role: str) -> pl.Series:
        if not self._columns.has(role):
            return pl.Series(dtype=pl.String).clear(len(batch))
        # In one chunk, it need not wait for polars' threads, which are parsing the next batch.
        return as_text(batch.cells[self._columns.places[role]].rechunk())

    def numbers(self, batch: Batch, role: str) -> Floats:
        cells = batch.cells[self._columns.places[role]]
        if role == "pos" and self._layout is formats.SAIGE and cells.dtype == pl.String:
            # It collapses a gene's ultra-rare variants into one row, which has no place.
            collapsed = (cells == "UR").fill_null(False)
            self._note(batch, role, collapsed.to_numpy(), "a row without a position", "it is no position")
            cells = cells.set(collapsed, None)
        values = self._reader(role).read(cells, batch.where)
        if role in _RANGES:
            least, most = _RANGES[role][:2]
            if np.fmin.reduce(values) < least or np.fmax.reduce(values) > most:
                self._mend_range(batch, role, values)
        if role in ("z", "t", "statistic") and np.fmin.reduce(values) <= -99:
            coded = (values <= -99) & np.isin(values, formats.NO_RESULT_CODES)
            self._note(batch, role, coded, _CODE, "that is a code for no result")
            values[coded] = np.nan
        if role == "pos" and not cells.dtype.is_integer():
            self._reader(role).refuse(
                values > np.floor(values),
                cells,
                batch.where,
                _POSITION.format(choice=column_option(pos="NAME")),
            )
        return values

    def _mend_range(self, batch: Batch, role: str, values: Floats) -> None:
        least, most, too_small, too_large = _RANGES[role]
        instead = {other: self._columns.option(other, self._columns.places[role]) for other in formats.ROLES}
        instead |= {"unused": column_option(**{role: ""}), "choice": column_option(**{role: "NAME"})}
        too_small, too_large = too_small.format(**instead), too_large.format(**instead)
        if role in P_ROLES:
            edge = {"p": 1.0}.get(role, 0.0)
            rounded = ((values < least) | (values > most)) & (np.abs(values - edge) <= _SLACK)
            self._note(batch, role, rounded, "a p-value of 1", too_large or too_small)
            values[rounded] = edge
        if least == 0 and role != "weight":
            coded = np.isin(values, formats.NO_RESULT_CODES)
            self._note(batch, role, coded, _CODE, too_small)
            self._coded[role] = np.where(coded, values, np.nan)
            values[coded] = np.nan
        bad = (values < least) | (values > most)
        expected = too_small if values[bad.argmax()] < least else too_large
        if np.count_nonzero(bad) == 1 and len(bad) >= 10:
            rule, *advice = expected.split("; ")
            expected = "; ".join([rule, "correct a slip, or remove a row that is no test", *advice])
        self._reader(role).refuse(bad, batch.cells[self._columns.places[role]], batch.where, expected)

    def _note(self, batch: Batch, role: str, odd: Mask, meaning: str, expected: str) -> None:
        if odd.any():
            row = int(odd.argmax())
            cell = batch.cells[self._columns.places[role]][row]
            first = f"{batch.where(row)}: {self._columns.name(role)} holds {quote(cell)}"
            oddity = self._oddities.setdefault((role, meaning), _Oddity(first, f"{first}, but {expected}"))
            oddity.count += int(np.count_nonzero(odd))

    def finish(self, n_rows: int) -> None:
        """Call once every batch has been read."""
        for one, other in itertools.permutations(self._readers.values(), 2):
            one.check_beside(other)
        for reader in self._readers.values():
            reader.finish()
        for (_, meaning), oddity in self._oddities.items():
            if oddity.count > n_rows / 2:
                raise InputError(oddity.refusal)
            warn(f"{oddity.first}, which is taken as {meaning} ({counted(oddity.count, 'such cell')} in all)")

    def _reader(self, role: str) -> NumberReader:
        if role not in self._readers:
            self._readers[role] = NumberReader(
                self._columns.name(role),
                f", or if this column is not {role}, pass " + column_option(**{role: "NAME"}),
                whole=role in ("pos", "n"),
                # In a VCF a comma separates the values of several alleles.
                commas=self._layout.name != formats.VCF.name,
                bounds=_BOUNDS.get(role, ""),
            )
        return self._readers[role]

    def evidence(self, batch: Batch) -> tuple[dict[str, Floats], Mask | None]:
        """The numbers that z comes from, as `Scorer` takes them; and the rows that the tool calls failed."""
        has, self._coded = self._columns.has, {}
        numbers = {role: self.numbers(batch, role) for role in EVIDENCE_ROLES if has(role)}
        with np.errstate(all="ignore"):
            if has("odds_ratio"):
                numbers["odds_ratio"] = np.log(numbers["odds_ratio"])
            if self._layout is formats.HTP and has("beta") and has("test"):
                # Only a linear regression's effect is no ratio.
                is_ratio = (
                    self.text(batch, "test").str.contains("-(LOG|FIRTH|SPA|POISSON|COX)").fill_null(False)
                )
                numbers["beta"] = np.where(is_ratio.to_numpy(), np.log(numbers["beta"]), numbers["beta"])
            if has("regenie_info") and has("beta"):
                # Where this is given, Effect is the odds ratio of the bare counts, and may even differ in
                # sign.
                own = self.text(batch, "regenie_info").str.extract(r"(?:^|;)REGENIE_BETA=([^;]+)")
                numbers["beta"] = first_known(len(batch), lenient_numbers(own).to_numpy(), numbers["beta"])
            if has(*P_ROLES):
                numbers["p"], numbers["log_p"] = merge_p(len(batch), *self._p(batch), self._logged_p(batch))
        if "se" in self._coded and "beta" in numbers:  # -9 can be an effect, but not beside an error of -9
            numbers["beta"][numbers["beta"] == self._coded["se"]] = np.nan
        # BOLT-LMM prints a p-value of 1 beside its code.
        failed = [~np.isnan(codes) for role, codes in self._coded.items() if role in (*P_ROLES, "chisq")]
        if has("p") and "se" in numbers and np.fmin.reduce(numbers["log_p"]) == -np.inf:
            effect = numbers.get("beta", numbers.get("odds_ratio"))
            # Some tools fill the row of a variant that does not vary with zeros.
            failed.append((numbers["log_p"] == -np.inf) & (effect == 0) & ~(numbers["se"] > 0))
            self._note(batch, "p", failed[-1], f"{_CODE}, since the effect is 0 too", "so does the effect")
        return numbers, np.logical_or.reduce(failed) if failed else None

    def _p(self, batch: Batch) -> tuple[Floats | None, Floats | None]:
        if not self._columns.has("p"):
            return None, None
        p, cells = self.numbers(batch, "p"), batch.cells[self._columns.places["p"]]
        log_p = natural_log(p, cells)
        if np.fmin.reduce(p) == 0:
            self._reader("p").refuse(
                np.isnan(log_p) & (p == 0), cells, batch.where, "a p-value lies in [0, 1]"
            )
            p += 0.0  # no -0.0
        return p, log_p

    def _logged_p(self, batch: Batch) -> Floats | None:
        for role, factor in LOGARITHMS.items():
            if self._columns.has(role):
                return self.numbers(batch, role) * factor
        return None

    def lacks_sign(self, batch: Batch) -> Mask:
        """The rows whose z the table itself marks as only a size."""
        marks = self.text(batch, "has_sign").str.to_lowercase()
        return ~marks.is_in(["true", "t", "1"]).fill_null(False).to_numpy()

    def labels(self, batch: Batch, role: str) -> pl.Series:
        """Text in which NA and the like are missing."""
        return _tidied(self.text(batch, role), _known)

    def measures(self, batch: Batch) -> dict[str, pl.Series]:
        """Each variant's position, frequency and weight, if the table has them."""
        found = {}
        if self._columns.has("pos"):
            cells, checked = batch.cells[self._columns.places["pos"]], self.numbers(batch, "pos")
            found["pos"] = (cells if cells.dtype.is_integer() else pl.Series(checked)).cast(
                pl.Int64, strict=False
            )
        for role in ("effect_allele_frequency", "weight"):
            if self._columns.has(role):
                found[role] = with_nulls(self.numbers(batch, role))
        return found

    def variants(self, batch: Batch) -> dict[str, pl.Series]:
        """The text that says which variant each row is. This keeps no state, so any thread may ask."""
        has, found = self._columns.has, {}
        if has("id", "second_id"):
            found["id"] = ids = self.text(batch, "id")
            if has("second_id"):
                found["id"] = _known(ids).fill_null(_known(self.text(batch, "second_id"))).fill_null(ids)
        if has("chrom"):
            chrom = self.text(batch, "chrom")
            usual = [name for name in {chrom[0], chrom[-1]} if name and name.removeprefix("chr").isdecimal()]
            found["chrom"] = _tidied(chrom, _chromosome_names, usual)
        found |= {role: self._allele(batch, role) for role in ("effect_allele", "other_allele") if has(role)}
        if has("ref"):
            ref, alt = self._allele(batch, "ref"), self._allele(batch, "alt")
            found["other_allele"] = alt.zip_with(found["effect_allele"].eq_missing(ref), ref)
        if has("variant"):
            parts = self._variant_parts(batch)
            found |= {role: parts[role] for role in parts.columns if not has(role)}
        if has("place"):
            parts = (
                self.text(batch, "place").str.extract_groups(PLACE).struct.unnest().cast({"pos": pl.Int64})
            )
            found |= {role: parts[role] for role in parts.columns if not has(role)}
        return found

    def _allele(self, batch: Batch, role: str) -> pl.Series:
        return _tidied(self.text(batch, role), lambda alleles: _known(alleles.str.to_uppercase()), "ACGT")

    def _variant_parts(self, batch: Batch) -> pl.DataFrame:
        variants = self.text(batch, "variant")
        parts = variants.str.extract_groups(_VARIANT).struct.unnest()
        if self._layout is formats.NEALE and len(bad := parts["pos"].is_null().arg_true()):
            raise InputError(
                f"{batch.where(bad[0])}: the variant {quote(variants[bad[0]])} is not chr:pos:ref:alt"
            )
        return parts.cast({"pos": pl.Int64})


def _chromosome_names(cells: pl.Series) -> pl.Series:
    # pandas writes 1.0 in a column of numbers that has a gap.
    return _known(cells).str.replace(r"^(\d+)\.0$", "${1}")


def spells_variant(text: str | None) -> bool:
    return re.match(_VARIANT, text or "") is not None


def with_nulls(values: Floats) -> pl.Series:
    return pl.Series(values, nan_to_null=bool(np.isnan(values).any()))


def _tidied(cells: pl.Series, tidy: Callable[[pl.Series], pl.Series], usual: Sequence[str] = ()) -> pl.Series:
    """For a column of few distinct values, which seldom need tidying. The `usual` ones never do."""
    rest = cells
    if usual:  # comparing is cheaper than hashing
        is_unusual = functools.reduce(operator.and_, (cells != value for value in usual))
        if not is_unusual.any():
            return cells
        rest = cells.filter(is_unusual)
    distinct = rest.unique()
    return cells if tidy(distinct).equals(distinct) else tidy(cells)


def _known(cells: pl.Series) -> pl.Series:
    missing = cells.is_in(_MISSING_TEXT)
    return cells.set(missing.fill_null(False), None) if missing.any() else cells
