"""Tables and matrices, in and out."""

from shiftbh.io.readers import read_corr, read_sumstats

__all__ = ["read_corr", "read_sumstats"]
