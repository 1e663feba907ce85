"""Confidence-bound shifted BH, for a covariance matrix that was estimated."""

from shiftbh.procedures.estimated.public import cbsbh, cbsbh_t, solve_cbsbh, solve_cbsbh_t
from shiftbh.procedures.estimated.wishart import Sample

__all__ = ["Sample", "cbsbh", "cbsbh_t", "solve_cbsbh", "solve_cbsbh_t"]
