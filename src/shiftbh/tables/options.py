"""What can be asked of the test of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from shiftbh._types import Alternative
from shiftbh.io.text.source import FilePath


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    table: Sequence[FilePath]
    corr: FilePath | None = None
    cov: FilePath | None = None
    method: str | None = None
    alpha: float = 0.05
    alternative: Alternative = "two-sided"
    df: float | None = None
    n_tests: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    all_columns: bool = False
    adjusted: bool = False
    # Whether every row will be shown, so that adjusted p-values are wanted wherever they are cheap.
    is_written: bool = False
    shift: str | float = "median"
    gamma: float = 0.9
    beta: float = 1e-4
    seed: int = 0
    workers: int | None = None
    # The options that the user set, and did not leave to their defaults.
    given: frozenset[str] = frozenset()
