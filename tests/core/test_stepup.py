"""Step-up decisions and running minima, short and long, against a sort."""

import math
import threading
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import shiftbh
from shiftbh._core import threads
from shiftbh._core.stepup import filter_kernels, filters, harmonic, step_up, step_up_rows
from shiftbh._core.stepup.sorting import log_running_minimum, running_minimum
from shiftbh._core.stepup.sorting_kernels import TILE
from tests.procedures import naive

SHAPES = {
    "uniform": lambda rng, n: rng.random(n),
    "signals": lambda rng, n: rng.random(n) ** np.where(rng.random(n) < 0.3, 40, 1),
    "all equal": lambda rng, n: np.full(n, 0.01),
    "few values": lambda rng, n: rng.choice([0, -0.0, 1e-320, 0.00101, 0.0301, 1], n),
    "sorted": lambda rng, n: np.sort(rng.random(n) ** 3),
    "reversed": lambda rng, n: np.sort(rng.random(n) ** 3)[::-1].copy(),
    "above the line": lambda rng, n: rng.permutation(0.05 * np.arange(1, n + 1) / n * (1 + 1e-9)),
    "one dips under": lambda rng, n: (
        0.05 * (np.arange(1, n + 1) + np.where(np.arange(n) == n // 9, -0.1, 0.1)) / n
    ),
    "crowded": lambda rng, n: np.where(rng.random(n) < 0.999, 0.02 + rng.random(n) * 1e-15, rng.random(n)),
    "clusters": lambda rng, n: rng.choice([1e-200, 1e-5, 0.4], n) * (1 + rng.random(n) ** 9 * 1e-6),
    "missing": lambda rng, n: np.where(rng.random(n) < 0.4, np.nan, rng.random(n) ** 4),
    "nearly all missing": lambda rng, n: np.where(np.arange(n) == n // 2, 0.01, np.nan),
}


def check_against_a_sort(p, workers=None):
    present = ~np.isnan(p)
    d = int(present.sum())
    expected = np.full(len(p), np.nan)
    expected[present] = naive.running_minimum(p[present])
    assert_allclose(running_minimum(p, d, workers), np.minimum(1, d * expected), rtol=1e-14, atol=1e-300)
    rejected = np.zeros(len(p), dtype=bool)
    rejected[present] = naive.step_up(p[present], 0.05 / max(d, 1))
    assert_array_equal(step_up(p, d, 0.05, workers), rejected)
    with np.errstate(divide="ignore"):
        logs = log_running_minimum(np.log(np.abs(p)), workers)
    assert_allclose(np.exp(logs), expected, rtol=1e-12, atol=1e-300)


@given(st.sampled_from(list(SHAPES)), st.integers(1, 3000), st.integers(0, 2**32))
def test_short_vectors(shape, size, seed):
    check_against_a_sort(SHAPES[shape](np.random.default_rng(seed), size))


@pytest.mark.parametrize("size", [16_385, TILE, TILE + 1, 1_200_001])
@pytest.mark.parametrize("shape", SHAPES)
def test_long_vectors(shape, size):
    check_against_a_sort(SHAPES[shape](np.random.default_rng(size), size), workers=3)


def test_rows_are_decided_separately():
    p = np.random.default_rng(0).random((300, 17)) ** 3
    assert_array_equal(step_up_rows(p, 17, 0.1), [naive.step_up(row, 0.1 / 17) for row in p])


@pytest.mark.parametrize("d", [1, 2, 1000, 1001, 250_000])
def test_harmonic_numbers(d):
    assert harmonic(d) == pytest.approx(math.fsum(1 / np.arange(1, d + 1)), rel=1e-15)


@given(st.sampled_from(list(SHAPES)), st.integers(1, 700), st.integers(0, 2**32))
def test_filters_agree_with_numpy(shape, size, seed):
    rng = np.random.default_rng(seed)
    x, tau = SHAPES[shape](rng, size), rng.random(size)
    known = x[~np.isnan(x)]
    assert filters.scan(x, 1) == (known.min(initial=np.inf), known.max(initial=-np.inf), size - len(known))
    inside, below = filters.select_between(x, 0.01, 0.4, 1)
    assert_array_equal(inside, np.flatnonzero((x > 0.01) & (x <= 0.4)))
    assert below == np.count_nonzero(x <= 0.01)
    assert_array_equal(filters.select_large(-x, 0.25, tau, 1), np.flatnonzero(x * x >= 0.0625 * tau))


@pytest.mark.parametrize("size", [600_000, 600_001])
def test_the_median_is_numpys(size):
    rng = np.random.default_rng(0)
    fools_the_sample = np.where(np.arange(size) % 20 == 0, 0.0, rng.random(size))
    for values in (rng.random(size), rng.choice([0.1, 0.2], size), fools_the_sample):
        assert filters.median(values, 2) == np.median(values)


@pytest.mark.parametrize("shape", ["signals", "all equal", "above the line", "crowded", "missing"])
def test_extra_memory_for_each_hypothesis(shape):
    p = SHAPES[shape](np.random.default_rng(0), 3_000_000)
    shiftbh.bh(p[:10])
    # Eight of these bytes are the result's own copy of each p-value.
    for adjusted, most in ((False, 12), (True, 40)):
        tracemalloc.start()
        shiftbh.bh(p, adjusted=adjusted, workers=8)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak <= most * len(p)


def test_memory_when_every_thread_is_at_work_at_once(monkeypatch):
    """The worst that a scheduler can do, made certain."""
    p = SHAPES["uniform"](np.random.default_rng(0), 6 * threads.CHUNK)
    barrier, arrived, select = threading.Barrier(6, timeout=60), set(), filter_kernels.select_between

    def together(*arguments):
        if threading.get_ident() not in arrived and len(arrived) < 6:
            arrived.add(threading.get_ident())
            barrier.wait()
        return select(*arguments)

    monkeypatch.setattr(filter_kernels, "select_between", together)
    tracemalloc.start()
    step_up(p, len(p), 0.05, 6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(arrived) == 6 and peak <= 2 * len(p)


def test_a_busy_pool_keeps_no_array_alive(monkeypatch):
    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(threads, "_pool", lambda: pool)
        pool.submit((released := threading.Event()).wait)
        values = np.zeros(3)
        alive = weakref.ref(values)
        threads.run_all(values.item, range(3), 2)
        del values
        kept = alive() is not None
        released.set()
    assert not kept


@pytest.mark.parametrize("share", [0, 0.1, 1])
def test_selections_that_outgrow_a_threads_room(share):
    x, tau = np.random.default_rng(0).random((2, threads.CHUNK + 70_001))
    inside, below = filters.select_between(x, 0.001, share, 2)
    assert_array_equal(inside, np.flatnonzero((x > 0.001) & (x <= share)))
    assert below == np.count_nonzero(x <= 0.001)
    assert_array_equal(filters.select_large(x, share, tau, 2), np.flatnonzero(x * x >= share**2 * tau))
