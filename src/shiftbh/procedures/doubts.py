"""What a caller's vector or matrix shows that no guarantee allows for."""

from functools import partial

import numpy as np

from shiftbh._messages import warn
from shiftbh._selection import selection_in, zeros
from shiftbh._spelling import spelled
from shiftbh._types import Alternative, Floats
from shiftbh.correlation import Correlation
from shiftbh.correlation.dense import Dense
from shiftbh.procedures.guarantee import Doubt
from shiftbh.procedures.sides import p_values

SAME_DATA = Doubt(
    "approximate", "the correlation matrix seems to be estimated from the same data as the tests"
)
_LARGEST_DF = 1000
# The rank of a sample correlation is df, or a little more if the model's terms were left in.
_SPARE = 6


def doubts_of_values(
    values: Floats, name: str, df: float | None, side: Alternative, n_tests: int | None, *, has_zero: bool
) -> tuple[Doubt, ...]:
    """`name` is "p", or "z" for statistics. Each doubt comes with a warning."""
    if has_zero and (advice := zeros.zeros_of_permutation(values)):
        warn(f"p holds values of 0, and {advice}")
        return (Doubt("none", zeros.REASON),)
    to_p = None if name == "p" else partial(p_values, df=df, alternative=side, workers=1)
    selection = selection_in(values, to_p, side)
    if selection is None or selection.is_mended_by(n_tests):
        return ()
    warn(selection.warning(name))
    return (Doubt("none", selection.reason),)


def doubts_of_matrix(corr: Correlation, df: float | None) -> tuple[Doubt, ...]:
    if df is None or not isinstance(corr, Dense) or not _has_rank_of_a_sample(corr, round(df)):
        return ()
    warn(
        f"the rank of the correlation matrix is about df = {df:g}, so it seems to be estimated from the same "
        "samples as the statistics. The guarantee needs the true correlations; give the data matrix to "
        f"{spelled('screen_features', shell='`shiftbh features`')}, which has one for this case"
    )
    return (SAME_DATA,)


def _has_rank_of_a_sample(corr: Correlation, df: int) -> bool:
    size = min(len(corr), df + 2 * _SPARE)
    if not 3 <= df <= _LARGEST_DF or size < df + 3:
        return False
    rng = np.random.default_rng(0)
    part = np.asarray(corr._take(np.sort(rng.choice(len(corr), size, replace=False))))
    rank = _rank(part)
    if not df - 1 <= rank <= min(df + _SPARE, size - 2):
        return False
    # Contrasts are singular too, but in small sets: a − b, b − c and a − c. No small set of features is.
    subsets = (rng.choice(size, max(3, rank * 4 // 5), replace=False) for _ in range(30 if size < 100 else 4))
    return all(_rank(part[np.ix_(rows, rows)], 1e-10) == len(rows) for rows in subsets)


def _rank(matrix: Floats, least: float = 1e-4) -> int:
    """The default allows for a matrix that was written with six digits."""
    return int(np.count_nonzero(np.linalg.eigvalsh(matrix) > least))
