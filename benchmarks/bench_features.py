"""`screen_features` against the bare matrix product that it needs, and against nilearn's permutation test."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import Row, best_time, best_times_in_turn, faster, longer
from shiftbh import screen_features

FEATURES, RESAMPLES, THREADS = 20_000, 10_000, 2


def study(features: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Two equal groups. A twentieth of the features differ between them."""
    rng, group = np.random.default_rng(0), np.arange(samples) % 2
    data = rng.standard_normal((features, samples), np.float32)
    data[: features // 20] += group
    return data, group


def ours(data: np.ndarray, group: np.ndarray, **options: object) -> None:
    screen_features(data, group, resamples=RESAMPLES, workers=THREADS, progress=False, **options)


def bare_product(data: np.ndarray) -> float:
    """Its best time over several sizes of batch, each written into the same array again and again."""
    directions = np.random.default_rng(1).standard_normal((RESAMPLES, data.shape[1]), np.float32)

    def multiply(out: np.ndarray) -> None:
        for start in range(0, RESAMPLES, len(out)):
            np.matmul(directions[start : start + len(out)], data.T, out=out)

    with threadpool_limits(THREADS):
        outs = [np.empty((batch, len(data)), np.float32) for batch in (100, 250, 1000)]
        return min(best_times_in_turn([partial(multiply, out) for out in outs], 2))


def nilearn(data: np.ndarray, group: np.ndarray) -> float:
    """It gives only family-wise p-values. Its better time, of two processes and of two threads in BLAS."""
    from nilearn.mass_univariate import permuted_ols

    run = partial(
        permuted_ols, group[:, None].astype(float), data.T, n_perm=RESAMPLES, random_state=0, verbose=0
    )
    with threadpool_limits(THREADS):
        return min(best_time(partial(run, n_jobs=jobs), 1) for jobs in (1, THREADS))


def rows() -> Iterator[Row]:
    data, group = study(FEATURES, 80)
    seconds = best_time(partial(ours, data, group))
    job = "screen_features, 20,000 features, 80 samples, 10,000 resamples"
    yield longer(f"{job}, against the bare float32 product", seconds, bare_product(data), at_most=2.5)
    yield faster("the same against nilearn's permuted_ols", seconds, nilearn(data, group), at_least=12)
    large = best_time(partial(ours, *study(10 * FEATURES, 80)), 2)
    yield longer("200,000 features against 20,000", large, seconds, at_most=11)

    data, group = study(FEATURES, 12)
    peer = nilearn(data, group)
    yield faster("12 samples, against nilearn", best_time(partial(ours, data, group)), peer, at_least=10)
    seconds = best_time(partial(ours, data, group, resampling="permutation"))
    yield faster("the same, permuted as nilearn does", seconds, peer, at_least=10)

    # With this many samples the product is made in float64.
    data, group = study(FEATURES // 4, 1000)
    seconds = best_time(partial(ours, data, group), 2)
    yield longer(
        "5,000 features, 1,000 samples, against the bare float32 product", seconds, bare_product(data)
    )

    data, group = study(500_000, 200)
    tracemalloc.start()
    ours(data, group)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("500,000 features, 200 samples: peak memory beyond the input", peak / 1e9, "GB", at_most=1)
