"""The report of a screen. It is made from the summary, so a stored result prints as a fresh one does."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import polars as pl

from shiftbh._display import counted
from shiftbh.genomics.confounding import describe_lambda
from shiftbh.genomics.naming import some
from shiftbh.genomics.screen.summary import CHOOSE_FIRST
from shiftbh.procedures.guarantee import Guarantee
from shiftbh.procedures.methods import find_method
from shiftbh.report import Assurance, Figure, Item, Report, Section, Table
from shiftbh.report.citations import cite_method
from shiftbh.report.model import PAGE_ROWS

_STRAND_RULES = {"as_labelled": "kept as labelled", "by_frequency": "settled by frequency where it tells"}
_FIGURES = (
    Figure("manhattan.png", "The evidence along the genome, with the discoveries marked."),
    Figure("qq.png", "The p-values against those expected if no variant were associated."),
)


def text_report(summary: Mapping[str, Any], *, compare: bool = False) -> Report:
    """What is printed. With `compare` it has every method's count."""
    return Report(_sections(summary, _comparison(summary) if compare else []))


def page_report(summary: Mapping[str, Any], variants: pl.DataFrame, loci: pl.DataFrame) -> Report:
    """The same sections, with the figures, the discoveries and a paragraph for a paper."""
    procedure, citations = cite_method(summary["method"])
    found, level = counted(summary["n_rejected"], "variant"), f"{summary['alpha']:g}"
    if summary["guarantee_status"] == "none":
        outcome = f"{found} selected at alpha = {level}, with no guarantee"
    else:
        outcome = f"{found} discovered at a false discovery rate of {level}"
    shown = [Section("Figures", _FIGURES), _discoveries(summary, variants), _clumps(loci)]
    return Report(
        _sections(summary, shown),
        title=f"Screen of {PurePath(summary['input']['path'] or 'a data frame').name}",
        outcome=outcome,
        methods=" ".join(_methods_paragraph(summary, procedure)),
        citations=citations,
    )


def _sections(summary: Mapping[str, Any], details: list[Section]) -> list[Section]:
    return [
        Section("What was read and tested", _inputs(summary), appendix=True),
        Section("Results", _results(summary)),
        Section("", [note for note in summary["notes"] if note != CHOOSE_FIRST]),
        *details,
        Section("What plain BH would risk", [("Plain BH", _bounds(summary))], appendix=True),
    ]


def _inputs(summary: Mapping[str, Any]) -> Iterator[Item]:
    read, panel, matching = summary["input"], summary["panel"], summary["matching"]
    yield "Read", f"{read['path'] or 'a data frame'}: {read['format']}, {counted(read['n_rows'], 'row')}"
    yield "", ", ".join(f"{role}={name}" for role, name in read["columns"].items())
    yield from (("", note) for note in read["notes"])
    sizes = f"{counted(panel['n_variants'], 'variant')}, {counted(panel['n_samples'], 'sample')}"
    yield "Panel", f"{panel['prefix']}: {panel['format']}, {sizes}"
    by_id = f", {matching['n_matched_by_id']:,} by id" if matching["n_matched_by_id"] else ""
    build = " (the positions are of another genome build)" if matching["other_build"] else ""
    yield "Matched", counted(matching["n_matched"], "row") + by_id + build
    # Version 0.1.0 stored summaries without the keys that are read with `get`.
    if renamed := matching.get("chromosomes"):
        yield "", "chromosome " + some([f"{own} = {held}" for own, held in renamed.items()]) + " in the panel"
    rule = f" ({_STRAND_RULES[matching['strand_rule']]})" if matching["n_ambiguous"] else ""
    yield (
        "",
        f"{matching['n_flipped']:,} flipped to the panel's allele, {matching['n_other_strand']:,} on the "
        f"other strand, {matching['n_ambiguous']:,} A/T or C/G{rule}",
    )
    significant = (
        f", {matching['n_untested_significant']:,} of them with p < 5e-8" if matching["n_untested"] else ""
    )
    yield "Not tested", counted(matching["n_untested"], "row") + significant
    for reason, count in matching["untested"].items():
        yield "", f"{count:,}: {reason}"
    if matching["n_sign_conflicts"]:
        yield "Flagged", f"{matching['n_sign_conflicts']:,} variants whose signs contradict near-perfect LD"
    tested = counted(summary["n_tested"], "variant")
    yield "Tested", f"{tested}, with genomic inflation λGC {describe_lambda(summary)}"
    if matching.get("n_unsigned"):
        yield "", f"{matching['n_unsigned']:,} without a sign or an effect allele"
    for reason, count in matching.get("unknown_ld", {}).items():
        yield "", f"{count:,} with unknown LD: {reason}"


def _results(summary: Mapping[str, Any]) -> Iterator[Item]:
    details = summary["details"]
    yield "Method", f"{summary['method']} ({summary['method_reason']})"
    found = f"{counted(summary['n_rejected'], 'variant')} in {counted(summary['n_loci'], 'locus', 'loci')}"
    yield "Discoveries", f"{found}, at alpha = {summary['alpha']:g}"
    if details.get("pruned"):
        yield "", f"pruned at random from {details['n_before_pruning']:,}, with seed {details['seed']}"
    if details.get("n_undecided"):
        yield "", f"{details['n_undecided']:,} more were too close to call, and are left out"
    yield Assurance(Guarantee.of(summary))


def _comparison(summary: Mapping[str, Any]) -> list[Section]:
    rows = [
        (line["method"], line["n_rejected"], line["guarantee"] or f"Does not apply: {line['reason']}")
        for line in summary["methods"]
    ]
    table = Table(["method", "discoveries", "guarantee"], rows, searchable=False)
    return [Section("Every method", [table]), Section("", [CHOOSE_FIRST])]


def _bounds(summary: Mapping[str, Any]) -> str:
    if summary["input"]["looks_filtered"]:
        return "No bound on its FDR holds for a filtered file."
    bounds = summary["bh_bounds"]
    empty = ", which tells nothing" if bounds["upper"] >= 1 else ""
    return (
        f"With the panel's LD in blocks, its FDR is at most {bounds['upper']:.3g}{empty}; and at least "
        f"{bounds['lower']:.3g} if every variant is null. Under any dependence it is at most "
        f"{bounds['by']:.3g}; under positive dependence, which two-sided tests need not have, "
        f"{bounds['su_if_prds']:.3g}."
    )


def _discoveries(summary: Mapping[str, Any], variants: pl.DataFrame) -> Section:
    names = ["id", "chrom", "pos", "effect_allele", "other_allele", "z", "p", "neg_log10_p"]
    names += ["adjusted", "locus"] if "adjusted" in variants.columns else ["locus"]
    rows = variants["rejected"].arg_true()
    order = pl.DataFrame([variants["neg_log10_p"].gather(rows), rows.alias("row")])
    strongest = order.sort("neg_log10_p", descending=True, maintain_order=True)["row"].head(PAGE_ROWS)
    # To gather rows of a frame, polars would first copy each column into one piece.
    table = Table.of(
        pl.DataFrame([variants[name].gather(strongest) for name in names]),
        total=summary["n_rejected"],
        rest="variants.tsv has them all",
        caption="The strongest come first. The sign of z is for the effect allele.",
    )
    return Section("Discoveries", [table])


def _clumps(loci: pl.DataFrame) -> Section:
    table = Table.of(
        loci.select(
            "locus", "lead_id", "chrom", "pos", "z", "p", "neg_log10_p", "start", "end", "n_variants"
        ),
        rest="loci.tsv has them all",
        caption="The discoveries, clumped around lead variants. Positions are the panel's.",
    )
    return Section("Loci", [table])


def _methods_paragraph(summary: Mapping[str, Any], procedure: str) -> Iterator[str]:
    options, method = summary["options"], find_method(summary["method"])
    yield (
        f"We matched the association results to a reference panel of "
        f"{counted(summary['panel']['n_samples'], 'sample')}, and tested "
        f"{counted(summary['n_tested'], 'variant')} with {procedure} at the level {summary['alpha']:g}, "
        f"as implemented in shiftbh {summary['version']}."
    )
    if options["maf"]:
        yield f"Variants with a minor allele frequency below {options['maf']:g} in the panel were not tested."
    if options["inflation"] != 1:
        yield f"Each χ² statistic was first divided by {options['inflation']:g}."
    if method.uses_columns:
        yield (
            f"The correlation of the statistics was taken to be the panel's linkage disequilibrium within "
            f"{options['window_kb']:,.10g} kb, and zero beyond."
        )
    elif method.uses_sigma:
        yield (
            f"The correlation of the statistics was taken to be the panel's linkage disequilibrium in blocks "
            f"of {options['block_size']:,} variants, and zero between blocks."
        )
    if method.accepts("shift"):
        yield f"The common shift was set to {options['shift']!r}."
    if method.accepts("gamma"):
        yield f"We used γ = {options['gamma']:g} and the random seed {options['seed']}."
    yield (
        f"This selected {counted(summary['n_rejected'], 'variant')}, which we clumped into "
        f"{counted(summary['n_loci'], 'locus', 'loci')} (r² ≥ {options['clump_r2']:g} with the lead variant, "
        f"within {options['window_kb']:,.10g} kb)."
    )
    caveats = "; ".join(summary["guarantee_caveats"])
    if summary["guarantee_status"] == "none":
        yield f"The false discovery rate is not guaranteed, for these reasons: {caveats}."
    elif summary["guarantee_status"] == "approximate":
        yield f"The false discovery rate of the variants is controlled only approximately: {caveats}."
    else:
        yield "The control of the false discovery rate applies to the variants, and not to the loci."
