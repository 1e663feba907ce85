"""PLINK's lists of variants (.bim, .pvar) and of samples (.fam, .psam)."""

import io
import itertools
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from shiftbh._messages import InputError
from shiftbh._types import Indices
from shiftbh.genomics.naming import number_labels, plain_chromosome
from shiftbh.genomics.panel.sites import LARGEST_POSITION, POSITION_BITS
from shiftbh.io.text.fields import SPACES, split
from shiftbh.io.text.limits import MAX_ROWS
from shiftbh.io.text.numbers import quote
from shiftbh.io.text.plain import read_plain
from shiftbh.io.text.source import Block, open_source

_VARIANT_HEADERS = {
    "chrom": "CHROM",
    "id": "ID",
    "pos": "POS",
    "counted_allele": "ALT",
    "other_allele": "REF",
}
_SAMPLE_HEADERS = {"family": "FID", "individual": "IID"}
# R writes 100000 as 1e+05, and pandas as 100000.0. But 1.69E+07 has lost digits, and 1.000 may be 1000.
_EXACT_FLOAT = r"^(\d+\.0|\d(\.\d+)?e\+\d+)$"


@dataclass(frozen=True)
class _Layout:
    width: int
    places: Mapping[str, int]
    has_header: bool


@dataclass(frozen=True, eq=False)
class VariantList:
    """A .bim or .pvar file, in which a row's `counted_allele` may be a list."""

    table: pl.DataFrame  # id, counted_allele, other_allele
    chromosome_names: list[str]
    coordinates: Indices  # as in `Sites`, with each chromosome's place in `chromosome_names`


def read_variants(path: Path, is_needed: Callable[[], bool] = lambda: True) -> VariantList:
    """`is_needed` is asked after each block of lines, so that another thread can call the reading off."""
    frames, coordinates, count = [], [], 0
    numbers: dict[str, int] = {}
    for frame, lines in _batches(path, _variant_layout):
        if not is_needed():
            raise InterruptedError
        labels, label = number_labels(frame["chrom"])
        starts = [
            numbers.setdefault(plain_chromosome(text), len(numbers)) << POSITION_BITS for text in labels
        ]
        coordinates.append(
            np.array(starts, dtype=np.int64)[label] + _positions(frame["pos"], path, lines).to_numpy()
        )
        frames.append(frame["id", "counted_allele", "other_allele"])
        count += frame.height
        if count > MAX_ROWS:
            raise InputError(
                f"{path} has more than the limit of {MAX_ROWS:,} variants; drop its rarest with PLINK"
            )
    if not count:
        raise InputError(f"{path} lists no variant; it is empty or truncated")
    return VariantList(pl.concat(frames, rechunk=False), list(numbers), np.concatenate(coordinates))


def first_chromosome(path: Path) -> str | None:
    with closing(_batches(path, _variant_layout)) as batches:
        return next((frame["chrom"][0] for frame, _ in batches if frame.height), None)


def read_samples(path: Path) -> pl.DataFrame:
    """`family` and `individual`. Without a column of families they are all 0, as for PLINK."""
    frames = [frame for frame, _ in _batches(path, _sample_layout)]
    if not sum(frame.height for frame in frames):
        raise InputError(f"{path} lists no sample; it is empty or truncated")
    samples = pl.concat(frames)
    return samples.select("family" if "family" in samples else pl.lit("0").alias("family"), "individual")


def _variant_layout(fields: list[str], where: str) -> _Layout:
    names = [field.upper().lstrip("#") for field in fields]
    if "CHROM" in names:
        if lacking := [name for name in _VARIANT_HEADERS.values() if name not in names]:
            raise InputError(
                f"{where}: the header lacks the column {lacking[0]}; rewrite the panel with plink2"
            )
        return _Layout(len(names), {role: names.index(name) for role, name in _VARIANT_HEADERS.items()}, True)
    if len(fields) not in (5, 6):
        raise InputError(
            f"{where}: expected chromosome, id, centimorgans, position and two alleles, separated by tabs or "
            f"spaces, but found {quote(' '.join(fields))}"
        )
    places = 0, 1, len(fields) - 3, len(fields) - 2, len(fields) - 1
    return _Layout(len(fields), dict(zip(_VARIANT_HEADERS, places, strict=True)), False)


def _sample_layout(fields: list[str], where: str) -> _Layout:
    names = [field.upper().lstrip("#") for field in fields]
    if "IID" in names:
        held = {role: names.index(name) for role, name in _SAMPLE_HEADERS.items() if name in names}
        return _Layout(len(names), held, True)
    if len(fields) < 5:
        raise InputError(
            f"{where}: expected family, individual, father, mother, sex and phenotype, separated by tabs or "
            f"spaces, or a header that starts with #FID or #IID, but found {quote(' '.join(fields))}"
        )
    return _Layout(len(names), {"family": 0, "individual": 1}, False)


def _batches(
    path: Path, find_layout: Callable[[list[str], str], _Layout]
) -> Generator[tuple[pl.DataFrame, Indices], None, None]:
    """The file's rows in batches, each with its line numbers."""
    with open_source(path) as source:
        blocks = source.blocks()
        for block in blocks:
            if (first := _first_line(block)) is not None:
                break
        else:
            return
        number, fields = first
        layout = find_layout(fields, f"{path}, line {number}")
        first_row = number + 1 if layout.has_header else number
        rest = Block(first_row, block.data.split(b"\n", first_row - block.first_line)[-1])
        for block in itertools.chain([rest], blocks):
            yield _parse(block, layout, path)


def _fields(text: str) -> list[str]:
    return [field for field in split(text, SPACES) or text.split() if field]


def _first_line(block: Block) -> tuple[int, list[str]] | None:
    """The header or else the first row, past comments and empty lines."""
    # Not `block.lines()`, which would split the whole block.
    for number, line in enumerate(io.BytesIO(block.data), block.first_line):
        text = line.decode().removesuffix("\n")
        fields = _fields(text) if not text.startswith("##") else []
        if fields and (not fields[0].startswith("#") or fields[0].upper() in ("#CHROM", "#FID", "#IID")):
            return number, fields
    return None


def _parse(block: Block, layout: _Layout, path: Path) -> tuple[pl.DataFrame, Indices]:
    places = sorted(layout.places.values())
    for separator in ("\t", SPACES):
        frame = read_plain(block.data, separator, layout.width, places)
        if frame is not None and not any(column.has_nulls() for column in frame):
            named = {role: frame.to_series(places.index(place)) for role, place in layout.places.items()}
            return pl.DataFrame(named), np.arange(frame.height) + block.first_line
    # No comment is skipped here: losing a row would give every later one another's genotypes.
    rows = [(number, fields) for number, text in block.lines() if (fields := _fields(text))]
    for number, fields in rows:
        # Below a header, the later columns are free text that may hold spaces.
        if len(fields) < layout.width or (len(fields) > layout.width and not layout.has_header):
            raise InputError(
                f"{path}, line {number}: expected {layout.width} fields, as on the first line, but found "
                f"{len(fields)} in {quote(' '.join(fields))}; the file is truncated or was edited"
            )
    cells = {role: [fields[place] for _, fields in rows] for role, place in layout.places.items()}
    lines = np.array([number for number, _ in rows], dtype=np.int64)
    return pl.DataFrame(cells, schema=dict.fromkeys(cells, pl.String)), lines


def _positions(cells: pl.Series, path: Path, lines: Indices) -> pl.Series:
    """Positions, with 0 for the unknown and for the negative ones by which PLINK excludes a variant."""
    positions = cells.cast(pl.Int64, strict=False)
    if positions.has_nulls():
        floats = cells.cast(pl.Float64, strict=False)
        exact = cells.str.contains(_EXACT_FLOAT) & (floats == floats.floor())
        positions = positions.zip_with(~exact.fill_null(False), floats.cast(pl.Int64, strict=False))
    if len(bad := (positions > LARGEST_POSITION).fill_null(True).arg_true()):
        raise InputError(
            f"{path}, line {lines[bad[0]]}: {quote(cells[bad[0]])} is no position in base pairs; "
            "use the file as PLINK wrote it, with no header and every digit"
        )
    return positions.clip(0)
