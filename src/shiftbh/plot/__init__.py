"""Figures of results, simulations and bounds.

Each function draws on the matplotlib axes `ax`, or on those of a new figure, and returns them.
Series differ in marker and dashes as well as in colour, so the figures can be printed in greyscale.
"""

from shiftbh.plot.association import locus, manhattan, qq
from shiftbh.plot.bound_curves import bounds
from shiftbh.plot.curves import fdr_curves, power_curves
from shiftbh.plot.decisions import step_up
from shiftbh.plot.features import volcano

__all__ = ["bounds", "fdr_curves", "locus", "manhattan", "power_curves", "qq", "step_up", "volcano"]
