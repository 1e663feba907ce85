"""A reference panel: its variants in order, and where their genotypes lie."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from shiftbh._messages import InputError
from shiftbh._types import Indices, Mask
from shiftbh.genomics.panel.file_sets import FileSet
from shiftbh.genomics.panel.genotypes import Bytes, GenotypeFile
from shiftbh.genomics.panel.keep import choose_samples
from shiftbh.genomics.panel.plink_text import VariantList, read_samples, read_variants
from shiftbh.genomics.panel.sites import POSITION_BITS, Sites

_MOST_ALT_ALLELES = 254


@dataclass(frozen=True, eq=False)
class Panel:
    """Variants by chromosome, in the files' order, and then by position. Each ALT allele is a variant."""

    variants: pl.DataFrame  # id, counted_allele, other_allele
    sites: Sites
    chromosome_names: tuple[str, ...]

    @property
    def format(self) -> str:
        kinds = {"PLINK 2" if file.path.suffix == ".pgen" else "PLINK 1" for file in self.sites.files}
        return " and ".join(sorted(kinds))

    @property
    def samples(self) -> int:
        return max(file.used_samples for file in self.sites.files)

    def is_placed(self) -> Mask:
        """PLINK writes an unknown chromosome or position as 0."""
        placed = self.sites.positions > 0
        if "0" in self.chromosome_names:
            placed &= self.sites.chromosome != self.chromosome_names.index("0")
        return placed


def read_panel(
    file_sets: Sequence[FileSet], keep: object = None, variant_lists: Sequence[VariantList] | None = None
) -> Panel:
    """`variant_lists` are those of the file sets, if they have been read already."""
    samples = [read_samples(file_set.samples) for file_set in file_sets]
    kept = [None] * len(file_sets) if keep is None else choose_samples(keep, samples)
    lists = variant_lists or [read_variants(file_set.variants) for file_set in file_sets]
    files: dict[str, GenotypeFile] = {}
    frames, columns = [], []
    for file_set, variants, listed, chosen in zip(file_sets, lists, samples, kept, strict=True):
        table, rows, alleles = _split_alleles(variants.table, file_set)
        file = _open(file_set.genotypes, rows, alleles, listed, chosen)
        coordinates = variants.coordinates if len(rows) == file.variants else variants.coordinates[rows]
        frames.append(table)
        columns.append((coordinates + (len(files) << POSITION_BITS) if files else coordinates, rows, alleles))
        for name in variants.chromosome_names:
            if files.setdefault(name, file) is not file:
                raise InputError(
                    f"chromosome {name} is in two file sets, {files[name].path} and {file.path}; "
                    "move one away, or merge them with PLINK"
                )
    table = pl.concat(frames, rechunk=False)
    joined = columns[0] if len(columns) == 1 else map(np.concatenate, zip(*columns, strict=True))
    sites = Sites(tuple(files.values()), *joined)
    if np.any(sites.coordinates[1:] < sites.coordinates[:-1]):
        order = np.argsort(sites.coordinates, kind="stable")
        table, sites = table[order], sites[order]
    return Panel(table, sites, tuple(files))


def _split_alleles(variants: pl.DataFrame, file_set: FileSet) -> tuple[pl.DataFrame, Indices, Bytes]:
    """A row for each ALT allele, its row in the genotype file, and its number from 1."""
    if file_set.genotypes.suffix != ".pgen" or not variants["counted_allele"].str.contains(",").any():
        return variants, np.arange(variants.height), np.ones(variants.height, dtype=np.uint8)
    variants = variants.with_columns(pl.col("counted_allele").str.split(","))
    rows = np.repeat(np.arange(variants.height), variants["counted_allele"].list.len().to_numpy())
    alleles = np.arange(len(rows)) - np.searchsorted(rows, rows) + 1
    if alleles.max() > _MOST_ALT_ALLELES:
        raise InputError(
            f"{file_set.variants}: {variants['id'][int(rows[alleles.argmax()])]} has more than the "
            f"{_MOST_ALT_ALLELES} ALT alleles that a .pgen file can hold"
        )
    return variants.explode("counted_allele"), rows, alleles.astype(np.uint8)


def _open(
    path: Path, rows: Indices, alleles: Bytes, samples: pl.DataFrame, kept: Indices | None
) -> GenotypeFile:
    used = samples if kept is None else samples[kept]
    if used.height < 2:
        raise InputError(
            f"LD needs at least 2 samples, and {path} has {used.height} to use; keep more of them"
        )
    file = GenotypeFile(
        path=path.absolute(),
        variants=int(rows[-1]) + 1,
        samples=samples.height,
        kept=None if used.height == samples.height else kept,
        sample_key=hash(tuple(used.iter_rows())),
        extra_alleles=rows[alleles > 1],
    )
    file.check()
    return file
