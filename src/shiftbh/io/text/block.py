"""A run of whole lines."""

from collections.abc import Iterator
from typing import NamedTuple


class Block(NamedTuple):
    """Whole lines in UTF-8, each ending in a line feed, the number of the first, and their count if known."""

    first_line: int
    data: bytes
    height: int | None = None

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.data.decode().split("\n")[:-1], self.first_line)

    def parts(self, size: int) -> Iterator["Block"]:
        """The same lines, in blocks that end at the first line feed after `size` bytes."""
        line, start = self.first_line, 0
        while start < len(self.data):
            end = self.data.find(b"\n", start + size) + 1 or len(self.data)
            yield Block(line, self.data[start:end])
            line, start = line + self.data.count(b"\n", start, end), end
