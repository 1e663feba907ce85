"""What a matrix file may not be, whatever its format."""

import re
from collections.abc import Sequence

from shiftbh._messages import InputError
from shiftbh.io.formats import key

MAX_DENSE = 20_000

_PAIRS = ({"snpa", "snpb"}, {"ida", "idb"}, {"snp1", "snp2"}, {"posa", "posb"}, {"pos1", "pos2"})
_SQUARED = ("r2", "rsq", "r²", "rsquared", "phasedr2", "unphasedr2")


def check_dense_size(name: str, size: int) -> None:
    if size > MAX_DENSE:
        raise InputError(
            f"{name} is a dense matrix beyond the limit of {MAX_DENSE:,} rows; save its blocks or bands as a "
            "sparse .npz, or let `shiftbh screen` take LD from the genotypes"
        )


def squared_error(name: str) -> InputError:
    return InputError(
        f"{name} holds r², which has lost the signs of the correlations; "
        "use r (PLINK's --r or --r-unphased), "
        "or let `shiftbh screen` take LD from the genotypes"
    )


def check_header(name: str, line: str, corner: str) -> None:
    """Refuse a file whose header, title or comment shows it to hold pairs, or r²."""
    words = {key(word) for word in re.split(r"[\s,;]+", line[:500])}
    if words & {"r", "phasedr", "unphasedr", *_SQUARED} and any(pair <= words for pair in _PAIRS):
        raise InputError(
            f"{name} is a table of pairs{' of r²' if words & set(_SQUARED) else ''}. "
            "PLINK leaves distant and weak pairs out of these, and an absent pair is not r = 0; "
            "use `shiftbh screen` with the genotypes, or write a full matrix with --r square"
        )
    # R1, R2, R3 are labels.
    if key(corner) in _SQUARED and not words & {"r1", "r3"}:
        raise squared_error(name)


def is_placeholder(labels: Sequence[str]) -> bool:
    """Whether labels only count, as R's V1, V2, ... and pandas' 0, 1, ... do."""
    found = re.fullmatch(r"(|V|X|column_)([01])", labels[0]) if labels else None
    return found is not None and all(
        label == f"{found[1]}{k}" for k, label in enumerate(labels, int(found[2]))
    )
