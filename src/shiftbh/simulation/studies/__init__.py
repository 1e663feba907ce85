"""The studies of `shiftbh simulate`, one to a module.

Each has ``tabulate(settings) -> DataFrame``, which simulates, and ``report(table, alpha) -> StudyReport``.
"""
