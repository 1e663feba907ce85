"""Finds the positions in a table that has no column named for them."""

import re
from collections.abc import Mapping

from shiftbh.io import formats
from shiftbh.io.sumstats import sets
from shiftbh.io.sumstats.columns import Columns

# As in chr1:137, which is how Hail writes a locus. Alleles or an end may follow.
PLACE = r"^(?P<chrom>[^:\s]+):(?P<pos>[0-9]{1,15})(?:[:_-].*)?$"
STARTS = ("start", "startpos", "startbp", "startposition", "genestart", "txstart", "tss", "begin", "p0")


def find_positions(columns: Columns, chosen: Mapping[str, str]) -> None:
    """In a column of chr:pos, which gets the role `place`; in one with the p-values' mark; or in a start."""
    if columns.has("pos") and _holds_places(columns, columns.places["pos"]):
        columns.places["place"] = columns.places.pop("pos")
    if columns.has("pos", "place", "variant") or "pos" in chosen:
        return
    if mark := sets.mark_of(columns, formats.P_ROLES):
        for role in "chrom", "pos":
            names = formats.COMMON[role].replace("|", " ").split()
            if not columns.has(role):
                columns.recognise(role, " ".join(f"{name}{mark} {mark}{name}" for name in names))
    if not columns.has("pos") and columns.has("chrom"):
        columns.recognise("pos", " | ".join(STARTS))
    if not columns.has("pos") and (found := [k for k in columns.unused() if _holds_places(columns, k)]):
        if len({tuple(columns.head_text(k).str.extract(PLACE, 2)) for k in found}) > 1:
            columns.refuse_ambiguous("pos", found)
        columns.places["place"] = found[0]


def _holds_places(columns: Columns, place: int) -> bool:
    cells = columns.first_text(place)
    return bool(cells) and all(re.match(PLACE, cell) for cell in cells)
