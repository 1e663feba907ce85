"""Fitted models as input: their estimates, with the covariance and degrees of freedom that go with them."""

from shiftbh.models.families import Estimates, estimates, is_fit
from shiftbh.models.fit import Fit
from shiftbh.models.selection import Contrasts

__all__ = ["Contrasts", "Estimates", "Fit", "estimates", "is_fit"]
