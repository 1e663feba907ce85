"""The compiled path against the definition, on the same resamples."""

import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from threadpoolctl import threadpool_info

from shiftbh.features.rbh import blocks, grid, scores
from shiftbh.features.rbh.decisions import cost
from shiftbh.features.rbh.fit import NullLaw
from tests.rbh import naive
from tests.rbh.cases import designs, directions_of, noise, quietly, two_groups, with_signals

# The naive version's own rounding.
ROUNDING = 1e-9


def check_against_naive(y, tested, covariates, as_tested=None, **options):
    result = quietly(y, tested, covariates, method="rbh", **options)
    y = y if as_tested is None else as_tested
    # An infinite prior is held as one of 1e8 degrees of freedom, for the data and the resamples alike.
    prior = min(result.details["prior_df"] or 0, 1e8), result.details["prior_variance"] or 0
    directions = directions_of(result, tested, covariates)
    resampled = naive.resampled_p_values(y, tested, covariates, directions, result.resampling, prior)
    p, expected = naive.p_values(y, tested, covariates, prior), naive.scores(resampled)
    adjusted = naive.adjusted(p, expected)
    assert (result._scores <= np.sort(expected)).all()
    assert (result.adjusted >= adjusted * (1 - ROUNDING)).all()
    assert (result.familywise >= naive.familywise(p * (1 + ROUNDING / 10), resampled)).all()
    if resampled.min() < grid._SMALLEST_P:  # such a p-value counts as 0, which errs only on the safe side
        return result
    assert (result.adjusted <= adjusted * 1.01).all()
    assert (result.familywise <= naive.familywise(p * 1.01, resampled)).all()
    for members in result.rejected, p < 0.02, np.arange(len(p)) % 3 == 0:
        bounds = [naive.most_false(p[members], len(p), expected * share, 0.1) for share in (1, 0.99)]
        assert bounds[0] <= result.most_false(members) <= bounds[1]
    return result


CASES = [
    (name, resampling)
    for name in designs()
    for resampling in ("signs" if name == "mean" else "permutation", "rotation", "residuals")
    if (name, resampling) != ("covariates", "permutation")
]


@pytest.mark.parametrize(("name", "resampling"), CASES)
def test_every_design_and_resampling_agrees_with_the_definition(name, resampling):
    tested, covariates = designs()[name]
    y = with_signals(np.random.default_rng(1), tested, d=203, effect=3)
    result = check_against_naive(y, tested, covariates, resampling=resampling, resamples=140)
    assert result.n_rejected > 0


@settings(max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    sizes=st.tuples(st.integers(2, 9), st.integers(2, 9)),
    d=st.integers(1, 300),
    effect=st.sampled_from([0, 2, 30]),
    rho=st.sampled_from([0, 0.5, 0.99]),
    resampling=st.sampled_from(["permutation", "rotation", "residuals"]),
    moderated=st.sampled_from([False, True, (3.0, 0.5), (np.inf, 2.0)]),
)
def test_small_designs_agree_with_the_definition(seed, sizes, d, effect, rho, resampling, moderated):
    tested, covariates = two_groups(*sizes)
    y = with_signals(np.random.default_rng(seed), tested, d, effect, rho)
    options = {"resampling": resampling, "moderated": moderated, "resamples": 60, "rng": seed}
    check_against_naive(y, tested, covariates, **options)


def test_many_samples_agree_with_the_definition():
    tested, covariates = two_groups(900, 600)
    check_against_naive(
        with_signals(np.random.default_rng(2), tested, 50, 0.5), tested, covariates, resamples=40
    )


def test_resamples_close_to_strong_signals_keep_their_scores():
    tested, covariates = (
        two_groups(1, 1)[0].repeat(20, axis=0) + np.arange(40)[:, None] / 99,
        np.ones((40, 1)),
    )
    y = noise(np.random.default_rng(3), 100, 40)
    # Some features follow the first resamples, whose p-values then lie far beyond the first grid.
    first = directions_of(quietly(y, tested, covariates, method="rbh"), tested, covariates)[:3, 0]
    y[:30] += np.repeat(first * [[15], [40], [300]], 10, axis=0)
    y[30:60] += tested.T * np.geomspace(3, 200, 30)[:, None]
    result = check_against_naive(y, tested, covariates)
    assert 0 < result._scores[0] < 1e-50


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_resample_that_ties_with_the_data_never_scores_above_it(dtype):
    tested, covariates = two_groups(4, 4)
    for seed in range(12):
        rng = np.random.default_rng(seed)
        y = (rng.integers(0, 4, (40, 8)) + 1000 + tested.T * rng.choice([0, 2, 50, 1e4])).astype(dtype)
        result = quietly(y, tested, covariates, resampling="permutation", resamples=300, rng=seed)
        cosines = directions_of(result, tested, covariates)[:, 0] @ (tested[:, 0] - 0.5) / np.sqrt(2)
        least = (1 + np.count_nonzero(np.abs(cosines) > 0.999)) / 301
        assert np.nanmin(result.adjusted) >= least > 1 / 301
        assert np.nanmin(result.familywise) >= least


def test_ranks_agree_with_the_definition_despite_ties():
    tested, covariates = two_groups(6, 9)
    y = with_signals(np.random.default_rng(4), tested, 200, 3).round(1)
    check_against_naive(y, tested, covariates, as_tested=stats.rankdata(y, axis=1), ranks=True)


@pytest.mark.parametrize("q", [1, 2, 7, 40])
@pytest.mark.parametrize(("divisor", "df"), [(1, 1), (2, 2), (7.3, 7.3), (78, 78), (5000, 5000), (1e8, 40)])
def test_no_bin_is_wider_than_its_share_of_one_percent(q, divisor, df):
    made = grid.first_grid(NullLaw(q, divisor, df), 20_000, min(int(divisor), 5000) + q + 1, 1.0)
    # With one degree of freedom, the cosine of a p-value under 1e-5 is too close to 1 for a double.
    priced = made.inverse_costs[
        made.inverse_costs < (1 / cost(np.array(1e-5), 20_000) if df == 1 else np.inf)
    ]
    assert (priced[1:] / priced[:-1]).max() < 1.0062


@pytest.fixture
def small_pieces(monkeypatch):
    """Many blocks, panels and rounds, and nothing kept."""
    monkeypatch.setattr(blocks, "_BLOCK_CELLS", 24 * 17)
    monkeypatch.setattr(blocks, "_KEPT_CELLS", 0)
    monkeypatch.setattr(scores, "_PANEL_FEATURES", 90)


@pytest.mark.parametrize("name", ["groups", "factor"])
def test_counts_add_up_over_panels_and_rounds(small_pieces, monkeypatch, name):
    monkeypatch.setattr(scores, "_ROUND_CELLS", 24 * 70)
    tested, covariates = designs()[name]
    check_against_naive(with_signals(np.random.default_rng(5), tested), tested, covariates)


def test_a_bin_can_hold_more_features_than_sixteen_bits_count():
    tested, covariates = two_groups(6, 6)
    one = np.random.default_rng(6).standard_normal((1, 12))
    result = quietly(np.repeat(one, 70_000, axis=0), tested, covariates, resampling="rotation", resamples=60)
    p = naive.resampled_p_values(
        one, tested, covariates, directions_of(result, tested, covariates), "rotation"
    )
    np.testing.assert_allclose(result._scores, np.sort(naive.cost(p[:, 0], 70_000)) / 70_000, rtol=0.01)


def same(one, other):
    names = "p", "adjusted", "familywise", "estimate", "_scores", "_resampled_shares"
    return all(np.array_equal(getattr(one, name), getattr(other, name), equal_nan=True) for name in names)


@pytest.mark.parametrize("streamed", [False, True])
def test_workers_and_executors_do_not_change_the_result(request, streamed):
    from distributed import Client

    if streamed:
        request.getfixturevalue("small_pieces")
    tested, covariates = designs()["groups"]
    y = with_signals(np.random.default_rng(7), tested)
    alone = quietly(y, tested, covariates, resamples=1300)
    assert same(alone, quietly(y, tested, covariates, resamples=1300, workers=3))
    with ThreadPoolExecutor(2) as pool:
        assert same(alone, quietly(y, tested, covariates, resamples=1300, executor=pool))
    with Client(processes=False, n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        executor = client.get_executor(pure=False)
        assert same(alone, quietly(y, tested, covariates, resamples=1300, executor=executor))
    assert not same(alone, quietly(y, tested, covariates, resamples=1300, rng=1))


def test_the_layout_of_the_matrix_does_not_change_the_result(small_pieces, tmp_path):
    tested, covariates = designs()["groups"]
    y = np.random.default_rng(8).poisson(1.0, (320, 24))
    np.save(tmp_path / "y.npy", y.T.astype(np.float32))
    expected = quietly(y.astype(float), tested, covariates)
    for data in y, np.load(tmp_path / "y.npy", mmap_mode="r").T, sparse.csc_array(y), sparse.coo_matrix(y):
        assert same(expected, quietly(data, tested, covariates))
    wider = np.hstack([np.full((320, 1), np.inf), y[:, ::-1]])
    assert same(expected, quietly(wider, tested, covariates, columns=np.arange(24, 0, -1)))


def test_the_portable_kernel_gives_the_same_bits():
    code = """if True:
        import numpy as np
        from shiftbh._core.features import tally
        rng = np.random.default_rng(0)
        for q in 1, 3:
            counts, peaks = np.zeros((5, 60), np.uint16), np.zeros(5)
            x, y = (rng.standard_normal(shape, np.float32) / 5 for shape in ((5, q, 9), (1003, 9)))
            tally.tally(x, y, 1 / 64, 0.25, 2.0**-46, 100, counts, peaks)
            print(counts.tolist(), peaks.tolist())
    """
    outputs = [
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"SHIFTBH_PORTABLE": portable})
        for portable in "01"
    ]
    assert outputs[0] == outputs[1]


def test_memory_does_not_grow_with_resamples_times_features():
    y = np.random.default_rng(9).standard_normal((20_000, 20), np.float32)
    quietly(y[:400], *two_groups(10, 10))
    tracemalloc.start()
    quietly(y, *two_groups(10, 10), resamples=2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 2000


def test_an_interrupt_stops_the_work_and_gives_blas_its_threads_back(monkeypatch):
    tested, covariates = designs()["groups"]
    y, calls, count = with_signals(np.random.default_rng(10), tested), [], scores._count
    quietly(y, tested, covariates)
    before = threadpool_info()

    def interrupted(*arguments):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return count(*arguments)

    monkeypatch.setattr(scores, "_count", interrupted)
    with pytest.raises(KeyboardInterrupt):
        quietly(y, tested, covariates, resamples=20_000, workers=2)
    assert len(calls) < 12
    assert threadpool_info() == before


def test_progress_is_shown_on_request(capsys):
    tested, covariates = designs()["groups"]
    y = with_signals(np.random.default_rng(11), tested)
    quietly(y, tested, covariates, progress=True)
    assert "resampling" in capsys.readouterr().err
    quietly(y, tested, covariates)
    assert capsys.readouterr().err == ""
