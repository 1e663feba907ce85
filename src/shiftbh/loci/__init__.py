"""FDR control over loci, for tests along a line."""

from shiftbh.loci.find import find_loci
from shiftbh.loci.result import Loci

__all__ = ["Loci", "find_loci"]
