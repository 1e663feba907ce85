"""Knows a column by its values, whatever its name."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from shiftbh._core import tails
from shiftbh._messages import InputError, warn
from shiftbh._spelling import column_option
from shiftbh._types import Floats
from shiftbh.io import formats
from shiftbh.io.formats import EFFECT_ROLES, LOGARITHMS, P_ROLES, STATISTIC_ROLES
from shiftbh.io.sumstats.columns import Columns
from shiftbh.io.sumstats.rounding import Sizes, sizes_of
from shiftbh.io.sumstats.zscores import nearly_z, statistic_name
from shiftbh.io.text.numbers import TINY, quote

_SCALES = {
    "p": "p-values",
    "neg_log10_p": "-log10 p",
    "log10_p": "log10 p",
    "ln_p": "natural logarithms of p",
    "neg_ln_p": "minus the natural logarithms of p",
}
# A tool's p-value may come from t with any of these degrees of freedom.
_DEGREES = np.array([1e6, 200, 100, 50, 30, 20, 15, 11, 8, 6, 5])[:, None]
# From this many rows on, two columns that go together show it in their ranks.
_RANKED = 25


class _Fit(NamedTuple):
    """How far some z lie from the statistics, as a share: beyond what rounding explains, and in all."""

    unexplained: float
    whole: float


def _fit(z: Floats, sizes: Sizes) -> _Fit:
    """At the degrees of freedom that suit best. Few of them are less likely than many."""
    given, least, most = (nearly_z(np.minimum(size, 1e6), _DEGREES) for size in sizes)
    beyond = np.maximum(np.maximum(least - z, z - most), 0) / (z + 0.3)
    unexplained = np.quantile(beyond, 0.9, axis=1, method="higher")
    whole = np.mean(np.minimum(np.abs(given - z) / (z + 0.3), 1), axis=1) + 0.1 / _DEGREES[:, 0]
    return _Fit(float(unexplained.min()), float(whole.min()))


def _rank_correlation(one: Floats, other: Floats) -> float:
    with np.errstate(all="ignore"):
        ranks = [pl.Series(column).rank().to_numpy() for column in (one, other)]
        return float(np.nan_to_num(np.corrcoef(ranks)[0, 1])) if len(one) > 1 else 0.0


def _paired(z: Floats, sizes: Sizes) -> tuple[Floats, Sizes]:
    both = np.isfinite(z) & np.isfinite(sizes.given)
    return z[both], Sizes(*(size[both] for size in sizes))


def _agreement(z: Floats, sizes: Sizes) -> float | None:
    """If these z are those of the statistics, and not by chance: how far apart they are."""
    z, sizes = _paired(z, sizes)
    if not len(z) or (len(z) >= _RANKED and _rank_correlation(z, sizes.given) * np.sqrt(len(z)) < 4.4):
        return None
    fit = _fit(z, sizes)
    return fit.whole if fit.unexplained <= (0.1 if len(z) >= 3 else 0.02) else None


def _z_of(cells: Floats, role: str, slips: float = 0.03) -> Floats | None:
    """The |z| that these cells give in this role, or None if they cannot have it.

    A few slips must not hide a column. They are refused, with their line, when it is read.
    """
    with np.errstate(all="ignore"):
        log_p = np.log(np.where(cells == 0, TINY, cells)) if role == "p" else cells * LOGARITHMS[role]
    odd = ~np.isnan(cells) & ~(log_p <= 1e-3)
    coded = odd & np.isin(cells, formats.NO_RESULT_CODES)
    count = np.count_nonzero(~np.isnan(cells))
    if np.count_nonzero(odd & ~coded) > slips * count or coded.sum() > count / 2:
        return None
    # A p-value at the end of the doubles is only a bound.
    is_bound = (cells <= TINY) if role == "p" else False
    return tails.statistic(np.where(odd | is_bound, np.nan, np.minimum(log_p, 0)))


def _scale(cells: Floats, sizes: Sizes) -> str | None:
    """The role in which these cells are the p-values of the statistics, if there is one."""
    zs = {role: z for role in P_ROLES if (z := _z_of(cells, role)) is not None}
    gaps = {role: gap for role, z in zs.items() if (gap := _agreement(z, sizes)) is not None}
    # |z| and chi-square grow much as -log p does.
    with np.errstate(invalid="ignore"):
        copies = (cells, np.sqrt(cells)) if gaps and not np.any(cells < 0) else ()
    for copy in copies:
        size, own = _paired(copy, sizes)
        if len(size) and np.mean(np.abs(size - own.given) / (size + 0.3)) < min(gaps.values()):
            return None
    return min(gaps, key=gaps.__getitem__, default=None)


def _falls(cells: Floats, sizes: Sizes, is_signed: bool) -> bool:
    """Whether these could be the p-values of a kindred test, or of this one after genomic control."""
    if (z := _z_of(cells, "p")) is None:
        return False
    z, sizes = _paired(z, sizes)
    if len(z) < 10 or _rank_correlation(z, sizes.given) < (0.8 if len(z) >= _RANKED else 0.92):
        return False
    if not is_signed:  # the statistic may have several degrees of freedom
        return True
    # Far larger p-values are adjusted ones, or ranks, which stop short of the strongest results.
    strong = sizes.given > 3.5
    if (
        strong.any()
        and np.median(z[strong] / nearly_z(np.minimum(sizes.given[strong], 1e6), np.array(10.0))) < 0.75
    ):
        return False
    return bool(np.median(z) > np.median(np.minimum(sizes.given, 2)) / 2)


def _head_evidence(columns: Columns) -> dict[str, Floats]:
    roles = [role for role in (*STATISTIC_ROLES, *EFFECT_ROLES, "se") if columns.has(role)]
    numbers = {
        role: cells for role in roles if (cells := columns.head_numbers(columns.places[role])) is not None
    }
    if "odds_ratio" in numbers:
        numbers["odds_ratio"] = _log(numbers["odds_ratio"])
    return numbers


def _log(cells: Floats) -> Floats:
    return np.log(np.where(cells > 0, cells, np.nan))


def _head_z(columns: Columns) -> Floats | None:
    role = next((role for role in P_ROLES if columns.has(role)), None)
    cells = None if role is None else columns.head_numbers(columns.places[role])
    return None if role is None or cells is None else _z_of(cells, role)


def _candidates(columns: Columns, *, adjusted: bool = False) -> Iterator[tuple[int, Floats]]:
    """The unused columns of numbers: those whose names suggest adjusted p-values, or else the rest."""
    for place in columns.unused():
        name = columns.keys[place]
        is_other = name in formats.DESCRIPTIVE | formats.ADJUSTED or re.search("rank$|centile|quantile", name)
        is_wanted = not is_other and formats.is_adjusted(name) == adjusted
        if is_wanted and (cells := columns.head_numbers(place)) is not None:
            yield place, cells


def _fitting(columns: Columns, sizes: Sizes, *, adjusted: bool = False) -> dict[int, str]:
    """The role of each column that holds the p-values of these very statistics."""
    roles = {place: _scale(cells, sizes) for place, cells in _candidates(columns, adjusted=adjusted)}
    return {place: role for place, role in roles.items() if role}


def _statistic(columns: Columns) -> str | None:
    return statistic_name({role: columns.name(role) for role in columns.places})


def find_p(columns: Columns) -> None:
    """The tool's own p-value comes before any statistic."""
    if not columns.unused() or (sizes := sizes_of(_head_evidence(columns))) is None:
        return
    is_signed = not columns.has("statistic", "chisq")
    found = {
        place: role
        for place, cells in _candidates(columns)
        if (role := _scale(cells, sizes) or ("p" if _falls(cells, sizes, is_signed) else None))
    }
    # In WHRadjBMI.lmm it is the trait that was adjusted.
    found = found or _fitting(columns, sizes, adjusted=True)
    names, statistic = columns.table.names, _statistic(columns)
    if len(found) > 1:
        place, role = next(iter(found.items()))
        raise InputError(
            f"{columns.table.name} has more than one column whose values follow {statistic} as p-values do: "
            f"{', '.join(quote(names[k]) for k in found)}; choose the unadjusted one "
            f"of the test that you mean, as in {columns.option(role, place)}"
        )
    for place, role in found.items():
        columns.places[role] = place
        columns.notes.append(
            f"{columns.name(role)} was taken for {_SCALES[role]}, since its values follow {statistic}: "
            f"if it is something else, pass {column_option(p='')} with no name"
        )


def settle_scale_of_p(columns: Columns) -> None:
    """Some files hold logarithms under the name of p, or of another logarithm. The statistic tells which."""
    named = next(role for role in P_ROLES if columns.has(role))
    if (cells := columns.head_numbers(columns.places[named])) is None:
        return
    z = _z_of(cells, named, slips=0)
    if z is not None and (named == "p" or len(z) < _RANKED):
        return
    if (sizes := sizes_of(_head_evidence(columns))) is None:
        return
    if (
        (z is None or _agreement(z, sizes) is None)
        and (role := _scale(cells, sizes))
        and not columns.has(role)
    ):
        columns.places[role] = columns.places.pop(named)
        columns.notes.append(f"{columns.name(role)} holds {_SCALES[role]}, as {_statistic(columns)} shows")


def doubt_named_p(columns: Columns) -> None:
    """A column named p may be an allele's frequency, while the p-values go by another name."""
    if not columns.unused() or (z := _head_z(columns)) is None:
        return
    if (sizes := sizes_of(_head_evidence(columns))) is None:
        return
    z, paired = _paired(z, sizes)
    if len(z) < _RANKED or _rank_correlation(z, paired.given) > 0.5 or _fit(z, paired).unexplained <= 0.1:
        return
    if found := _fitting(columns, sizes):
        place, role = next(iter(found.items()))
        named = next(role for role in P_ROLES if columns.has(role))
        columns.doubts.append("another p")
        warn(
            f"{columns.table.name}: {columns.name(named)} does not follow {_statistic(columns)} as p-values "
            f"do, but {columns.table.names[place]} does; no guarantee holds until you choose, with "
            f"{columns.option(role, place)} or {columns.option(named, columns.places[named])}"
        )


def _effect_scale(cells: Floats, se: Floats, z: Floats) -> str | None:
    """The role in which these cells, over their standard errors, give these z."""
    gaps = {}
    for role, effects in (("beta", cells), ("odds_ratio", _log(cells))):
        sizes = sizes_of({role: effects, "se": se})
        if sizes and (role == "beta" or not np.any(cells < 0)) and (gap := _agreement(z, sizes)) is not None:
            gaps[role] = gap
    return min(gaps, key=gaps.__getitem__, default=None)


def settle_scale_of_effect(columns: Columns) -> None:
    """Some files hold odds ratios under the name of an effect, which would make every sign positive."""
    cells = columns.head_numbers(columns.places["beta"])
    if cells is None or np.any(cells < 0) or columns.has("odds_ratio") or not columns.has("se"):
        return
    se, z = _head_evidence(columns).get("se"), _head_z(columns)
    if se is not None and z is not None and _effect_scale(cells, se, z) == "odds_ratio":
        columns.places["odds_ratio"] = columns.places.pop("beta")
        columns.notes.append(f"{columns.name('odds_ratio')} holds ratios, as the p-values show")


def find_effect(columns: Columns) -> None:
    """For a table with p-values and standard errors, but no signs so far."""
    if not columns.has("se") or (z := _head_z(columns)) is None:
        return
    if (se := _head_evidence(columns).get("se")) is None:
        return
    found = [
        (role, place)
        for place, cells in _candidates(columns)
        # A column that is never negative may be the effect's size.
        if (role := _effect_scale(cells, se, z)) and np.any(cells < (role == "odds_ratio"))
    ]
    if len(found) == 1:
        ((role, place),) = found
        columns.places[role] = place
        columns.notes.append(
            f"{columns.name(role)} gives the signs, since {_statistic(columns)} fits the p-values"
        )


def name_other_effect_alleles(columns: Columns) -> None:
    """A column that holds now one allele and now the other would change some signs, and not the rest."""
    if not columns.has("other_allele"):
        return
    effect, other = (_upper(columns, columns.places[role]) for role in ("effect_allele", "other_allele"))
    for place in columns.unused():
        cells = _upper(columns, place)
        same, opposite = int((cells == effect).sum()), int((cells == other).sum())
        if same and opposite and same + opposite >= 0.95 * cells.count():
            columns.notes.append(
                f"{columns.table.names[place]} names one of each row's alleles too, and was not used: "
                f"if the effects are of that allele, pass {columns.option('effect_allele', place)}"
            )
            return


def _upper(columns: Columns, place: int) -> pl.Series:
    return columns.head_text(place).str.to_uppercase()
