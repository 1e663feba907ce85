"""A report as one HTML file that opens offline."""

import base64
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from shiftbh import __version__
from shiftbh.report.model import Report, blocks

if TYPE_CHECKING:
    from jinja2 import Template


@cache
def load_template() -> "Template":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader("shiftbh.report")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template("report.html")


def render_page(report: Report, images: Mapping[str, bytes], summary: Mapping[str, Any]) -> str:
    """`images` holds the figures' PNG files by name. The summary gives the warnings and the options."""
    encoded = {name: base64.b64encode(png).decode() for name, png in images.items()}
    return load_template().render(report=report, images=encoded, version=__version__, blocks=blocks)
