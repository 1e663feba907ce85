"""The arguments of `find_loci`, checked and brought into one order."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftbh._arrays import as_vector, is_table, pandas_index, split_labels
from shiftbh._checks import check_workers
from shiftbh._core.stepup.filters import scan
from shiftbh._messages import InputError, InputTypeError, position, warn
from shiftbh._spelling import missing_value, option
from shiftbh._types import Floats, Labels
from shiftbh.loci import regions
from shiftbh.loci.evidence import Scale
from shiftbh.loci.line import Line
from shiftbh.models import is_fit
from shiftbh.procedures.dependence import named_rows
from shiftbh.procedures.problem import Problem, read_vector
from shiftbh.procedures.ranges import check_range
from shiftbh.procedures.weights import scale_weights

# Whole numbers up to this size, and their differences, are exact as doubles.
LARGEST_POSITION = 2**53


def read_tests(p: Any, z: Any, neg_log10_p: Any, workers: int | None) -> tuple[Scale, Problem]:
    """The argument that was given, and its values."""
    arguments: dict[Scale, Any] = {"p": p, "z": z, "neg_log10_p": neg_log10_p}
    given = [name for name, values in arguments.items() if values is not None]
    if not given:
        raise InputTypeError("pass one of p, z= and neg_log10_p=")
    if len(given) > 1:
        raise InputTypeError(
            f"pass one of p, z= and neg_log10_p=, not {' and '.join(given)}; with z= or neg_log10_p=, name "
            "pos= and chrom= too"
        )
    if any(map(is_fit, (p, z, neg_log10_p))):
        raise InputTypeError(
            "find_loci takes a vector of p-values, not a fitted model; pass the fit's p-values"
        )
    if any(map(is_table, (p, z, neg_log10_p))):
        raise InputTypeError("find_loci takes vectors; give a table of results to screen_loci")
    if neg_log10_p is None:
        return given[0], read_vector(
            arguments[given[0]], given[0], None, "two-sided", check_workers(workers), False, "sigma"
        )[0]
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


def read_line(pos: Any, chrom: Any, one_locus: list[regions.Region], tests: Problem, name: str) -> Line:
    """Checks the places of the tests in the argument `name`, and brings them into its order."""
    if pos is None:
        raise InputTypeError(
            "pos is missing: loci need each test's position; for tests in a row, pass their numbers, with a "
            "window that counts tests"
        )
    positions = _in_order(*_read_positions(pos), pandas_index(pos), "pos", tests, name)
    low, high = _extent(positions, tests.workers)
    regions.check_chromosomes_named(one_locus, has_chromosomes=chrom is not None)
    is_exact = positions.dtype.kind in "iu" and all(end % 1 == 0 for each in one_locus for end in each[1:])
    # Shrinking a region rounds each position once more.
    rounding = 0.0 if is_exact else (6 if one_locus else 2) * math.ulp(max(-low, high))
    if chrom is not None:
        refusal = "chrom must be a vector with each test's chromosome; leave it out if there is only one"
        chrom = _in_order(*_read_labels(chrom, refusal), pandas_index(chrom), "chrom", tests, name)
    return Line(positions, chrom, rounding, high - low, regions=regions.merge(one_locus))


def read_traits(trait: Any, tests: Problem, name: str) -> Any:
    refusal = "trait must be a vector with each test's trait; leave it out if there is only one"
    return _in_order(*_read_labels(trait, refusal), pandas_index(trait), "trait", tests, name)


def read_scaled_weights(weights: Any, tests: Problem, name: str) -> Floats:
    values = _in_order(*as_vector(weights, "weights"), pandas_index(weights), "weights", tests, name)
    tested = None if tests.d == len(values) else ~np.isnan(tests.values)
    return scale_weights(values, tested, workers=tests.workers)


def _read_positions(pos: Any) -> tuple[NDArray[Any], Labels | None]:
    """Whole numbers are left as they are, which saves a copy."""
    bare, labels = split_labels(pos)
    if hasattr(bare, "dtype") and not hasattr(bare.__class__, "filled"):
        array = np.asarray(bare)
        if array.dtype.kind in "iu" and array.ndim == 1:
            return array, labels
        if array.dtype.kind in "mM":
            raise InputTypeError(
                "pos holds times; pass them as numbers, such as seconds, with a window in that unit"
            )
    return as_vector(pos, "pos")


def _extent(pos: NDArray[Any], workers: int | None) -> tuple[float, float]:
    if not len(pos):
        return 0, 0
    low, high, missing = (int(pos.min()), int(pos.max()), 0) if pos.dtype.kind in "iu" else scan(pos, workers)
    if missing == len(pos):
        raise InputError("every position in pos is missing; loci need the tests' positions")
    if max(-low, high) > LARGEST_POSITION or high - low > LARGEST_POSITION:
        place = int(np.nanargmax(pos) if high >= -low else np.nanargmin(pos))
        raise InputError(
            f"pos is {pos[place]:g} at position {position(place)}, but distances are exact only up to 2^53; "
            f"use a coarser unit, or {missing_value()} for a position that is not known"
        )
    return low, high


def _read_labels(given: Any, refusal: str) -> tuple[Any, Labels | None]:
    """A data frame's column of text stays as it is, since only a few of its rows will be looked at."""
    bare, labels = split_labels(given)
    if isinstance(bare, np.ma.MaskedArray):
        bare = bare.tolist()
    if str(getattr(bare, "dtype", "")).lower().startswith(("int", "uint")):
        bare = np.asarray(bare)
    elif hasattr(bare, "iloc") and bare.ndim == 1:
        bare = bare.array
    elif not hasattr(bare, "shape"):
        bare = np.array(bare, dtype=object)
    if len(bare.shape) != 1:
        raise InputError(refusal)
    return bare, labels


def _in_order(values: Any, labels: Labels | None, index: Any, what: str, tests: Problem, name: str) -> Any:
    """Columns of one table are in step, even if their labels repeat, as variants' ids do."""
    if labels is None or labels != tests.labels:
        rows = named_rows(tests.labels, name, labels, what, (tests.index, index))
        if rows is not None:
            return values[rows]
    size = len(tests.values)
    if len(values) != size:
        raise InputError(
            f"{name} has length {size:,} but {what} has length {len(values):,}; give one for each test, "
            "in the same order"
        )
    return values
