"""What only the whole file shows: the warnings, notes and doubts about its statistics."""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import PurePath

import numpy as np

from shiftbh._core import tails
from shiftbh._messages import InputError, warn
from shiftbh._selection.zeros import zeros_of_permutation
from shiftbh._spelling import column_option, option
from shiftbh.io import formats
from shiftbh.io.formats import P_ROLES, SIGN_ROLES, STATISTIC_ROLES, Format, key
from shiftbh.io.sumstats import rounding
from shiftbh.io.sumstats.columns import Columns
from shiftbh.io.sumstats.selection import is_best_of_many
from shiftbh.io.sumstats.zscores import Scorer, rows, statistic_name
from shiftbh.procedures.ranges import MANY_SIGNS

# These tools' statistics and effects come from another model or test than their p-values.
_NOT_COMPARABLE = (formats.EXPRESSION[0], formats.BOLT, formats.QTL_GENES)


class Review:
    """Warns, adds notes and doubts to `columns`, and leaves its findings in its attributes.

    `names` maps each role to its column, and `chosen` has the roles that the user gave.
    """

    def __init__(
        self,
        columns: Columns,
        layout: Format,
        scorer: Scorer,
        names: Mapping[str, str],
        chosen: Collection[str],
    ) -> None:
        self._columns, self._names, self._counts, self._chosen = columns, names, scorer.counts, chosen
        self._file, self._statistic = columns.table.name, statistic_name(names)
        self._p = next((names[role] for role in P_ROLES if role in names), None)
        self._sample, self._weights = scorer.sample()
        self.one_sided = layout is formats.MAGMA and self._p is not None
        self.signs_are_real = not self.one_sided
        if not self._counts["tested"]:
            self._warn_of_no_rows()
            return
        if self._p is not None:
            self._check_p(layout)
        self._check_signs()
        if self._p is None:
            self._check_code()
            self._check_chi_square()
            self._check_degrees()
            self._check_rounding()

    def _warn_of_no_rows(self) -> None:
        message = f"{self._file}: no row can be tested, since {self._p or self._statistic} is missing in all"
        if self._p and self._statistic:
            message += f"; to use {self._statistic} instead, pass {column_option(p='')} with no name"
        warn(message)

    def _check_p(self, layout: Format) -> None:
        if key(self._p or "") in formats.ADJUSTED:
            warn(
                f"{self._file}: {self._p} is already adjusted, by its name; "
                "the procedures need the raw p-values"
            )
        if layout is formats.QTL_GENES and key(self._p or "") not in layout.roles["p"].split():
            self._columns.doubts.append("best of many")
            warn(
                f"{self._file}: {self._p} is that of each gene's best variant, which is no valid p-value; "
                "leave out the choice of p, and those of the permutations are used"
            )
        elif layout is not formats.MAGMA and (count := is_best_of_many(self._columns, self._sample["p"])):
            self._columns.doubts.append("best of many")
            warn(
                f"{self._file}: {self._p} seems to be the smallest of each row's {count} p-values, which is "
                f"no valid p-value; choose the tool's corrected column with {column_option(p='NAME')}, or "
                f"multiply each by {count}"
            )
        self._check_model()
        if self._counts["zero"]:
            self._check_zeros()
        if not {"coarsely rounded", "permutation zero"} & set(self._columns.doubts):
            self._check_decimals()
        if layout not in _NOT_COMPARABLE and "another p" not in self._columns.doubts:
            self._compare()

    def _check_model(self) -> None:
        """rMVP names its model in the header, and GAPIT in the file's name."""
        if model := formats.CHOSEN_COVARIATES.search(f"{self._p} {PurePath(self._file).name}"):
            self._columns.doubts.append("chosen covariates")
            warn(
                f"{self._file}: by its name, this is a scan by {model[0]}, which chooses its covariates from "
                "the same trait. That makes its p-values too small, so no guarantee holds; use those of MLM "
                "or GLM"
            )

    def _check_decimals(self) -> None:
        factor = rounding.inflation_of_decimals(self._sample["p"], self._counts["tested"])
        if factor > rounding.HARMLESS:
            self._columns.doubts.append("rounded")
            warn(
                f"{self._file}: {self._p} has few decimals. Unless they are exact, rounding can multiply "
                f"the false discoveries by up to {factor:.2g}, so the guarantee is only approximate; "
                "write the p-values with significant digits"
            )

    def _check_code(self) -> None:
        """-9 can be a statistic, but not more often than all those near it in size."""
        count = self._counts["minus nine"]
        if count >= 3 and 2 * count > self._counts["near nine"]:
            self._columns.doubts.append("coded")
            warn(
                f"{self._file}: {self._statistic} is exactly -9 in {rows(count)}, as some tools write for no "
                "result, so no guarantee holds; write a missing value as NA"
            )

    def _check_chi_square(self) -> None:
        """Of squares of z below 1, a quarter lie below 0.05. With two degrees of freedom, a sixteenth do."""
        small = self._sample["size"][self._sample["size"] < 1] ** 2
        if "chisq" in self._names and len(small) >= 100 and np.mean(small < 0.05) < 0.11:
            self._columns.doubts.append("several df")
            warn(
                f"{self._file}: {self._statistic} is too seldom near 0 for one degree of freedom, "
                "so no guarantee holds; add a column of its p-values"
            )

    def _check_zeros(self) -> None:
        replaced, infinite = self._counts["replaced"], self._counts["zero"] - self._counts["replaced"]
        start = f"{self._file}: {self._p} gives a p-value of 0 in "
        if replaced:
            warn(f"{start}{rows(replaced)}; {self._statistic} is used there")
        largest = rounding.zero_stands_for(self._sample["p"])
        factor = rounding.inflation_of_zeros(largest, self._counts["tested"])
        if infinite and factor > rounding.HARMLESS:
            self._columns.doubts.append("coarsely rounded")
            warn(
                f"{start}{rows(infinite)} with no statistic to fall back on. By its rounding, 0 is anything "
                f"below {largest:g}, so no guarantee holds; write the p-values with significant digits, or "
                "if b of B permutations are as extreme, use (b + 1)/(B + 1)"
            )
        elif infinite and (advice := zeros_of_permutation(self._sample["p"])):
            self._columns.doubts.append("permutation zero")
            warn(f"{start}{rows(infinite)}, and {advice}")
        elif infinite:
            warn(
                f"{start}{rows(infinite)} with no statistic to fall back on; "
                "z is infinite there, which is wrong if the p-values were merely rounded"
            )
        elif factor > rounding.HARMLESS:  # the statistic alone then decides among the smallest p-values
            self._check_degrees()
            self._check_rounding()

    def _compare(self) -> None:
        if (sizes := rounding.sizes_of(self._sample)) is None:
            return
        z, p = self._sample["size"], self._sample["p"]
        both = np.isfinite(sizes.given) & (self._sample["log_p"] > -np.inf)
        # Anything but a z may be a t with few degrees of freedom, far larger than its z in the tails.
        least = sizes.least if "z" in self._sample else np.minimum(sizes.least, 2)
        apart = ((z > 1.1 * sizes.most + 0.15) | (z < 0.75 * least - 0.1))[both]
        if len(apart) < 3 or apart.sum() <= max(len(apart) / 4, 1):
            return
        half = tails.p_value(sizes.given) / 2
        sign = next((self._sample[role] for role in SIGN_ROLES if role in self._sample), half)

        def is_near(tail: np.ndarray) -> bool:
            return bool(np.mean(np.abs(p - tail)[both] < 0.02) > 0.9)

        verdict = "It is used all the same"
        if is_near(half) and np.any(sign < 0) and np.any(sign > 0):
            self._columns.doubts.append("observed tail")
            verdict = "It is half of the two-sided p-value, which voids the guarantee"
        elif is_near(np.where(sign > 0, half, 1 - half)) or is_near(np.where(sign < 0, half, 1 - half)):
            self.one_sided, self.signs_are_real = True, False
            verdict = "It fits a one-sided test, and is used as it is, without signs"
        if (
            np.any(sign < 0)
            and "chisq" not in self._sample
            and not np.all(self._sample.get("statistic", -1) >= 0)
        ):
            verdict += (
                f". Only if both signs of {self._statistic} are evidence of an effect, use that instead: "
                f"pass {column_option(p='')} with no name"
            )
        else:  # it must not be offered in place of p
            verdict += f", since {self._statistic} may be no z, or have several degrees of freedom"
        warn(
            f"{self._file}: {self._p} and {self._statistic} disagree in {apart.mean():.0%} of the rows; "
            f"{self._p} may be one-sided, or already adjusted. {verdict}"
        )

    def _check_signs(self) -> None:
        counts, names, statistic = self._counts, self._names, self._statistic
        sign = next((names[role] for role in SIGN_ROLES if role in names), None)
        if (
            self._p is None
            and "statistic" in names
            and counts["negative"]
            and not counts["negative statistic"]
        ):
            raise InputError(
                f"{self._file}: {statistic} is never negative although {sign} is, so it may be no z; "
                f"say what it is, as in {column_option(chisq=statistic)}, "
                f"or {column_option(z=statistic, beta=sign)}"
            )
        # A table of read_sumstats says itself which z are only sizes.
        shows_signs = self.signs_are_real and not self._columns.has("has_sign")
        if counts["opposed"] > counts["negative z"] / 2:
            warn(f"{self._file}: {sign} and {statistic} often differ in sign; the sign of {sign} is used")
        elif shows_signs and counts["positive"] >= MANY_SIGNS and not counts["negative"]:
            self._doubt_signs()

    def _doubt_signs(self) -> None:
        columns, advice, is_guess = self._columns, "", False
        role = next(role for role in SIGN_ROLES if columns.has(role))
        sign, option_for = columns.name(role), partial(columns.option, place=columns.places[role])
        if self._p is not None and role == "statistic":
            self.signs_are_real = False
            self._columns.notes.append(f"{sign} is never negative, so it gives no signs")
            return
        if role == "beta":
            advice = f"if it holds odds ratios, pass {option_for('odds_ratio')}; "
            weak = self._sample["beta"][self._sample["size"] < 0.5]
            if np.count_nonzero(np.abs(weak - 1) < 0.2) > len(weak) / 2:
                self.signs_are_real = False
                advice = f"it is near 1 where p is large, so its signs are not used; {advice}"
            is_guess = (
                not columns.has(*STATISTIC_ROLES) and 0.8 < float(np.nanmedian(self._sample["beta"])) < 1.2
            )
        elif role != "odds_ratio":
            either = f"{option_for('chisq')} or {option_for('p')}"
            advice = f"if it holds chi-squares with one degree of freedom, or p-values, pass {either}; "
            is_guess = role == "statistic" or not columns.table.has_header
        if is_guess and self._p is None and role not in self._chosen:
            columns.doubts.append("never negative")
            itself = option_for("beta" if role == "beta" else "z")
            advice += f"otherwise no guarantee holds until you confirm it with {itself}; "
        warn(f"{self._file}: {sign} never gives a negative sign; {advice}dbh and dby need true signs")

    def _check_degrees(self) -> None:
        names, statistic = self._names, self._statistic
        size = f"the sample size less the number of covariates with {column_option(n='NUMBER')}"
        if self._counts["t by n"]:
            n = names.get("n", "")
            degrees = names.get("df") or (int(n) - 2 if n.isdecimal() else f"{n} - 2")
            note = f"{statistic} was turned into z with {degrees} degrees of freedom"
            if "df" not in names and "n" not in self._chosen and self._covariates_matter():
                self._columns.doubts.append("covariates")
                note += f": for a full guarantee in so small a sample, give {size}"
            self._columns.notes.append(note)
        if not self._counts["t as z"]:
            return
        self._columns.doubts.append("t as z")
        if "t" in names:
            warn(
                f"{self._file}: {statistic} is taken as z, which overstates a t statistic's evidence; "
                f"give {size}, or {option('df')} where there is that option"
            )
        else:
            is_z = f", or {column_option(z=statistic)} if it is z" if "statistic" in names else ""
            self._columns.notes.append(f"{statistic} is taken as z: for a full guarantee, give {size}{is_z}")

    def _covariates_matter(self) -> bool:
        sizes = self._sample["n"][np.isfinite(self._sample["n"])]
        df = max(float(np.median(sizes)) - 2, 1) if len(sizes) else 1
        return rounding.inflation_of_covariates(df, self._counts["tested"]) > rounding.HARMLESS

    def _check_rounding(self) -> None:
        factor = rounding.inflation(self._sample, self._weights, self._columns.printed)
        if factor > rounding.HARMLESS:
            is_hopeless = factor > rounding.HOPELESS
            self._columns.doubts.append("coarsely rounded" if is_hopeless else "rounded")
            warn(
                f"{self._file}: z comes from {self._statistic}, whose rounding can multiply the false "
                f"discoveries by up to {f'{factor:.2g}' if factor < 10 else f'{factor:,.0f}'}, so "
                f"{'no guarantee holds' if is_hopeless else 'the guarantee is only approximate'}; "
                "use a file with the tool's own p-values, or with four significant digits"
            )
