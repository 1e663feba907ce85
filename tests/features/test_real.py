"""Real studies give their known counts from every front end, and real noise keeps the FDR."""

import numpy as np
import pandas as pd
import pytest

import shiftbh

# The counts of by and bh, and the range of rbh's over seeds.
KNOWN = {"golub": (269, 681, 455, 490), "bcrabl": (32, 169, 115, 123), "bladder": (10, 2679, 530, 670)}


@pytest.mark.parametrize("name", KNOWN)
def test_known_values(shared, name, shell, rpy2, script):
    files = [shared / f"data/expression/{name}.{end}" for end in ("tsv.gz", "samples.tsv")]
    found = shiftbh.screen_features(*files, test="group")
    by, bh, least, most = KNOWN[name]
    assert found.details["comparison"] == {"by": by, "bh": bh}
    assert least <= found.n_rejected <= most
    assert (
        shell("features --test group --json", files[0], "--samples", files[1]).json["n_rejected"]
        == found.n_rejected
    )
    code = """
        y <- as.matrix(read.delim(commandArgs(TRUE)[1], row.names = 1))
        cat(shiftbh::screen_features(y, read.delim(commandArgs(TRUE)[2]), test = "group")$n_rejected)
    """
    assert rpy2.output(script(code), *files) == str(found.n_rejected)


def test_counts_in_pairs(shared):
    files = [shared / f"data/expression/airway.{end}" for end in ("tsv.gz", "samples.tsv")]
    found = shiftbh.screen_features(*files, test="group", covariates=["cell"], counts=True)
    counts = [found.details["comparison"]["by"], found.n_rejected, found.details["comparison"]["bh"]]
    assert counts == pytest.approx([2000, 3200, 4800], rel=0.1)
    assert 'covariates=["cell"]' in repr(
        shiftbh.screen_features(*files, test="group", counts=True, resamples=200)
    )


@pytest.mark.parametrize("effect", [0, 1])
@pytest.mark.parametrize("has_covariate", [False, True])
def test_real_noise_keeps_the_fdr_under_a_proof(shared, effect, has_covariate):
    folder = shared / "data/expression"
    groups = pd.read_csv(folder / "bcrabl.samples.tsv", sep="\t")["group"].to_numpy()
    noise = pd.read_csv(folder / "bcrabl.tsv.gz", sep="\t", index_col=0).to_numpy()[::25, groups == "NEG"]
    rng, treated, shares = np.random.default_rng(0), np.repeat([1, 0], 20), []
    for _ in range(300):
        y = noise[:, rng.permutation(42)[:40]]
        y[:50] += effect * y[:50].std(axis=1, keepdims=True) * treated
        sheet, others = {"group": treated, "age": rng.random(40)}, ["age"] if has_covariate else None
        found = shiftbh.screen_features(y, sheet, test="group", covariates=others, resamples=199, rng=rng)
        false = found.rejected[50 * effect :].sum() / max(found.n_rejected, 1)
        shares.append(false if found.guarantee_status == "proved" else 0)
    assert np.mean(shares) <= 0.05
