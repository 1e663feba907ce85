"""Ghosh and Sarkar's shifted BH procedures for a known correlation matrix, and balanced SBH."""

from shiftbh.procedures.shifted.public import (
    balanced_decider,
    balanced_sbh,
    gsbh,
    gsbh_decider,
    own_shifts,
    sbh1,
    sbh1_decider,
    sbh2,
    sbh2_decider,
    shifted_step_up,
    solve_balanced,
    solve_gsbh,
    solve_sbh1,
    solve_sbh2,
)

__all__ = [
    "balanced_decider",
    "balanced_sbh",
    "gsbh",
    "gsbh_decider",
    "own_shifts",
    "sbh1",
    "sbh1_decider",
    "sbh2",
    "sbh2_decider",
    "shifted_step_up",
    "solve_balanced",
    "solve_gsbh",
    "solve_sbh1",
    "solve_sbh2",
]
