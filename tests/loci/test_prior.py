"""Weights from another study, and the refusal of one that is not another."""

import numpy as np
import polars as pl
import pytest

import shiftbh
from shiftbh._core.tails import p_value
from tests.cli.conftest import shell
from tests.r.conftest import r_environment, rpy2, script

__all__ = ["r_environment", "rpy2", "script", "shell"]
SIZE = 200_000
SITES = pl.DataFrame(
    {
        "chrom": np.arange(SIZE) % 2 + 1,
        "pos": np.arange(1, SIZE + 1) * 7001,
        "effect_allele": "A",
        "other_allele": "G",
    }
)
IS_HIT = pl.col("p") < 0.001


def studies(seed, share=0.0, spread=3.0, causal=0.002):
    """Ours, and a larger one of which ours is this share."""
    rng = np.random.default_rng(seed)
    mean = (rng.random(SIZE) < causal) * rng.normal(0, spread, SIZE)
    z = mean + rng.standard_normal(SIZE)
    other = np.sqrt(share) * z + np.sqrt(1 - share) * (1.5 * mean + rng.standard_normal(SIZE))
    return SITES.with_columns(p=p_value(z)), SITES.with_columns(p=p_value(other))


def weights(*arguments, **options):
    return shiftbh.screen_loci(*arguments, distinct=True, **options).variants["weight"].to_numpy()


def test_a_whole_file_counts_only_the_hits_that_it_holds():
    ours, prior = studies(0)
    is_hit = (prior["p"] < 0.001).to_numpy()[:150_000]
    expected = 0.5 + is_hit * 150_000 / (2 * is_hit.sum())
    swapped = prior.with_columns(
        effect_allele=pl.lit("G"), other_allele=pl.lit("A"), chrom=pl.format("chr{}", "chrom")
    )
    for given in prior, prior.filter(IS_HIT), swapped, prior.drop("effect_allele", "other_allele"):
        np.testing.assert_allclose(weights(ours[:150_000], prior=given), expected)
    found = shiftbh.screen_loci(ours[:150_000], prior=prior, distinct=True)
    by_hand = shiftbh.find_loci(
        *(ours[name][:150_000] for name in ("p", "pos", "chrom")), weights=expected, distinct=True
    )
    assert found.loci["pos"].to_list() == ours["pos"].gather(by_hand.leads).to_list()
    assert "share no people" in found.summary["guarantee"]


def test_traits_share_a_hits_weight():
    (first, prior), (second, _) = studies(0), studies(1)
    both = pl.concat([first.with_columns(trait=pl.lit("a")), second.with_columns(trait=pl.lit("b"))])
    np.testing.assert_allclose(
        weights(both, prior=prior, all_traits=True), np.tile(weights(first, prior=prior), 2)
    )


def test_a_cut_file_counts_every_hit_and_needs_alleles():
    ours, prior = studies(0)
    kept, n_hits = (ours["p"] < 0.001).to_numpy(), prior.filter(IS_HIT).height
    expected = 0.5 + (prior["p"] < 0.001).to_numpy()[kept] * SIZE / (2 * n_hits)
    np.testing.assert_allclose(weights(ours.filter(kept), prior=prior, n_tests=SIZE), expected)
    with pytest.raises(shiftbh.InputError, match="lacks its alleles"):
        weights(ours.filter(kept), prior=prior.drop("other_allele"), n_tests=SIZE)


def test_a_prior_without_hits_changes_nothing():
    ours, prior = studies(0)
    with pytest.warns(UserWarning, match="every weight is 1"):
        assert (weights(ours, prior=prior.filter(~IS_HIT)) == 1).all()


def forms(ours, prior):
    cut = prior.filter(IS_HIT)
    return [(ours, prior), (ours, cut), (ours.filter(IS_HIT), cut)]


@pytest.mark.parametrize(("share", "seen_in"), [(1, 3), (0.8, 3), (0.4, 2), (0.15, 1)])
def test_a_prior_that_holds_the_study_is_refused(share, seen_in):
    for study, prior in forms(*studies(2, share, causal=0.0002))[:seen_in]:
        with pytest.raises(shiftbh.InputError, match="seems to share people"):
            shiftbh.screen_loci(study, prior=prior, n_tests=SIZE)


@pytest.mark.parametrize(
    ("spread", "causal"), [(0, 0), (5, 0.001), (2.5, 0.02), (1.5, 0.2), (0.5, 1), (1.2, 1)]
)
@pytest.mark.filterwarnings("ignore:the genomic inflation", "ignore:no variant with p")
def test_shared_genetics_is_no_overlap(spread, causal):
    for study, prior in forms(*studies(3, 0, spread, causal)):
        assert shiftbh.screen_loci(study, prior=prior, n_tests=SIZE).summary["prior"]["n_hits"] > 0


@pytest.mark.parametrize("has_ids", [False, True])
def test_another_build_is_an_error(has_ids):
    ours, prior = studies(0)
    if has_ids:
        ours, prior = (each.with_columns(id=pl.format("rs{}", "pos")) for each in (ours, prior))
    for given in prior, prior.filter(IS_HIT):
        with pytest.raises(shiftbh.InputError, match="another genome build"):
            shiftbh.screen_loci(ours, prior=given.with_columns(pl.col("pos") + 12_345))


KNOWN = [
    ("crohns/finngen.tsv.gz", {}, 14),
    ("crohns/finngen.tsv.gz", {"distinct": True}, 12),
    ("crohns/finngen.tsv.gz", {"distinct": True, "one_locus": "mhc"}, 9),
    ("crohns/ukb.tsv.gz", {}, 12),
    ("crohns/ukb.tsv.gz", {"distinct": True}, 11),
    ("crohns/ukb.tsv.gz", {"distinct": True, "one_locus": "mhc"}, 10),
    ("crohns/ukb.tsv.gz", {"distinct": True, "one_locus": "mhc", "prior": "crohns/finngen.tsv.gz"}, 22),
    ("height/ukb_height_chr22.fastGWA.gz", {"distinct": True}, 24),
    ("height/ukb_height_chr22.fastGWA.gz", {"distinct": True, "alpha": 0.01}, 21),
    ("height/ukb_height_chr22.fastGWA.gz", {"distinct": True, "window_kb": 250}, 36),
]


@pytest.mark.filterwarnings("ignore:the genomic inflation")
def test_known_values_from_every_front_end(shared, shell, rpy2, script, monkeypatch):
    monkeypatch.chdir(shared / "data")
    calls = []
    for path, given, count in KNOWN:
        options = given | ({"n_tests": 20_000_000} if "crohns" in path else {})
        assert shiftbh.screen_loci(path, **options).summary["n_loci"] == count
        flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in options.items())
        assert shell(f"loci {path} --json {flags.replace('True', '')}").json["n_loci"] == count
        arguments = ", ".join(f"{name} = {value!r}" for name, value in options.items()).replace(
            "True", "TRUE"
        )
        calls.append(f"cat(nrow(suppressWarnings(shiftbh::screen_loci({path!r}, {arguments}))$loci), '')")
    printed = rpy2.output(script("\n".join(calls)), cwd=shared / "data")
    assert printed.split() == [str(count) for *_, count in KNOWN]
    with pytest.raises(shiftbh.InputError, match="seems to share people"):
        shiftbh.screen_loci(KNOWN[0][0], prior=KNOWN[0][0], n_tests=20_000_000)
