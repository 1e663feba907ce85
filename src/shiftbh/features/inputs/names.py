"""Matches the names of samples in a matrix with those in a sample sheet."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

_RESERVED_IN_R = ("NA", "NaN", "NULL", "Inf", "TRUE", "FALSE", "if", "else", "for", "in", "function", "next")
_ALIGNMENT = re.compile(r"([._]?Aligned(\.sortedByCoord)?\.out|[._]sorted)?\.(bam|sam|cram)$", re.I)


def as_read_csv(name: str) -> str:
    """What R's make.names does to a header: 1-a becomes X1.a."""
    start = "" if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X"
    end = "." if name in _RESERVED_IN_R else ""
    return start + re.sub(r"[^\w.]", ".", name) + end


def _file_stem(name: str) -> str:
    """featureCounts heads each column with the path of its alignments."""
    return _ALIGNMENT.sub("", re.split(r"[/\\]", name)[-1]) if _ALIGNMENT.search(name) else name


def _as_number(name: str) -> str:
    return name.lstrip("0") or "0" if name.isdecimal() else name


# Tried in turn on the names that are still unmatched. Each has the words that the report says of it.
_SPELLINGS: tuple[tuple[Callable[[str], str], str], ...] = (
    (str.strip, ""),
    (as_read_csv, "allowing for what R's read.csv does to names"),
    (_file_stem, "without the folders and endings of alignment files"),
    (_as_number, "without leading zeros"),
)


class Match(NamedTuple):
    pairs: dict[int, int]  # from a place in the matrix to a row of the sheet
    allowances: list[str]
    repeated: list[str]  # names that both sides have, and one of them more than once


def match_names(in_matrix: Sequence[str], in_sheet: Sequence[str | None]) -> Match:
    """A name is matched only where it stands for one sample on each side."""
    left = {k: name for k, name in enumerate(in_matrix) if name}
    right = {k: name for k, name in enumerate(in_sheet) if name}
    match = Match({}, [], [])
    for spell, allowance in _SPELLINGS:
        if not (left and right):
            break
        ours, theirs = ({k: spell(name) for k, name in side.items()} for side in (left, right))
        our_counts, their_counts = Counter(ours.values()), Counter(theirs.values())
        rows = {key: k for k, key in theirs.items()}
        before = len(match.pairs)
        for k, key in ours.items():
            if key not in rows:
                continue
            if our_counts[key] == their_counts[key] == 1:
                match.pairs[k] = rows[key]
                del right[rows[key]]
            else:
                match.repeated.append(left[k])
            del left[k]
        if allowance and len(match.pairs) > before:
            match.allowances.append(allowance)
    return match


def near_miss(in_matrix: Sequence[str], in_sheet: Sequence[str]) -> tuple[str, str] | None:
    """Two unmatched names that differ only in capitals or punctuation."""

    def bare(name: str) -> str:
        return re.sub(r"[\W_]", "", name.casefold())

    known = {bare(name): name for name in in_sheet}
    return next(((name, known[bare(name)]) for name in in_matrix if bare(name) in known), None)
