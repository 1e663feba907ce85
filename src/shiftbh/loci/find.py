"""FDR control over loci, for tests along a line."""

import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from shiftbh._arrays import as_vector, pandas_index
from shiftbh._checks import check_alpha, check_workers
from shiftbh._core import tails
from shiftbh._core.stepup import step_up
from shiftbh._core.stepup.filters import select_between, select_large
from shiftbh._display import WIDTH, counted
from shiftbh._messages import InputTypeError, position, warn
from shiftbh._spelling import option
from shiftbh._types import Floats, Indices, Labels
from shiftbh.loci.line import check_window, read_line
from shiftbh.loci.search import form_loci, locus_guarantee, select_passing
from shiftbh.models import is_fit
from shiftbh.procedures.guarantee import Guarantee, GuaranteeStatus
from shiftbh.procedures.problem import Problem, prepare
from shiftbh.procedures.ranges import check_range
from shiftbh.procedures.rules import cutoff_for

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
        Each test's locus, from 1, in the order of the input; 0 for a test that did not pass.
    n_loci, n_tested : int
        The number of loci, and of the tests that count in d.
    alpha, window : float
        The level and the window that were asked for.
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
    _labels: Labels | None = field(default=None, repr=False)
    # The tests that pass, in order of chromosome and position, and their positions and p-values.
    _rows: Indices = field(repr=False)
    _pos: Floats = field(repr=False)
    _p: Floats = field(repr=False)
    # Where each chromosome ends among them, and its name if the tests had any.
    _ends: Indices = field(repr=False)
    _chromosomes: tuple[str, ...] | None = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "guarantee_caveats", tuple(self.guarantee_caveats))
        self.leads.setflags(write=False)
        self.locus.setflags(write=False)

    def __repr__(self) -> str:
        headline = (
            f"{counted(self.n_loci, 'locus', 'loci')} at alpha = {self.alpha:g}, from {len(self._rows):,} of "
            f"{counted(self.n_tested, 'test')}, with a window of {self.window:,.12g}"
        )
        return f"{headline}\n{textwrap.fill(str(Guarantee.of(vars(self))), WIDTH)}"

    def to_frame(self) -> "pl.DataFrame":
        """A polars table with a row for each locus, strongest first.

        It has `locus`; the lead's index `lead`, its `id` (if the input had labels), `chrom` (if given), `pos`
        and `p`; and the `start`, `end` and number `n_tests` of the passing tests in the locus.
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
        return (
            members.with_columns(pos=self._pos.astype(np.int64) if whole else self._pos, p=self._p)
            .with_columns(
                start=pl.min("pos").over("locus"),
                end=pl.max("pos").over("locus"),
                n_tests=pl.len().over("locus").cast(pl.Int64),
            )
            .filter(self.leads[self.locus[self._rows] - 1] == self._rows)
            .sort("locus")
        )


def find_loci(
    p: Any = None,
    pos: Any = None,
    chrom: Any = None,
    *,
    z: Any = None,
    neg_log10_p: Any = None,
    window: float = 500_000,
    alpha: float = 0.05,
    n_tests: int | None = None,
    workers: int | None = None,
) -> Loci:
    """Find loci among tests along a line, with the expected share of false loci at most `alpha`.

    The tests may be a genome's variants, methylation sites or the windows of a time series, in any order.

    Parameters
    ----------
    p : array_like
        P-values, for any side. NaN, None and masked entries are missing: in no locus, and not counted.
    pos : array_like
        Each test's position. A test without one is counted, but cannot be in a locus. Where both `p` and
        `pos` have labels they are matched by label, as is `chrom`.
    chrom : array_like, optional
        Each test's chromosome, or other separate line, by name or number. Case and a prefix "chr" do not
        matter, and a negative number is missing. 0 is an ordinary label and position, so give PLINK's
        unplaced variants none. By default all tests lie on one line.
    z : array_like, optional
        In place of `p`: normal statistics, tested two-sided.
    neg_log10_p : array_like, optional
        In place of `p`: −log10 p. Like `z`, it keeps the order of p-values that are too small for a double.
    window : float
        How far a locus reaches on each side of its lead, in the units of `pos`. Tests more than twice this
        far apart are taken to be independent.
    alpha : float
        The FDR level.
    n_tests : int, optional
        The true number of tests, where only the smallest p-values are given. The others are taken as 1.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.

    Returns
    -------
    Loci

    Notes
    -----
    Two of the d tests are far apart if they lie on different chromosomes, or more than twice the window from
    each other. A test passes if, for some r, it is one of r tests that are all far apart and all have
    p ≤ alpha·r/d. That is IndBH. The passing test with the smallest p-value then leads a locus, and
    takes every passing test within the window; and so on. Of equal p-values the lower position leads.

    A locus is false if its lead is a true null. The guarantee holds if each null p-value is valid, and
    independent of all the tests that are far from it, taken together. Nearer tests may depend on each other
    in any way. The step from tests to loci, and its proof, are shiftbh's own and have not been peer-reviewed.

    References
    ----------
    Nguyen, D. T. and Fithian, W. (2025). Controlling the false discovery rate under a non-parametric
    graphical dependence model. arXiv:2506.24126.

    Examples
    --------
    >>> import numpy as np
    >>> from shiftbh import find_loci
    >>> z = np.random.default_rng(1).standard_normal(1000)
    >>> z[200:210] += 5
    >>> z[700:705] -= 6
    >>> find_loci(z=z, pos=np.arange(1000), window=20).to_frame().select("start", "end").sort("start").rows()
    [(200, 209), (700, 704)]
    """
    alpha, window = check_alpha(alpha), check_window(window)
    name, problem = _read_evidence(p, z, neg_log10_p, workers)
    size, problem = len(problem.values), problem.among(n_tests)
    line = read_line(pos, chrom, problem, name)
    reach = line.reach(window)
    candidates, p_of = _candidates(name, problem, alpha, line.room(reach))
    placed = line.place(candidates)
    if len(placed.rows) < len(candidates):
        _warn_of_unplaced(np.setdiff1d(candidates, placed.rows))
    values = problem.values[placed.rows]
    p_values = p_of(values)
    passed = select_passing(placed, p_values, problem.d, alpha, reach)
    if not passed.all():
        placed, values, p_values = placed[passed], values[passed], p_values[passed]
    leads, numbers = form_loci(placed, values if name == "p" else -np.abs(values), reach)
    locus = np.zeros(size, dtype=np.int32)
    locus[placed.rows] = numbers
    ends = np.unique(placed.ends[placed.ends > 0])
    return Loci(
        leads=placed.rows[leads],
        locus=locus,
        n_loci=len(leads),
        n_tested=problem.d,
        alpha=alpha,
        window=window,
        **locus_guarantee(alpha, f"{2 * window:,.12g}").weakened(problem.doubts).fields(),
        _labels=problem.labels,
        _rows=placed.rows,
        _pos=placed.pos.copy() if np.may_share_memory(placed.pos, line.pos) else placed.pos,
        _p=p_values,
        _ends=ends,
        _chromosomes=None if chrom is None else _names(line.chrom[placed.rows[ends - 1]]),
    )


def _read_evidence(p: Any, z: Any, neg_log10_p: Any, workers: int | None) -> tuple[str, Problem]:
    """The argument that was given, and its values."""
    given = [name for name, data in (("p", p), ("z", z), ("neg_log10_p", neg_log10_p)) if data is not None]
    if len(given) != 1:
        raise InputTypeError(
            "pass one of p, z= and neg_log10_p="
            + (
                f", not {' and '.join(given)}; with z= or neg_log10_p=, name pos= and chrom= too"
                if given
                else ""
            )
        )
    if any(map(is_fit, (p, z, neg_log10_p))):
        raise InputTypeError(
            "find_loci takes a vector of p-values, not a fitted model; pass the fit's p-values"
        )
    if neg_log10_p is None:
        return given[0], prepare(p=p, z=z, workers=workers)
    values, labels = as_vector(neg_log10_p, "neg_log10_p")
    workers = check_workers(workers)
    extent = check_range(
        values, "neg_log10_p", 0, math.inf, "if these are log10 p, change their sign", workers
    )
    if len(values) - extent.missing >= 100 and 0 < extent.high <= 1:
        warn(f"every value of neg_log10_p lies in [0, 1]; if these are p-values, pass them as {option('p')}")
    problem = Problem(values, False, len(values) - extent.missing, None, workers, labels)
    problem.index = pandas_index(neg_log10_p)
    return given[0], problem


def _candidates(
    name: str, problem: Problem, alpha: float, room: float
) -> tuple[Indices, Callable[[Floats], Floats]]:
    """The only tests that can pass, and the function that gives their values' p.

    They are BH's rejections among the p-values under its line at the rank `room`.
    """
    values, workers = problem.values, problem.workers
    largest = alpha * min(room / max(problem.d, 1), 1) * (1 + 1e-9)
    p_of: Callable[[Floats], Floats]
    if name == "p":
        if largest > alpha:
            return np.flatnonzero(step_up(values, problem.d, alpha, workers)), np.asarray
        few, p_of = select_between(values, -math.inf, largest, workers)[0], np.asarray
    elif name == "z":
        few, p_of = select_large(values, cutoff_for(math.log(largest), None), None, workers), tails.p_value
    else:
        few, p_of = select_between(values, -math.log10(largest), math.inf, workers)[0], _power_of_ten
    return few[step_up(p_of(values[few]), problem.d, alpha, workers)], p_of


def _power_of_ten(neg_log10_p: Floats) -> Floats:
    with np.errstate(under="ignore"):
        return 10.0**-neg_log10_p


def _warn_of_unplaced(rows: Indices) -> None:
    warn(
        f"pos or chrom is missing for {counted(len(rows), 'test')} that might have passed, first at position "
        f"{position(rows[0])}; such a test is counted, but cannot be in a locus"
    )


def _names(chromosomes: Any) -> tuple[str, ...]:
    items = np.asarray(chromosomes).tolist()
    return tuple(
        f"{item:.15g}" if isinstance(item, float) else item.decode() if isinstance(item, bytes) else str(item)
        for item in items
    )
