"""What the reports share, as text and as JSON."""

import json
import math
import os
import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

WIDTH = 100
# Control characters, line separators, and the marks that reverse the direction of what follows.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def plain(value: Any) -> Any:
    """As strict JSON holds it: NaN and the infinities become None."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def as_json(value: Any) -> str:
    """Strict JSON in ASCII, in which NaN and the infinities are null."""
    return json.dumps(plain(value), indent=2, allow_nan=False)


def printable(text: str) -> str:
    """`text` with each control character spelled out, as in \\x1b, so that a terminal cannot act on it."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def hanging(start: str, text: str) -> str:
    """`text` wrapped beside `start`. Paths and flags stay whole, so that they can be copied."""
    width = max(WIDTH - len(start), 40)
    lines = textwrap.wrap(
        printable(text.replace("\n", " ")), width, break_long_words=False, break_on_hyphens=False
    )
    return (start + f"\n{' ' * len(start)}".join(lines)).rstrip()


def labelled(fields: Iterable[tuple[str, str]], width: int = 0) -> str:
    """Each label with its text beside it, in a margin of `width`, or else one that fits."""
    pairs = list(fields)
    width = width or max(len(label) for label, _ in pairs) + 2
    return "\n".join(hanging(printable(label).ljust(width), text) for label, text in pairs)


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def format_p(neg_log10: float) -> str:
    """A p-value to three digits, however far below the range of a double."""
    if not 300 <= neg_log10 <= 1e12:
        return f"{10**-neg_log10:.3g}"
    exponent = math.ceil(neg_log10 - 2e-4)  # so that 9.999 does not print as 10
    return f"{10 ** (exponent - neg_log10):.3g}e-{exponent}"
