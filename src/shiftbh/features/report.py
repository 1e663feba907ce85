"""What there is to say of a test for each feature."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import polars as pl

from shiftbh._display import counted
from shiftbh.features import paper
from shiftbh.features.inputs.headers import listed
from shiftbh.procedures.guarantee import Guarantee
from shiftbh.report import Assurance, Figure, Item, Report, Section, Table

Summary = Mapping[str, Any]

_ROWS_PRINTED = 10
_FIGURES = (
    Figure("volcano.png", "Each feature's p-value against its estimate, with the discoveries in colour."),
    Figure(
        "histogram.png", "The p-values, against those of an average resample, in which nothing has an effect."
    ),
)


def build(summary: Summary, table: pl.DataFrame) -> Report:
    path = summary["input"]["path"]
    return Report(
        [
            Section("What was read and tested", _inputs(summary), appendix=True),
            Section("Results", _results(summary)),
            Section("Guarantee", [Assurance(Guarantee.of(summary))]),
            Section("Figures", _FIGURES),
            Section("Discoveries", [_discoveries(table)]),
        ],
        title=f"Features of {PurePath(path).name if path else 'a data matrix'}",
        outcome=_outcome(summary),
        methods=paper.methods(summary),
        citations=paper.citations(summary),
    )


def _outcome(summary: Summary) -> str:
    found = f"{summary['n_rejected']:,} of {counted(summary['n_tested'], 'feature')}"
    if summary["guarantee_status"] == "none":
        return f"{found} selected, with no guarantee"
    return f"{found} discovered at a false discovery rate of {summary['alpha']:g}"


def _inputs(summary: Summary) -> Iterator[Item]:
    read, model, details = summary["input"], summary["model"], summary["details"]
    features = f"{counted(read['n_features'], 'feature')} in its {read['features_in']}"
    yield "Read", f"{read['path'] or 'data'}: {read['format']}, {features}"
    yield from (("", note) for note in read["notes"])
    matched = f", matched with {read['samples']} {read['matched']}" if read["matched"] else ""
    yield "Samples", f"{read['n_samples']:,}{matched}"
    if read["left_out"]:
        yield "", f"{len(read['left_out']):,} left out: {listed(read['left_out'])}"
    yield "Test", model["tested"]
    if model["covariates"]:
        yield "", f"adjusted for {', '.join(model['covariates'])}"
    yield "", f"{details['statistic']} tests, with {details['df_residual']:,} residual degrees of freedom"
    if model["estimate"]:
        yield "", f"the estimate is {model['estimate']}"
    if summary["not_tested"]:
        yield "Not tested", "; ".join(f"{count:,} {why}" for why, count in summary["not_tested"].items())
    if details["n_filled"]:
        filled = counted(details["n_filled"], "feature")
        yield "Missing", f"in {filled}, a missing cell took the mean of the samples it can be shuffled with"


def _results(summary: Summary) -> Iterator[Item]:
    details, counts = summary["details"], summary["comparison"]
    yield "Method", f"{summary['method']}, with {details['resamples']:,} resamples. {details['reason']}"
    found = f"{summary['n_rejected']:,} of {counted(summary['n_tested'], 'feature')}"
    yield "Discoveries", f"{found}, at alpha = {summary['alpha']:g}"
    if summary["n_rejected"]:
        yield "", f"with 90% confidence, at most {summary['most_false']:,} of them are false"
    bh = f"plain BH, which has no guarantee here, finds {counts['bh']:,}"
    if counts["bh"]:
        bh += f", and with 90% confidence at most {summary['most_false_bh']:,} of those are false"
    yield "Others", f"by finds {counts['by']:,}; {bh}"
    yield from (("Not in model", grouping["advice"]) for grouping in summary["not_in_model"])


def _discoveries(table: pl.DataFrame) -> Table:
    found = table.filter("rejected").sort("p", -pl.col("statistic").abs(), maintain_order=True)
    three_digits = ("adjusted", "estimate", "statistic", "p", "familywise", "mean")
    return Table.of(
        found.select(name for name in found.columns if name != "rejected" and found[name].count()),
        text_rows=_ROWS_PRINTED,
        rest="the output folder's features.tsv has them all",
        caption=(
            "The strongest come first. The adjusted p-value is the lowest false discovery rate at which a "
            "feature is discovered. The family-wise one controls the chance of any false discovery."
        ),
        formats=dict.fromkeys(three_digits, lambda value: f"{value:.3g}"),
    )
