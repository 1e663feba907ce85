"""Peels compression, archives and workbooks off a file, in memory, down to the one table inside."""

import io
import itertools
import re
import tarfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from shiftbh._messages import InputError
from shiftbh.io.text import workbook
from shiftbh.io.text.compression import PIECE_BYTES, find_unpacker

ZIP_MAGIC = b"PK\x03\x04"
MAX_LAYERS = 5
# A zip archive lists its files at its end, so from a pipe or another container it must be held whole.
MAX_HELD_BYTES = 2 << 30

_EMPTY_ZIP = b"PK\x05\x06"
# What is shipped beside a table: notes, checksums, indexes, figures, and what macOS and Windows add.
_NO_TABLE = re.compile(
    r"(^|/)(__MACOSX/.*|\.[^/]+|(read_?me|licen[cs]e|md5sums?|sha\d+sums?)([._ -][^/]*)?|thumbs\.db)$"
    r"|[._-]readme(\.txt)?$|\.(md5|sha\d+|tbi|csi|log|md|pdf|docx?|rtf|html?|ya?ml|json|png|jpe?g|svg)$",
    re.I,
)


class Contents:
    """`pieces` are the innermost bytes, and `member` is their name in an archive, if they are in one."""

    def __init__(self, name: str, file: IO[bytes], piece_bytes: int) -> None:
        self.name = name
        self.member: str | None = None
        self.notes: list[str] = []
        self.is_packed = False
        self.pieces: Iterator[bytes] = iter(lambda: file.read(piece_bytes), b"")
        is_whole = file.seekable() and file.tell() == 0
        for _ in range(MAX_LAYERS + 1):
            start = self._peek()
            if unpack := find_unpacker(start):
                self.pieces = unpack(self.name, self.pieces)
            elif start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]:
                self._enter_tar()
            elif start.startswith((ZIP_MAGIC, _EMPTY_ZIP)):
                if not self._enter_zip(file if is_whole and not self.is_packed else self._held()):
                    return
            else:
                return
            self.is_packed = True
        raise InputError(f"{name} is packed more than {MAX_LAYERS} times over; unpack it first")

    def _peek(self) -> bytes:
        start = b""
        while len(start) < tarfile.BLOCKSIZE and (piece := next(self.pieces, None)) is not None:
            start += piece
        self.pieces = itertools.chain([start], self.pieces)
        return start[: tarfile.BLOCKSIZE]

    def _held(self) -> IO[bytes]:
        file = io.BytesIO()
        for piece in self.pieces:
            if file.tell() + len(piece) > MAX_HELD_BYTES:
                raise InputError(
                    f"{self.name} is a zip archive of over {MAX_HELD_BYTES >> 30} GiB in a pipe or "
                    "another container; save it as a file of its own, and give that file's name"
                )
            file.write(piece)
        return file

    def _enter(self, member: str, pieces: Iterator[bytes]) -> None:
        self.member, self.pieces = member, pieces
        self.name += f" ({member if member.isprintable() else ascii(member)})"

    def _enter_zip(self, file: IO[bytes]) -> bool:
        """False for NumPy's .npz, which stays as it is."""
        name, kind = self.name, "a zip archive or an Excel workbook"
        with refusing_damage(name, kind):
            archive = zipfile.ZipFile(file)
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
        names = [member.filename for member in members]
        # zipfile would read the last of several archives that were joined.
        if members and min(member.header_offset for member in archive.infolist()) > 0:
            raise InputError(f"{name} is damaged, or several zip archives joined; give each as its own file")
        if names and all(member.endswith(".npy") for member in names):
            file.seek(0)
            self.pieces = iter(lambda: file.read(PIECE_BYTES), b"")
            return False
        if workbook.is_workbook(name, names):
            with refusing_damage(name, "an Excel workbook"):
                workbook.check_size(name, archive)
                sheet = workbook.first_sheet(name, file, archive)
            self.notes.append(sheet.note)
            if sheet.others:  # so that an error shows when the table is on another
                self.name += f" (first sheet, {sheet.title!r})"
            self.pieces = workbook.as_text(name, sheet)
            return True
        tables = [member for member in members if not _NO_TABLE.search(member.filename)]
        _check_one(name, [table.filename for table in tables], names)
        if tables[0].flag_bits & 1:
            raise InputError(f"{name} is encrypted; unpack it with its password, and give the table inside")
        with refusing_damage(name, kind):
            self._enter(tables[0].filename, _read(name, kind, archive.open(tables[0])))
        return True

    def _enter_tar(self) -> None:
        name, kind = self.name, "a tar archive"
        others: list[str] = []
        stream: Any = _Stream(self.pieces)
        with refusing_damage(name, kind):
            archive = tarfile.open(fileobj=stream, mode="r|")  # noqa: SIM115

        def next_table() -> tarfile.TarInfo | None:
            with refusing_damage(name, kind):
                while (member := archive.next()) is not None:
                    if member.isfile() and not _NO_TABLE.search(member.name):
                        return member
                    if not member.isdir():
                        others.append(member.name)
            return None

        def pieces(table: tarfile.TarInfo) -> Iterator[bytes]:
            yield from _read(name, kind, archive.extractfile(table))
            # A tar has no list of its files, so only now does a second table show.
            _check_one(name, [table.name, *(later.name for later in iter(next_table, None))], others)
            if any(piece.strip(b"\0") for piece in _read(name, kind, archive.fileobj)):
                raise InputError(
                    f"{name} is damaged, or several tar archives joined; give each as its own file"
                )

        if (table := next_table()) is None:
            return _check_one(name, [], others)
        return self._enter(table.name, pieces(table))


class _Stream:
    """Pieces, as a file that can be read once."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._piece = io.BytesIO()

    def read(self, size: int) -> bytes:
        if data := self._piece.read(size):
            return data
        self._piece = io.BytesIO(next(self._pieces, b""))
        return self._piece.read(size)


def _read(name: str, kind: str, file: Any) -> Iterator[bytes]:
    with refusing_damage(name, kind):
        yield from iter(lambda: file.read(PIECE_BYTES), b"")


def _check_one(name: str, tables: list[str], others: list[str]) -> None:
    if len(tables) > 1:
        raise InputError(
            f"{name} holds {len(tables):,} tables: {_listing(tables)}; unpack it, and give the one that you "
            "mean, or all of them if they are parts of one study"
        )
    if not tables and others:
        raise InputError(f"{name} holds no table, only {_listing(others)}")
    if not tables:
        raise InputError(f"{name} holds no table")


def _listing(names: list[str]) -> str:
    shown = ", ".join(repr(name[-100:]) for name in names[:30])
    return f"{shown}, ..." if len(names) > 30 else shown


@contextmanager
def refusing_damage(name: str, kind: str) -> Iterator[None]:
    """Around a library that reads a binary format. Between them, they raise a dozen kinds of error."""
    try:
        yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(f"{name} is truncated or damaged, and cannot be read as {kind} ({cause})") from None
