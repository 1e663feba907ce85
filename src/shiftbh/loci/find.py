"""FDR control over loci, for tests along a line."""

from functools import partial
from typing import Any

import numpy as np

from shiftbh._checks import check_alpha, check_flag
from shiftbh._display import counted
from shiftbh._messages import InputError, position, warn
from shiftbh._selection import selection_in
from shiftbh._types import Indices
from shiftbh.loci import chromosomes, inputs, regions
from shiftbh.loci.evidence import Evidence
from shiftbh.loci.line import Line, Placed, check_window, take
from shiftbh.loci.neighbours import Neighbourhood
from shiftbh.loci.result import Loci as Loci  # Pickles of version 0.2.0 look for it here.
from shiftbh.loci.search import locus_guarantee, search
from shiftbh.procedures.guarantee import Doubt, whole_family
from shiftbh.procedures.weights import refuse_n_tests, weighted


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
    distinct: bool = False,
    weights: Any = None,
    trait: Any = None,
    one_locus: Any = None,
) -> Loci:
    """Find loci among tests along a line, with the expected share of false loci at most `alpha`.

    The tests may be a genome's variants, methylation sites or the windows of a time series, in any order.

    Parameters
    ----------
    p : array_like
        P-values, for any side. NaN, None and masked entries are missing: in no locus, and not counted.
    pos : array_like
        Each test's position. A test without one is counted, but cannot be in a locus. Where both `p` and
        `pos` have labels they are matched by label, as are `chrom`, `weights` and `trait`.
    chrom : array_like, optional
        Each test's chromosome, or other separate line, by name or number. Case and a prefix "chr" do not
        matter, XY, PAR1 and PAR2 are part of X, and M is MT. A negative number or a dot is missing. 0 is an
        ordinary label and position, so give PLINK's unplaced variants none. By default all tests lie on one
        line.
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
    distinct : bool
        Whether every lead must be the strongest test within the window. We recommend it, since otherwise the
        shoulder of a strong peak can count as a locus of its own.
    weights : array_like, optional
        A weight of 0 or more for each test, from knowledge that does not depend on these results. They are
        scaled to a mean of 1, and each p-value is divided by its weight. They cannot be used with `n_tests`.
    trait : array_like, optional
        Each test's trait, by name or number, where several were tested. Each locus belongs to one trait, and
        the guarantee is for the loci of all the traits together.
    one_locus : list, optional
        Regions of long dependence, each as ``(chrom, start, end)`` with both ends included, or as text such
        as ``"6:25000000-35000000"``. ``"mhc"`` is that region. Each gives one locus at most, and its tests
        may depend on each other in any way. Where there is no `chrom`, give None for the chromosome.

    Returns
    -------
    Loci

    Notes
    -----
    Two of the d tests are far apart if they lie on different chromosomes, or more than twice the window from
    each other. A test passes if, for some r, it is one of r tests that are all far apart and all have
    p ≤ alpha·r/d. That is IndBH. The passing test with the smallest p-value then leads a locus, and
    takes every passing test within the window; and so on. Of equal p-values the lower position leads.

    With `distinct`, only peaks take part: the tests that are the strongest within the window. They are far
    apart at more than three times the window, and each that passes is a locus.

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
    alpha, window, distinct = check_alpha(alpha), check_window(window), check_flag(distinct, "distinct")
    long_ld = [regions.read_region(item) for item in regions.as_items(one_locus)]
    scale, tests = inputs.read_tests(p, z, neg_log10_p, workers)
    line = inputs.read_line(pos, chrom, long_ld, tests, scale)
    guarantee = locus_guarantee(
        alpha, f"{2 * window:,.12g}", has_regions=bool(long_ld), has_traits=trait is not None
    )
    if weights is not None:
        refuse_n_tests(n_tests)
        weights, guarantee = inputs.read_scaled_weights(weights, tests, scale), weighted(guarantee)
    if trait is not None:
        trait = inputs.read_traits(trait, tests, scale)
    evidence = Evidence(tests.values, scale, tests.among(n_tests).d, tests.workers, weights)
    near = Neighbourhood(
        line.with_tolerance(window), None if trait is None else partial(_number_traits, trait)
    )

    found = search(evidence, line, near, alpha, distinct=distinct)

    if len(found.unplaced):
        _warn_of_unplaced(found.unplaced)
    if chrom is not None:
        _review_chromosomes(line, found.candidates, long_ld)
    rows = found.members.rows
    locus = np.zeros(len(tests.values), dtype=np.int32)
    locus[rows] = found.locus
    ends = np.unique(found.members.ends[found.members.ends > 0])
    # Sharing the arrays matters where millions of tests pass.
    is_plain = not distinct and weights is None and not long_ld
    return Loci(
        leads=found.leads,
        locus=locus,
        n_loci=len(found.leads),
        n_tested=evidence.d,
        alpha=alpha,
        window=window,
        **guarantee.for_family(whole_family(evidence.d)).weakened(_doubts(evidence, n_tests)).fields(),
        distinct=distinct,
        _labels=tests.labels,
        _rows=rows,
        _pos=found.passing.pos if is_plain else line.pos[rows].astype(np.float64),
        _p=found.passing.weighted_p if is_plain else evidence.p(rows),
        _ends=ends,
        _chromosomes=None if chrom is None else _labels(line.chrom[rows[ends - 1]]),
        _traits=None if trait is None else _labels(trait[found.leads]),
        _passing=found.passing,
    )


def _doubts(evidence: Evidence, n_tests: int | None) -> list[Doubt]:
    to_p = None if evidence.scale == "p" else evidence.as_p
    selection = selection_in(evidence.values, to_p)
    if selection is None or selection.is_mended_by(n_tests):
        return []
    warn(selection.warning(evidence.scale))
    return [Doubt("none", selection.reason)]


def _number_traits(trait: Any, rows: Indices) -> Indices:
    """Only the tests that might pass are looked at."""
    items = np.asarray(trait[rows]).tolist()
    labels = {item: chromosomes.as_label(item, "trait") for item in set(items)}
    if None in labels.values():
        first = min(row for row, item in zip(rows.tolist(), items, strict=True) if labels[item] is None)
        raise InputError(f"trait is missing at position {position(first)}; give every test its trait")
    numbers = {label: number for number, label in enumerate(set(labels.values()))}
    return np.fromiter((numbers[labels[item]] for item in items), np.int64, len(items))


def _review_chromosomes(line: Line, candidates: Placed, long_ld: list[regions.Region]) -> None:
    """All the labels are gone through only if those of the few tests that matter leave a doubt."""
    keys = set(line.keys(candidates))
    if chromosomes.named_twice(keys) or any(chromosomes.key_of(each.chrom) not in keys for each in long_ld):
        labels = take(line.chrom, np.arange(len(line.pos)))
        distinct = np.unique(labels).tolist() if labels.dtype.kind in "iuf" else set(labels.tolist())
        keys = set(map(chromosomes.key_of, distinct))
        chromosomes.warn_if_named_twice(keys, "chrom")
        regions.warn_of_absent(long_ld, keys, "chrom")


def _warn_of_unplaced(rows: Indices) -> None:
    warn(
        f"pos or chrom is missing for {counted(len(rows), 'test')} that might have passed, first at position "
        f"{position(rows[0])}; such a test is counted, but cannot be in a locus"
    )


def _labels(values: Any) -> tuple[str, ...]:
    return tuple(chromosomes.as_label(item) or "" for item in np.asarray(values).tolist())
