"""Writing files: never half of one, never over an input, never a formula."""

import gzip
import io
import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import IO, cast

import polars as pl

from shiftbh._display import printable
from shiftbh._messages import STANDARD_OUTPUT, InputError, naming_failures, warn
from shiftbh.io.bgzf import BgzfWriter
from shiftbh.io.text.source import FilePath as FilePath
from shiftbh.io.text.source import expanded

ROWS_PER_WRITE = 100_000
# A spreadsheet runs a cell that starts with one of these signs, unless it is a number or only signs and dots.
_FORMULA = r"^\s*[=+\-@]"
_HARMLESS = r"^\s*(?i:[+\-.]+|[+\-]((\d+[.,]?\d*|[.,]\d+)([ed][+\-]?\d+)?%?|inf|infinity|nan))\s*$"
# Endings that promise something other than a table in text. Parquet is among them once it is compressed.
_OTHER_FORMATS = {
    *(".xlsx", ".xlsm", ".xls", ".ods", ".json", ".jsonl", ".xml", ".yaml", ".html", ".pdf", ".docx"),
    *(".zip", ".tar", ".tgz", ".bz2", ".xz", ".7z", ".lz4", ".zstd", ".gzip"),
    *(".parquet", ".pq", ".feather", ".arrow", ".h5", ".h5ad", ".npy", ".npz", ".pkl", ".sqlite"),
    *(".rds", ".rda", ".rdata", ".dta", ".sav", ".mat", ".vcf", ".bed"),
}


def check_output(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> None:
    """Refuse a path that cannot be written or is an input. Call it before long work, to fail early."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder; the output needs a file name")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"{target} cannot be written: there is no folder {target.parent}")
    if _is_stream(target):
        return
    if target.exists() and any(_same_file(target, source) for source in inputs if source is not None):
        raise InputError(f"{target} is an input, and output never replaces one; choose another name")
    if not os.access(target.resolve().parent, os.W_OK):
        raise PermissionError(f"{target} cannot be written: its folder is read-only")


def _is_stream(path: Path) -> bool:
    """Pipes and devices such as /dev/stdout are written in place: a rename would replace them."""
    return path.exists() and (not path.is_file() or path.parent in (Path("/dev"), Path("/dev/fd")))


def _same_file(target: Path, source: FilePath) -> bool:
    try:
        return os.path.samestat(target.stat(), os.fstat(0) if source == "-" else expanded(source).stat())
    except OSError:
        return False


@contextmanager
def atomic_path(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> Iterator[Path]:
    """Yield a temporary name with the same suffixes, which becomes `path` if the block succeeds."""
    check_output(path, inputs)
    if _is_stream(Path(path)):
        with naming_failures(path):
            yield Path(path)
        return
    target = Path(path).resolve()
    temporary = target.with_name(f".{secrets.token_hex(4)}.{target.name[-100:]}")
    try:
        with naming_failures(path, temporary):
            yield temporary
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def write_table(
    frame: pl.DataFrame, path: FilePath, *, warn_of_formulas: bool = True, n_copied: int = 0
) -> None:
    """Write `frame` as its name says: .parquet, .csv, or else TSV; text may end in .gz, .bgz or .zst.

    Missing values are NA, but stay empty in the first `n_copied` columns, which are the user's own. To
    make the write atomic, pass a name from `atomic_path`.
    """
    suffixes = [suffix.lower() for suffix in Path(path).suffixes[-2:]]
    compression = suffixes.pop() if suffixes and suffixes[-1] in (".gz", ".bgz", ".zst") else None
    ending = suffixes[-1] if suffixes else ""
    with naming_failures(path), ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(Path(path).open("wb"))
        if ending == ".parquet" and compression is None:
            # Given the file itself, polars would turn a full disk into an error of its own.
            frame.write_parquet(buffer := io.BytesIO())
            file.write(buffer.getbuffer())
            return
        if ending in _OTHER_FORMATS:
            warn(
                f"the output's name ends in {ending}{compression or ''}, but it is written as tab-separated "
                "text; end the name in .tsv, .csv or .parquet, or in .tsv.gz to compress it"
            )
        if compression is not None:
            file = stack.enter_context(_compressing(file, compression))
        write_text(frame, file, "," if ending == ".csv" else "\t", warn_of_formulas, n_copied)


def _compressing(file: IO[bytes], suffix: str) -> IO[bytes]:
    if suffix == ".zst":
        import zstandard

        return zstandard.ZstdCompressor().stream_writer(file)
    if suffix == ".bgz":
        return cast(IO[bytes], BgzfWriter(file))
    return cast(IO[bytes], gzip.GzipFile("", "wb", compresslevel=3, fileobj=file, mtime=0))


def write_text(
    frame: pl.DataFrame,
    file: IO[bytes],
    separator: str = "\t",
    warn_of_formulas: bool = True,
    n_copied: int = 0,
) -> None:
    """Write delimited text to an open file, in pieces so that Ctrl-C works."""
    changed: list[pl.Series] = []
    is_standard_output = file is getattr(sys.stdout, "buffer", None)
    header = _defused(pl.DataFrame({"names": frame.columns}), changed).to_series()
    if header.n_unique() == frame.width:
        frame = frame.rename(dict(zip(frame.columns, header, strict=True)))
    buffer, missing = io.BytesIO(), "" if n_copied else "NA"
    for start in range(0, max(frame.height, 1), ROWS_PER_WRITE):
        piece = _defused(frame.slice(start, ROWS_PER_WRITE), changed)
        if file.isatty():
            piece = _for_a_terminal(piece)
        if n_copied:
            piece = piece.with_columns(ours.cast(pl.String).fill_null("NA") for ours in piece[:, n_copied:])
        # Given the file itself, polars would write around a compressor, and hide the kind of an OSError.
        buffer.seek(0)
        piece.write_csv(buffer, separator=separator, include_header=start == 0, null_value=missing)
        naming = naming_failures(STANDARD_OUTPUT) if is_standard_output else nullcontext()
        with naming, buffer.getbuffer() as written:
            file.write(written[: buffer.tell()])
    if changed and warn_of_formulas:
        warn(
            f"text that a spreadsheet would run as a formula, such as {changed[0][0][:40]!r}, is written "
            f"with a leading apostrophe ({sum(map(len, changed)):,} in all)"
        )


def _for_a_terminal(frame: pl.DataFrame) -> pl.DataFrame:
    """A file or a pipe gets each id as it is, but a terminal would act on its control characters."""
    spelled_out = [
        pl.Series(column.name, [cell and printable(cell) for cell in column], pl.String)
        for column in frame
        if column.dtype == pl.String
    ]
    return frame.with_columns(spelled_out).rename(printable)


def _defused(frame: pl.DataFrame, changed: list[pl.Series]) -> pl.DataFrame:
    """Appends the cells that it changes to `changed`."""
    for column in frame:
        if column.dtype != pl.String or column.null_count() == len(column):
            continue
        # Nearly always, this shows at once that every cell starts with a letter or a digit.
        least, most = str(column.min()), str(column.max())
        if most < "\x7f" and (least >= "A" or (least >= "0" and most < ":")):
            continue
        if not (suspects := column.str.contains(_FORMULA)).any():
            continue
        formulas = suspects & ~column.str.contains(_HARMLESS)
        if formulas.any():
            changed.append(column.filter(formulas))
            frame = frame.with_columns(
                pl.when(formulas).then("'" + column).otherwise(column).alias(column.name)
            )
    return frame
