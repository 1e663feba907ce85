"""The message that crosses between R and Python, whichever of them is the host.

A message is a list of flat arrays: float64, int32 or bytes. The first holds words, which spell out a tree
in prefix order, and the others are its leaves:

    null
    double | integer | logical     takes one array
    character                      takes the strings, then their count followed by the places of the NAs
    scalar NODE                    a vector of length 1 that stands for a single value
    list COUNT NODE...
    record COUNT (NAME NODE)...
    build MAKER RECORD             the receiver calls its MAKER with the record's fields

Strings are UTF-8, each ended by a zero byte. r-bindings/R/wire.R is the other end.
"""

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftbh._core.threads import chunks
from shiftbh._messages import InputError
from shiftbh._types import Floats

Message = list[NDArray[Any]]
Makers = Mapping[str, Callable[..., object]]

NA_INTEGER = -(2**31)
# R tells NA from other NaNs by the 1954 in its low bits.
_NA_REAL_BITS = 0x7FF8_0000_0000_0000 + 1954


class Build(NamedTuple):
    """An object that R makes from these fields."""

    maker: str
    fields: Mapping[str, object]


def decode(message: Message, makers: Makers) -> Any:
    """The Python value of a message. Its arrays may be views of R's memory."""
    words = iter(_split(message[0]))
    leaves = iter(message[1:])

    def node() -> Any:
        match next(words):
            case "null":
                return None
            case "double":
                return _quiet(next(leaves))
            case "integer":
                integers = next(leaves)
                missing = integers == NA_INTEGER
                return np.where(missing, np.nan, integers) if missing.any() else integers.astype(np.int64)
            case "logical":
                return next(leaves) != 0
            case "character":
                strings: list[str | None] = [*_split(next(leaves))]
                for place in next(leaves)[1:]:
                    strings[place - 1] = None
                return strings
            case "scalar":
                vector = node()
                return vector[0] if isinstance(vector, list) else vector.item()
            case "list":
                return [node() for _ in range(int(next(words)))]
            case "record":
                return {next(words): node() for _ in range(int(next(words)))}
            case "build":
                return makers[next(words)](**node())
            case word:
                raise InputError(f"the R package sent {word!r}; run `shiftbh install-r` to update it")

    return node()


def encode(value: object) -> Message:
    """The message for a value. NaN, None and masked entries in a vector all become NA."""
    words: list[str] = []
    leaves: Message = []

    def node(value: object) -> None:
        if value is None:
            words.append("null")
        elif isinstance(value, Build):
            words.extend(["build", value.maker])
            node(value.fields)
        elif isinstance(value, Mapping):
            words.extend(["record", str(len(value))])
            for name, field in value.items():
                words.append(str(name))
                node(field)
        elif isinstance(value, list | tuple) and not all(isinstance(item, str) for item in value):
            words.extend(["list", str(len(value))])
            for item in value:
                node(item)
        else:
            kind, arrays = _vector(value)
            words.append(kind)
            leaves.extend(arrays)

    node(value)
    return [_join(words), *leaves]


def _vector(value: Any) -> tuple[str, Message]:
    if isinstance(value, str | list | tuple):
        strings = [value] if isinstance(value, str) else value
        return "character", [_join(strings), np.array([len(strings)], np.int32)]
    polars = sys.modules.get("polars")
    if polars is not None and isinstance(value, polars.Series):
        return _column(value)
    array = np.asarray(value).ravel(order="F")
    missing = value.mask if hasattr(value, "mask") else False
    if array.dtype.kind == "b":
        return "logical", [_integers(array, missing)]
    if array.dtype.kind in "iu" and np.abs(array).max(initial=0) < 2**31:
        return "integer", [_integers(array, missing)]
    return "double", [_with_na(array.astype(np.float64, copy=False), missing)]


def _column(column: Any) -> tuple[str, Message]:
    """A polars column. Its query engine is avoided, since that hangs in a worker that mclapply() forked."""
    missing = column.is_null().to_numpy()
    kind = column.dtype.to_python()
    if kind in (bool, int, float):
        values = column.to_numpy()
        filled = np.where(missing, 0, values).astype(kind) if missing.any() else values
        return _vector(np.ma.masked_array(filled, missing))
    texts = []
    for rows in chunks(len(column)):
        # An R string cannot hold a zero byte.
        texts.append(_join([(text or "").replace("\0", "\ufffd") for text in column[rows].to_list()]))
    counts = np.append(len(column), np.flatnonzero(missing) + 1).astype(np.int32)
    return "character", [np.concatenate(texts), counts]


def _integers(array: NDArray[Any], missing: Any) -> NDArray[np.int32]:
    integers = array.astype(np.int32)
    np.putmask(integers, np.broadcast_to(missing, integers.shape), NA_INTEGER)
    return integers


def _has_nan(values: Floats) -> bool:
    with np.errstate(invalid="ignore"):
        return bool(np.isnan(values.min(initial=0.0)))


def _with_na(values: Floats, missing: Any) -> Floats:
    if not (_has_nan(values) or np.any(missing)):
        return values
    return np.where(np.isnan(values) | missing, np.uint64(_NA_REAL_BITS), values.view(np.uint64)).view(float)


def _quiet(values: Floats) -> Floats:
    """R's NA is a signalling NaN, on which NumPy's arithmetic warns."""
    return np.where(np.isnan(values), np.nan, values) if _has_nan(values) else values


def _split(text: NDArray[np.uint8]) -> list[str]:
    return text.tobytes().decode(errors="surrogateescape").split("\0")[:-1]


def _join(strings: Iterable[str]) -> NDArray[np.uint8]:
    return np.frombuffer("\0".join([*strings, ""]).encode(errors="surrogateescape"), np.uint8)
