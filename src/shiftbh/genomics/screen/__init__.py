"""From an association file and a genotype panel to discoveries."""

from shiftbh.genomics.screen.screening import ScreenResult, screen_gwas

__all__ = ["ScreenResult", "screen_gwas"]
