"""Random estimates of Σ, one independent block at a time."""

from collections.abc import Iterator

import numpy as np

from shiftbh._messages import InputError
from shiftbh._types import Floats, Indices
from shiftbh.correlation import Correlation
from shiftbh.correlation.algebra.factorise import stack_roots
from shiftbh.correlation.algebra.probing import LARGEST_DENSE_BLOCK


class Wishart:
    """Draws A/n for each block of Σ that is uncorrelated with the rest, where A ~ Wishart(n, block).

    `order` lists the hypotheses block by block, as the estimates come.
    """

    def __init__(self, corr: Correlation, df: int) -> None:
        owners = _block_numbers(corr, df)
        sizes = np.bincount(owners)[owners]
        self.df = df
        self.order: Indices = np.lexsort((owners, sizes))
        self._roots = [
            stack_roots(_dense_blocks(corr, self.order[sizes[self.order] == size].reshape(-1, size)))
            for size in np.unique(sizes)
        ]
        self.entries = sum(roots.size for roots in self._roots)

    def draw(self, rng: np.random.Generator, count: int) -> list[list[Floats]]:
        """`count` estimates, each a list of blocks."""
        stacks = [_draw_stack(rng, roots, self.df, count) for roots in self._roots]
        return [[block for stack in stacks for block in stack[rep]] for rep in range(count)]

    def variances(self, estimate: list[Floats]) -> Floats:
        """An estimate's diagonal, in the hypotheses' own order."""
        diagonal = np.empty(len(self.order))
        diagonal[self.order] = np.concatenate([block.diagonal() for block in estimate])
        return diagonal


def _draw_stack(rng: np.random.Generator, roots: Floats, df: int, count: int) -> Floats:
    """By Bartlett's decomposition, whose cost does not grow with df."""
    blocks, size, _ = roots.shape
    rows, columns = np.tril_indices(size, -1)
    steps = np.arange(size)
    triangle = np.zeros((count, blocks, size, size))
    triangle[..., rows, columns] = rng.standard_normal((count, blocks, len(rows)))
    triangle[..., steps, steps] = np.sqrt(rng.chisquare(df - steps, (count, blocks, size)))
    factor = roots @ triangle
    return factor @ factor.swapaxes(-1, -2) / df


def _entries(corr: Correlation, indices: Indices) -> Iterator[tuple[Indices, Indices, Floats]]:
    """The rows, columns and values of the non-zero entries off the diagonal, in batches."""
    for batch, (starts, rows, values) in corr._column_batches(indices, 0.0):
        kept = values != 0
        yield rows[kept], np.repeat(batch, np.diff(starts))[kept], values[kept]


def _block_numbers(corr: Correlation, df: int) -> Indices:
    """The block of each hypothesis. It gives up as soon as one has grown too large."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    d = len(corr)
    owners: Indices = np.arange(d)
    for rows, columns, values in _entries(corr, np.arange(d)):
        links = coo_array((np.abs(values), (owners[rows], owners[columns])), shape=(d, d))
        owners = connected_components(links, directed=False)[1].astype(np.int64)[owners]
        if (largest := np.bincount(owners).max()) > min(df, LARGEST_DENSE_BLOCK):
            raise InputError(
                f"cov_df is {df}, but at least {largest:,} of the hypotheses form one correlated block; no "
                f"block may be larger than cov_df, or than {LARGEST_DENSE_BLOCK:,}. Raise cov_df, or "
                "simulate smaller independent blocks"
            )
    return owners


def _dense_blocks(corr: Correlation, members: Indices) -> Floats:
    """The stack of the blocks whose hypotheses are the rows of `members`."""
    count, size = members.shape
    places = np.empty(len(corr), dtype=np.int64)
    places[members.ravel()] = np.arange(members.size)
    stack = np.tile(np.eye(size), (count, 1))
    for rows, columns, values in _entries(corr, np.sort(members, axis=None)):
        stack[places[rows], places[columns] % size] = values
    return stack.reshape(count, size, size)
