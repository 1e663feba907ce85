"""A square or lower-triangular matrix as text, with or without labels."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from shiftbh._messages import InputError, warn
from shiftbh._types import Floats, Labels
from shiftbh.io.matrices.rules import check_dense_size, check_header, is_placeholder
from shiftbh.io.text.fields import SEPARATORS, SPACES, split
from shiftbh.io.text.layout import Line, has_content, is_comment
from shiftbh.io.text.numbers import NumberReader, is_missing, is_number, quote
from shiftbh.io.text.source import Source

_LINES_SEARCHED = 12
_NUMERIC_ID = re.compile(r"[0-9]+([eEdD][0-9]+)?")


class _Row(NamedTuple):
    """The first field stays text until it is known whether it is a label."""

    line: int
    first: str
    rest: Floats  # without the empty fields at the end
    width: int  # with them


def read_text_matrix(source: Source) -> tuple[Floats, Labels | None]:
    name = source.name
    head, tail, comment = _head(source)
    separator = max(SEPARATORS, key=lambda mark: sum(_numbers_in(text, mark) for _, text in head))
    fields = [_fields(name, line, separator) for line in head]
    start = _first_line(fields)
    for _, text in [*head[: start + 1], *([comment] if comment else [])]:
        check_header(name, text, (split(text, separator) or [""])[0])
    reader = _RowReader(name, separator)
    rows = list(_limited(name, map(reader.row, itertools.chain(head[start + 1 :], tail))))
    top_line, top = head[start][0], fields[start]
    if (offset := _offset_under_header(top, rows)) is not None:
        return _labelled(name, top_line, top, rows, offset, reader)
    if not _is_row(top):
        raise _shape_error(name, rows, top)
    rows.insert(0, reader.row(head[start]))
    offset = _offset(rows, [])
    if offset is None:
        raise _shape_error(name, rows, None)
    if comment and (names := _commented_header(comment[1], separator, len(rows), offset)):
        return _labelled(name, comment[0], names, rows, offset, reader)
    if start and not offset:
        number, text = head[start - 1]
        warn(
            f"{name}, line {number}: {quote(text)} is skipped as a title, since it is not one label a column"
        )
    labels = tuple(row.first for row in rows) if offset else None
    return reader.matrix(rows, offset), labels


def _head(source: Source) -> tuple[list[Line], Iterator[Line], Line | None]:
    """The first lines that are not comments, the later ones, and the comment right above them all."""
    lines = (line for block in source.blocks() for line in block.lines() if has_content(line[1]))
    comment = None
    for line in lines:
        if not is_comment(line[1]):
            rest = (line for line in lines if not is_comment(line[1]))
            return [line, *itertools.islice(rest, _LINES_SEARCHED)], rest, comment
        comment = line
    if comment:
        check_header(source.name, comment[1], "")
    raise InputError(f"{source.name} is empty")


def _limited(name: str, rows: Iterator[_Row]) -> Iterator[_Row]:
    """Stop as soon as the file is too large, or plainly a long table and no matrix."""
    widest = 0
    for count, row in enumerate(rows, 1):
        check_dense_size(name, count)
        widest = max(widest, row.width)
        if count > widest + _LINES_SEARCHED:
            raise InputError(
                f"{name}, line {row.line}: this is not a square matrix, since it has more rows than its "
                f"{widest:,} columns"
            )
        yield row


def _is_entry(text: str) -> bool:
    return is_number(text) or is_missing(text)


def _numbers_in(text: str, separator: str) -> int:
    return sum(bool(cell) and _is_entry(cell) for cell in split(text[:4000], separator) or ())


def _is_row(fields: list[str]) -> bool:
    """Whether the fields are numbers, but for a label and the odd slip."""
    filled = _trimmed(fields)[:200]
    entries = filled[1:] or filled
    return 2 * sum(map(_is_entry, entries)) > len(entries) or (_is_entry(filled[0]) and is_number(filled[-1]))


def _trimmed(fields: list[str]) -> list[str]:
    return fields[: next((k + 1 for k in reversed(range(len(fields))) if fields[k]), 1)]


def _first_line(fields: list[list[str]]) -> int:
    """The index of the header, or of the first row if there is none. Lines above it are titles."""
    index = next((k for k, line in enumerate(fields) if _is_row(line)), 0)
    row, below = fields[index], len(fields) - index
    # Pandas writes a row of NaN as its label and then empty fields.
    while (
        index > 1
        and len(fields[index - 1]) == len(row)
        and not any(fields[index - 1][1:])
        and not _is_entry(row[0])
    ):
        index -= 1
    above = len(_trimmed(fields[index - 1])) if index else 0
    heads_triangle = len(_trimmed(row)) <= 2 and above >= min(below, _LINES_SEARCHED // 2)
    heads_square = above > 1 and 0 <= len(row) - above <= 2
    return index - (heads_triangle or heads_square)


def _fields(name: str, line: Line, separator: str) -> list[str]:
    fields = split(line[1], separator)
    if fields is None:
        raise InputError(f"{name}, line {line[0]}: a quote opens here and is not closed")
    return fields


class _RowReader:
    def __init__(self, name: str, separator: str) -> None:
        self._name = name
        self._separator = separator
        self._numbers = NumberReader("the matrix")

    def row(self, line: Line) -> _Row:
        row = self._plain_row(*line) or self._any_row(*line)
        check_dense_size(self._name, len(row.rest))
        return row

    def _plain_row(self, number: int, text: str) -> _Row | None:
        """The fast path, for a row of numbers in their usual form. NumPy refuses any other."""
        mark = None if self._separator == SPACES else self._separator
        trimmed = text.rstrip(" ").removesuffix(mark or "")
        start, *others = trimmed.split(mark, 1)
        first = split(start, self._separator)
        # The first decimal point goes the slow way, which notes it in case commas follow.
        if not (first and others and others[0].strip()) or ("." in text and not self._numbers.has_points):
            return None
        try:
            rest = np.loadtxt(others, delimiter=mark, comments=None, ndmin=1)
        except ValueError:
            return None
        return _Row(number, first[0], rest, 1 + len(rest) + (trimmed != text.rstrip(" ")))

    def _any_row(self, number: int, text: str) -> _Row:
        fields = _fields(self._name, (number, text), self._separator)
        cells = pl.Series(_trimmed(fields)[1:], dtype=pl.String)
        rest = self._numbers.read(cells, lambda k: f"{self._name}, field {k + 2} of line {number}")
        return _Row(number, fields[0], rest, len(fields))

    def matrix(self, rows: list[_Row], offset: int) -> Floats:
        """Empties `rows` as it goes, so that the numbers are not held twice."""
        size, is_triangle = len(rows), _is_triangle(rows, offset)
        check_dense_size(self._name, size)
        matrix = np.empty((size, size))
        firsts, lines = pl.Series([row.first for row in rows], dtype=pl.String), [row.line for row in rows]
        for index in reversed(range(size)):
            rest = rows.pop().rest
            end = 1 - offset + len(rest)
            matrix[index, 1 - offset : end], matrix[index, end:] = rest, np.nan
        if not offset:
            matrix[:, 0] = self._numbers.read(firsts, lambda k: f"{self._name}, line {lines[k]}")
        return mirrored(matrix) if is_triangle else matrix


def mirrored(matrix: Floats) -> Floats:
    """Copy the lower triangle over the upper, in place."""
    for index in range(len(matrix)):
        matrix[index, index + 1 :] = matrix[index + 1 :, index]
    return matrix


def _is_triangle(rows: list[_Row], offset: int) -> bool:
    return all(len(row.rest) == index + offset for index, row in enumerate(rows))


def _has_unit_diagonal(rows: list[_Row]) -> bool:
    return all(len(row.rest) > index and row.rest[index] == 1 for index, row in enumerate(rows))


def _offset(rows: list[_Row], header: list[str]) -> int | None:
    """1 if the rows start with labels, 0 if not, and None if they make no square either way."""
    firsts = [row.first for row in rows]
    wordy = 2 * sum(map(_is_entry, firsts)) < len(firsts)
    # Numbers are labels only if a header or a diagonal of ones bears that out.
    numbered = len(set(firsts)) == len(firsts) and (
        set(firsts) <= set(header)
        or (all(map(str.isdecimal, firsts)) and (bool(header) or _has_unit_diagonal(rows)))
    )
    for offset in [1] if wordy else [0, 1] if numbered or not all(map(_is_entry, firsts)) else [0]:
        width = len(rows) + offset
        if _is_triangle(rows, offset) or all(len(row.rest) < width <= row.width for row in rows):
            return offset
    return None


def _offset_under_header(top: list[str], rows: list[_Row]) -> int | None:
    """As `_offset`, if `top` is the header of these rows. It may be numbers, as pandas writes it."""
    names = _trimmed(top)
    if not rows or len(names) not in (len(rows), len(rows) + 1):
        return None
    labels = names[-len(rows) :]
    if len(names) > len(rows) and is_number(names[0]):  # no header has a number in its corner
        return None
    if all(map(_is_entry, names[1:])) and (len(names) > 1 or _is_entry(names[0])):
        # The first row of a symmetric matrix repeats its first column too, but holds fractions.
        repeats_rows = set(labels) == {row.first for row in rows}
        numbered = len(set(labels)) == len(labels) and (
            all(map(str.isdecimal, labels)) or (repeats_rows and all(map(_NUMERIC_ID.fullmatch, labels)))
        )
        if not numbered or (len(names) > len(rows) and not repeats_rows):
            return None
    offset = _offset(rows, labels)
    return None if offset == 0 and len(names) > len(rows) else offset


def _commented_header(text: str, separator: str, size: int, offset: int) -> list[str] | None:
    """numpy.savetxt puts # before a header. A sentence can have the right length only by chance."""
    names = _trimmed(split(text.lstrip().removeprefix("#").lstrip(" "), separator) or [""])
    sentence = (
        separator == SPACES and size < 20 and not all(re.search(r"\d|^\w$", name) for name in names[offset:])
    )
    return names if len(names) in (size, size + offset) and size > 1 and not sentence else None


def _labelled(
    name: str, line: int, header: list[str], rows: list[_Row], offset: int, reader: _RowReader
) -> tuple[Floats, Labels | None]:
    columns = tuple(_trimmed(header)[-len(rows) :])
    labels = tuple(row.first for row in rows) if offset else columns
    matrix = reader.matrix(rows, offset)
    if labels == columns:
        return matrix, labels
    if set(labels) == set(columns) and len(set(labels)) == len(labels):
        places = {label: index for index, label in enumerate(columns)}
        return matrix[:, [places[label] for label in labels]], labels
    if is_placeholder(labels):
        return matrix, None if is_placeholder(columns) else columns
    if is_placeholder(columns) or all(map(_same_in_r, labels, columns)):
        return matrix, labels
    index = next(k for k in range(len(labels)) if not _same_in_r(labels[k], columns[k]))
    raise InputError(
        f"{name}, line {line}: column {index + 1} is labelled {quote(columns[index])}, but row {index + 1} "
        f"{quote(labels[index])}; the rows and the columns must have the same labels"
    )


def _same_in_r(label: str, column: str) -> bool:
    """R's data frames turn the header 1:123:A:G into X1.123.A.G."""
    dotted = re.sub(r"[^\w.]", ".", label)
    return column.casefold() in (text.casefold() for text in (label, dotted, f"X{dotted}"))


def _shape_error(name: str, rows: list[_Row], header: list[str] | None) -> InputError:
    if not rows:
        return InputError(f"{name} holds no numbers")
    growing = len(rows) > 2 and len(rows[1].rest) == len(rows[0].rest) + 1 <= 2
    usual = Counter(row.width for row in rows).most_common(1)[0][0]
    for index, row in enumerate(rows):
        expected, found = (
            (len(rows[0].rest) + 1 + index, len(row.rest) + 1) if growing else (usual, row.width)
        )
        if found != expected:
            return InputError(
                f"{name}, line {row.line}: expected {expected:,} fields, but found {found:,}; "
                "a matrix is square, or a lower triangle with its diagonal. The file may be truncated"
            )
    above = f", under a header of {len(_trimmed(header)):,}" if header else ""
    return InputError(
        f"{name} is not a square matrix: it has {len(rows):,} rows of {rows[0].width:,} fields{above}. "
        "It may be truncated, or a table of something else"
    )
