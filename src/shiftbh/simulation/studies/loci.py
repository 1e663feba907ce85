"""False loci, and causal variants found, by `find_loci` and by clumping the hits of other rules."""

from functools import partial

import numpy as np
import polars as pl

from shiftbh import plot
from shiftbh._core.tails import p_value
from shiftbh._messages import recording
from shiftbh._types import Floats, Indices, Mask
from shiftbh.loci import find_loci
from shiftbh.loci.line import Line
from shiftbh.loci.search import clump
from shiftbh.procedures.classical import bh, by
from shiftbh.procedures.dbh import dbh
from shiftbh.simulation.genome import Genome, RegionLayout, Trait
from shiftbh.simulation.studies import priors
from shiftbh.simulation.studies.study import Settings, StudyReport, one_legend, panels, tagged, titled

# The default of `find_loci`.
WINDOW = 500_000
# A lead with at least this r² to a causal variant has found it.
TAGGING = 0.1

_LONG = "long LD"
LAYOUTS = {
    "sparse": RegionLayout(region_kb=1000, variants=1000, step=10),
    "dense": RegionLayout(region_kb=1000, variants=1000),
    # Only here does LD reach beyond twice the window.
    _LONG: RegionLayout(region_kb=5000, variants=500, slowing=50),
}
# The causal variants of a whole genome, and the standard deviation of the mean of their own z.
_TRAITS = {"sparse": (20, 5.0), "polygenic": (500, 4.0)}
_GENOME_KB = 3_000_000
_QUICK_SHARE = 20
_REPS = {"sparse": 400, "dense": 120, _LONG: 400}
_MEASURES = ("fdr", "power", "rejections", "found", "untagged")
_LATER_MEASURES = ("no_own_cause", "refused", "refused_as_hits", "refused_both_cut")
_PRIOR_REPS = 50


def tabulate(settings: Settings) -> pl.DataFrame:
    tables = []
    for number, (markers, layout) in enumerate(LAYOUTS.items()):
        length = _GENOME_KB // (_QUICK_SHARE if settings.quick else 1)
        genome = Genome.random(settings.generator(number), layout, length)
        cases = [trait for trait in _TRAITS for _ in range(3 if settings.quick else _REPS[markers])]
        table = settings.each(partial(_replicate, genome), cases)
        if markers == "sparse":
            cases = [trait for trait in _TRAITS for _ in range(1 if settings.quick else _PRIOR_REPS)]
            table = pl.concat([table, settings.each(partial(_with_priors, genome), cases)], how="diagonal")
        tables.append(tagged(table, markers=markers, d=len(genome.pos)))
    summaries = [
        summary
        for name in _MEASURES
        for summary in (pl.mean(name), (pl.std(name) / pl.len().sqrt()).alias(f"{name}_se"))
    ]
    groups = pl.concat(tables, how="diagonal").group_by(
        "trait", "markers", "d", "method", maintain_order=True
    )
    return groups.agg(*summaries, pl.len().alias("reps"), pl.mean(*_LATER_MEASURES))


def _draw(genome: Genome, name: str, settings: Settings) -> tuple[np.random.Generator, Trait, Floats]:
    rng, (causal, deviation) = settings.generator(), _TRAITS[name]
    trait = genome.trait(rng, causal // (_QUICK_SHARE if settings.quick else 1), deviation)
    return rng, trait, trait.mean + genome.corr._draw(rng, 1)[0]


def _with_priors(genome: Genome, name: str, settings: Settings) -> pl.DataFrame:
    """The loci are those that each prior would give if it were never refused."""
    rng, trait, z = _draw(genome, name, settings)
    p, rows = p_value(z), []
    for kind, prior_p in priors.prior_p_values(genome, trait.mean, z, rng).items():
        weights = priors.unguarded_weights(prior_p)
        found = find_loci(p, genome.pos, window=WINDOW, alpha=settings.alpha, distinct=True, weights=weights)
        measures = score(found.leads, trait) | priors.refusals(genome.pos, p, prior_p)
        rows.append({"trait": name, "method": f"prior: {kind}", **measures})
    return pl.DataFrame(rows)


def _replicate(genome: Genome, name: str, settings: Settings) -> pl.DataFrame:
    """New causal variants and new noise, which every rule meets."""
    rng, trait, z = _draw(genome, name, settings)
    p, alpha = p_value(z), settings.alpha
    # These studies are whole, whatever a check may suspect of one in a few hundred.
    with recording(silent=True):
        hits = {
            "5e-8": p < 5e-8,
            "bh": bh(p, alpha=alpha, adjusted=False, workers=1).rejected,
            "by": by(p, alpha=alpha, adjusted=False, workers=1).rejected,
            "dbh": dbh(z, genome.corr, alpha=alpha, rng=rng, workers=1, progress=False).rejected,
        }
        leads = {"find_loci": find_loci(p, genome.pos, window=WINDOW, alpha=alpha).leads}
        leads["distinct"] = find_loci(p, genome.pos, window=WINDOW, alpha=alpha, distinct=True).leads
    line = Line(genome.pos, None)
    leads |= {method: clump(passed, p, line, WINDOW) for method, passed in hits.items()}
    return pl.DataFrame(
        {"trait": name, "method": method, **score(own, trait)} for method, own in leads.items()
    )


def score(leads: Indices, trait: Trait) -> dict[str, float]:
    """`rejections` counts loci, and `untagged` is the share of them whose lead has found nothing."""
    regions, markers = np.divmod(leads, trait.ld.shape[1])
    tags = (trait.regions[:, None] == regions) & (trait.ld[:, markers] ** 2 >= TAGGING)
    found, count = tags.any(axis=1), max(len(leads), 1)
    return {
        "fdr": np.count_nonzero(trait.mean[leads] == 0) / count,
        "power": float(found.mean()),
        "rejections": float(len(leads)),
        "found": float(found.sum()),
        "untagged": np.count_nonzero(~tags.any(axis=0)) / count,
        "no_own_cause": (len(leads) - _most_matched(tags)) / count,
    }


def _most_matched(tags: Mask) -> int:
    """The most leads that can each be given a causal variant of their own."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    return int(np.count_nonzero(maximum_bipartite_matching(csr_array(tags)) >= 0)) if tags.any() else 0


def report(table: pl.DataFrame, alpha: float) -> StudyReport:
    figure, axes = panels(2, 2, width=4, sharex=True, sharey="row")
    for (top, bottom), rows in zip(
        axes.T, table.filter(pl.col("refused").is_null()).partition_by("trait"), strict=True
    ):
        plot.fdr_curves(rows, "markers", alpha=alpha, ax=titled(top, f"{rows['trait'][0]} trait"))
        plot.power_curves(rows, "markers", ax=bottom)
        top.set(xlabel="", ylabel="share of loci that are false")
        bottom.set_ylabel("share of causal variants found")
    ours, local = table.filter(method="find_loci"), pl.col("markers") != _LONG
    findings = [
        f"{where}, the largest share of false loci is {row['fdr']:.3f} ± {row['fdr_se']:.3f}."
        for where, rows in (
            ("For find_loci, where its assumption holds", ours.filter(local)),
            ("Where LD reaches beyond twice the window", ours.filter(~local)),
            ("For dbh followed by clumping", table.filter(method="dbh")),
        )
        for row in [rows.sort("fdr").row(-1, named=True)]
    ]
    digest = table.select(
        "trait",
        "markers",
        "method",
        pl.col("fdr", "fdr_se", "no_own_cause").round(3),
        loci=pl.col("rejections").round(1),
        found=pl.col("found").round(1),
        refused=pl.col("refused").round(2),
    )
    return StudyReport(one_legend(figure), digest, findings)
