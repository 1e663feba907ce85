"""A reference panel: its variants in order, and where their genotypes lie."""

from shiftbh.genomics.panel.loading import Panel, read_panel

__all__ = ["Panel", "read_panel"]
