"""The marks that are left when tests are kept for their results. Files and vectors are all judged here."""

from shiftbh._selection.finding import Selection
from shiftbh._selection.tables import selection_in_table
from shiftbh._selection.vectors import selection_in, selection_of_one_sign

__all__ = ["Selection", "selection_in", "selection_in_table", "selection_of_one_sign"]
