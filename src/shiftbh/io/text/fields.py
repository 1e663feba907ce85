"""Splitting lines into fields."""

import re
from collections.abc import Iterable, Iterator
from functools import cache

from shiftbh._messages import InputError

SPACES = " "  # as a separator: any run of spaces and tabs
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
# A quote that stays open for longer is a slip, not a cell with line breaks.
MAX_LINES_IN_FIELD = 100

_BLANKS = re.compile(r"[ \t]+")
_QUOTED = re.compile(r'"((?:[^"]++|"")*+)"')
_QUOTED_BY_R = re.compile(r'"((?:[^"\\]++|\\.)*+)"')  # write.table escapes with a backslash


@cache
def _patterns(separator: str) -> tuple[re.Pattern[str], re.Pattern[str], re.Pattern[str]]:
    """What may stand before a field, an unquoted field, and what ends a field."""
    if separator == SPACES:
        return re.compile(r"[ \t]*+"), re.compile(r"[^ \t]*+"), re.compile(r"[ \t]++|\Z")
    mark = re.escape(separator)
    return re.compile(r" *+"), re.compile(rf"[^{mark}]*+"), re.compile(rf" *+(?:({mark})|\Z)")


def split(line: str, separator: str) -> list[str] | None:
    """The fields without their padding and quotes, or None if a quote is still open at the end."""
    if '"' not in line:
        parts = _BLANKS.split(line.strip(" \t")) if separator == SPACES else line.split(separator)
        return [part.strip() for part in parts]
    padding, unquoted, ending = _patterns(separator)
    fields, at = [], 0
    while True:
        at = _end(padding, line, at)
        quoted = _quoted_field(line, at, ending)
        if quoted is None and line.startswith('"', at) and not _QUOTED.match(line, at):
            return None
        text, at = quoted or (line[at : (stop := _end(unquoted, line, at))], stop)
        fields.append(text.strip())
        close = ending.match(line, at)
        assert close is not None
        at = close.end()
        if at == len(line) and not close.lastindex:
            return fields


def _end(pattern: re.Pattern[str], line: str, at: int) -> int:
    found = pattern.match(line, at)
    return found.end() if found else at


def _quoted_field(line: str, at: int, ending: re.Pattern[str]) -> tuple[str, int] | None:
    for pattern, escaped in ((_QUOTED, '""'), (_QUOTED_BY_R, '\\"')):
        if (found := pattern.match(line, at)) and ending.match(line, found.end()):
            return found[1].replace(escaped, '"'), found.end()
    return None


class RecordSplitter:
    """Splits numbered lines into records, which may run over lines, and over calls, inside quotes."""

    def __init__(self, name: str, separator: str) -> None:
        self._name = name
        self._separator = separator
        self._open: list[str] = []
        self._start = 0

    @property
    def inside_quotes(self) -> bool:
        return bool(self._open)

    def feed(self, lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str, list[str]]]:
        """Each record that is not empty: the number of its first line, its text, and its fields."""
        for number, line in lines:
            if self._open:
                number, line = self._start, "\n".join([*self._open, line])
            fields = split(line, self._separator)
            if fields is None and line.startswith("#"):
                fields = [line]
            if fields is None:
                self._start, self._open = number, line.split("\n")
                if len(self._open) > MAX_LINES_IN_FIELD:
                    self.finish()
                continue
            if self._open and self._swallows_rows(line, len(fields)):
                self.finish()
            self._open = []
            if any(fields):
                yield number, line, fields

    def _swallows_rows(self, text: str, width: int) -> bool:
        """Two stray quotes make one field of the rows between them. Each line is then a row by itself."""
        counts = (
            len(split(line.replace('"', ""), self._separator) or ()) for line in text.split("\n") if line
        )
        return all(count >= width for count in counts)

    def finish(self) -> None:
        if self._open:
            raise InputError(
                f"{self._name}, line {self._start}: a quote opens here and is not closed; "
                "remove it, or check that the file is not truncated"
            )
