"""Parquet tables."""

import faulthandler
import io
import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import polars as pl

from shiftbh._messages import InputError
from shiftbh.io.text.memory import require_memory

MAGIC = b"PAR1"
# Once as it is loaded, and once as it is worked on.
_BYTES_PER_CELL = 16
_SMALL_BYTES = 32 << 20

_redirecting = threading.Lock()


class ParquetFile:
    def __init__(self, name: str, data: bytes) -> None:
        self._name, self._data = name, data
        with self._refusing_damage():
            scan = pl.scan_parquet(io.BytesIO(data))
            self.names = scan.collect_schema().names()
            self.height: int = scan.select(pl.len()).collect().item()

    def load(self, names: list[str], rows: int | None) -> pl.DataFrame:
        if rows is None and (size := _BYTES_PER_CELL * self.height * len(names)) > _SMALL_BYTES:
            require_memory(self._name, size, f"for its {self.height:,} rows")
        with self._refusing_damage():
            columns = [self.names.index(name) for name in names]
            return pl.read_parquet(io.BytesIO(self._data), columns=columns, n_rows=rows)

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            with _without_panic_text():
                yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(
                f"{self._name} is truncated or damaged, and cannot be read as Parquet ({cause})"
            ) from None


@contextmanager
def _without_panic_text() -> Iterator[None]:
    """Rust prints a panic straight to standard error. So that is held back, and passed on if all is well."""
    with _redirecting, ExitStack() as stack:
        try:
            real = stack.enter_context(os.fdopen(os.dup(2), "wb"))
            held = stack.enter_context(tempfile.TemporaryFile())
        except OSError:  # no standard error, or no folder for temporary files
            held = None
        if held is None:
            yield
            return
        # Some damage makes polars abort the process, which must not then end without a word.
        if not faulthandler.is_enabled():
            faulthandler.enable(real, all_threads=False)
            stack.callback(faulthandler.disable)
        os.dup2(held.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(real.fileno(), 2)
        held.seek(0)
        real.write(held.read())
