"""The same calls in R and in Python give the same bits. The data go round the bridge, in plain files."""

import contextlib
import dataclasses
import re

import numpy as np
import polars as pl
import pytest
from scipy.sparse import csr_array

import shiftbh
from shiftbh.genomics.synthetic import write_study
from tests.r.conftest import SCRIPTS

# Each is valid in both languages, after the renaming in `in_r`.
CASES = [
    "bh(p)",
    "by(z=gaps, df=7.5, n_tests=1000)",
    "bonferroni(z=z, alpha=0.2, adjusted=False)",
    "adjust(many, 'BH')",
    "adjust(z=z, method='gsbh', corr=dense)",
    "sbh1(z, dense)",
    "sbh1(gaps, cov=covariance, df=30)",
    "sbh1(p=p, tau=tau)",
    "sbh1(z, sparse)",
    "sbh1(z, Factor(loadings))",
    "sbh2(z, Banded(bands))",
    "sbh2(z, dense)",
    "gsbh(z, Blocks(list(AR1(20, 0.7), Equicorrelated(37, 0.2), Toeplitz(c(1, 0.5, 0.1)))), shift='mean')",
    "balanced_sbh(gaps, dense, df=12)",
    "cbsbh(z, cov=covariance, df=200, variances=tau, beta=0.001)",
    "cbsbh_t(samples=samples)",
    "dbh(z, dense, rng=3)",
    "dbh(z, Equicorrelated(60, 0.2), alpha=0.2, gamma=3, rng=3)",
    "dby(gaps, sparse, df=20)",
    "compare_methods(z, dense, rng=1)",
    "bh_fdr_bounds(dense, nulls=nulls)",
    "gsbh_fdr_bound(dense, shift=0.5, df=9)",
    "sbh1_thresholds(dense, rank=3)",
    "conditional_variances(dense)",
    "conditional_variances(Factor(square))",
    "shifted_pvalues(p, tau)",
    "shift_cdf(p, 0.3, noncentrality=2)",
    "step_up(c(0.001, 0.5, 0.02), c(0.01, 0.02, 0.03))",
    "z_from_p(p, sign=z)",
    "simulate_fdr(c(3, 0, 0), AR1(3, 0.5), methods=c('bh', 'sbh1'), reps=500, rng=4)",
    "read_corr('dense.npy')",
    "read_sumstats('gwas.tsv')",
    "panel_ld('panel', region='1:1-90000')",
    "screen_gwas('gwas.tsv', 'panel', rng=5)",
    "screen_loci('gwas.tsv', window_kb=20)",
    "find_loci(p, tau, window=0.01)",
    "adjust(p, 'BY')",
    "dby(z, dense, alternative='greater', adjusted=True)",
    "screen_features(square, features_in='rows', method='rbh', resamples=300, rng=2)",
    "screen_loci('gwas.tsv', window_kb=20, distinct=True)",
    "bonferroni(p, weights=tau)",
]


def in_r(case):
    case = re.sub(r"^by\(", "benjamini_yekutieli(", case).replace("rng=", "seed=")
    return case.replace("False", "FALSE").replace("True", "TRUE")


@pytest.fixture(scope="module")
def inputs():
    rng = np.random.default_rng(0)
    samples = rng.normal(size=(200, 60)) + 0.5 * rng.normal(size=(200, 1)) + 0.4 * (np.arange(60) < 9)
    bands = np.vstack([np.ones(60), rng.uniform(-0.4, 0.4, 60)])
    return {
        "z": rng.normal(3.5 * (np.arange(60) < 15)),
        "p": rng.uniform(size=60) ** 8,
        "many": rng.uniform(size=600_000) ** 2,
        "tau": rng.uniform(0.3, 1, 60),
        "dense": np.corrcoef(samples.T),
        "covariance": np.cov(samples.T),
        "sparse": np.eye(60) + np.diag(bands[1, :-1], 1) + np.diag(bands[1, :-1], -1),
        "bands": bands,
        "loadings": rng.uniform(-0.5, 0.5, (60, 3)),
        "square": rng.uniform(-0.1, 0.1, (60, 60)),
        "samples": samples,
    }


@pytest.fixture(scope="module")
def folder(transport, inputs, tmp_path_factory):
    """Holds the inputs, and R's answers."""
    folder = tmp_path_factory.mktemp("cases")
    for name, array in inputs.items():
        array.ravel(order="F").tofile(folder / name)
    np.save(folder / "dense.npy", inputs["dense"])
    write_study(folder, variants=600, samples=200, chromosomes=2, associated=0.05)
    (folder / "cases.txt").write_text("".join(f"{in_r(case)}\n" for case in CASES))
    transport.output(SCRIPTS / "cases.R", folder)
    return folder


def numbers(value):
    """The numbers in an answer, in the order in which cases.R lists them."""
    if isinstance(value, shiftbh.Result):
        parts = [value.rejected, value.adjusted, value.n_tested, value.n_rejected]
    elif isinstance(value, shiftbh.ScreenResult):
        parts = [value.variants, value.loci]
    elif isinstance(value, shiftbh.Loci):
        parts = [value.locus, value.to_frame().with_columns(pl.col("lead") + 1)]
    elif isinstance(value, shiftbh.FdrBounds):
        parts = [getattr(value, field.name) for field in dataclasses.fields(value) if field.name[0] != "_"]
    elif isinstance(value, pl.DataFrame):
        parts = [column.cast(pl.Float64) for column in value if column.dtype != pl.String]
    else:
        return np.asarray(value, dtype=np.float64).ravel(order="F")
    return np.concatenate([numbers(part) for part in parts if part is not None])


def bits(values):
    """R's NA differs from NaN in bits that carry no number."""
    return np.where(np.isnan(values), np.nan, values).view(np.uint64)


# With so few variants, the true effects raise the median statistic.
@pytest.mark.filterwarnings("ignore:the genomic inflation")
@pytest.mark.parametrize("case", CASES)
def test_r_gives_pythons_bits(case, folder, inputs):
    names = {name: getattr(shiftbh, name) for name in shiftbh.__all__} | inputs
    names |= {
        "gaps": np.where(np.isin(np.arange(60), [1, 39]), np.nan, inputs["z"]),
        "sparse": csr_array(inputs["sparse"]),
        "nulls": np.arange(10, 60),
        **dict.fromkeys(["c", "list"], lambda *items: list(items)),
    }
    with contextlib.chdir(folder):
        expected = numbers(eval(case, names))
    assert np.isfinite(expected).any()
    np.testing.assert_array_equal(
        bits(np.fromfile(folder / f"answer{CASES.index(case) + 1}")), bits(expected)
    )


def test_every_function_has_a_case():
    called = set(re.findall(r"(\w+)\(", " ".join(CASES)))
    classes = {
        "Result",
        "FdrBounds",
        "ScreenResult",
        "Loci",
        "NotApplicableError",
        "InputError",
        "ShiftbhWarning",
    }
    # No fit is valid in both languages. test-fits.R holds R's to their own packages.
    assert set(shiftbh.__all__) - called == classes | {"estimates"}
