"""From a path to blocks of whole UTF-8 lines, whatever the container, encoding and line ends."""

import codecs
import itertools
import os
import re
import sys
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO

from shiftbh._messages import InputError, InputTypeError, warn
from shiftbh._spelling import type_name
from shiftbh.io.text import limits
from shiftbh.io.text.block import Block as Block
from shiftbh.io.text.containers import ZIP_MAGIC, Contents
from shiftbh.io.text.scan import count_byte, is_ascii

FilePath = str | os.PathLike[str]

BLOCK_BYTES = 4 << 20
MAX_LINE_BYTES = 16 << 20
# A million numbers with all their digits take 25 MB.
MAX_MATRIX_LINE_BYTES = 64 << 20
_FEW_LINES = 1_000_000

_NOT_TEXT = {
    ZIP_MAGIC: "an archive of NumPy arrays, not a table; save it with numpy.savetxt",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save the sheet as .xlsx or CSV",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it, and give the table inside",
    b"Rar!\x1a": "a RAR archive; unpack it, and give the table inside",
    b"\x93NUMPY": "a NumPy array, not a table; save it with numpy.savetxt",
    b"PAR1\x15": "a Parquet table, which cannot serve here; save it as text",
    b"\x89HDF": "an HDF5 file; export it as text",
    b"X\n\x00\x00": "an R data file; export it with write.csv",
    b"RDX3\nX\n": "an R data file; export it with write.csv",
    b"\x80\x04\x95": "a pickle, and pickles are never loaded; export it as text",
    b"\x80\x05\x95": "a pickle, and pickles are never loaded; export it as text",
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
# Decoding with surrogateescape leaves the byte b as the code point 0xDC00 + b.
_WINDOWS_1252 = {0xDC00 + code: bytes([code]).decode("cp1252", "replace") for code in range(128, 256)}
_NOT_WINDOWS_1252 = re.compile("[\udc81\udc8d\udc8f\udc90\udc9d]")
_OTHER_SCRIPT = re.compile("[\udc80-\udcff][^\0-\x7f]{3}|[^\0-\x7f]{3}[\udc80-\udcff]")


def as_path(value: object, name: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputTypeError(f"{name} must be a path, not {type_name(value)}")
    if not os.fspath(value):
        raise InputError(f"{name} is empty; give a path")
    return expanded(value)


def expanded(path: FilePath) -> Path:
    """The path with ~ spelled out. Path.expanduser would fail on an unknown user."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


class Source:
    """An input that is read once, front to back, so that a pipe serves as well as a file."""

    def __init__(self, name: str, file: IO[bytes], path: Path | None = None) -> None:
        """With its `path`, a regular file can be opened again to count its lines."""
        self._file, self._path = file, path
        contents = Contents(name, file, BLOCK_BYTES)
        self.name, self.member, self.notes = contents.name, contents.member, contents.notes
        self.ends_mid_line = False
        self.not_utf8 = False
        self._warned_of_script = False
        chunks = _joined(contents.pieces, BLOCK_BYTES)
        # A thread that waits on a pipe could not be interrupted.
        if contents.is_packed and file.seekable():
            chunks = _one_ahead(chunks)
        self._close_chunks = chunks.close
        self.start = next(chunks, b"")
        self.chunks: Iterator[bytes] = itertools.chain([self.start], chunks)

    def close(self) -> None:
        self._close_chunks()

    def blocks(self, *, is_matrix: bool = False) -> Iterator[Block]:
        """The text, in blocks of about `BLOCK_BYTES`. A data matrix may have longer lines than a table."""
        longest = MAX_MATRIX_LINE_BYTES if is_matrix else MAX_LINE_BYTES
        for block in limits.without_endless_idling(self.name, self._blocks(longest)):
            if self._may_be_too_long(block.first_line + (block.height or 1)):
                self._count_ahead()
            yield block

    def _may_be_too_long(self, lines: int) -> bool:
        """Whether the lines so far lie so densely in the file that all of them may be too many."""
        if self._path is None or lines < _FEW_LINES:
            return False
        read, size = self._file.tell(), os.fstat(self._file.fileno()).st_size
        return lines > read or lines * size / read > limits.MAX_ROWS

    def _count_ahead(self) -> None:
        """Counting lines takes a small part of the time of parsing them, and no memory."""
        path, self._path, lines = self._path, None, 0
        assert path is not None
        with path.open("rb") as file, closing(Source(self.name, file)) as again:
            for block in again.blocks():
                lines += block.height or 1
                # A header and comments are no rows.
                limits.check_height(self.name, lines - limits.MAX_IDLE_LINES)

    def _blocks(self, longest: int) -> Iterator[Block]:
        for magic, kind in _NOT_TEXT.items():
            if self.start.startswith(magic):
                raise InputError(f"{self.name} is {kind}")
        line, rest = 1, b""
        for chunk in _with_line_feeds(self._narrowed()):
            first_end = chunk.find(b"\n")
            if len(rest) + (len(chunk) if first_end < 0 else first_end) > longest:
                raise InputError(
                    f"{self.name}, line {line}: the line is longer than the limit of "
                    f"{longest >> 20} MiB; "
                    "put each row on its own line, or use Parquet for a table and .npy for a matrix"
                )
            if first_end < 0:
                rest += chunk
                continue
            end = chunk.rfind(b"\n") + 1
            data, rest = rest + memoryview(chunk)[:end], chunk[end:]
            height = count_byte(data, b"\n")
            yield Block(line, self._checked(line, data), height)
            line += height
        if rest := rest.removesuffix(b"\x1a"):  # the end-of-file mark of DOS
            self.ends_mid_line = True
            yield Block(line, self._checked(line, rest + b"\n"))

    def _narrowed(self) -> Iterator[bytes]:
        """The chunks without a byte-order mark, and with UTF-16 or UTF-32 turned into UTF-8."""
        encoding = _wide_encoding(self.start)
        if encoding is None:
            yield next(self.chunks).removeprefix(codecs.BOM_UTF8)
            yield from self.chunks
            return
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            for chunk in self.chunks:
                yield decoder.decode(chunk).encode()
            decoder.decode(b"", final=True)
        except UnicodeError:
            raise InputError(f"{self.name} is truncated or damaged: it is not valid {encoding}") from None

    def _checked(self, first_line: int, data: bytes) -> bytes:
        if (at := data.find(b"\0")) >= 0:
            line = first_line + data.count(b"\n", 0, at)
            raise InputError(
                f"{self.name}, line {line}: a zero byte; the file is binary or damaged, not text"
            )
        return data if is_ascii(data) or _is_utf8(data) else self._recoded(first_line, data)

    def _recoded(self, first_line: int, data: bytes) -> bytes:
        """Read the bytes that are not UTF-8 as Windows-1252. Joined files can hold both."""
        text = data.decode(errors="surrogateescape")

        def where(found: re.Match[str]) -> str:
            line = first_line + text.count("\n", 0, found.start())
            return f"{self.name}, line {line}"

        if found := _NOT_WINDOWS_1252.search(text):
            raise InputError(
                f"{where(found)}: the text is not UTF-8, UTF-16 or Windows-1252; save it as UTF-8"
            )
        if not self._warned_of_script and (found := _OTHER_SCRIPT.search(text)):
            self._warned_of_script = True
            warn(
                f"{where(found)}: the text is read as Windows-1252, but looks like another script; "
                "save it as UTF-8"
            )
        self.not_utf8 = True
        return text.translate(_WINDOWS_1252).encode()


def display_name(path: FilePath) -> str:
    return "standard input" if path == "-" else os.fspath(path)


@contextmanager
def open_source(path: FilePath) -> Iterator[Source]:
    """Open a file, or standard input for "-"."""
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"path must be the name of a file, not {type_name(path)}")
    with ExitStack() as stack:
        if path != "-":
            file: IO[bytes] = stack.enter_context(expanded(path).open("rb"))
        elif sys.stdin is None or not hasattr(sys.stdin, "buffer"):
            raise OSError("standard input is not available; give the name of a file")
        else:
            file = sys.stdin.buffer
        regular = expanded(path) if path != "-" and file.seekable() else None
        yield stack.enter_context(closing(Source(display_name(path), file, regular)))


def _joined(pieces: Iterable[bytes], size: int) -> Generator[bytes, None, None]:
    """The same bytes in chunks of `size`."""
    held: list[bytes] = []
    count = 0
    for piece in pieces:
        held.append(piece)
        count += len(piece)
        if count >= size:
            data = b"".join(held)
            count %= size
            whole = len(data) - count
            yield from (data[start : start + size] for start in range(0, whole, size))
            held = [data[whole:]] if count else []
    yield b"".join(held)


def _one_ahead(chunks: Iterator[bytes]) -> Generator[bytes, None, None]:
    """Unpack the next chunk in a thread while the caller parses this one."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, chunks, None)
        while (chunk := coming.result()) is not None:
            coming = pool.submit(next, chunks, None)
            yield chunk


def _with_line_feeds(chunks: Iterable[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in filter(None, chunks):
        text = chunk.removeprefix(b"\n") if after_return else chunk
        after_return = chunk.endswith(b"\r")
        yield text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, mostly ASCII text in UTF-16 has a zero in every other byte.
    even, odd = start[0:200:2], start[1:200:2]
    for high, low, encoding in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if high.count(0) > 0.8 * len(high) and 0 not in low:
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
