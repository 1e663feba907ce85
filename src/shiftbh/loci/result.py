"""What `find_loci` returns."""

import math
import textwrap
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from shiftbh._display import WIDTH, counted
from shiftbh._types import Floats, Indices, Labels
from shiftbh.loci.line import Line
from shiftbh.loci.search import Passing
from shiftbh.procedures.guarantee import Guarantee, GuaranteeStatus

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False, kw_only=True)
class Loci:
    """The loci that `find_loci` found, numbered from the strongest.

    Attributes
    ----------
    leads : ndarray of int
        The index of each locus's lead among the tests, strongest first.
    locus : ndarray of int
        Each test's locus, from 1, in the order of the input; 0 for a test that is in none. With
        `distinct`, only the leads are discoveries, and a locus's other tests describe it.
    adjusted : ndarray of float
        The least alpha at which each lead passes, in the order of `leads`. With `distinct`, the loci whose
        value is at most some level are exactly those of a run at that level. Without it, a run at another
        level may choose other leads.
    n_loci, n_tested : int
        The number of loci, and of the tests that count in d.
    alpha, window : float
        The level and the window that were asked for.
    distinct : bool
        Whether every lead had to be the strongest test within the window.
    guarantee : str
        What is guaranteed, and on what assumptions.
    guarantee_status : {"proved", "assumes_ld", "approximate", "none"}
        "proved" is a theorem, if the conditions in `guarantee` hold; shiftbh cannot check them.
    guarantee_caveats : tuple of str
        The reasons for any status but "proved".

    Examples
    --------
    >>> from shiftbh import find_loci
    >>> loci = find_loci([0.002, 1e-5, 0.4, 0.003], [10, 20, 500, 900], window=50)
    >>> loci.n_loci, loci.leads.tolist(), loci.locus.tolist()
    (2, [1, 3], [1, 1, 0, 2])
    >>> loci.to_frame().select("pos", "start", "end", "n_tests").rows()
    [(20, 10, 20, 2), (900, 900, 900, 1)]
    """

    leads: Indices
    locus: NDArray[np.int32]
    n_loci: int
    n_tested: int
    alpha: float
    window: float
    guarantee: str
    guarantee_status: GuaranteeStatus
    guarantee_caveats: tuple[str, ...] = ()
    distinct: bool = False
    _labels: Labels | None = field(default=None, repr=False)
    # The tests in loci, in order of chromosome and position, and their positions and p-values.
    _rows: Indices = field(repr=False)
    _pos: Floats = field(repr=False)
    _p: Floats = field(repr=False)
    # Where each chromosome ends among them, and its name if the tests had any.
    _ends: Indices = field(repr=False)
    _chromosomes: tuple[str, ...] | None = field(repr=False)
    # Each locus's trait, if the tests had any.
    _traits: tuple[str, ...] | None = field(default=None, repr=False)
    _passing: Passing | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "guarantee_caveats", tuple(self.guarantee_caveats))
        self.leads.setflags(write=False)
        self.locus.setflags(write=False)

    @cached_property
    def adjusted(self) -> Floats:
        """The least alpha at which each lead passes, worked out when it is first asked for."""
        adjusted = (self._passing or self._passing_as_stored()).adjusted(self.n_tested)
        adjusted.setflags(write=False)
        return adjusted

    def _passing_as_stored(self) -> Passing:
        """What version 0.2.0 stored has no `_passing`, and every test in its loci passed."""
        by_row = np.argsort(self._rows)
        leads = by_row[np.searchsorted(self._rows, self.leads, sorter=by_row)]
        rounding = 2 * math.ulp(np.abs(self._pos).max(initial=0))
        window = Line(self._pos, rounding=rounding).with_tolerance(self.window)
        return Passing(self._pos, self._ends, self._p, leads, 2 * window)

    def __repr__(self) -> str:
        kind = "distinct " if self.distinct else ""
        loci = counted(self.n_loci, f"{kind}locus", f"{kind}loci")
        headline = (
            f"{loci} at alpha = {self.alpha:g}, from {len(self._rows):,} of "
            f"{counted(self.n_tested, 'test')}, with a window of {self.window:,.12g}"
        )
        return f"{headline}\n{textwrap.fill(str(Guarantee.of(vars(self))), WIDTH)}"

    def to_frame(self) -> "pl.DataFrame":
        """A polars table with a row for each locus, strongest first.

        It has `locus`; the lead's index `lead`, its `id` (if the input had labels), `chrom` (if given), `pos`
        and `p`; the `start`, `end` and number `n_tests` of the tests in the locus; its `adjusted` p-value;
        and its `trait` (if given).
        """
        import polars as pl

        whole = (self._pos == np.rint(self._pos)).all()
        members = pl.DataFrame({"locus": self.locus[self._rows].astype(np.int64), "lead": self._rows})
        if self._labels is not None:
            members = members.with_columns(id=pl.Series(self._labels, dtype=pl.String).gather(self._rows))
        if self._chromosomes is not None:
            numbers = np.searchsorted(self._ends, np.arange(len(self._rows)), "right")
            members = members.with_columns(
                chrom=pl.Series(self._chromosomes, dtype=pl.String).gather(numbers)
            )
        table = (
            members.with_columns(pos=self._pos.astype(np.int64) if whole else self._pos, p=self._p)
            .with_columns(
                start=pl.min("pos").over("locus"),
                end=pl.max("pos").over("locus"),
                n_tests=pl.len().over("locus").cast(pl.Int64),
            )
            .filter(self.leads[self.locus[self._rows] - 1] == self._rows)
            .sort("locus")
            .with_columns(adjusted=self.adjusted)
        )
        if self._traits is None:
            return table
        return table.with_columns(trait=pl.Series(self._traits, dtype=pl.String))
