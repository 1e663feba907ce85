"""What `estimates` returns, in the form that R is sent."""

from shiftbh.models import Estimates
from shiftbh.r.values import classed
from shiftbh.r.wire import Build


def estimates_for_r(found: Estimates) -> Build:
    return classed(found, "shiftbh_estimates", report=repr(found))
