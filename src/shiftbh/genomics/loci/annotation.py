"""Adds the nearest gene, and what was known before, to the table of loci."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from shiftbh.genomics import annotation
from shiftbh.genomics.loci.options import LociOptions


@dataclass(frozen=True, eq=False)
class Annotations:
    genes: annotation.Genes | None
    known: annotation.Known | None

    @classmethod
    def read(cls, options: LociOptions) -> "Annotations":
        genes = None if options.genes is None else annotation.read_genes(options.genes)
        return cls(genes, None if options.known is None else annotation.read_known(options.known))

    def add_to(self, loci: pl.DataFrame, names: list[str], window: float) -> pl.DataFrame:
        chrom, pos = loci["chrom"], loci["pos"]
        if self.genes is not None:
            loci = loci.hstack(annotation.nearest_genes(self.genes, chrom, pos, names))
        if self.known is not None:
            loci = loci.hstack(annotation.mark_known(self.known, chrom, pos, names, window, loci["lead_id"]))
        return loci

    def genes_near(self, loci: pl.DataFrame, names: list[str], window: float) -> pl.DataFrame | None:
        if self.genes is None:
            return None
        return annotation.genes_near(self.genes, loci["chrom"], loci["pos"], names, window)

    def describe(self, loci: pl.DataFrame) -> dict[str, Any]:
        return {
            "genes": None if self.genes is None else self.genes.describe(),
            "known": None if self.known is None else self.known.describe(),
            "n_known": None if self.known is None else loci["known"].sum(),
        }
