"""From an association file alone to loci with a guaranteed FDR."""

from shiftbh.genomics.loci.screening import _LociResult, screen_loci

__all__ = ["_LociResult", "screen_loci"]
