"""Earlier findings, and whether each locus is near one."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from shiftbh._display import counted
from shiftbh._messages import InputError, InputTypeError, warn
from shiftbh._spelling import type_name
from shiftbh.genomics.annotation.bed import looks_like_bed, parse_bed
from shiftbh.genomics.annotation.labels import is_human_name, listed, match_labels, numbered
from shiftbh.genomics.annotation.lines import records, with_coordinates
from shiftbh.genomics.annotation.nearest import nearest
from shiftbh.genomics.naming import parts_of_ids, some
from shiftbh.io.formats import key
from shiftbh.io.sumstats.frames import as_polars
from shiftbh.io.text.numbers import MISSING, quote
from shiftbh.io.text.parquet import MAGIC
from shiftbh.io.text.source import as_path, open_source
from shiftbh.io.text.tables import InputTable, open_table

_BUILD = r"(hg\d\d|b\d\d|grch\d\d|build\d\d|\d\d)?"
# Each role's headers, as `key` reduces them, the best first. CHR_ID, CHR_POS and SNPS are the GWAS Catalog's.
_HEADERS = {
    "chrom": [rf"(chr|chrom|chromosome|chrid|chrname|seqnames?|hmchrom){_BUILD}"],
    "pos": [rf"(pos|bp|position|positionbp|chrpos|genpos|basepairlocation|hmpos){_BUILD}"],
    "start": [rf"(start|begin|startpos|startbp|startposition|locusstart|regionstart){_BUILD}", "chromstart"],
    "end": [rf"(end|stop|endpos|endbp|endposition|locusend|regionend){_BUILD}", "chromend"],
    "name": [
        "leadid|leadsnp|leadvariant",
        "rsids?",
        "snps?|snpid",
        "id|variantid|variant|marker|markername",
        "name|locus|gene",
    ],
}
_BED_NAME = re.compile(r"(?i)\.bed(\.(gz|bgz|zst|bz2|xz|zip))?$")
# The Catalog lists the variants of a haplotype as 6;6, and those of an interaction as 6 x 7.
_SEVERAL = r"\s*;\s*|\s+x\s+"


@dataclass(frozen=True, eq=False)
class Known:
    source: str
    format: str
    table: pl.DataFrame  # chrom, start, end and name, counted from 1 with both ends included

    def describe(self) -> str:
        is_points = (self.table["start"] == self.table["end"]).all()
        return (
            f"{self.source}: {self.format}, "
            f"{counted(self.table.height, 'position' if is_points else 'region')}"
        )


def read_known(known: Any) -> Known:
    """From a table with a header, a BED file or a data frame."""
    if not isinstance(known, str | os.PathLike):
        try:
            frame = as_polars(known)
        except TypeError:
            raise InputTypeError(
                f"known must be the name of a file or a data frame, not {type_name(known)}"
            ) from None
        with open_table(frame) as table:
            return _from_table(table, "known")
    if as_path(known, "known").exists() and not as_path(known, "known").is_file():
        raise InputError(f"known must be a file that can be read twice, and {known} is a folder or a pipe")
    with open_source(known) as source:
        blocks = iter(()) if source.start.startswith(MAGIC) else records(source)
        first = next(blocks, None)
        has_header = re.match(rb"(?i)#\s*chr\w*\s+(pos|bp)", source.start) is not None
        if first is not None and not has_header and (looks_like_bed(first) or _BED_NAME.search(source.name)):
            return _known(source.name, "BED", parse_bed(source.name, [first, *blocks]))
    with open_table(known, _is_header) as table:
        return _from_table(table, table.name)


def _is_header(name: str) -> bool:
    return any(re.fullmatch(pattern, key(name)) for patterns in _HEADERS.values() for pattern in patterns)


def _find_column(table: InputTable, role: str, source: str) -> int | None:
    for pattern in _HEADERS[role]:
        found = [k for k, name in enumerate(table.names) if re.fullmatch(pattern, key(name))]
        if len(found) > 1 and role != "name":
            both = " and ".join(quote(table.names[k]) for k in found)
            raise InputError(f"{source} has {both}; keep only the one that is on the study's genome build")
        if found:
            return found[0]
    return None


def _from_table(table: InputTable, source: str) -> Known:
    columns = {role: _find_column(table, role, source) for role in ("chrom", "pos", "name")}
    if columns["pos"] is None:
        columns |= {role: _find_column(table, role, source) for role in ("start", "end")}
    used = {role: k for role, k in columns.items() if k is not None}
    if not used:
        raise _no_positions(table, source)
    batches = list(table.batches(list(used.values())))
    if not batches:
        raise InputError(f"{source} has a header but no rows; list the known positions below it")
    rows = pl.concat(
        pl.DataFrame({"line": batch.places.lines} | {role: batch.cells[k] for role, k in used.items()})
        for batch in batches
    ).with_columns(pl.exclude("line").cast(pl.String))
    rows = _with_ends(rows, table, source)
    is_missing = [
        pl.col(role).str.to_uppercase().is_in(list(MISSING)).fill_null(True) for role in ("chrom", "start")
    ]
    placed = rows.filter(~pl.any_horizontal(is_missing))
    if not placed.height:
        raise _no_positions(table, source)
    if count := rows.height - placed.height:
        warn(f"{source} gives no position in {counted(count, 'row')}, which cannot make a locus known")
    placed = with_coordinates(_one_variant_a_row(placed), source, batches[0].places.unit)
    if "start" in used and key(table.names[used["start"]]) == "chromstart":
        placed = placed.with_columns(start=pl.min_horizontal(pl.col("start") + 1, "end"))
    return _known(source, "a table with " + ", ".join(table.names[k] for k in used.values()), placed)


def _with_ends(rows: pl.DataFrame, table: InputTable, source: str) -> pl.DataFrame:
    """`chrom`, `start`, `end` and `name`, from whichever columns there are."""
    if "name" not in rows:
        rows = rows.with_columns(name=pl.lit(None, pl.String))
    if "chrom" in rows and "pos" in rows:
        return rows.with_columns(start="pos", end="pos")
    if "chrom" in rows and "start" in rows:
        return rows if "end" in rows else rows.with_columns(end="start")
    # Such as 1:12345:A:G, under SNP or under chr:pos.
    for role in "pos", "name":
        if role in rows and (parts := parts_of_ids(rows[role]))["pos"].count():
            position = parts["pos"].cast(pl.String)
            return rows.with_columns(chrom=parts["chrom"], start=position, end=position)
    raise _no_positions(table, source)


def _one_variant_a_row(rows: pl.DataFrame) -> pl.DataFrame:
    roles = ["chrom", "start", "end"]
    counts = [pl.col(role).str.count_matches(_SEVERAL) for role in roles]
    is_list = (counts[0] == counts[1]) & (counts[1] == counts[2])
    cells = [
        pl.when(is_list)
        .then(pl.col(role).str.replace_all(_SEVERAL, ";").str.split(";"))
        .otherwise(pl.concat_list(role))
        for role in roles
    ]
    return rows.with_columns(cells).explode(roles)


def _no_positions(table: InputTable, source: str) -> InputError:
    found = f"its columns are {some(table.names)}" if table.has_header else "it has no header"
    return InputError(
        f"{source} gives no chromosomes and positions ({found}). Head their columns chrom and pos, or chrom, "
        "start and end, or give a BED file. An rsID alone does not say where a variant lies"
    )


def _known(source: str, layout: str, rows: pl.DataFrame) -> Known:
    is_point = pl.col("start") == pl.col("end")
    point = pl.when(is_point).then(pl.format("{}:{}", "chrom", "start"))
    place = point.otherwise(pl.format("{}:{}-{}", "chrom", "start", "end"))
    name = pl.col("name").replace([".", "NA"], None).fill_null(place)
    return Known(
        source, layout, rows.select("chrom", "start", "end", name).sort("start", maintain_order=True)
    )


def mark_known(
    known: Known,
    chrom: pl.Series,
    pos: pl.Series,
    names: Sequence[str],
    window: float,
    ids: pl.Series | None = None,
) -> pl.DataFrame:
    """`known`, `nearest_known` and `known_distance` for each lead. `names` are the study's chromosomes."""
    _check_labels(known, chrom, names)
    table = known.table.with_columns(numbered(known.table["chrom"], names))
    if ids is not None:
        _check_build(table, known.source, pl.DataFrame({"name": ids.cast(pl.String), "pos": pos}))
    return nearest(table, numbered(chrom, names), pos).select(
        known=(pl.col("distance") <= window).fill_null(False), nearest_known="name", known_distance="distance"
    )


def _check_labels(known: Known, chrom: pl.Series, names: Sequence[str]) -> None:
    """A locus must not be called new only because the two files name its chromosome differently."""
    labels = known.table["chrom"].unique().to_list()
    numbers = match_labels(labels, names)
    strange = [label for label in labels if label not in numbers]
    both = f"it has {listed(labels)}, and the study has {listed(names)}"
    if not numbers:
        if not all(map(is_human_name, [*labels, *names])):
            raise InputError(
                f"{known.source} names none of the study's chromosomes, so every locus would look new: "
                f"{both}. Rename the chromosomes in one of the files"
            )
        warn(f"{known.source} has nothing on the study's chromosomes, so every locus is new: {both}")
        return
    alone = chrom.filter(~numbered(chrom, names).is_in(list(numbers.values()))).to_list()
    if strange and alone and not all(map(is_human_name, [*strange, *alone])):
        warn(
            f"{known.source} has nothing on chromosome {listed(alone)}, where "
            f"{counted(len(alone), 'locus is', 'loci are')} marked as new, but it has {listed(strange)}, "
            "which the study lacks. If those are the same chromosomes, rename them in one of the files"
        )
    elif odd := [label for label in strange if not is_human_name(label)]:
        warn(
            f"the study has no chromosome {listed(odd)}, so what {known.source} lists there cannot make a "
            "locus known; if the study has it under another name, rename it"
        )


def _check_build(table: pl.DataFrame, source: str, leads: pl.DataFrame) -> None:
    points = table.filter(pl.col("start") == pl.col("end"), pl.col("name").str.contains(r"^rs\d+$"))
    shared = leads.join(
        points.unique("name", keep="first", maintain_order=True), on="name", maintain_order="left"
    )
    # An indel may be placed a few bases differently on one build.
    moved = shared.filter((pl.col("pos") - pl.col("start")).abs() > 100)
    if 2 * moved.height > shared.height:
        first = moved.row(0, named=True)
        warn(
            f"{source} seems to be on another genome build: it puts {first['name']} at {first['start']:,}, "
            f"and the study at {first['pos']:,}. Known loci may be marked as new; lift the file over to the "
            "study's build"
        )
