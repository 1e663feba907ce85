"""What `find_loci` found, in the form that R is sent."""

import dataclasses
from typing import Any

import numpy as np

from shiftbh.r.values import classed
from shiftbh.r.wire import Build


def loci_for_r(loci: Any) -> Build:
    """R makes the table from the tests that pass, since polars would hang in a forked worker."""
    passing = {"rows": loci._rows + 1, "pos": loci._pos, "p": loci._p}
    if loci._chromosomes is not None:
        passing["chrom"] = np.repeat(loci._chromosomes, np.diff(loci._ends, prepend=0)).tolist()
    from_one = dataclasses.replace(loci, leads=loci.leads + 1)
    return classed(from_one, "shiftbh_loci", report=repr(loci), passing=passing)
