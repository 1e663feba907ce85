"""What Σ is: one protocol, and one file for each way to store it."""

from shiftbh.correlation.ar1 import AR1
from shiftbh.correlation.banded import Banded
from shiftbh.correlation.base import has_negative, index_of
from shiftbh.correlation.blocks import Blocks
from shiftbh.correlation.convert import as_correlation, from_covariance
from shiftbh.correlation.equicorrelated import Equicorrelated
from shiftbh.correlation.factor import Factor
from shiftbh.correlation.protocol import Correlation, SparseColumns
from shiftbh.correlation.toeplitz import Toeplitz

__all__ = [
    "AR1",
    "Banded",
    "Blocks",
    "Correlation",
    "Equicorrelated",
    "Factor",
    "SparseColumns",
    "Toeplitz",
    "as_correlation",
    "from_covariance",
    "has_negative",
    "index_of",
]
