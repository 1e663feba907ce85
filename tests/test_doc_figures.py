"""Figures that the manual quotes in its prose and tables, worked out again."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import shiftbh

ROOT = Path(__file__).parents[1]


def prose(page):
    return " ".join((ROOT / page).read_text().split())


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_t_test_for_each_gene():
    rng, any_false = np.random.default_rng(0), []
    for _ in range(200):
        groups = rng.normal(size=(2, 3, 200))
        t = stats.ttest_ind(*groups).statistic
        corr = np.corrcoef((groups - groups.mean(axis=1, keepdims=True)).reshape(6, -1).T)
        any_false.append([shiftbh.dbh(t, corr, rng=0).n_rejected > 0, shiftbh.by(z=t, df=4).n_rejected > 0])
    wrong, right = np.mean(any_false, axis=0)
    assert f"`df` was {wrong:g}, and that of `by` was {right:g}." in prose("docs/which-procedure.md")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_discoveries_on_real_data(shared):
    def compare(z, corr):
        table = shiftbh.compare_methods(shiftbh.read_sumstats(z)["z"], shiftbh.read_corr(corr), rng=0)
        return dict(table["method", "n_rejected"].rows())

    height, locus = shared / "data/height", shared / "data/locus"
    screen = shiftbh.screen_gwas(height / "ukb_height_chr22.fastGWA.gz", height / "1000G_eur_chr22", rng=0)
    columns = [
        compare(height / "pruned_z.tsv", height / "pruned_ld.npz"),
        screen.summary["comparison"],
        compare(locus / "z.tsv", locus / "ld.txt.gz"),
    ]
    table = (ROOT / "docs/which-procedure.md").read_text().partition("### Variants")[2]
    rows = re.findall(r"^\| `(\w+)`[^|]*\| (.*) \|$", table, re.MULTILINE)
    assert len(rows) == 9
    for method, cells in rows:
        counts = [column[method] for column in columns]
        assert cells.split(" | ") == ["undefined" if count is None else f"{count:,}" for count in counts]
    counts = columns[1]
    assert all(f"{counts[method]:,}" in prose("README.md") for method in ("dbh", "by", "bh"))
    loci = shiftbh.screen_loci(height / "ukb_height_chr22.fastGWA.gz", distinct=True).summary
    assert "| {n_loci} | {n_genome_wide} at p < 5e-8 |".format(**loci) in prose("README.md")
    assert "finds {n_loci} loci where p < 5e-8 finds {n_genome_wide}.".format(**loci) in prose(
        "docs/which-procedure.md"
    )
