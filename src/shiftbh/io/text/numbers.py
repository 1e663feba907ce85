"""Numbers as tools and spreadsheets write them."""

import re
from collections.abc import Callable
from typing import NoReturn

import numpy as np
import polars as pl

from shiftbh._display import counted
from shiftbh._messages import InputError, warn
from shiftbh._types import Floats, Mask

MISSING = (
    *("", "NA", "NAN", "-NAN", "#NA", "#N/A", "N/A", "<NA>", ".", "NULL", "NONE"),
    *("-NAN(IND)", "1.#IND", "-1.#IND", "1.#QNAN"),  # as C prints NaN on Windows
)
# Below this a double loses digits, so a p-value's logarithm comes from its text.
TINY = 1e-300

_NUMBER = re.compile(r"[+\-−]?(?:(?:\d++[.,]?\d*+|[.,]\d++)(?:[ed][+\-−]?\d++)?|inf|infinity)", re.I | re.A)
_GROUPED = r"^\d{1,3}((,\d{3})+|(\.\d{3}){2,}|([\s'’]\d{3})+)$"
_BOUNDS = {"<": r"^(<=?|≤)\s*", ">": r"^(>=?|≥)\s*"}
# Journals print a p-value near 1 as >0.99, a missing one as a dash, and an exponent as in 2.1 × 10-8.
_NEARLY_1 = r"^(>=?|≥)\s*0?[.,]9+$"
_DASHES = ("-", "--", "–", "—")
_TIMES_TEN = r"\s*[×X*]\s*10\^?([-+]\d)"

Where = Callable[[int], str]


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    return text.upper() in MISSING


def quote(text: object) -> str:
    """A cell or header for a message, cut short if it is long."""
    text = str(text)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


class NumberReader:
    """Reads one column batch by batch, and holds it to one decimal mark throughout.

    `bounds` is the side, "<" or ">", on which a cell such as <1e-300 understates the evidence. Such a cell is
    read as its number.
    """

    def __init__(
        self, label: str, advice: str = "", *, whole: bool = False, commas: bool = True, bounds: str = ""
    ) -> None:
        self._bound = _BOUNDS.get(bounds)
        self._first_bound = "", ""
        self._n_bounds = self._n_numbers = 0
        self._label = label
        self._advice = advice
        self._whole = whole
        self._commas = commas
        self._first_with: dict[str, tuple[str, str]] = {}
        self._commas_may_group = True
        self._points_group = False

    @property
    def has_points(self) -> bool:
        return "." in self._first_with

    def read(self, cells: pl.Series, where: Where) -> Floats:
        """The cells as numbers, with NaN where they are missing. `where` names the place of a cell."""
        if cells.dtype.is_numeric():
            values = cells.cast(pl.Float64).to_numpy(writable=True)
        else:
            values = self._read_text(cells, where)
        if self._bound:
            self._n_numbers += len(values) - int(np.count_nonzero(np.isnan(values)))
        return values

    def _read_text(self, cells: pl.Series, where: Where) -> Floats:
        cast = cells.cast(pl.Float64, strict=False)
        values = cast.to_numpy(writable=True)
        if cast.null_count() > cells.null_count():
            odd = (cast.is_null() & cells.is_not_null()).arg_true().to_numpy()
            values[odd] = self._read_odd(cells.gather(odd), lambda k: where(int(odd[k])))
        if self._points_group:  # beside 1.234.567, 2.000 is not 2
            thousands = cells.str.contains(r"^\d{1,3}\.\d{3}$").fill_null(False).to_numpy()
            values[thousands] = np.rint(1000 * values[thousands])
        if not self._whole:
            self._note_mark(".", r"\d\.|\.\d", cells, where)
        return values

    def _read_odd(self, cells: pl.Series, where: Where) -> Floats:
        text = cells.str.strip_chars().str.to_uppercase()
        missing = text.is_in(MISSING + _DASHES)
        if missing.all():
            return np.full(len(cells), np.nan)
        if self._bound == _BOUNDS["<"]:
            text = text.str.replace(_NEARLY_1, "<1")
        if self._bound and len(bounded := (text.str.contains(self._bound) & ~missing).arg_true()):
            if not self._n_bounds:
                self._first_bound = where(bounded[0]), cells[bounded[0]]
            self._n_bounds += len(bounded)
            text = text.str.replace(self._bound, "")
        if self._whole:
            self._points_group |= text.str.contains(r"^\d{1,3}(\.\d{3}){2,}$").any()
            ungrouped = text.str.replace_all(r"\D", "")
            text = ungrouped.zip_with(text.str.contains(_GROUPED), text)
        cast = respelled(text, self._commas).cast(pl.Float64, strict=False)
        if (bad := cast.is_null() & ~missing).any():
            first = int(bad.arg_true()[0])
            self._refuse_text(cells[first], where(first))
        if not self._whole:
            self._note_mark(",", ",", cells, where)
            decimal = text.str.contains(",") & ~text.str.contains(r"^[+\-−]?[1-9]\d{0,2},\d{3}$")
            self._commas_may_group &= not decimal.any()
        return cast.to_numpy()

    def _refuse_text(self, text: str, place: str) -> NoReturn:
        if text == self._label:
            raise InputError(
                f"{place}: the header is repeated; remove this row, or give each table as a file"
            )
        raise InputError(
            f"{place}: {self._label} holds {quote(text)}, which is not a number; "
            f"write numbers as in -1.5e-3, and a missing value as NA{self._advice}"
        )

    def _note_mark(self, mark: str, pattern: str, cells: pl.Series, where: Where) -> None:
        if mark in self._first_with or not len(rows := cells.str.contains(pattern).arg_true()):
            return
        self._first_with[mark] = where(rows[0]), cells[rows[0]]
        if len(self._first_with) == 2:
            (place, comma), (other, point) = self._first_with[","], self._first_with["."]
            raise InputError(
                f"{place}: {self._label} holds {quote(comma)}, "
                f"but {quote(point)} at {other.rpartition(', ')[2]}; "
                "use one decimal mark, and no thousands separator"
            )

    def finish(self) -> None:
        """Call once every batch has been read."""
        place, text = self._first_bound
        if self._n_bounds > max(self._n_numbers / 2, 1):
            raise InputError(
                f"{place}: {self._label} holds a bound such as {quote(text)} in {self._n_bounds:,} of its "
                f"{self._n_numbers:,} cells; use the exact values{self._advice}"
            )
        if self._n_bounds:
            warn(
                f"{place}: {self._label} holds the bound {quote(text)}, which is taken as "
                f"{'1' if re.match(_NEARLY_1, text) else 'that value'} "
                f"({counted(self._n_bounds, 'such cell')} in all)"
            )

    def check_beside(self, other: "NumberReader") -> None:
        """Beside a column with decimal points, one with nothing but the likes of 1,234 is ambiguous."""
        if "," in self._first_with and self._commas_may_group and other.has_points:
            place, text = self._first_with[","]
            raise InputError(
                f"{place}: {self._label} holds {quote(text)}, but {other._label} has decimal points; "
                "use one decimal mark, and no thousands separator"
            )

    def refuse(self, bad: Mask, cells: pl.Series, where: Where, expected: str) -> None:
        """Raise an error for the first cell that is `bad`, if there is one."""
        if bad.any():
            first = int(bad.argmax())
            raise InputError(f"{where(first)}: {self._label} holds {quote(cells[first])}, but {expected}")


def respelled(text: pl.Series, commas: bool = True) -> pl.Series:
    """Upper-case text with its exponent, its minus and its decimal mark in the usual form."""
    text = text.str.replace_many(["D", "−", "–", ","], ["E", "-", "-", "." if commas else ","])
    return text.str.replace(_TIMES_TEN, "E${1}")


def natural_log(values: Floats, cells: pl.Series) -> Floats:
    """The logarithms of numbers read from `cells`, right even for 2e-903. A negative number gives NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(values)
        tiny = np.flatnonzero(np.abs(values) < TINY)
        if len(tiny) and cells.dtype == pl.String:
            text = respelled(
                cells.gather(tiny).str.strip_chars().str.strip_chars_start("<=≤ ").str.to_uppercase()
            )
            parts = text.str.split_exact("E", 1).struct.unnest().cast(pl.Float64, strict=False)
            mantissa, exponent = parts.fill_null(0).to_numpy().T
            logs[tiny] = np.log(mantissa) + np.clip(exponent, -1e300, 1e300) * np.log(10)
    return logs
