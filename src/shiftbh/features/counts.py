"""Filters and normalises sequencing counts. Every step treats all samples alike, whatever their groups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from shiftbh._core.threads import chunks
from shiftbh._messages import InputError, position, warn
from shiftbh._spelling import switch
from shiftbh._types import Floats, Indices, Labels, Mask
from shiftbh.procedures.guarantee import Doubt

NORMALISED = Doubt("approximate", "the counts were normalised, which ties each feature to the others")
# A feature is kept if it has this many reads, at the median depth, in enough samples.
LEAST_COUNT = 10
# Added before the logarithm, so that 0 has one.
OFFSET = 1.0
_BLOCK_CELLS, _SAMPLED_CELLS = 1 << 18, 1 << 22
# With fewer features that every sample has, a median of their ratios is mostly chance.
_FEWEST_RATIOS = 30
# HTSeq and STAR list the reads that belong to no gene among the genes.
_TALLIES = {
    *("__no_feature", "__ambiguous", "__too_low_aQual", "__not_aligned", "__alignment_not_unique"),
    *("N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"),
}


@dataclass(frozen=True, eq=False)
class LoggedCounts:
    """The features that are `kept`, normalised a block at a time, so that the matrix is never copied."""

    counts: Any
    columns: Indices
    kept: Mask
    rows: Indices
    ids: Labels | None
    size_factors: Floats
    note: str

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    def __getitem__(self, rows: slice | Indices) -> Floats:
        return np.log2(dense_rows(self.counts, self.rows[rows], self.columns) / self.size_factors + OFFSET)


def dense_rows(values: Any, rows: slice | Indices, columns: Indices | None) -> Floats:
    block = values[rows]
    block = block.toarray() if hasattr(block, "toarray") else np.asarray(block)
    return np.array(block if columns is None else block[:, columns], dtype=np.float64)


def spaced(count: int, most: int) -> Indices:
    """Up to about `most` of `count` places, evenly spread."""
    return np.arange(0, count, max(1, count // max(most, 1)))


def _blocks(values: Any, columns: Indices) -> Iterator[tuple[slice, Floats]]:
    for rows in chunks(values.shape[0], max(1, _BLOCK_CELLS // len(columns))):
        yield rows, dense_rows(values, rows, columns)


def normalise(values: Any, columns: Indices, ids: Labels | None, samples: Sequence[str]) -> LoggedCounts:
    is_feature = np.ones(values.shape[0], dtype=bool)
    if ids is not None:
        is_feature = np.array([name not in _TALLIES for name in ids])
    depths = _depths(values, columns, is_feature, ids)
    if not depths.all():
        raise InputError(f"the sample {samples[int(depths.argmin())]!r} has no reads at all; leave it out")
    relative, fewest = depths / np.median(depths), min(max(2, len(columns) // 4), 10)
    kept = is_feature.copy()
    for rows, block in _blocks(values, columns):
        kept[rows] &= np.count_nonzero(block >= LEAST_COUNT * relative, axis=1) >= fewest
    if not kept.any():
        raise InputError(
            f"no feature has {LEAST_COUNT} reads in {fewest} samples. If these are not raw counts, leave out "
            f"{switch('counts')}; if they are single cells, sum the cells of each donor first"
        )
    chosen = np.flatnonzero(kept)
    sampled = dense_rows(values, chosen[spaced(len(chosen), _SAMPLED_CELLS // len(columns))], columns)
    factors, how = _size_factors(sampled, relative)
    note = (
        f"{len(chosen):,} of {len(kept):,} features have at least {LEAST_COUNT} reads, at the median depth, "
        f"in {fewest} or more samples. Their counts were divided by {how}, and turned into log2(count + "
        f"{OFFSET:g})"
    )
    names = None if ids is None else tuple(ids[row] for row in chosen)
    return LoggedCounts(values, columns, kept, chosen, names, factors, note)


def _depths(values: Any, columns: Indices, is_feature: Mask, ids: Labels | None) -> Floats:
    """Each sample's total, after a check that these can be counts."""
    depths, largest, is_whole = np.zeros(len(columns)), 0.0, True
    for rows, block in _blocks(values, columns):
        if (is_wrong := (block < 0) | np.isinf(block)).any():
            row = rows.start + int(is_wrong.any(axis=1).argmax())
            raise InputError(
                f"feature {position(row) if ids is None else repr(ids[row])} holds {block[is_wrong][0]:g}, "
                f"which is no count; give the raw counts, or leave out {switch('counts')}"
            )
        block = np.nan_to_num(block[is_feature[rows]], copy=False)
        depths += block.sum(axis=0)
        largest, is_whole = max(largest, block.max(initial=0)), is_whole and not (block % 1).any()
    if not is_whole and largest < 30:
        raise InputError(
            f"the values have decimals and reach only {largest:.3g}, so they look like logarithms already; "
            f"give the raw counts, or leave out {switch('counts')}"
        )
    return depths


def _size_factors(counts: Floats, depths: Floats) -> tuple[Floats, str]:
    """Anders and Huber's (2010), which a few highly expressed features cannot move."""
    logs = np.log(counts[(counts > 0).all(axis=1)])
    if len(logs) < _FEWEST_RATIOS:
        warn(
            f"only {len(logs):,} features have reads in every sample, so the counts are normalised by their "
            "totals alone, and a few large changes can make all the other features seem to change; leave out "
            "samples with very few reads, or sum the cells of each donor"
        )
        return depths, "each sample's total"
    factors = np.median(logs - logs.mean(axis=1, keepdims=True), axis=0)
    return np.exp(factors - factors.mean()), "each sample's median ratio to the others"


def warn_if_counts(values: Any, columns: Indices) -> None:
    """Counts are whole, and their sizes span powers of ten. Scores and genotypes are whole, but do not."""
    if values.shape[0] < 50:
        return
    sample = dense_rows(values, spaced(values.shape[0], 200), columns)
    sample = sample[np.isfinite(sample)]
    if len(sample) and sample.min() >= 0 and sample.max() > 5 * sample.mean() + 5 and not (sample % 1).any():
        warn(
            "the values look like raw counts, which also differ between samples because their depths do; "
            f"add {switch('counts')} to filter and normalise them, or give normalised logarithms"
        )
