"""From a study that has been read to its tables and summary."""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from shiftbh import __version__
from shiftbh._display import counted, plain
from shiftbh._messages import warn
from shiftbh._spelling import column_option, switch
from shiftbh._types import Floats, Indices, Mask
from shiftbh.genomics import confounding, prior
from shiftbh.genomics.loci import rows, summary
from shiftbh.genomics.loci.annotation import Annotations
from shiftbh.genomics.loci.findings import search_study
from shiftbh.genomics.loci.options import LociOptions
from shiftbh.genomics.loci.result import _LociResult
from shiftbh.genomics.loci.tables import locus_table, variant_table
from shiftbh.genomics.naming import number_labels
from shiftbh.genomics.places import Coordinates, find_places, take_rows
from shiftbh.io.sumstats import Sumstats
from shiftbh.loci import chromosomes, regions
from shiftbh.loci.evidence import Evidence
from shiftbh.loci.line import Line
from shiftbh.loci.neighbours import Neighbourhood
from shiftbh.loci.search import locus_guarantee
from shiftbh.procedures.guarantee import Guarantee
from shiftbh.procedures.problem import Problem
from shiftbh.procedures.weights import scale_weights, weighted

_BOTH_GIVEN = "the number of tests is used as it was given: rare variants are not taken off it"


def analyse(
    study: Sumstats,
    source: str | None,
    rare: Mask | None,
    options: LociOptions,
    annotations: Annotations,
    workers: int | None,
) -> tuple[_LociResult, Coordinates]:
    """The `rare` rows count among the tests, but cannot pass."""
    table = study.table
    tested, places = table["reason"].is_null().to_numpy(), find_places(table)
    rows.check_some_left(study, tested, places)
    p, given = table["p"].to_numpy(), int(np.count_nonzero(tested))
    if given < len(p):
        p = np.where(tested, p, np.nan)
    d = Problem(p, True, given, None, workers).among(options.n_tests).d
    unplaced = tested & (places.chromosome < 0)
    _review_places(study, places, unplaced, options)
    by_trait = options.all_traits and _has_traits(study)
    weights, from_prior = None, None
    if study.weights is not None:
        weights = scale_weights(study.weights.to_numpy(), tested, name="the column of weights")
    elif options.prior is not None:
        from_prior = prior.weigh_by_prior(study, places, d, options.prior, has_traits=by_trait)
        weights = from_prior.weights

    eligible = p if rare is None else np.where(rare, np.nan, p)
    evidence = Evidence(eligible, "p", d, workers, weights, table["neg_log10_p"].to_numpy())
    line = Line(
        places.positions, places.chromosome, names=places.names, regions=regions.merge(options.regions)
    )
    near = Neighbourhood(options.window, partial(_number_traits, table.select("trait")) if by_trait else None)
    found = search_study(evidence, line, near, options.alpha, options.distinct)

    barred = {rows.RARE_IN_A_GROUP: rare, rows.NO_POSITION: unplaced}
    variants = variant_table(table, tested, barred, found, with_trait=by_trait, weights=weights)
    loci = locus_table(study, variants, found, places.positions, distinct=options.distinct)
    loci = annotations.add_to(loci, places.names, options.window)
    kept = slice(None) if given == len(p) else tested
    is_selection = _is_selection(study, p[kept], options.n_tests)
    notes = list(study.notes)
    if options.maf and options.n_tests and rare is None:
        notes.append(_BOTH_GIVEN)
    described = {
        "version": __version__,
        "alpha": options.alpha,
        "n_tested": d,
        **summary.describe_loci(variants, loci, found),
        **_guarantee(study, options, d, by_trait).fields(),
        "lambda_gc": confounding.measure_inflation(
            table["z"].to_numpy()[kept],
            options.inflation,
            is_selection=is_selection,
            workers=workers,
            of_variants=study.kind == "variant",
        ),
        "input": {
            "path": source,
            "format": study.format,
            "columns": dict(study.columns),
            "notes": notes,
            "n_rows": table.height,
            "looks_filtered": is_selection,
        },
        "rows": summary.describe_rows(table, tested, unplaced, d),
        "notes": [confounding.NOTE],
        "options": options.recorded(),
        "unit": study.kind,
        "n_shoulders": np.count_nonzero(found.shoulder),
        "n_in_mhc": summary.count_in_mhc(loci, places.names),
        "weighted": weights is not None,
        "traits": summary.describe_traits(variants, loci) if by_trait else None,
        "prior": None if from_prior is None else from_prior.description,
        **annotations.describe(loci),
    }
    genes = annotations.genes_near(loci, places.names, options.window)
    return _LociResult(variants, loci, plain(described), genes), places


def _review_places(study: Sumstats, places: Coordinates, unplaced: Mask, options: LociOptions) -> None:
    name, keys = study.places.name, [chromosomes.key_of(label) for label in places.names]
    if count := int(np.count_nonzero(unplaced)):
        warn(
            f"{name} gives no position for {counted(count, study.kind)}; such a {study.kind} counts among "
            "the tests, but cannot be in a locus"
        )
    chromosomes.warn_if_named_twice(keys, name)
    regions.warn_of_absent(options.regions, keys, name)


def _has_traits(study: Sumstats) -> bool:
    if not study.table["trait"].count():
        warn(
            f"{switch('all_traits')} found no column of traits in {study.places.name}, so its rows are taken "
            f"for one trait. If it has such a column, name it with {column_option(trait_column='NAME')}"
        )
        return False
    return True


def _number_traits(traits: pl.DataFrame, chosen: Indices) -> Indices:
    """Rows that name no trait are taken together as one more."""
    return number_labels(take_rows(traits, chosen)["trait"])[1]


def _guarantee(study: Sumstats, options: LociOptions, d: int, by_trait: bool) -> Guarantee:
    guarantee = locus_guarantee(
        options.alpha,
        f"{2 * options.window_kb:,.10g} kb",
        f"{study.kind}s",
        has_regions=bool(options.regions),
        has_traits=by_trait,
    )
    if study.weights is not None:
        guarantee = weighted(guarantee)
    elif options.prior is not None:
        guarantee = replace(guarantee, sentence=f"{guarantee.sentence} {prior.CONDITION}")
    guarantee = guarantee.for_family(study.family_note(d))
    return guarantee.weakened(study.all_doubts(options.n_tests))


def _is_selection(study: Sumstats, p: Floats, n_tests: int | None) -> bool:
    """Whether the rows were chosen by their p-values, and not by chromosome, say. Then λGC is unknown."""
    if n_tests is None:
        return study.looks_filtered
    # A file that was told to be whole is no selection, however it looks.
    if n_tests <= study.table["p"].count():
        return False
    return bool(study.looks_filtered or p.max() < 0.5 or np.median(p) < confounding.SMALL_MEDIAN)
