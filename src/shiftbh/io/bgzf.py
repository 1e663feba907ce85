"""Writes BGZF, the form of gzip that tabix can index. Section 4.1 of the SAM specification defines it."""

import io
import struct
import zlib
from typing import IO, Any

# A block may take 65,536 bytes. This much text fits even if it does not compress.
TEXT_PER_BLOCK = 65_280
# A gzip header with one extra field, BC, whose two bytes follow: the size of the block, less one.
_HEADER = b"\x1f\x8b\x08\x04\x00\x00\x00\x00\x00\xff\x06\x00BC\x02\x00"


class BgzfWriter(io.RawIOBase):
    """Closing it ends the stream, and leaves `file` open."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def write(self, data: Any) -> int:
        for start in range(0, len(data), TEXT_PER_BLOCK):
            self._file.write(_block(data[start : start + TEXT_PER_BLOCK]))
        return len(data)

    def close(self) -> None:
        if not self.closed:
            super().close()
            # An empty block tells a reader that the file was not cut short.
            self._file.write(_block(b""))


def _block(text: bytes) -> bytes:
    body = zlib.compress(text, level=3, wbits=-15) + struct.pack("<II", zlib.crc32(text), len(text))
    size = len(_HEADER) + 2 + len(body)
    return _HEADER + struct.pack("<H", size - 1) + body
