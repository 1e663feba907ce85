"""Columns that belong together, as BETA.Y1 does with LOG10P.Y1: one mark stands beside each name."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from shiftbh._messages import InputError
from shiftbh.io import formats
from shiftbh.io.formats import EFFECT_ROLES, P_ROLES, STATISTIC_ROLES, Format, key
from shiftbh.io.sumstats.columns import Columns
from shiftbh.io.text.numbers import quote

_EVIDENCE = ("p", "neg_log10_p", *STATISTIC_ROLES, *EFFECT_ROLES, "se")
_ROLE_OF = {
    name: role for role in (*_EVIDENCE, "n") for name in formats.COMMON[role].replace("|", " ").split()
} | {"af": "effect_allele_frequency", "eaf": "effect_allele_frequency"}
_ALLELES = {name for pair in formats.ALLELE_PAIRS for name in pair}
# Tests of something else than the association.
_OTHER_HYPOTHESIS = re.compile(r"het|hwe|miss|^q$|cv")
_P_WORD = re.compile(r"(?i)(?<![a-z])p[\W_]?val(ues?)?(?![a-z])")


def is_enough(roles: Collection[str]) -> bool:
    """Whether these roles give a statistic."""
    has_ratio = "se" in roles and any(role in roles for role in EFFECT_ROLES)
    return has_ratio or any(role in roles for role in (*P_ROLES, *STATISTIC_ROLES))


def _split(name: str) -> tuple[str, str] | None:
    """The role and the mark in a header such as BETA.Y1 or EUR_beta."""
    words = re.findall(r"[^\W_]+", re.sub(r"^[-−]", "neg", name[:100].lower()))
    if key(name) in _ROLE_OF or formats.is_adjusted(name):
        return None
    if len(words) > 1 and words[-1] == "se":  # beta_se is no effect
        return "se", "".join(words[:-1])
    for count in range(len(words) - 1, 0, -1):
        for role, mark in ((words[:count], words[count:]), (words[-count:], words[:-count])):
            if "".join(role) in _ROLE_OF:
                return _ROLE_OF["".join(role)], "".join(mark)
    return None


def _marked(columns: Columns) -> dict[str, dict[str, int]]:
    """For each mark, the place of each role. A tool's own names are left to its format."""
    found: dict[str, dict[str, int]] = {}
    for place, name in enumerate(columns.table.names):
        if (columns.keys[place] not in formats.KNOWN or columns.keys[place] == "log10py1") and (
            parts := _split(name)
        ):
            found.setdefault(parts[1], {}).setdefault(parts[0], place)
    return found


def chosen_entries(columns: Columns, chosen: dict[str, str]) -> dict[str, str]:
    """The names of the set from which the user chose one column, or whose mark is the chosen trait."""
    marked = _marked(columns)
    picked = {place for role, place in columns.places.items() if role in (*_EVIDENCE, *P_ROLES)}
    marks = {mark for mark, places in marked.items() if picked & set(places.values())}
    if (trait := key(chosen.get("trait", ""))) in marked and is_enough(marked[trait]):
        marks.add(trait)
        del chosen["trait"]
    if len(marks) != 1:  # whoever chooses from two sets means it
        return {}
    mark = marks.pop()
    own = marked[mark]
    # MAGeCK has drug|beta beside drug|wald-p-value: the longer mark also names the kind of test.
    wider = [other for other in marked if other != mark and (mark.startswith(other) or mark.endswith(other))]
    if wider and not own.keys() & set(formats.SIGN_ROLES):
        own = {role: k for role, k in marked[max(wider, key=len)].items() if role in EFFECT_ROLES} | own
    plain = {_ROLE_OF[name] for name in columns.keys if name in _ROLE_OF}
    barred = list(P_ROLES) if own.keys() & set(P_ROLES) else []
    if own.keys() & set(formats.SIGN_ROLES) and plain & own.keys():  # the plain columns are another test's
        barred += [*STATISTIC_ROLES, *EFFECT_ROLES, "se"]
    return dict.fromkeys(barred, "") | {role: columns.keys[place] for role, place in own.items()}


def take_only_set(columns: Columns, settled: Collection[str]) -> None:
    """Where the plain names give no statistic, one whole set serves. Among several, the user must choose."""
    if is_enough(columns.places):
        return
    offered = [
        {role: place for role, place in places.items() if role not in settled}
        for places in _marked(columns).values()
    ]
    whole = [places for places in offered if is_enough(places) and len(places.keys() & set(_EVIDENCE)) > 1]
    if len(whole) > 1:
        leaders = [next((role, own[role]) for role in _EVIDENCE if role in own) for own in whole]
        listing = ", ".join(quote(columns.table.names[place]) for _, place in leaders[:20])
        raise InputError(
            f"{columns.table.name} has a set of columns for each of {len(whole):,} traits or tests "
            f"({listing}); choose one column and the rest of its set follows, "
            f"as in {columns.option(*min(leaders, key=lambda leader: leader[0] not in P_ROLES))}"
        )
    if whole:
        if whole[0].keys() & set(EFFECT_ROLES):
            for role in EFFECT_ROLES:
                columns.places.pop(role, None)
        columns.places |= whole[0]


def take_worded_p(columns: Columns, settled: Collection[str]) -> None:
    """Where nothing else gives a statistic, the one header that has the word p-value among others serves."""
    if is_enough(columns.places) or "p" in settled or not columns.table.has_header:
        return
    found = {}
    for place in columns.unused():
        name = columns.table.names[place]
        if not _P_WORD.search(name) or formats.is_adjusted(name) or _OTHER_HYPOTHESIS.search(key(name)):
            continue
        cells = columns.head_numbers(place)
        if cells is not None and not np.any(cells < 0):
            if re.match(r"neglog(?!2|e)", key(name)):
                found[place] = "neg_log10_p"
            elif not np.any(cells > 1) and not re.search("log|ln", key(name)):
                found[place] = "p"
    if len(found) > 1:
        columns.refuse_ambiguous(next(iter(found.values())), list(found))
    for place, role in found.items():
        columns.places[role] = place
        columns.notes.append(
            f"{columns.name(role)} was taken for {'p-values' if role == 'p' else '-log10 p'}, by its name"
        )


def is_multivariate(columns: Columns) -> bool:
    """GEMMA's test of several traits at once has an effect on each, and no one sign."""
    return {"beta2", "vbeta12"} <= set(columns.keys)


def _marked_effects(columns: Columns) -> list[tuple[str, str, int]]:
    found = _marked(columns).items()
    return [(mark, role, own[role]) for mark, own in found for role in EFFECT_ROLES if role in own]


def take_effect_of_allele(columns: Columns) -> None:
    """For a table without signs so far: EFFECT_A1 gives them. Any other marked effect is only named."""
    effects = [effect for effect in _marked_effects(columns) if effect[2] in columns.unused()]
    if columns.has(*formats.SIGN_ROLES) or not effects or is_multivariate(columns):
        return
    mark, role, place = effects[0]
    if len(effects) == 1 and mark in _ALLELES and mark in columns.keys:
        columns.places[role] = place
    else:
        columns.notes.append(
            f"no column gives signs: if {columns.table.names[place]} does, pass {columns.option(role, place)}"
        )


def allele_of_effect(columns: Columns) -> int | None:
    """The column of alleles that the effect's own header names, as in BETA_A2."""
    for mark, role, place in _marked_effects(columns):
        if columns.places.get(role) == place and mark in _ALLELES and mark in columns.keys:
            return columns.keys.index(mark)
    return None


def mark_of(columns: Columns, roles: Collection[str]) -> str | None:
    """The mark on the column that has one of these roles."""
    parts = next((_split(columns.header(role)) for role in roles if columns.has(role)), None)
    return parts[1] if parts else None


def name_other_tests(columns: Columns, layout: Format) -> None:
    """The user may have meant another of the table's p-values."""
    names = columns.table.names
    others: Mapping[int, str] = {
        place: parts[1]
        for place in columns.unused()
        if (parts := _split(names[place])) and parts[0] in P_ROLES and not _OTHER_HYPOTHESIS.search(parts[1])
    }
    if layout is formats.SAIGE:  # its p.value.NA only lacks the saddle-point correction
        others = {place: mark for place, mark in others.items() if not mark.startswith("na")}
    if others:
        listing = ", ".join(
            f"{names[place]} (a conditional test)" if is_conditional(mark) else names[place]
            for place, mark in list(others.items())[:5]
        )
        columns.notes.append(
            f"{listing} {'were' if len(others) > 1 else 'was'} not used: "
            f"to choose another test, pass {columns.option('p', next(iter(others)))}"
        )


def is_conditional(mark: str | None) -> bool:
    return mark in ("c", "nac", "cond", "condtl", "conditional", "conditioned")
