"""gzip, bgzip, zstd, bzip2 and xz, piece by piece. Any of them may hold several streams, joined by `cat`."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from shiftbh._messages import InputError

PIECE_BYTES = 1 << 20

_BGZIP_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")

Unpacker = Callable[[str, Iterable[bytes]], Iterator[bytes]]


def find_unpacker(start: bytes) -> Unpacker | None:
    if start.startswith(b"\x1f\x8b"):
        return _gunzip
    if start.startswith((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")):  # pzstd starts with a skippable frame
        return _unzstd
    if start.startswith(b"BZh") and start[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return _bunzip
    return _unxz if start.startswith(b"\xfd7zXZ") else None


class _GzipMember:
    """One gzip stream, which remembers how it starts."""

    def __init__(self, stream: Any) -> None:
        self._stream, self._start = stream, b""

    def decompress(self, piece: bytes) -> bytes:
        self._start += piece[: len(_BGZIP_END) - len(self._start)]
        return self._stream.decompress(piece)

    @property
    def eof(self) -> bool:
        return self._stream.eof

    @property
    def unused_data(self) -> bytes:
        return self._stream.unused_data

    @property
    def is_bgzip(self) -> bool:
        return self._start[:4] == _BGZIP_END[:4] and self._start[12:14] == b"BC"

    @property
    def needs_end_marker(self) -> bool:
        return self.is_bgzip and self._start != _BGZIP_END


def _gunzip(name: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """bgzip's blocks are each a whole gzip stream, so only its end marker shows a cut between two."""
    # ISA-L unpacks several times as fast as zlib, but is not built for every processor.
    zlib = import_module("isal.isal_zlib" if find_spec("isal") else "zlib")
    last_two: deque[_GzipMember] = deque(maxlen=2)
    cut_short = InputError(f"{name} is truncated: bgzip's end marker is missing; copy the file again")

    def check_join() -> None:
        if len(last_two) == 2 and last_two[0].needs_end_marker and not last_two[1].is_bgzip:
            raise cut_short

    def new_member() -> _GzipMember:
        check_join()
        last_two.append(_GzipMember(zlib.decompressobj(31)))
        return last_two[-1]

    yield from _inflate(name, _cut(pieces, 1 << 17), new_member, zlib.error)
    check_join()
    if last_two[-1].needs_end_marker:
        raise cut_short


def _unzstd(name: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
    import zstandard

    # Small pieces bound the memory, since zstd can expand 30,000-fold.
    new_stream = zstandard.ZstdDecompressor().decompressobj
    return _inflate(name, _cut(pieces, 1 << 12), new_stream, zstandard.ZstdError)


def _bunzip(name: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
    import bz2

    return _inflate(name, _cut(pieces, 1 << 17), bz2.BZ2Decompressor, OSError)


def _unxz(name: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
    import lzma

    return _inflate(name, _cut(pieces, 1 << 17), lzma.LZMADecompressor, lzma.LZMAError)


def _cut(pieces: Iterable[bytes], size: int) -> Iterator[bytes]:
    return (piece[start : start + size] for piece in pieces for start in range(0, len(piece), size))


def _inflate(
    name: str, pieces: Iterable[bytes], new_stream: Callable[[], Any], failure: type[Exception]
) -> Iterator[bytes]:
    """The libraries' own file objects would pass over a damaged second stream in silence."""
    stream = new_stream()
    for piece in pieces:
        try:
            # Another stream may follow the end of one, or the zeros that tape and tar pad with.
            while piece := piece.lstrip(b"\0") if stream.eof else piece:
                stream = new_stream() if stream.eof else stream
                yield from _expand(stream, piece)
                piece = stream.unused_data if stream.eof else b""
        except failure as error:
            raise InputError(f"{name} is damaged and cannot be unpacked ({error}); copy it again") from None
    if not stream.eof:
        raise InputError(f"{name} is truncated: its compressed data stop early; copy the file again")


def _expand(stream: Any, piece: bytes) -> Iterator[bytes]:
    if not hasattr(stream, "needs_input"):
        yield stream.decompress(piece)
        return
    # bzip2 and xz can make gigabytes of a few bytes.
    yield stream.decompress(piece, PIECE_BYTES)
    while not (stream.eof or stream.needs_input):
        yield stream.decompress(b"", PIECE_BYTES)
