"""The lines of a GTF, GFF3 or BED file, which has fixed columns and no header."""

from collections.abc import Iterator

import polars as pl

from shiftbh._messages import InputError
from shiftbh.io.text.numbers import quote
from shiftbh.io.text.source import Source

_NO_RECORD = r"""^[\s,;"]*$|^[\s"]*#|^(track|browser)\s"""
_LAST_POSITION = 2**40


def records(source: Source) -> Iterator[pl.DataFrame]:
    """Frames of `line` and `text`, without comments and empty lines. A GFF3 file may end with sequences."""
    if source.start.startswith(b"\x6c\x1b\x01"):
        raise InputError(f"{source.name} holds PLINK's genotypes; give a BED file of regions, which is text")
    for block in source.blocks():
        data, mark, _ = block.data.partition(b"##FASTA\n")
        lines = pl.Series("text", data.decode().split("\n")[:-1], pl.String).to_frame()
        lines = lines.with_row_index("line", block.first_line)
        if (kept := lines.filter(~pl.col("text").str.contains(_NO_RECORD))).height:
            yield kept
        if mark:
            return


def whole_numbers(cells: pl.Series) -> pl.Series:
    """Null where a cell is no position. R writes 100000 as 1e+05, and a spreadsheet as 100,000."""
    if cells.dtype == pl.String:
        text = pl.lit(cells).str.strip_chars()
        is_grouped = text.str.contains(r"^\d{1,3}([,'’ \u00a0\u202f]\d{3})+$|^\d{1,3}(\.\d{3}){2,}$")
        # 123.000 is one position in Germany and another in Britain.
        is_ambiguous = text.str.contains(r"^\d{1,3}\.\d{3}$")
        # A spreadsheet shows 123456789 as 1.23E+08, and saves only those digits.
        is_rounded = text.str.contains(r"^\d[.,]\d+E\+\d+$")
        plain = pl.when(is_grouped).then(text.str.replace_all(r"\D", "")).when(~is_ambiguous & ~is_rounded)
        cells = pl.select(plain.then(text)).to_series()
    values = cells.cast(pl.Float64, strict=False)
    is_position = (values == values.floor()) & values.is_between(0, _LAST_POSITION)
    return pl.select(pl.when(is_position).then(values).cast(pl.Int64)).to_series()


def with_coordinates(rows: pl.DataFrame, name: str, unit: str = "line") -> pl.DataFrame:
    """The rows with `start` and `end` as numbers, or an error that names the first that is none."""
    numbers = rows.with_columns(whole_numbers(rows[role]).alias(role) for role in ("start", "end"))
    for role in "start", "end":
        if numbers[role].has_nulls():
            row = numbers[role].is_null().arg_true()[0]
            cell = rows[role][row]
            fault = f"the {role} is missing" if cell in (None, "") else f"{quote(cell)} is not a position"
            raise InputError(
                f"{name}, {unit} {rows['line'][row]}: {fault}; write each position in full, as a whole number"
            )
    if (backwards := numbers.filter(pl.col("start") > pl.col("end"))).height:
        first = backwards.row(0, named=True)
        raise InputError(
            f"{name}, {unit} {first['line']}: the start, {first['start']}, lies beyond the end, "
            f"{first['end']}; give the lower position first, whatever the strand"
        )
    return numbers
