"""``shiftbh demo``: the three main calls on simulated studies, where the truth is known."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shiftbh.cli.options import add_options
from shiftbh.cli.report import show
from shiftbh.report import Item, Report, Section, Table

HELP = "run the main procedures on simulated studies, and show how many of their discoveries are false"

_NONE, _ANY = "none", "under any dependence"
# For each study, the lines that are printed: each one's name, and its guarantee.
_GENES = {"rbh": ("shiftbh features", f"approximate, {_ANY}"), "by": ("BY", _ANY), "bh": ("plain BH", _NONE)}
_LOCI = {
    "distinct": ("shiftbh loci --distinct", "over loci"),
    "p < 5e-8": ("p < 5e-8", "a convention"),
    "bh": ("plain BH, clumped", _NONE),
}
_CORRELATED = {
    "dbh": ("dbh", "given the correlations"),
    "balanced_sbh": ("balanced_sbh", "given the correlations"),
    "by": ("BY", _ANY),
    "bh": ("plain BH", _NONE),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", help="also write files to try, and their reports, to DIR")
    add_options(parser, "alpha", "workers", "seed", "json")


def run(args: argparse.Namespace) -> int:
    import numpy as np

    from shiftbh.features.synthetic import GENES, PER_GROUP, simulate_counts
    from shiftbh.simulation import demo

    options = demo.DemoOptions(args.alpha, args.seed, args.workers)
    if args.out is not None:
        demo.check_own_folder(Path(args.out))
    experiment = simulate_counts(np.random.default_rng(args.seed))
    found, genes = demo.compare_on_genes(experiment, options)
    rules, methods = demo.compare_rules(options), demo.compare_methods(options)
    written = dict.fromkeys(demo.FOLDERS)
    closing: list[Item] = ["Next: `shiftbh demo --out demo-output` writes files to try, and reports to open."]
    if args.out is not None:
        written = demo.write_examples(Path(args.out), experiment, found, options)
        closing = [f"Files to try are in {args.out}, with a smaller GWAS. Open these reports in a browser:"]
        closing += [str(Path(args.out, name, "report.html")) for name in demo.FOLDERS]

    n_tested, default = (
        demo.BLOCKS * demo.BLOCK_SIZE,
        next(line for line in methods if line["method"] == "dbh"),
    )
    summary = {key: value for key, value in default.items() if "false" not in key}
    summary |= {"alpha": args.alpha, "seed": args.seed, "n_tested": n_tested, "n_associated": demo.ASSOCIATED}
    summary |= {"comparison": {line["method"]: line["n_rejected"] for line in methods}, "methods": methods}
    summary |= {"locus_rules": rules, "feature_methods": genes, **written}
    sections = [
        Section("", [f"Three simulated studies, at a false discovery rate (FDR) of {args.alpha:g}."]),
        _section(
            f"A data matrix: counts of {GENES:,} genes in two groups of {PER_GROUP} samples", genes, _GENES
        ),
        _section(
            f"A GWAS file: {demo.GENOME_VARIANTS:,} variants, {demo.CAUSAL} of them causal", rules, _LOCI
        ),
        _section(f"{n_tested:,} tests with known correlations, as from a fitted model", methods, _CORRELATED),
        Section("", ["A guarantee bounds the mean share of false discoveries, so one run may exceed it."]),
    ]
    show(args, Report(sections), summary, closing)
    return 0


def _section(title: str, lines: list[dict[str, Any]], shown: Mapping[str, tuple[str, str]]) -> Section:
    by_name = {line.get("method", line.get("rule")): line for line in lines}
    rows = []
    for key, (name, guarantee) in shown.items():
        line = by_name[key]
        found, share = line.get("n_rejected", line.get("n_loci")), line["false_discovery_proportion"]
        rows.append([f"  {name:<23}", found, line["n_false"], share, guarantee])
    return Section(
        title,
        [
            title,
            Table(["", "found", "false", "share", "guarantee"], rows, formats={"share": "{:.1%}".format}),
        ],
    )
