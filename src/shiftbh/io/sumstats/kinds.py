"""What a row is a test of."""

import re
from typing import Literal

import polars as pl

from shiftbh.io import formats
from shiftbh.io.formats import Format

Kind = Literal["variant", "gene", "methylation site"]

# The probes of Illumina's methylation arrays, as in cg00000029 and ch.2.30415474F.
_METHYLATION_ID = r"^(cg\d{6,8}|ch\.\w+\.\d+[FR]?)(_\w+)?$"
_GENE_ID = r"^ENS[A-Z]*[GT]\d{6,}"
_VARIANT_ID = r"^rs\d+|^(chr)?\w{1,2}[:_]\d+"
_METHYLATION_HEADER = re.compile(r"cpg|ilmnid")
_GENE_HEADER = re.compile(r"^gene|^(hgnc)?symbol$|^ensembl|^entrez|^transcript")
_OF_GENES = (
    formats.MAGMA,
    formats.FUSION,
    formats.QTL_GENES,
    formats.SEURAT,
    formats.SCANPY,
    *formats.EXPRESSION,
)


def kind_of_rows(table: pl.DataFrame, layout: Format = formats.GENERIC, id_header: str = "") -> Kind:
    """By the ids, the tool or the ids' header. Without a sign of anything else, a row is a variant."""
    ids, header = table["id"].head(200).drop_nulls(), formats.key(id_header)

    def mostly(pattern: str) -> bool:
        return 2 * ids.str.contains(pattern).sum() > len(ids)

    if mostly(_METHYLATION_ID) or _METHYLATION_HEADER.search(header):
        return "methylation site"
    if layout in _OF_GENES:
        return "gene"
    if mostly(_VARIANT_ID) or table["effect_allele"].head(200).str.contains("^[ACGT]+$").any():
        return "variant"
    return "gene" if mostly(_GENE_ID) or _GENE_HEADER.search(header) else "variant"
