"""Genomic inflation: how it is measured, what is said of it, and how a user corrects for it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from shiftbh._checks import check_number
from shiftbh._core import tails
from shiftbh._core.stepup.filters import median
from shiftbh._messages import InputError, warn
from shiftbh._spelling import option, spelled
from shiftbh._types import Floats
from shiftbh.io.sumstats import Sumstats

NOTE = "No procedure corrects confounding: ancestry, relatedness and batches must be dealt with beforehand."
HIGH_LAMBDA = 1.1
# With fewer tests than this, λGC is mostly chance.
FEW_TESTS = 100
# A whole genome's median p-value is never this small.
SMALL_MEDIAN = 0.05
_MEDIAN_OF_CHI_SQUARE = 0.454936423119572
# The standard error of λGC on d independent nulls is this over √d.
_SPREAD = 2.33


def check_inflation(inflation: object) -> float:
    factor = check_number(inflation, "inflation")
    if not 1 <= factor < math.inf:
        raise InputError(
            f"inflation must be a number of at least 1, not {factor:g}; each chi-square is divided by it, so "
            "for an intercept below 1 leave it out"
        )
    return factor


def deflate(study: Sumstats, inflation: float, workers: int | None) -> Sumstats:
    """The study with each χ² divided by `inflation`, in z and in the p-values."""
    if inflation == 1:
        return study
    z = study.table["z"].to_numpy() / math.sqrt(inflation)
    columns = {
        "z": z,
        "p": tails.p_value(z, workers=workers),
        "neg_log10_p": 0.0 - tails.log_p(z, workers=workers) / math.log(10),
    }
    table = study.table.with_columns(pl.Series(name, x, nan_to_null=True) for name, x in columns.items())
    note = f"each chi-square was divided by {inflation:g}; z and p are given after that"
    return replace(study, table=table, notes=(*study.notes, note))


def measure_inflation(
    z: Floats, inflation: float, *, is_selection: bool, workers: int | None, of_variants: bool = True
) -> float:
    """λGC of the tested z, with a warning if it is high: their median square over that of true nulls.

    It is NaN for a selection of the strongest results, whose median says nothing of the study's.
    """
    if is_selection:
        return math.nan
    with np.errstate(over="ignore"):
        lambda_gc = median(z**2, workers) / _MEDIAN_OF_CHI_SQUARE
    if lambda_gc > HIGH_LAMBDA and len(z) >= FEW_TESTS:
        warn(_inflation_warning(lambda_gc, len(z), inflation, of_variants))
    return lambda_gc


def _inflation_warning(lambda_gc: float, count: int, inflation: float, of_variants: bool) -> str:
    found = f"the genomic inflation λGC is {lambda_gc:.3g}"
    advice = f"LD score regression tells them apart: pass its intercept as {option('inflation', 'INTERCEPT')}"
    if inflation != 1:
        found += f" even after dividing by {inflation:g}"
        advice = "If that is LD score regression's intercept, what is left points to true effects"
    if not of_variants:
        advice = "Check that the analysis allowed for batches, ancestry and the mix of cell types"
    if lambda_gc < 1 + 3 * _SPREAD / math.sqrt(count):
        advice = f"With only {count:,} tests it may also be chance"
    elif math.erfc(math.sqrt(lambda_gc * inflation * _MEDIAN_OF_CHI_SQUARE / 2)) < SMALL_MEDIAN:
        loci = spelled("screen_loci", shell="`shiftbh loci`")
        advice = (
            f"With most p-values below {SMALL_MEDIAN}, the rows may also have been chosen by their results, "
            "which voids the guarantee: use the whole study, or give its number of tests to "
            f"{loci} as {option('n_tests', 'N')}"
        )
    return (
        f"{found}. The cause may be many true effects, or confounding, which makes the p-values invalid and "
        f"which no procedure corrects. {advice}"
    )


def describe_lambda(summary: Mapping[str, Any]) -> str:
    """What follows "λGC" in a report or a plot. JSON holds both NaN and infinity as null."""
    if summary["lambda_gc"] is not None:
        return f"= {summary['lambda_gc']:.4g}"
    return "unknown (a filtered file)" if summary["input"]["looks_filtered"] else "= infinite"
