"""From an association file alone to loci with a guaranteed FDR."""

from shiftbh.genomics.loci.result import _LociResult
from shiftbh.genomics.loci.screening import screen_loci

__all__ = ["_LociResult", "screen_loci"]
