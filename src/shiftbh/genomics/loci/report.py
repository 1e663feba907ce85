"""What there is to say of a study's loci."""

import math
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import polars as pl

from shiftbh._display import counted, format_p
from shiftbh._spelling import spelled, switch
from shiftbh.genomics.confounding import describe_lambda
from shiftbh.genomics.loci import paper
from shiftbh.procedures.guarantee import Guarantee
from shiftbh.report import Assurance, Figure, Item, Report, Section, Table

Summary = Mapping[str, Any]

_PEAKS_NAMED = 3
_TRAITS_SHOWN = 10
# A summary that version 0.2.0 stored has none of these.
_LATER: dict[str, Any] = {
    "unit": "variant",
    "n_shoulders": 0,
    "n_in_mhc": None,
    "weighted": False,
    "traits": None,
}
_LATER |= dict.fromkeys(["prior", "genes", "known", "n_known"])
_LATER_OPTIONS: dict[str, Any] = {"distinct": False, "one_locus": []}
# The page's table has those of these columns that hold anything.
_SHOWN = (
    *("locus", "trait", "lead_id", "chrom", "pos", "nearest_gene", "gene_distance", "effect_allele"),
    *("other_allele", "effect_allele_frequency", "allele_frequency", "beta", "odds_ratio", "se", "n"),
    *("p", "neg_log10_p", "weight", "adjusted", "shoulder", "known"),
)


def build(summary: Summary, loci: pl.DataFrame) -> Report:
    summary = {**_LATER, **summary, "options": _LATER_OPTIONS | summary["options"]}
    path = summary["input"]["path"]
    return Report(
        [
            Section("Input", _inputs(summary), appendix=True),
            Section("Results", _results(summary)),
            *([Section("Traits", [_trait_table(summary["traits"])])] if summary["traits"] else []),
            Section("Guarantee", [Assurance(Guarantee.of(summary), list(_assumptions(summary)))]),
            Section("Figures", _figures(summary)),
            *([Section("Loci", [_locus_table(loci)])] if loci.height else []),
            Section("Notes", summary["notes"]),
        ],
        title=f"Loci in {PurePath(path).name if path else 'a data frame'}",
        outcome=_outcome(summary),
        methods=paper.methods(summary),
        citations=paper.citations(summary),
    )


def _outcome(summary: Summary) -> str:
    kind = "distinct " if summary["options"]["distinct"] else ""
    loci = counted(summary["n_loci"], f"{kind}locus", f"{kind}loci")
    if summary["guarantee_status"] == "none":
        return f"{loci}, with no guarantee"
    return f"{loci} at a false discovery rate of {summary['alpha']:g}"


def _inputs(summary: Summary) -> Iterator[Item]:
    read, rows = summary["input"], summary["rows"]
    yield "Read", f"{read['path'] or 'a data frame'}: {read['format']}, {counted(read['n_rows'], 'row')}"
    yield "", ", ".join(f"{role}={name}" for role, name in read["columns"].items())
    yield from (("", note) for note in read["notes"])
    if rows["n_untested"]:
        reasons = "; ".join(f"{count:,}: {reason}" for reason, count in rows["untested"].items())
        untested = counted(rows["n_untested"], "row") + _significant(summary, "n_untested_significant")
        yield "Not tested", f"{untested} ({reasons})"
    tested = counted(summary["n_tested"], summary["unit"])
    if summary["traits"]:
        tested = f"{counted(summary['n_tested'], 'test')} of {counted(len(summary['traits']), 'trait')}"
    if rows["n_absent"]:
        tested += f" ({summary['n_tested'] - rows['n_absent']:,} in the file)"
    yield "Tested", f"{tested}, with genomic inflation λGC {describe_lambda(summary)}"
    if rows["n_unplaced"]:
        significant = _significant(summary, "n_unplaced_significant")
        yield "", f"{rows['n_unplaced']:,} without a position cannot be in a locus{significant}"
    if regions := summary["options"]["one_locus"]:
        yield "One locus", paper.name_regions(regions)
    if prior := summary["prior"]:
        matched = f"{prior['n_matched']:,} of them match ours by {prior['matched_by']}"
        yield "Prior", f"{prior['path']}: {counted(prior['n_hits'], 'variant')} with p < 0.001; {matched}"
        if prior["only_top_hits"]:
            yield (
                "",
                "With top hits alone, shared people can go unnoticed, so check where the samples came from",
            )
    yield from ((name.title(), summary[name]) for name in ("genes", "known") if summary[name])


def _significant(summary: Summary, key: str) -> str:
    count = summary["rows"][key]
    return f", {count:,} of them with p < 5e-8" if count and summary["unit"] == "variant" else ""


def _results(summary: Summary) -> Iterator[Item]:
    count, alpha, unit = summary["n_loci"], summary["alpha"], summary["unit"]
    how = f"at alpha = {alpha:g}, with a window of {summary['options']['window_kb']:,.10g} kb"
    if not count:
        measure = "p/weight" if summary["weighted"] else "p"
        yield "Loci", f"none {how}; the first needs {measure} ≤ {summary['threshold']:.2g}"
    elif summary["options"]["distinct"]:
        yield "Loci", f"{counted(count, 'distinct peak')} {how}"
    else:
        yield "Loci", f"{count:,} {how}, from {counted(summary['n_rejected'], f'passing {unit}')}"
    if count:
        yield from (("", line) for line in _about_the_loci(summary))
        yield "Strongest", _lead(summary["strongest_lead"])
    if count > 1:
        yield "Weakest", _lead(summary["weakest_lead"])
    if unit == "variant" and (missed := summary["genome_wide_not_passed"]):
        named = "; ".join(map(_lead, missed[:_PEAKS_NAMED]))
        if len(missed) > _PEAKS_NAMED:
            named += "; the rest are in the summary"
        why = "with so few loci among so many tests, the threshold is stricter"
        if summary["weighted"]:
            why = "the threshold is stricter for a variant with a low weight, or when there are few loci"
        yield "Not passed", f"{counted(len(missed), 'peak')} with p < 5e-8 ({why}): {named}"


def _about_the_loci(summary: Summary) -> Iterator[str]:
    unit = summary["unit"]
    if unit == "variant":
        reach = summary["n_genome_wide"]
        yield f"{reach:,} of them {'reaches' if reach == 1 else 'reach'} p < 5e-8"
    if summary["guarantee_status"] != "none":
        yield _how_many_false(summary["alpha"] * summary["n_loci"])
    if summary["known"]:
        yield f"{summary['n_known']:,} known and {summary['n_loci'] - summary['n_known']:,} new"
    if in_runs := summary["n_loci_in_runs"]:
        runs = counted(summary["n_runs"], "unbroken run")
        members = "strong" if summary["options"]["distinct"] else "passing"
        yield f"{in_runs:,} lie in {runs} of {members} {unit}s, and a run may be one signal (column run)"
    if shoulders := summary["n_shoulders"]:
        leads = "1 lead is the shoulder" if shoulders == 1 else f"{shoulders:,} leads are shoulders"
        yield f"{leads} of a stronger {unit} nearby; {switch('distinct')} counts only peaks"
    if (summary["n_in_mhc"] or 0) > 1:
        advice = spelled('one_locus=["mhc"]', r='one_locus="mhc"', shell="--one-locus mhc")
        whose = " of one trait" if summary["traits"] else ""
        yield (
            f"{summary['n_in_mhc']:,}{whose} lie where humans have the MHC, whose long LD can split one "
            f"signal; {advice} counts it once"
        )


def _how_many_false(expected: float) -> str:
    """The guarantee is an average over studies, so it cannot say that this one's loci are all true."""
    count = "On average fewer than 1" if expected < 0.5 else f"About {math.floor(expected + 0.5):,}"
    return f"{count} may be false, and false loci are mostly among the weakest"


def _lead(lead: Summary) -> str:
    place = f"{lead['chrom']}:{lead['pos']}"
    name = place if lead["id"] in (None, ".") else f"{lead['id']} at {place}"
    if lead.get("trait") is not None:
        name += f" for {lead['trait']}"
    # JSON holds infinity as null.
    return f"{name}, p = {'0' if lead['neg_log10_p'] is None else format_p(lead['neg_log10_p'])}"


def _assumptions(summary: Summary) -> Iterator[tuple[str, str]]:
    if summary["guarantee_status"] == "none":
        return
    options, unit = summary["options"], summary["unit"]
    reach = f"reaches no further than {2 * options['window_kb']:,.10g} kb"
    if unit != "variant":
        text = (
            f"that the correlation between {unit}s {reach}. Shared regulation, cell types or batches can "
            "link distant ones, and the guarantee does not cover that."
        )
    elif options["one_locus"]:
        text = (
            f"that LD {reach}, except across the regions named. It can reach further in inbred or admixed "
            "populations: widen the window for those."
        )
    else:
        text = (
            f"that LD {reach}. It can reach further in the MHC, and in inbred or admixed populations: widen "
            "the window for those."
        )
    yield "Assumes", text


def _figures(summary: Summary) -> list[Item]:
    unit = summary["unit"]
    return [
        Figure("manhattan.png", f"Each {unit}'s p-value along the genome. The lead of each locus is marked."),
        Figure("qq.png", f"The p-values against those expected if no {unit} had an effect."),
    ]


def _trait_table(traits: list[Summary]) -> Table:
    frame = pl.DataFrame(traits, infer_schema_length=None).select("trait", tests="n_tested", loci="n_loci")
    caption = "The guarantee is for the loci of all traits together, and not for each trait's by themselves."
    return Table.of(frame, text_rows=_TRAITS_SHOWN, rest="the summary has them all", caption=caption)


def _locus_table(loci: pl.DataFrame) -> Table:
    shown = loci.select(name for name in _SHOWN if name in loci.columns and loci[name].count())
    three_digits = ("effect_allele_frequency", "allele_frequency", "beta", "odds_ratio", "se", "weight")
    return Table.of(
        shown,
        text_rows=0,
        rest="loci.tsv has them all",
        caption=(
            "Each row describes a locus by its lead. The adjusted p-value is the lowest false discovery rate "
            "at which that lead passes. loci.tsv has every digit, and each locus's extent."
        ),
        formats={"adjusted": _adjusted, **dict.fromkeys(three_digits, lambda value: f"{value:#.3g}")},
    )


def _adjusted(value: float) -> str:
    return "< 1e-300" if value < 1e-300 else f"{value:.2g}"
