"""Decides which rows of an association file are tested, and gives their signs the panel's meaning."""

from shiftbh.genomics.matching.alignment import ONE_SIDED, Alignment, align

__all__ = ["ONE_SIDED", "Alignment", "align"]
