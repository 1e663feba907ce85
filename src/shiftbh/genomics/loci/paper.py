"""A paragraph on a study's loci for the methods of a paper, and what it cites."""

from collections.abc import Iterator, Mapping
from typing import Any

from shiftbh._display import counted
from shiftbh.procedures.guarantee import Guarantee
from shiftbh.report.citations import SOFTWARE

_REGIONS_NAMED = 3
INDBH = (
    "Nguyen, D. T. and Fithian, W. (2025). Controlling the false discovery rate under a non-parametric "
    "graphical dependence model. arXiv:2506.24126."
)


def methods(summary: Mapping[str, Any]) -> str:
    parts = (_family, _weights, _procedure, _outcome)
    return " ".join(sentence for part in parts for sentence in part(summary))


def citations(summary: Mapping[str, Any]) -> list[str]:
    return [INDBH, SOFTWARE]


def name_regions(regions: list[str]) -> str:
    if len(regions) > _REGIONS_NAMED:
        return f"{', '.join(regions[:_REGIONS_NAMED])} and {len(regions) - _REGIONS_NAMED:,} more"
    return ", ".join(regions)


def _family(summary: Mapping[str, Any]) -> Iterator[str]:
    options, unit, traits = summary["options"], summary["unit"], summary["traits"]
    tests = counted(summary["n_tested"], unit)
    if traits:
        tests = f"{counted(summary['n_tested'], 'test')} of {counted(len(traits), 'trait')}, as one family,"
    yield f"We searched for loci among {tests} with shiftbh {summary['version']}."
    if summary["rows"]["n_absent"]:
        given = summary["n_tested"] - summary["rows"]["n_absent"]
        yield f"Results were available for {given:,} of them, and the other p-values were taken as 1."
    if options["maf"]:
        yield f"Variants with a minor allele frequency below {options['maf']:g} could not be in a locus."
    if options["inflation"] != 1:
        yield f"Each χ² statistic was first divided by {options['inflation']:g}."


def _weights(summary: Mapping[str, Any]) -> Iterator[str]:
    if prior := summary["prior"]:
        yield (
            "Each p-value was divided by a weight from an independent study: every test had a weight of "
            f"1/2, and each of {prior['n_counted']:,} variants with p < 0.001 in that study had an equal "
            "share of the rest."
        )
    elif summary["weighted"]:
        yield "Each p-value was divided by a prior weight, and the weights were scaled to a mean of 1."


def _procedure(summary: Mapping[str, Any]) -> Iterator[str]:
    options, unit = summary["options"], summary["unit"]
    window, level = options["window_kb"], f"at a level of {summary['alpha']:g}"
    own = " of the same trait" if summary["traits"] else ""
    if options["distinct"]:
        yield f"A {unit} was a peak if it was the strongest of all{own} within {window:,.10g} kb."
        yield (
            f"We applied the IndBH procedure (Nguyen and Fithian 2025) to the peaks {level}, counting every "
            f"test in its thresholds and treating peaks more than {3 * window:,.10g} kb apart as "
            "independent. Each peak that passed was a locus."
        )
    else:
        yield (
            f"We applied the IndBH procedure (Nguyen and Fithian 2025) {level}, treating {unit}s more than "
            f"{2 * window:,.10g} kb apart as independent. The strongest {unit} that passed formed a locus "
            f"with all others{own} that passed within {window:,.10g} kb, and this was repeated with the rest."
        )
    if regions := options["one_locus"]:
        which = f"The region {regions[0]}" if len(regions) == 1 else f"Each of {name_regions(regions)}"
        yield f"{which} was treated as a single position, so that it gave one locus at most."


def _outcome(summary: Mapping[str, Any]) -> Iterator[str]:
    unit, guarantee = summary["unit"], Guarantee.of(summary)
    found = f"This gave {counted(summary['n_loci'], 'locus', 'loci')}"
    if unit == "variant" and summary["n_loci"]:
        found += f", of which {summary['n_genome_wide']:,} had a lead with p < 5×10⁻⁸"
    yield f"{found}."
    if guarantee.status == "none":
        yield f"The false discovery rate is not controlled, because {'; and '.join(guarantee.caveats)}."
        return
    roughly = "approximately " if guarantee.status == "approximate" else ""
    weights = ", if the weights do not depend on these results," if summary["weighted"] else ""
    if summary["prior"]:
        weights = ", if the two studies share no people,"
    yield (
        f"The expected share of loci whose lead is a true null is {roughly}at most {summary['alpha']:g} if "
        f"the p-values are valid{weights} and if each null p-value is independent of all {unit}s more than "
        f"{2 * summary['options']['window_kb']:,.10g} kb away. The proof for loci is given in shiftbh's "
        "manual, and has not been peer-reviewed."
    )
    yield from (f"Note that {caveat}." for caveat in guarantee.caveats)
