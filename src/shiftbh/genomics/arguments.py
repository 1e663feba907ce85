"""Checks of the arguments that name variants and samples."""

from collections.abc import Iterable

from shiftbh._messages import InputTypeError, position
from shiftbh._spelling import type_name


def as_texts(values: object, name: str) -> list[str]:
    """Ids or alleles as a list. One string is a list of one."""
    if not isinstance(values, Iterable):
        raise InputTypeError(f"{name} must be a list of strings, not {type_name(values)}")
    texts = [values] if isinstance(values, str) else list(values)
    for place, text in enumerate(texts):
        if not isinstance(text, str):
            raise InputTypeError(f"{name} must hold strings, but has {text!r} at position {position(place)}")
    return [str(text) for text in texts]
