"""Which of another file's chromosomes are the study's."""

import re
from collections.abc import Collection, Iterable, Sequence

import polars as pl

from shiftbh.genomics.naming import chromosome_key, genome_order, some

_PREFIX = re.compile(r"(?i)^(?:chromosome|chrom|chr|ch)[_ ]?(?=.)")
_HUMAN_REFSEQ = re.compile(r"NC_0000(0[1-9]|1[0-9]|2[0-4])(?:\.\d+)?")
_HUMAN_NUMBERS = {"23": "X", "24": "Y", "26": "MT"}


def _key(label: str) -> str:
    text = label.strip()
    if found := _HUMAN_REFSEQ.fullmatch(text):
        number = found[1].lstrip("0")
        return _HUMAN_NUMBERS.get(number, number)
    if text.startswith("NC_012920"):
        return "MT"
    # A column of numbers with gaps is saved by pandas as 1.0.
    return chromosome_key(re.sub(r"^(\d+)\.0$", r"\1", _PREFIX.sub("", text)))


def _may_be_human(keys: Collection[str]) -> bool:
    """Whether 23 can stand for X. It cannot in a species with more autosomes, such as sheep or cattle."""
    has_more = any(key.isdecimal() and len(key) < 4 and int(key) > 26 for key in keys)
    return not has_more and not {"23", "24", "X"} <= set(keys)


def match_labels(labels: Iterable[str], names: Sequence[str]) -> dict[str, int]:
    """For each label that is one of the study's chromosomes, its place among their `names`."""
    ours, theirs = [_key(name) for name in names], {label: _key(label) for label in labels}
    numbers = {key: number for number, key in enumerate(ours)}
    if _may_be_human(ours) and _may_be_human(theirs.values()):
        for digits, letters in _HUMAN_NUMBERS.items():
            for one, other in (digits, letters), (letters, digits):
                if other in numbers:
                    numbers.setdefault(one, numbers[other])
    return {label: numbers[key] for label, key in theirs.items() if key in numbers}


def numbered(labels: pl.Series, names: Sequence[str]) -> pl.Series:
    """Each row's place among the study's chromosomes, or −1."""
    numbers = match_labels(labels.drop_nulls().unique(), names)
    found = labels.cast(pl.String).replace_strict(numbers, default=-1, return_dtype=pl.Int64)
    return found.fill_null(-1).alias("chromosome")


def is_human_name(label: str) -> bool:
    """Such a name needs no translation, so a file that lacks it simply has nothing there."""
    key = _key(label)
    return key in ("X", "Y", "MT") or (key.isdecimal() and len(key) < 3 and 1 <= int(key) <= 22)


def listed(labels: Iterable[str]) -> str:
    return some(sorted(set(labels), key=genome_order))
