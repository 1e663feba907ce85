"""The summary of a screen, as plain values that JSON can hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from shiftbh import __version__
from shiftbh.genomics import confounding
from shiftbh.genomics.matching import Alignment
from shiftbh.genomics.screen.comparison import Family
from shiftbh.genomics.screen.tables import Findings
from shiftbh.plot.genome import GENOME_WIDE
from shiftbh.procedures.result import Result

CHOOSE_FIRST = "Choose the method before looking at the counts: taking the best of them voids the guarantee."
CAVEATS = (
    "The guarantee is about variants, not loci. The loci here are clumps of discoveries and carry no "
    "guarantee: a far larger share of them may be false. `shiftbh loci` (screen_loci) controls their FDR.",
    CHOOSE_FIRST,
    confounding.NOTE,
)


def describe_results(
    found: Findings, why: str, outcomes: Mapping[str, Result | str], lambda_gc: float
) -> dict[str, Any]:
    result = found.result
    methods = [_describe_method(name, outcome) for name, outcome in outcomes.items()]
    return {
        "version": __version__,
        "method": result.method,
        "method_reason": why,
        "alpha": result.alpha,
        "n_tested": result.n_tested,
        "n_rejected": result.n_rejected,
        "n_loci": len(found.leads),
        **result._guarantee.fields(),
        "details": result.details,
        "lambda_gc": lambda_gc,
        "comparison": {line["method"]: line["n_rejected"] for line in methods},
        "methods": methods,
    }


def _describe_method(name: str, outcome: Result | str) -> dict[str, Any]:
    if isinstance(outcome, str):
        empty = dict.fromkeys(["n_rejected", "guarantee", "guarantee_status", "guarantee_caveats"])
        return {"method": name, **empty, "reason": outcome}
    return {"method": name, "n_rejected": outcome.n_rejected, **outcome._guarantee.fields(), "reason": None}


def describe_matching(alignment: Alignment, family: Family, variants: pl.DataFrame) -> dict[str, Any]:
    untested = pl.DataFrame([variants[name].filter(~variants["tested"]) for name in ("reason", "p")])
    reasons = untested.group_by("reason").len().sort("len", "reason", descending=[True, False])
    return {
        "n_matched": int(np.count_nonzero(alignment.matches.variant >= 0)),
        "n_matched_by_id": int(np.count_nonzero(alignment.matches.by_id)),
        "other_build": alignment.other_build,
        "n_flipped": variants["flipped"].sum(),
        "n_other_strand": variants["other_strand"].sum(),
        "n_ambiguous": alignment.n_ambiguous,
        "strand_rule": alignment.strand_rule,
        "n_untested": untested.height,
        "n_untested_significant": (untested["p"] < GENOME_WIDE).sum(),
        "untested": dict(reasons.iter_rows()),
        "n_sign_conflicts": (variants["sign_conflicts"] > 0).sum(),
        "n_unsigned": int(np.count_nonzero(~family.signed)),
        "unknown_ld": family.unknown_ld_reasons,
        "chromosomes": alignment.renamed,
    }
