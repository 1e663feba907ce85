"""The rules for the names of chromosomes, which every search for loci and every reader shares."""

import numbers
import re
from collections.abc import Iterable

from shiftbh._messages import InputTypeError, warn
from shiftbh._spelling import type_name

# PLINK's pseudo-autosomal regions have positions on X.
_SYNONYMS = {"XY": "X", "PAR1": "X", "PAR2": "X", "M": "MT"}
# What PLINK's numbers stand for in a human genome. It has no number above 26.
_HUMAN_NUMBERS = {"23": "X", "24": "Y", "26": "MT"}
_LAST_HUMAN_NUMBER = 26
# A list of top hits may well have none on chromosome 22.
_FEWEST_HUMAN = 21
_NO_CHROMOSOME = re.compile(r"|\.|-[0-9.]+")


def plain_chromosome(name: str) -> str:
    """The name without a prefix or leading zeros: chr01 is 1."""
    bare = name.strip()
    if bare[:3].lower() == "chr" and len(bare) > 3:
        bare = bare[3:]
    if bare.isascii() and bare.isdigit():
        return bare.lstrip("0") or "0"
    return bare.upper() if len(bare) <= 2 else bare


def chromosome_key(label: str) -> str:
    """Equal for the labels within one file that are one chromosome. No number is taken for X, Y or MT."""
    plain = plain_chromosome(label).upper()
    return _SYNONYMS.get(plain, plain)


def genome_order(label: str) -> tuple[int, list[tuple[int, str]]]:
    """Sorts labels as people do: 1, 2, 2A, 10, X, Y, MT, scaffold_2, scaffold_10."""
    plain = plain_chromosome(label).upper()
    rank = 0 if plain[:1].isdigit() else 2 if plain in ("M", "MT") else 1 if len(plain) <= 4 else 3
    runs = re.findall(r"[0-9]+|[^0-9]+", plain)
    return rank, [(len(run) if run.isdigit() else 0, run) for run in runs]


def as_label(item: object, name: str = "chrom") -> str | None:
    """A name or a number as text, or None if it is missing."""
    if isinstance(item, str):
        return str(item)
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    if isinstance(item, numbers.Real):
        number = float(item)
        if number != number:
            return None
        return str(int(item)) if number.is_integer() else repr(number)  # type: ignore[call-overload]
    if item is None or type_name(item) in ("NAType", "NaTType"):
        return None
    raise InputTypeError(f"{name} must hold names or numbers, but has {item!r}")


def key_of(item: object) -> str | None:
    """`chromosome_key` of a name or a number. An empty label, a dot and a negative number name none."""
    label = as_label(item)
    if label is None:
        return None
    key = chromosome_key(label)
    return None if _NO_CHROMOSOME.fullmatch(key) else key


def number_chromosomes(keys: Iterable[str | None]) -> dict[str, int]:
    """A number for each distinct key, in the genome's order."""
    known = {key for key in keys if key is not None}
    return {key: number for number, key in enumerate(sorted(known, key=genome_order))}


def may_be_human(keys: Iterable[str]) -> bool:
    """False where the numbered chromosomes are too many, or make up a whole genome with too few."""
    numbered = _numbered(keys)
    last = max(numbered, default=0)
    is_smaller_genome = 1 < last < _FEWEST_HUMAN and len(numbered) == last
    return last <= _LAST_HUMAN_NUMBER and not is_smaller_genome


def _numbered(keys: Iterable[str]) -> set[int]:
    """A longer number names a scaffold."""
    return {int(key) for key in keys if key.isdecimal() and len(key) < 3 and key != "0"}


def named_twice(keys: Iterable[str | None]) -> list[tuple[str, str]]:
    """Pairs such as 23 and X, unless a higher number shows that the species has that many chromosomes."""
    known = {key for key in keys if key is not None}
    if max(_numbered(known), default=0) > _LAST_HUMAN_NUMBER:
        return []
    return [(number, letter) for number, letter in _HUMAN_NUMBERS.items() if {number, letter} <= known]


def warn_if_named_twice(keys: Iterable[str | None], source: str) -> None:
    if pairs := named_twice(keys):
        both = ", and ".join(f"both {number} and {letter}" for number, letter in pairs)
        warn(
            f"{source} has {both}. They are taken for separate chromosomes, which is right if the species "
            f"has a chromosome {pairs[0][0]}. In a human study they are one, and its loci could be counted "
            "twice, so give them one label"
        )
