"""dBH and dBY: Benjamini–Hochberg with each hypothesis's threshold calibrated to its correlations."""

from shiftbh.procedures.dbh.public import check_gamma, dbh, dby
from shiftbh.procedures.dbh.solve import dbh_decider, dby_decider, solve_dbh, solve_dby, solve_together

__all__ = [
    "check_gamma",
    "dbh",
    "dbh_decider",
    "dby",
    "dby_decider",
    "solve_dbh",
    "solve_dby",
    "solve_together",
]
