"""What a command has to say, and its renderers: text for a terminal, and a page to share.

`shiftbh.report.folder` writes a folder of results. It is not imported here, because it loads polars.
"""

from shiftbh.report.model import Assurance, Figure, Item, Report, Section, Table
from shiftbh.report.strict import stop_if_strict
from shiftbh.report.text import render_text

__all__ = ["Assurance", "Figure", "Item", "Report", "Section", "Table", "render_text", "stop_if_strict"]
