"""FDR control over loci, for tests along a line."""

from shiftbh.loci.find import Loci, find_loci

__all__ = ["Loci", "find_loci"]
