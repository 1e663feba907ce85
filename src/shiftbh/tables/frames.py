"""A data frame of results, where a procedure takes p-values or statistics. It is read as a file would be."""

from typing import Any, NamedTuple

import numpy as np

from shiftbh._messages import InputError, NotApplicableError
from shiftbh._spelling import spelled
from shiftbh._types import Alternative, Floats, Labels, Mask
from shiftbh.io.sumstats import Sumstats
from shiftbh.io.sumstats.frames import load_frame
from shiftbh.procedures.guarantee import Doubt
from shiftbh.tables import signs

_WHERE_TO_CHOOSE = "To choose columns, pass read_sumstats(table, columns=) in place of the table"


class FrameTests(NamedTuple):
    values: Floats
    is_p: bool
    labels: Labels | None
    unsigned: Mask
    alternative: Alternative
    doubts: tuple[Doubt, ...]


def read_tests(
    frame: Any, df: float | None, side: Alternative, n_tests: Any, *, has_matrix: bool, needs_signs: bool
) -> FrameTests:
    source = _load(frame, df)
    table, share = source.table, signs.signed_share(source.table)
    signs.check_side(side, source, share)
    if needs_signs and not share:
        raise NotApplicableError(f"this method needs signs, and {signs.no_signs(source)}. {_WHERE_TO_CHOOSE}")
    source.warn_if_filtered(n_tests, side)
    signs.warn_of_unsigned(source, table, side, "this method" if needs_signs else None)
    doubts, unsigned = source.all_doubts(n_tests, side), ~table["has_sign"].to_numpy()
    if has_matrix:
        doubts += signs.doubts_with_matrix(source, table, needs_signs=needs_signs)
    if side != "two-sided":
        table = signs.one_sided(table, side)
    is_p = not has_matrix and (source.has_p or side != "two-sided")
    values = table["p" if is_p else "z"].to_numpy()
    if not is_p and side != "two-sided":
        values = np.where(unsigned & ~np.isnan(values), 0.0, values)
    side = "greater" if source.one_sided and is_p else side
    return FrameTests(values, is_p, _labels(source), unsigned, side, doubts)


def read_labels(frame: Any) -> Labels | None:
    return _labels(_load(frame, None))


def _load(frame: Any, df: float | None) -> Sumstats:
    try:
        return load_frame(frame, df=df, with_variants=False)
    except InputError as error:
        axis = spelled("axis=0", r="axis = 2")
        raise InputError(
            f"{error}. {_WHERE_TO_CHOOSE}. If it holds a family of p-values in each column, use adjust with "
            f"{axis}; if it holds measurements, use screen_features"
        ) from None


def _labels(source: Sumstats) -> Labels | None:
    ids = source.table["id"]
    return tuple(ids.fill_null("")) if ids.count() else None
