"""Reads packed genotypes, a few variants at a time. Everything here is small enough to send to a worker."""

import os
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftbh._core.genotypes import ld
from shiftbh._core.threads import chunks
from shiftbh._messages import InputError
from shiftbh._types import Floats, Indices, Mask

BED_MAGIC = b"\x6c\x1b\x01"
# The most that one read takes from the disk, and the gap between two variants that is read and not skipped.
_READ_BYTES = 1 << 20
_GAP_BYTES = 1 << 14
# The unpacked genotypes that one task should hold.
_TASK_BYTES = 1 << 25
_TASK_VARIANTS = 1 << 13

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Genotypes:
    """Some variants in the form that the kernels take."""

    planes: NDArray[np.uint64]
    moments: Floats
    samples: int

    @classmethod
    def empty(cls, variants: int, samples: int) -> "Genotypes":
        words = 4 * -(-samples // 256)
        return cls(np.empty((variants, 3 * words), dtype=np.uint64), np.empty((variants, 3)), samples)

    def __len__(self) -> int:
        return len(self.planes)

    def __getitem__(self, which: slice | Indices) -> "Genotypes":
        return Genotypes(self.planes[which], self.moments[which], self.samples)

    @property
    def frequency(self) -> Floats:
        """Of the counted allele. It is NaN for a variant with no calls."""
        called, total = self.moments[:, 0], self.moments[:, 1]
        return np.divide(called + total, 2 * called, out=np.full(len(self), np.nan), where=called > 0)

    @property
    def varies(self) -> Mask:
        return self.moments[:, 2] > 0

    def windows(self, centres: Indices, firsts: Indices, stops: Indices) -> Floats:
        """One after another, r of each centre with the other variants from its first to before its stop."""
        values = np.empty(int((stops - firsts - 1).sum()))
        if len(values):
            ld.windows(self.planes, self.moments, self.samples, centres, firsts, stops, values)
        return values

    def fill_rows(self, first: int, out: Floats) -> None:
        """Write rows of the correlation matrix, from row `first` on."""
        ld.matrix_rows(self.planes, self.moments, self.samples, first, out)

    def conflicts(self, stops: Indices, signs: Floats, least_r2: float) -> Indices:
        """For each variant, the others with r² of at least `least_r2` whose signs contradict r.

        Only the first `len(stops)` variants are paired with those after them, each up to its stop.
        """
        counts = np.zeros(len(self), dtype=np.int64)
        ld.count_conflicts(self.planes, self.moments, self.samples, stops, signs, least_r2, counts)
        return counts

    def clump(self, order: Indices, firsts: Indices, stops: Indices, least_r2: float, leads: Indices) -> None:
        """Each of `order` whose lead is still -1 leads the free variants of its window in LD with it."""
        ld.clump(self.planes, self.moments, self.samples, order, firsts, stops, least_r2, leads)

    def blocks(self, size: int) -> Floats:
        """The correlation matrices of consecutive blocks of `size` variants, as a stack."""
        out = np.empty((len(self) // size, size, size))
        ld.blocks(self.planes, self.moments, self.samples, out)
        return out


@dataclass(frozen=True, eq=False)
class GenotypeFile:
    """A .bed or .pgen file, and which of its samples to use."""

    path: Path
    variants: int
    samples: int
    kept: Indices | None
    sample_key: int  # equal for files whose kept samples are the same
    # The variant of each ALT allele beyond the first: a .pgen file cannot be read without knowing them.
    extra_alleles: Indices

    @property
    def used_samples(self) -> int:
        return self.samples if self.kept is None else len(self.kept)

    @property
    def per_task(self) -> int:
        """How many variants one task should load."""
        return max(1, min(_TASK_BYTES * 8 // (3 * self.used_samples), _TASK_VARIANTS))

    def check(self) -> None:
        """Refuse a file that does not fit its variants and samples."""
        if self.path.suffix == ".pgen":
            with _PGEN_LOCK:
                self._pgen_reader()
            return
        with self.path.open("rb") as file:
            magic, size = file.read(3), os.fstat(file.fileno()).st_size
        if magic == BED_MAGIC[:2] + b"\0":
            raise InputError(
                f"{self.path} is in the old sample-major order; rewrite it with plink --make-bed"
            )
        if magic != BED_MAGIC:
            raise InputError(
                f"{self.path} does not begin as a PLINK .bed file does; is it damaged or compressed?"
            )
        expected = len(BED_MAGIC) + self.variants * self._row_bytes
        if size != expected:
            raise InputError(
                f"{self.path} has {size:,} bytes, but {self.variants:,} variants of {self.samples:,} samples "
                f"take {expected:,}: it is truncated, or the files beside it are another panel's"
            )

    def read(self, rows: Indices, alleles: Bytes) -> Genotypes:
        """The counts of these ALT alleles (1 is the first) of these variants."""
        if not self.path.is_file():
            raise FileNotFoundError(
                f"{self.path} cannot be found; the workers of a cluster need the panel at this same path"
            )
        out = Genotypes.empty(len(rows), self.used_samples)
        is_pgen = self.path.suffix == ".pgen"
        for part, codes in self._read_pgen(rows, alleles) if is_pgen else self._read_bed(rows):
            kept = None if is_pgen else self.kept
            ld.unpack(codes, kept, out.samples, out.planes[part], out.moments[part])
        return out

    @property
    def _row_bytes(self) -> int:
        return (self.samples + 3) // 4

    def _read_bed(self, rows: Indices) -> Iterator[tuple[slice, Bytes]]:
        # Not a memory map: that would kill the process if the file shrank or its server went away.
        width = self._row_bytes
        most, longest_step = max(1, _READ_BYTES // width), _GAP_BYTES // width + 1
        with self.path.open("rb") as file:
            stop = 0
            while stop < len(rows):
                start, (stop, is_whole) = stop, ld.stretch(rows, stop, longest_step, most)
                first = int(rows[start])
                codes = np.empty((int(rows[stop - 1]) - first + 1, width), dtype=np.uint8)
                file.seek(len(BED_MAGIC) + first * width)
                if file.readinto(codes.data) != codes.size:
                    raise InputError(f"{self.path} has become shorter since the run began")
                yield slice(start, stop), codes if is_whole else codes.take(rows[start:stop] - first, axis=0)

    def _read_pgen(self, rows: Indices, alleles: Bytes) -> Iterator[tuple[slice, Bytes]]:
        samples = self.used_samples
        for part in chunks(len(rows), max(1, _READ_BYTES // samples)):
            counts = np.empty((part.stop - part.start, samples), dtype=np.int8)
            with _PGEN_LOCK:
                reader = self._pgen_reader()
                try:
                    reader.read_list(rows[part].astype(np.uint32), counts)
                    for k in np.flatnonzero(alleles[part] > 1):
                        reader.read(rows[part][k], counts[k], alleles[part][k])
                except RuntimeError as error:
                    raise InputError(f"{self.path} is truncated or damaged: {error}") from None
            codes = np.empty((len(counts), (samples + 3) // 4), dtype=np.uint8)
            ld.pack(counts, codes)
            yield part, codes

    def _pgen_reader(self) -> Any:
        kept = None if self.kept is None else self.kept.astype(np.uint32).tobytes()
        status = self.path.stat()
        version = (status.st_ino, status.st_size, status.st_mtime_ns)
        return _open_pgen(self.path, version, self.variants, self.samples, kept, self.extra_alleles.tobytes())


# Opening a .pgen file reads its whole index, so readers are kept. One serves a single thread at a time.
_PGEN_LOCK = threading.Lock()


@lru_cache(maxsize=2)
def _open_pgen(
    path: Path, version: object, variants: int, samples: int, kept: bytes | None, extra_alleles: bytes
) -> Any:
    try:
        import pgenlib
    except ImportError:
        raise ImportError(f"{path} is a PLINK 2 panel, which needs: pip install pgenlib") from None
    offsets = None
    if extra_alleles:
        counts = 2 + np.bincount(np.frombuffer(extra_alleles, dtype=np.int64), minlength=variants)
        offsets = np.concatenate([[0], np.cumsum(counts)]).astype(np.uintp)
    subset = None if kept is None else np.frombuffer(kept, dtype=np.uint32).copy()
    try:
        return pgenlib.PgenReader(os.fsencode(path), samples, variants, subset, offsets)
    except RuntimeError as error:
        raise InputError(
            f"{path} cannot be read as {variants:,} variants of {samples:,} samples: it is damaged, or its "
            f"lists of variants and samples are another panel's ({str(error).strip()})"
        ) from None


def _forget_readers() -> None:
    global _PGEN_LOCK
    _PGEN_LOCK = threading.Lock()
    _open_pgen.cache_clear()


if hasattr(os, "register_at_fork"):
    # A forked child would share the parent's place in each file.
    os.register_at_fork(after_in_child=_forget_readers)


@dataclass(frozen=True, eq=False)
class Records:
    """Where some variants' genotypes lie in one file: for each a row, and the ALT allele that is counted."""

    file: GenotypeFile
    rows: Indices
    alleles: Bytes

    def load(self) -> Genotypes:
        return self.file.read(self.rows, self.alleles)
