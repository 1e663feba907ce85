"""What is already known of a place in the genome: its genes, and earlier findings. Neither affects a test."""

from shiftbh.genomics.annotation.bed import read_bed
from shiftbh.genomics.annotation.genes import Genes, genes_near, nearest_genes, read_genes
from shiftbh.genomics.annotation.known import Known, mark_known, read_known

__all__ = [
    "Genes",
    "Known",
    "genes_near",
    "mark_known",
    "nearest_genes",
    "read_bed",
    "read_genes",
    "read_known",
]
