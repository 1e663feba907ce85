"""Summary statistics: any tool's results as one table of z."""

from shiftbh.io.sumstats.files import input_paths
from shiftbh.io.sumstats.loading import load_sumstats
from shiftbh.io.sumstats.result import (
    NOT_CHOSEN,
    OTHER_TEST,
    OTHER_TRAIT,
    Sumstats,
    signed_z,
)

__all__ = [
    "NOT_CHOSEN",
    "OTHER_TEST",
    "OTHER_TRAIT",
    "Sumstats",
    "input_paths",
    "load_sumstats",
    "signed_z",
]
