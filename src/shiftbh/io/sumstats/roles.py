"""Decides which column plays which role."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Literal

import numpy as np

from shiftbh._messages import InputError, InputTypeError
from shiftbh._spelling import column_option, spelled
from shiftbh.io import formats
from shiftbh.io.formats import ALLELE_ROLES, EFFECT_ROLES, P_ROLES, STATISTIC_ROLES, Format, key
from shiftbh.io.sumstats import sets, values
from shiftbh.io.sumstats.columns import Columns
from shiftbh.io.text.layout import Known
from shiftbh.io.text.numbers import is_number, quote

# How much of each variant is read: what names its row; its place, and alleles if they are plain;
# either allele's frequency too; or all that matching it to a panel needs.
Detail = Literal["id", "place", "frequency", "alleles"]

# What R, pandas, readr and Parquet call the column of row names.
_ROW_NAMES = re.compile(r"|X|V1|Unnamed: 0|\.\.\.1|[Rr]ow[._ ]?names?|__index_level_0__")
_ID_WORD = re.compile(r".*(?:I[Dd]|(?<![a-z])id)|(?i:entrez.*)")
_NO_SAMPLE_SIZES = (formats.DESCRIPTIVE | formats.NUMERIC) - set(formats.COMMON["n"].split())
_ANCESTRY = re.compile(r"neglog10_pval_(?!heterogeneity)(\w+)", re.I)


def check_columns(columns: object, roles: Sequence[str]) -> dict[str, str]:
    """The user's choice of columns, under the roles' own names."""
    if columns is None:
        return {}
    if not isinstance(columns, Mapping) or not all(
        isinstance(x, str) for pair in columns.items() for x in pair
    ):
        raise InputTypeError("columns must map roles to the names of columns, as in {'p': 'P_VALUE'}")
    chosen: dict[str, str] = {}
    for given, name in columns.items():
        role = given.lower() if given.lower() in roles else formats.ALIASES.get(given.lower(), "")
        if role not in roles:
            raise InputError(
                f"{quote(given)} is not a role that a column can have; the roles are {', '.join(roles)}"
            )
        if role in chosen:
            raise InputError(f"the role {role} is given twice")
        chosen[role] = name.strip()
    return chosen


def recogniser(chosen: Mapping[str, str]) -> Known:
    """A test of whether some text is the name of a column that could be used."""
    keys = formats.KNOWN | {key(name) for name in chosen.values() if not name.isdecimal()} - {""}
    return lambda name: len(name) < 200 and key(name) in keys


def find_format(columns: Columns, chosen: Mapping[str, str]) -> Format:
    keys, names = set(columns.keys), columns.table.names
    if {"ref", "alt"} <= keys and any(map(_ANCESTRY.fullmatch, names)):
        return formats.PAN_UKB
    if "snp" in keys and any(map(formats.RMVP_P.fullmatch, names)):
        return formats.RMVP
    layout = next((layout for layout in formats.FORMATS if layout.matches(keys)), formats.GENERIC)
    return _catalog_layout(columns, chosen) if layout is formats.OLD_CATALOG else layout


def _catalog_layout(columns: Columns, chosen: Mapping[str, str]) -> Format:
    """The hm_ columns and the plain ones differ in sign, so choosing one column chooses its whole set."""
    is_harmonised = {
        name: columns.keys[columns.locate(role, name)].startswith("hm")
        for role in (*ALLELE_ROLES, *EFFECT_ROLES, "z", "t", "statistic")
        if (name := chosen.get(role))
    }
    if len(set(is_harmonised.values())) > 1:
        raise InputError(
            f"{columns.table.name}: {', '.join(map(quote, is_harmonised))} mix the hm_ columns with the "
            "plain ones, whose alleles and signs differ; choose all from one set"
        )
    return formats.OLD_CATALOG if all(is_harmonised.values()) else formats.SUBMITTED


def assign_roles(columns: Columns, layout: Format, chosen: dict[str, str], detail: Detail) -> dict[str, str]:
    """Fill in `columns` from the user's choice, then from names, then from values. Returns the names tried.

    A trait that is a set of columns is taken out of `chosen`. One that is a set of rows stays there.
    """
    entries = formats.COMMON | layout.roles
    settled = _take_choice(columns, chosen, entries)
    entries |= _tools_entries(columns, layout, chosen)
    entries |= sets.chosen_entries(columns, chosen)
    for role, entry in entries.items():
        needless = detail == "id" and role in ("chrom", "pos") and columns.has("id")
        if role not in settled and role not in ALLELE_ROLES and not needless:
            columns.recognise(role, entry)
    sets.take_only_set(columns, settled)
    sets.take_worded_p(columns, settled)
    _check_enough(columns, chosen)
    if columns.table.has_header:
        _judge_by_values(columns, layout, chosen)
    if detail == "alleles":
        _settle_alleles(columns, layout, chosen, entries)
        if layout is formats.PLINK2 and (listing := {"alt", "ax", "omitted"} & set(columns.keys)):
            columns.places["site_alleles"] = columns.keys.index(min(listing))
    elif detail != "id":
        with suppress(ValueError):  # alleles that are only shown are not worth a question
            _settle_alleles(columns, layout, chosen, entries | {"effect_allele_frequency": ""})
        if detail == "frequency" and not columns.has("effect_allele_frequency"):
            _take_any_frequency(columns, entries["effect_allele_frequency"])
    columns.recognise("unknown_ld", "unknownld")
    if columns.has("z"):
        columns.recognise("has_sign", "hassign")  # a table of read_sumstats that was saved
    if columns.has("has_sign"):
        for role in ("doubt", "format"):
            columns.recognise(role, role)
    if "id" not in chosen:
        settle_ids(columns, layout)
    elif chosen["id"]:
        _check_shifted_ids(columns)
    return entries


def sample_size(columns: Columns, chosen: Mapping[str, str]) -> int | None:
    """n=5000 is the sample size itself, unless it names or numbers a column that could hold sample sizes."""
    name, names = chosen.get("n", ""), columns.table.names
    if not re.fullmatch(r"[0-9]{1,12}", name) or not int(name):
        return None
    place = names.index(name) if name in names else int(name) - 1
    cells = columns.head_numbers(place) if place < len(names) else None
    if cells is None or columns.keys[place] in _NO_SAMPLE_SIZES:
        return int(name)
    return int(name) if np.any(cells < 1) else None


def _tools_entries(columns: Columns, layout: Format, chosen: dict[str, str]) -> dict[str, str]:
    """The names that depend on the file, or on the user's choice."""
    if layout is formats.BOLT and columns.has("p"):  # each of its tests has its own statistic
        return {"chisq": "chisq" + columns.keys[columns.places["p"]].removeprefix("p")}
    if layout is formats.PAN_UKB:
        return _ancestry_entries(columns, chosen.pop("trait", None))
    if layout is formats.PLINK1 and "or" not in columns.keys and ".logistic" not in columns.table.name:
        return {"t": "t stat"}
    if layout is formats.RMVP:
        return {"p": " ".join(map(key, filter(formats.RMVP_P.fullmatch, columns.table.names)))}
    return {}


def _judge_by_values(columns: Columns, layout: Format, chosen: Mapping[str, str]) -> None:
    if columns.has(*P_ROLES):
        if not any(role in chosen for role in formats.LOGARITHMS):
            values.settle_scale_of_p(columns)
        if layout in formats.CUSTOMARY and not any(role in chosen for role in P_ROLES):
            values.doubt_named_p(columns)
    elif not any(chosen.get(role) == "" for role in P_ROLES):
        values.find_p(columns)
    if not columns.has(*P_ROLES):
        _take_degrees(columns, chosen)
    if columns.has("beta"):
        values.settle_scale_of_effect(columns)
    elif not columns.has(*formats.SIGN_ROLES) and "beta" not in chosen and layout is not formats.MAGMA:
        values.find_effect(columns)
        sets.take_effect_of_allele(columns)
    if not any(role in chosen for role in P_ROLES) and layout is not formats.QTL_GENES:
        sets.name_other_tests(columns, layout)


def _take_degrees(columns: Columns, chosen: Mapping[str, str]) -> None:
    """Without p-values, a column of degrees of freedom says what the statistic is worth."""
    place = next((k for k in columns.unused() if columns.keys[k] in formats.DEGREES), None)
    if place is None or (cells := columns.head_numbers(place)) is None or columns.has("z"):
        return
    if columns.has("t", "statistic") or not columns.has("chisq"):
        # SAS's DF is 1 in every row: it counts the parameters that are tested.
        if "n" not in chosen and np.any(cells > 1):
            columns.places["df"] = place
    elif np.any(cells > 1):
        raise InputError(
            f"{columns.table.name}: {columns.name('chisq')} has more than one degree of freedom, by the "
            f"column {columns.table.names[place]}, so it is no square of z; add a column of its p-values"
        )


def _take_choice(columns: Columns, chosen: Mapping[str, str], entries: Mapping[str, str]) -> set[str]:
    """Place the user's columns, and return the roles that are thereby settled. No name means no column."""
    settled = set(chosen) - ({"test"} if chosen.get("test") else set())
    for role, name in chosen.items():
        if (
            not name
            or role in ("test", "trait", "trait_column")
            or (role == "n" and sample_size(columns, chosen))
        ):
            continue
        place = columns.locate(role, name)
        if place in columns.places.values():
            raise InputError(f"{columns.table.name}: the column {quote(name)} is given two roles")
        scale = _role_on_its_scale(role, columns.keys[place], entries)
        if scale == "odds_ratio" and (cells := columns.head_numbers(place)) is not None and np.any(cells < 0):
            scale = role  # logarithms under the name of a ratio
        columns.places[scale] = place
    for group in (P_ROLES, STATISTIC_ROLES, EFFECT_ROLES):
        if columns.has(*group) or chosen.get(group[0]) == "":
            settled.update(group)
    # The user's z gives the sign, rather than an effect that was merely recognised.
    if columns.has("z", "t", "statistic"):
        settled.update(EFFECT_ROLES)
    return settled


def _role_on_its_scale(role: str, name: str, entries: Mapping[str, str]) -> str:
    """p=LOG10P and beta=OR choose a column. Its name still says what scale it is on."""
    if role == "p" and name.startswith((*formats.COMMON["neg_log10_p"].split(), "neglog10")):
        return "neg_log10_p"
    for scale in {"p": ("neg_log10_p", "log10_p"), "beta": ("odds_ratio",)}.get(role, ()):
        if name in entries.get(scale, "").split():
            return scale
    return role


def _ancestry_entries(columns: Columns, trait: str | None) -> dict[str, str]:
    """Pan-UKB has a set of columns for each ancestry. Choosing one column chooses its set."""
    names = columns.table.names
    groups = {key(found[1]): found[0] for found in map(_ANCESTRY.fullmatch, names) if found}
    picked = [key(trait)] if trait else []
    picked += [columns.keys[columns.places[role]] for role in (*P_ROLES, "beta", "se") if columns.has(role)]
    wanted = {re.sub(r"^(neglog10pval|beta|se)", "", name) for name in picked} or set(groups)
    if len(wanted) != 1 or not wanted <= set(groups):
        raise InputError(
            f"{columns.table.name} is Pan-UKB, with a set of columns for each ancestry; choose one set with "
            f"{column_option(p='NAME')}, where NAME is one of {', '.join(groups.values())}"
        )
    (group,) = wanted
    return {
        "neg_log10_p": f"neglog10pval{group}",
        "beta": f"beta{group}",
        "se": f"se{group}",
        "effect_allele_frequency": f"af{group} | afcontrols{group}",
    }


def _settle_alleles(
    columns: Columns, layout: Format, chosen: Mapping[str, str], entries: Mapping[str, str]
) -> None:
    for role in ALLELE_ROLES:
        if role not in chosen and not columns.has(role):
            columns.recognise(role, entries[role])
    named = None if "effect_allele" in chosen else sets.allele_of_effect(columns)
    if named is not None:
        if columns.places.get("other_allele") == named:
            del columns.places["other_allele"]
        columns.places["effect_allele"] = named
    _complete_alleles(columns, chosen, entries["effect_allele"])
    places, keys = columns.places, columns.keys
    is_assumed = layout in formats.CUSTOMARY and "effect_allele" not in chosen and named is None
    if is_assumed and columns.has("effect_allele") and columns.has(*formats.SIGN_ROLES):
        if keys[places["effect_allele"]] in ("a1", "alt") and columns.has("other_allele"):
            columns.notes.append(
                f"{columns.name('effect_allele')} was assumed to be the effect allele: if it is "
                f"{columns.name('other_allele')}, "
                f"pass {columns.option('effect_allele', places['other_allele'])}"
            )
        values.name_other_effect_alleles(columns)


def _complete_alleles(columns: Columns, chosen: Mapping[str, str], usual_effect: str) -> None:
    places, keys = columns.places, columns.keys
    if "allele0" in keys and not columns.has("effect_allele") and "effect_allele" not in chosen:
        columns.recognise("effect_allele", "allele1")  # every tool that counts from 0 agrees
        usual_effect = "allele1"
    if not columns.has("effect_allele"):
        if "allele1" in keys and "effect_allele" not in chosen:
            raise InputError(
                f"{columns.table.name} does not say which allele the effect is of: "
                "it is Allele1 in METAL, but "
                f"Allele2 in SAIGE; choose, as in {column_option(effect_allele='Allele1')}"
            )
        return
    effect = keys[places["effect_allele"]]
    if effect not in usual_effect.split() and "effect_allele_frequency" not in chosen:
        places.pop("effect_allele_frequency", None)  # it is another allele's
    if columns.has("other_allele") or "other_allele" in chosen:
        return
    pairs = [pair for pair in formats.ALLELE_PAIRS if set(pair) <= set(keys)]
    if partners := [pair[1] if pair[0] == effect else pair[0] for pair in pairs if effect in pair]:
        columns.recognise("other_allele", partners[0])
    elif pairs:
        places["ref"], places["alt"] = map(keys.index, pairs[0])


def _take_any_frequency(columns: Columns, entry: str) -> None:
    """Either allele's frequency shows how rare a variant is."""
    for name in f"{entry} {formats.FREQUENCIES}".split():
        cells = columns.head_numbers(columns.keys.index(name)) if name in columns.keys else None
        if cells is not None and not np.any(cells > 1):
            columns.places["effect_allele_frequency"] = columns.keys.index(name)
            return


def settle_ids(columns: Columns, layout: Format) -> None:
    """Row names, or else a first column with no other use, may serve as ids. Their cells tell."""
    names, places = columns.table.names, columns.places
    unused = columns.unused() if columns.table.has_header else []
    row_names = next((k for k in (0, len(names) - 1) if _ROW_NAMES.fullmatch(names[k])), None)
    wordy = row_names in unused and _is_wordy(columns, row_names)
    # limma and edgeR pass on the user's own columns, which may stand anywhere.
    tried = unused if layout in formats.EXPRESSION else {int(row_names == 0 and not wordy)} & set(unused)
    if wordy and (layout in formats.EXPRESSION or "id" not in places):
        places["id"] = row_names  # type: ignore[assignment]
    elif "id" not in places and (found := [k for k in tried if _holds_ids(columns, layout, k)]):
        places["id"] = found[0]
    elif "id" not in places and row_names in unused:
        places["id"] = row_names
    elif not columns.table.has_header and len(names) == 2 and 0 in columns.unused() and _is_wordy(columns, 0):
        places["id"] = 0
    if layout is formats.SSF:
        columns.recognise("second_id", "variantid")
    _check_shifted_ids(columns)


def _holds_ids(columns: Columns, layout: Format, place: int) -> bool:
    if columns.keys[place] in formats.KNOWN or _ROW_NAMES.fullmatch(columns.table.names[place]):
        return False
    if place == 0 and _is_wordy(columns, place):
        return True
    # Entrez's ids are whole numbers. Beside row names, only its name makes a column one of ids.
    cells = columns.head_text(place).head(100).drop_nulls().str.strip_suffix(".0")
    is_named = _ID_WORD.fullmatch(columns.table.names[place]) or (place == 0 and layout in formats.EXPRESSION)
    return bool(is_named) and all(map(str.isdecimal, cells)) and cells.is_unique().all()


def _is_wordy(columns: Columns, place: int) -> bool:
    return not all(map(is_number, columns.head_text(place).head(100).drop_nulls()))


def _check_shifted_ids(columns: Columns) -> None:
    if columns.table.lacks_first_name and columns.places.get("id") == 1:
        ids = columns.head_text(1).head(100).drop_nulls()
        if len(ids) and all(is_number(text) and not text.isdecimal() for text in ids):
            raise InputError(
                f"{columns.where(0)}: the rows have one field more than the header, and reading the first "
                f"as row names leaves {quote(ids[0])} as an id; name every column"
            )


def _is_ids_and_numbers(columns: Columns) -> bool:
    """As CAVIAR takes its z."""
    return 1 in columns.unused() and columns.head_numbers(0) is None and columns.head_numbers(1) is not None


def _check_enough(columns: Columns, chosen: Mapping[str, str]) -> None:
    table = columns.table
    if sets.is_enough(columns.places):
        return
    if not table.has_header and len(table.names) == 1:
        columns.places["z"] = 0
        return
    if not table.has_header and len(table.names) == 2 and _is_ids_and_numbers(columns):
        columns.places["z"] = 1
        return
    if not table.has_header:
        raise InputError(
            f"{table.name} has {len(table.names):,} columns and no header; add one, "
            "or choose columns by number, "
            f"as in {column_option(id=1, z=2)}. A list of z alone goes one number to a line"
        )
    if len(table.names) == 1 and columns.keys[0] not in formats.KNOWN:
        raise InputError(
            f"{table.name} is one column under {columns.listing()}, which is no number and no known header; "
            f"if it is the header, say what the numbers are with {column_option(z=1)} or {column_option(p=1)}"
        )
    adjusted = [
        name for name, short in zip(table.names, columns.keys, strict=True) if short in formats.ADJUSTED
    ]
    raise InputError(
        f"{table.name} has no column known to hold a p-value, a statistic, "
        "or an effect with its standard error; "
        f"it has {columns.listing()}. "
        + (f"{adjusted[0]} is already adjusted, and cannot serve. " if adjusted else "")
        + f"Choose one with {column_option(z='NAME')} or {column_option(p='NAME')}"
        + (
            spelled("", shell=", or give the covariance of the estimates with --cov")
            if columns.has("beta")
            else ""
        )
    )
