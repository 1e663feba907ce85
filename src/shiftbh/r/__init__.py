"""The Python side of the R package. `attach` is its only public name."""

from shiftbh.r.embedding import attach

__all__ = ["attach"]
