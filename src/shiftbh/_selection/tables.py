"""Judges a table, whose other columns can show what its p-values do not."""

import numpy as np

from shiftbh._selection.finding import Selection
from shiftbh._selection.implied import implied_tests
from shiftbh._selection.vectors import equal_groups, marks_in
from shiftbh._types import Floats

_FIRST_ROWS = 20_000


def selection_in_table(
    p: Floats,
    effects: Floats | None = None,
    adjusted: tuple[str, Floats] | None = None,
    n_groups: int = 1,
) -> Selection | None:
    """`effects` may be a sample.

    `adjusted` is a column's name and values, and may treat each group by itself.
    """
    evidence = marks_in(p, is_file=True) or equal_groups(p[:_FIRST_ROWS])
    if effects is not None:
        evidence = _hole(effects, p) or evidence
    if adjusted is not None and (count := implied_tests(p, adjusted[1], n_groups)):
        # Rows may also have been left out by their frequency or mean count, which leaves the nulls uniform.
        has_one_sign = effects is not None and not (np.any(effects < 0) and np.any(effects > 0))
        if evidence or has_one_sign or not _ends_level(p):
            implies = f"{adjusted[0]} implies {count:,} tests where it has {len(p):,} rows"
            return Selection(f"{evidence}, and {implies}" if evidence else implies, count)
    return None if evidence is None else Selection(evidence)


def _ends_level(p: Floats) -> bool:
    """Whether the largest p-values are about as common as middling ones."""
    sample = p[:: len(p) // _FIRST_ROWS or 1]
    largest, middling = np.count_nonzero(sample > 0.75), np.count_nonzero((sample > 0.25) & (sample <= 0.5))
    return bool(largest >= 3 and 2 * largest + np.sqrt(middling) >= middling)


def _hole(effects: Floats, p: Floats) -> str | None:
    """A cutoff on the effect leaves a band around 0 empty, with the sizes crowded against its edge."""
    sizes = np.sort(np.abs(effects[np.isfinite(effects)]))
    sizes = sizes[len(sizes) // 100 :]  # a few rows may have been kept for another reason
    if len(sizes) < 15 or sizes[0] == 0:
        return None
    least, third, two_thirds = sizes[0], sizes[len(sizes) // 3], sizes[2 * len(sizes) // 3]
    near = sizes[sizes < 2 * least]
    # In a whole table, each next size has an even chance of being more than twice the least.
    is_crowded = len(np.unique(near)) >= 12 and len(near) >= len(sizes) / 5
    is_sharp = third - least < 1.3 * (two_thirds - third)
    if is_crowded and is_sharp and np.mean(p[:: len(p) // _FIRST_ROWS or 1] > 0.8) < 0.15:
        return f"its effects avoid the band within {least:.2g} of 0"
    return None
