"""The step-up rule with thresholds rank·level/d: its decisions in O(d), and its adjusted p-values."""

from shiftbh._core.stepup.decisions import adjusted_bh, harmonic, reconcile, step_up, step_up_rows
from shiftbh._core.stepup.kernels import line

__all__ = ["adjusted_bh", "harmonic", "line", "reconcile", "step_up", "step_up_rows"]
