"""Chooses a panel's samples."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from shiftbh._messages import InputError, position, warn
from shiftbh._types import Indices
from shiftbh.genomics.arguments import as_texts
from shiftbh.io.text.numbers import quote
from shiftbh.io.text.source import FilePath, open_source

# PLINK's ids hold no spaces, so quotes only decorate. An empty pair is R's header for its row names.
_FIELD = re.compile(r'""|[^\s,;"]+')


@dataclass(frozen=True)
class _Wanted:
    family: str | None
    individual: str
    where: str


def choose_samples(keep: object, lists: Sequence[pl.DataFrame]) -> list[Indices]:
    """The places of the wanted samples in each file set's list."""
    if isinstance(keep, str | os.PathLike):
        name, wanted = os.fspath(keep), _read(keep)
    else:
        ids = enumerate(as_texts(keep, "keep"))
        name, wanted = "keep", [_Wanted(None, text, f"position {position(place)}") for place, text in ids]
    if not wanted:
        raise InputError(f"{name} names no sample; list some, or leave it out to use them all")
    chosen, found = [], np.zeros(len(wanted), dtype=np.bool_)
    for samples in lists:
        held = list(samples.iter_rows())
        # A panel without families is matched on individuals alone.
        has_families = (samples["family"] != "0").any()
        keys = [(one.family if has_families else None, one.individual) for one in wanted]
        asked, offered = set(keys), {*held, *((None, individual) for _, individual in held)}
        chosen.append(np.flatnonzero([pair in asked or (None, pair[1]) in asked for pair in held]))
        found |= [key in offered for key in keys]
    if not found.all():
        first = wanted[int(found.argmin())]
        example = f"{quote(' '.join(filter(None, (first.family, first.individual))))} ({first.where})"
        if not found.any():
            raise InputError(
                f"no sample of {name}, such as {example}, is in the panel, whose first is "
                f"{quote(' '.join(lists[0].row(0)))}; give each individual id alone, or after its family id"
            )
        warn(
            f"{np.count_nonzero(~found):,} of the {len(wanted):,} samples of {name} are not in the panel, "
            f"such as {example}"
        )
    return chosen


def _read(path: FilePath) -> list[_Wanted]:
    """Each line is an individual, or a family and an individual. A header may put them in other columns."""
    wanted: list[_Wanted] = []
    columns: tuple[int | None, int] | None = None
    with open_source(path) as source:
        for number, text in (line for block in source.blocks() for line in block.lines()):
            fields = [field.strip('"') for field in _FIELD.findall(text)]
            names = [field.upper().lstrip("#") for field in fields]
            if "IID" in names and fields[0] != "#" and columns is None:
                # What stands above a header is a title.
                wanted, columns = [], (names.index("FID") if "FID" in names else None, names.index("IID"))
            elif any(fields) and not fields[0].startswith("#"):
                family, individual = columns or ((0, 1) if len(fields) > 1 else (None, 0))
                if len(fields) <= max(family or 0, individual):
                    raise InputError(
                        f"{source.name}, line {number}: {quote(text)} has fewer fields than the header"
                    )
                wanted.append(
                    _Wanted(None if family is None else fields[family], fields[individual], f"line {number}")
                )
    return wanted
