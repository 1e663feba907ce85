"""BED files. They count from 0 and leave out the end; everything else here counts from 1 and includes it."""

from collections.abc import Iterable

import polars as pl

from shiftbh._messages import InputError
from shiftbh.genomics.annotation.lines import records, whole_numbers, with_coordinates
from shiftbh.io.formats import key
from shiftbh.io.text.numbers import quote
from shiftbh.io.text.source import FilePath, open_source

_FIELDS = ("chrom", "start", "end", "name", "score", "strand")
_STARTS = ("start", "chromstart", "txstart")


def read_bed(path: FilePath) -> pl.DataFrame:
    """`chrom`, `start`, `end`, `name` and `strand`, counted from 1 with both ends included."""
    with open_source(path) as source:
        return parse_bed(source.name, records(source))


def parse_bed(name: str, blocks: Iterable[pl.DataFrame]) -> pl.DataFrame:
    frames = list(blocks)
    rows = _split(pl.concat(frames)) if frames else pl.DataFrame()
    if rows.height and key(rows["start"][0] or "") in _STARTS:
        rows = rows.filter(pl.col("start").ne_missing(rows["start"][0]))
    if not rows.height:
        raise InputError(f"{name} holds no regions; check that it is the right file")
    if not _has_coordinates(rows):
        raise InputError(
            f"{name}, line {rows['line'][0]}: {quote(rows['text'][0])} is not a line of a BED file, which "
            "starts with a chromosome, a start and an end; put a # before any title"
        )
    rows = with_coordinates(rows, name)
    if (unnamed := rows.filter(pl.col("chrom") == "")).height:
        raise InputError(f"{name}, line {unnamed['line'][0]}: the chromosome is missing; add it")
    return rows.select(
        "chrom",
        # A region of no length is a position that was written twice, or the point of an insertion.
        start=pl.min_horizontal(pl.col("start") + 1, "end"),
        end="end",
        name=pl.col("name").replace(["", "."], None),
        strand="strand",
    )


def looks_like_bed(lines: pl.DataFrame) -> bool:
    first = _split(lines.head(1))
    return _has_coordinates(first) or key(first["start"][0] or "") == "chromstart"


def _has_coordinates(rows: pl.DataFrame) -> bool:
    return not any(whole_numbers(rows[role].head(1)).has_nulls() for role in ("start", "end"))


def _split(lines: pl.DataFrame) -> pl.DataFrame:
    """By tabs, or else by spaces, as the format allows; or as a spreadsheet saved it."""
    text, first = pl.col("text").str.strip_chars_start(" "), lines["text"][0]
    marks = [mark for mark in "\t;,|" if first.count(mark) >= 2 and len(first.split(mark)[0].split()) == 1]
    spaced = text.str.replace_all(r"\s+", "\t")
    if not marks:
        tabbed = spaced
    elif marks[0] == "\t":
        tabbed = pl.when(text.str.count_matches("\t", literal=True) >= 2).then(text).otherwise(spaced)
    else:
        tabbed = text.str.replace_all(marks[0], "\t", literal=True)
    fields = tabbed.str.split_exact("\t", len(_FIELDS) - 1).struct.rename_fields(_FIELDS)
    split = lines.with_columns(fields.alias("fields")).unnest("fields")
    return split.with_columns(pl.col(_FIELDS).str.strip_chars(' "\u00a0'))
