"""From a table's p-values, statistics and effects to one signed statistic a row."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shiftbh._core import tails
from shiftbh._core.tails.tables import log_p_by_quadrature
from shiftbh._display import counted
from shiftbh._types import Floats, Indices, Mask
from shiftbh.io.formats import SIGN_ROLES, STATISTIC_ROLES
from shiftbh.io.sumstats.rounding import RUN
from shiftbh.io.text.numbers import TINY

# The checks on a whole file see this many of its first rows, and then one run of rows in so many.
_ALL_SEEN = 20_000
_ONE_RUN_IN = 200
# The logarithm of 1e-14. R stops at 2.2e-16.
_HIGHEST_FLOOR = -32.2


@dataclass(frozen=True)
class Scores:
    """NaN marks a row that is not tested. Without a sign, `z` is the size."""

    z: Floats
    has_sign: Mask
    p: Floats
    log_p: Floats


def first_known(size: int, *choices: Floats | None) -> Floats:
    """For each row, the first choice that is not NaN."""
    known = None
    for choice in choices:
        if choice is not None:
            known = choice if known is None else np.where(np.isnan(known), choice, known)
    return np.full(size, np.nan) if known is None else known


def nearly_z(t: Floats, df: Floats) -> Floats:
    """The z with the tail of |t|, by the series of Hill (1970), Algorithm 395, Comm. ACM 13, 617."""
    a = df - 0.5
    b, y = 48 * a * a, a * np.log1p(t * t / df)
    return (((((-0.4 * y - 3.3) * y - 24) * y - 85.5) / (0.8 * y * y + 100 + b) + y + 3) / b + 1) * np.sqrt(y)


def _t_to_z(t: Floats, df: Floats) -> Floats:
    z = nearly_z(t, df)
    # Elsewhere the series is good to nine digits, and far cheaper.
    hard = np.flatnonzero((df < 30) | (t * t > df / 4))
    if len(hard):
        z[hard] = tails.statistic(log_p_by_quadrature(t[hard], df[hard]))
    return z


class Scorer:
    """Scores batch after batch, and keeps counts and a sample of the rows for the checks on the whole file.

    A batch maps roles to numbers, with `odds_ratio` already a logarithm, and `log_p` beside `p`.
    With `df` None the statistics are z, but only if `may_be_t` is false does the user say so.
    """

    def __init__(self, df: float | None, may_be_t: bool) -> None:
        self._df, self.may_be_t = df, may_be_t
        self.counts: Counter[str] = Counter()
        self._samples: list[dict[str, Floats]] = []
        self._rows_seen = 0
        self._tiny: list[
            tuple[Indices, Floats, Floats]
        ] = []  # rows, their log p, and their statistics' sizes

    def score(self, numbers: Mapping[str, Floats], size: int) -> Scores:
        with np.errstate(all="ignore"):
            if "log_p" in numbers:
                z, p, log_p = self._from_p(numbers)
            else:
                z = self._from_statistic(numbers, size)
                p, log_p = tails.p_value(z, self._df), tails.log_p(z, self._df)
            tested = ~np.isnan(z)
            self._keep_sample({**numbers, "size": z}, tested)
            has_sign = self._give_signs(z, tested, numbers)
        self._rows_seen += size
        return Scores(z, has_sign, p, log_p)

    def beneath_floor(self) -> tuple[Indices, Scores] | None:
        """The rows that share the smallest p-value while their statistics go further, scored by those."""
        if not self._tiny:
            return None
        rows, log_p, sizes = map(np.concatenate, zip(*self._tiny, strict=True))
        tied = (log_p == log_p.min()) & np.isfinite(sizes)
        floor, sizes = float(tails.statistic(log_p.min(), self._df)), sizes[tied]
        if len(sizes) < 2 or sizes.min() < 0.95 * floor or sizes.max() < 1.05 * max(sizes.min(), floor):
            return None
        z = np.maximum(sizes, floor)
        return rows[tied], Scores(z, z > 0, tails.p_value(z, self._df), tails.log_p(z, self._df))

    def _from_p(self, numbers: Mapping[str, Floats]) -> tuple[Floats, Floats, Floats]:
        p, log_p = numbers["p"], numbers["log_p"]
        z = tails.statistic(log_p, self._df)
        if len(tiny := np.flatnonzero(log_p < _HIGHEST_FLOOR)) and len(own := tiny[log_p[tiny] > -np.inf]):
            own = own[log_p[own] == log_p[own].min()]
            sizes = _statistic_size({role: cells[own] for role, cells in numbers.items()}, len(own))
            self._tiny.append((own + self._rows_seen, log_p[own], sizes))
        if len(zero := tiny[log_p[tiny] == -np.inf]):
            sizes = self._from_statistic({role: cells[zero] for role, cells in numbers.items()}, len(zero))
            replaced, sizes = zero[~np.isnan(sizes)], sizes[~np.isnan(sizes)]
            p, log_p = p.copy(), log_p.copy()
            z[replaced] = sizes
            p[replaced], log_p[replaced] = tails.p_value(sizes, self._df), tails.log_p(sizes, self._df)
            self.counts.update(zero=len(zero), replaced=len(replaced))
        return z, p, log_p

    def _from_statistic(self, numbers: Mapping[str, Floats], size: int) -> Floats:
        z = _statistic_size(numbers, size)
        source = next((role for role in (*STATISTIC_ROLES, "beta") if role in numbers), "odds_ratio")
        if source in ("z", "t", "statistic"):
            self.counts["minus nine"] += int(np.count_nonzero(numbers[source] == -9))
            self.counts["near nine"] += int(np.count_nonzero(np.abs(z - 9) <= 1))
        if not self.may_be_t or source in ("z", "chisq"):
            return z
        # The covariates are not known, so n gives the degrees of freedom of a simple regression.
        df = first_known(size, numbers.get("df"), numbers["n"] - 2 if "n" in numbers else None)
        finite = np.isfinite(z)
        known = (df >= 1) & np.isfinite(df) & finite
        self.counts["t as z"] += int(np.count_nonzero(finite) - np.count_nonzero(known))
        if source != "odds_ratio" and known.any():  # a ratio's test is never a t test
            z[known] = _t_to_z(z[known], df[known])
            self.counts["t by n"] += int(np.count_nonzero(known))
        return z

    def _give_signs(self, z: Floats, tested: Mask, numbers: Mapping[str, Floats]) -> Mask:
        """The effect's sign, or the statistic's where the effect is missing or rounded to 0."""
        roles = [role for role in SIGN_ROLES if role in numbers]
        if not roles:
            return z == 0
        sign = numbers[roles[0]]
        for role in roles[1:]:
            if not (is_signed := np.abs(sign) > 0).all():
                sign = np.where(is_signed, sign, numbers[role])
        negative, positive = sign < 0, sign > 0
        self.counts.update(positive=int(np.count_nonzero(positive)), negative=int(np.count_nonzero(negative)))
        if "statistic" in roles:
            self.counts["negative statistic"] += int(np.count_nonzero(numbers["statistic"] < 0))
        if len(roles) > 1 and (other := numbers.get("z", numbers.get("t"))) is not None:
            self.counts["opposed"] += int(np.count_nonzero((other < 0) & positive))
            self.counts["negative z"] += int(np.count_nonzero(other < 0))
        has_sign = (negative | positive | (z == 0)) & tested
        z *= 1 - 2 * negative.view(np.int8)
        z += 0.0  # no -0.0
        return has_sign

    def _keep_sample(self, numbers: Mapping[str, Floats], tested: Mask) -> None:
        """Which rows are kept does not depend on how they come in batches or files."""
        start, count = self.counts["tested"], int(np.count_nonzero(tested))
        self.counts["tested"] += count
        period = RUN * _ONE_RUN_IN
        runs = np.arange(max(start // period * period, _ALL_SEEN), start + count, period)
        turns = np.concatenate([np.arange(start, _ALL_SEEN), (runs[:, None] + np.arange(RUN)).ravel()])
        turns = turns[(turns >= start) & (turns < start + count)]
        rows = turns - start if count == len(tested) else np.flatnonzero(tested)[turns - start]
        self._samples.append({role: cells[rows] for role, cells in numbers.items()})

    def sample(self) -> tuple[dict[str, Floats], Floats]:
        """Some of the tested rows, with their |z| as `size`; and for how many rows each stands."""
        sample = {role: np.concatenate([part[role] for part in self._samples]) for role in self._samples[0]}
        weights = np.ones(len(sample["size"]))
        weights[_ALL_SEEN:] = (self.counts["tested"] - _ALL_SEEN) / max(len(weights) - _ALL_SEEN, 1)
        return sample, weights


def rows(count: int) -> str:
    return counted(count, "row")


def statistic_name(names: Mapping[str, str]) -> str | None:
    """What `_statistic_size` looks at first."""
    for role in STATISTIC_ROLES:
        if role in names:
            return names[role]
    if "se" in names and "beta" in names:
        return f"{names['beta']}/{names['se']}"
    return f"log({names['odds_ratio']})/{names['se']}" if "se" in names and "odds_ratio" in names else None


def _statistic_size(numbers: Mapping[str, Floats], size: int) -> Floats:
    root = np.sqrt(numbers["chisq"]) if "chisq" in numbers else None
    ratio = None
    if "se" in numbers:
        effect = first_known(size, numbers.get("beta"), numbers.get("odds_ratio"))
        ratio = effect / numbers["se"]
        ratio[~((numbers["se"] > 0) & np.isfinite(effect))] = np.nan
    return np.abs(first_known(size, *map(numbers.get, ("z", "t", "statistic")), root, ratio))


def merge_p(
    size: int, p: Floats | None, log_of_p: Floats | None, logged: Floats | None
) -> tuple[Floats, Floats]:
    """p and log p from a column of p-values and one of their logarithms, which serves where p underflows."""
    if p is None or log_of_p is None:
        log_p = first_known(size, logged)
        return np.exp(log_p), log_p
    if logged is None:
        return p, log_of_p
    better = ~(p >= TINY) & ~np.isnan(logged)
    return np.where(better, np.exp(logged), p), np.where(better, logged, log_of_p)
