"""Regions of long LD, each of which shrinks to a point so that it gives one locus at most."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from shiftbh._messages import InputError, InputTypeError, warn
from shiftbh._spelling import spelled
from shiftbh._types import Floats
from shiftbh.loci.chromosomes import as_label, key_of


class Region(NamedTuple):
    """Both ends are included. `chrom` is None where all the tests lie on one line."""

    chrom: str | None
    start: float
    end: float

    def __str__(self) -> str:
        span = f"{self.start:.15g}-{self.end:.15g}"
        return span if self.chrom is None else f"{self.chrom}:{span}"


# It covers the MHC in both GRCh37 and GRCh38.
MHC = Region("6", 25_000_000, 35_000_000)

_NUMBER = r"-?[0-9][0-9,_]*(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?"
_WRITTEN = re.compile(rf"(?:(.+):)?({_NUMBER})\s*[-–]\s*({_NUMBER})")


def option_name() -> str:
    return spelled("one_locus", shell="--one-locus")


def as_items(one_locus: Any) -> list[Any]:
    """The caller's regions as a list. One region may stand alone, and a data frame has one in each row."""
    if one_locus is None:
        return []
    if hasattr(one_locus, "iter_rows"):
        return list(one_locus.iter_rows())
    if hasattr(one_locus, "itertuples"):
        return list(one_locus.itertuples(index=False, name=None))
    if isinstance(one_locus, str | Mapping) or not isinstance(one_locus, Iterable):
        return [one_locus]
    items = list(one_locus)
    is_one_region = len(items) == 3 and all(isinstance(end, numbers.Real) for end in items[1:])
    return [items] if is_one_region else items


def parse_region(text: str) -> Region | None:
    """From "mhc" or "6:25000000-35000000"; None for any other text."""
    if text.strip().lower() == "mhc":
        return MHC
    found = _WRITTEN.fullmatch(text.strip())
    if found is None:
        return None
    start, end = (float(re.sub("[,_]", "", number)) for number in found.groups()[1:])
    return _checked(found[1], start, end)


def read_region(item: Any) -> Region:
    if isinstance(item, str):
        if (region := parse_region(item)) is None:
            raise InputError(
                f"{option_name()} has {item!r}, which is no region; write one as 6:25000000-35000000, or mhc"
            )
        return region
    parts = list(item) if isinstance(item, Iterable) else []
    if len(parts) != 3 or not all(isinstance(end, numbers.Real) for end in parts[1:]):
        raise InputTypeError(
            f"{option_name()} must list regions, each with a chromosome, a start and an end, as in "
            + spelled('[("6", 25e6, 35e6)]', r='"6:25000000-35000000"')
            + f", but has {item!r}"
        )
    return _checked(as_label(parts[0], option_name()), float(parts[1]), float(parts[2]))


def _checked(chrom: str | None, start: float, end: float) -> Region:
    region = Region(chrom, start, end)
    if not -math.inf < start <= end < math.inf:
        raise InputError(
            f"{option_name()} has the region {region}; its ends must be finite, with the lower one first"
        )
    return region


def check_chromosomes_named(regions: Iterable[Region], *, has_chromosomes: bool) -> None:
    for region in regions:
        if has_chromosomes and key_of(region.chrom) is None:
            raise InputError(
                f"{option_name()} has the region {region}, which names no chromosome; write it as in "
                "6:25000000-35000000"
            )
        if not has_chromosomes and region.chrom is not None:
            raise InputError(
                f"{option_name()} has the region {region}, but the tests have no chromosomes; pass chrom, or "
                "write the region as " + spelled("(None, start, end)", r='"start-end"')
            )


def warn_of_absent(regions: Iterable[Region], keys: Iterable[str | None], source: str) -> None:
    """A region under another name for its chromosome would otherwise be ignored in silence."""
    present = set(keys)
    if absent := [region for region in regions if key_of(region.chrom) not in present]:
        more = f" and {len(absent) - 1:,} more" if len(absent) > 1 else ""
        warn(
            f"{option_name()} has no effect for {absent[0]}{more}, since {source} has no such chromosome; "
            "name each chromosome as the tests do"
        )


def merge(regions: Iterable[Region]) -> dict[str | None, Floats]:
    """For each chromosome's key, the starts and ends as two rows, with regions that overlap joined."""
    spans: dict[str | None, list[list[float]]] = {}
    for chrom, start, end in sorted(regions, key=lambda region: region.start):
        before = spans.setdefault(key_of(chrom), [])
        if before and start <= before[-1][1]:
            before[-1][1] = max(before[-1][1], end)
        else:
            before.append([start, end])
    return {key: np.array(pairs, dtype=np.float64).T for key, pairs in spans.items()}


def shrink(pos: Floats, spans: Floats) -> Floats:
    """A region's tests take its first position, and those beyond it move closer by its length."""
    starts, ends = spans
    removed = np.append(0, np.cumsum(ends - starts))
    passed = np.searchsorted(ends, pos)
    next_start = np.append(starts, np.inf)[passed]
    shrunk: Floats = np.minimum(pos, next_start) - removed[passed]
    return shrunk
