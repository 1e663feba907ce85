"""What `find_loci` found, in the form that R is sent."""

from typing import Any

import numpy as np

from shiftbh.r.wire import Build

_AS_THEY_ARE = (
    *("locus", "n_loci", "n_tested", "alpha", "window"),
    *("guarantee", "guarantee_status", "guarantee_caveats", "distinct", "adjusted"),
)


def loci_for_r(loci: Any) -> Build:
    """R makes the table from the tests in the loci, since polars would hang in a forked worker."""
    passing = {"rows": loci._rows + 1, "pos": loci._pos, "p": loci._p}
    if loci._chromosomes is not None:
        passing["chrom"] = np.repeat(loci._chromosomes, np.diff(loci._ends, prepend=0)).tolist()
    fields = {"leads": loci.leads + 1} | {name: getattr(loci, name) for name in _AS_THEY_ARE}
    attributes = {"class": "shiftbh_loci", "report": repr(loci), "passing": passing}
    if loci._traits is not None:
        attributes["traits"] = list(loci._traits)
    return Build("structure", {".Data": fields, **attributes})
