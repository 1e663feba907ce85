"""Which tests along a line pass IndBH (Nguyen and Fithian 2025), and their loci."""

from shiftbh._core.loci.indbh import (
    clump,
    first_beyond,
    least_levels,
    most_apart,
    nearest_lead,
    passing,
    peaks,
    ranks,
)

__all__ = ["clump", "first_beyond", "least_levels", "most_apart", "nearest_lead", "passing", "peaks", "ranks"]
