"""How often each check misses a fault, or doubts a sound input: `python -m benchmarks.checks`."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from statsmodels.regression.linear_model import OLS

import shiftbh
from shiftbh._selection import selection_in, selection_in_table
from tests.faults import studies

REPS, FEATURES = 400, 500
EVEN, UNEVEN = np.repeat([1, 0], 20), np.repeat([1, 0], [10, 30])
Draw = Callable[[Generator], np.ndarray]


def noise(rng: Generator, samples: int = 40) -> np.ndarray:
    return rng.standard_normal((FEATURES, samples))


def with_gaps(chance: float | np.ndarray, rng: Generator) -> np.ndarray:
    return np.where(rng.random((FEATURES, 40)) < chance, np.nan, noise(rng))


def with_donors(spread: float, rng: Generator) -> np.ndarray:
    return noise(rng) + spread * noise(rng, 10).repeat(4, axis=1)


def matrix_cases() -> dict[str, tuple[Draw, dict[str, object]]]:
    even, uneven = {"group": EVEN}, {"group": UNEVEN}
    donors = even | {"who": [f"d{k // 4}" for k in range(40)]}
    return {
        "sound: 10 v 30": (noise, uneven),
        "sound: 10 v 30, heavy tails": (lambda rng: rng.standard_t(3, (FEATURES, 40)), uneven),
        "sound: 10 v 30, samples of uneven quality": (
            lambda rng: noise(rng) * rng.lognormal(0, 0.3, 40),
            uneven,
        ),
        "sound: a fifth missing at random": (partial(with_gaps, 0.2), even),
        "sound: a column that groups nothing": (noise, donors),
        "the 10 of 10 v 30 are 1.1 times as spread": (lambda rng: noise(rng) * (1 + 0.1 * UNEVEN), uneven),
        "the 10 of 10 v 30 are 1.5 times as spread": (lambda rng: noise(rng) * (1 + 0.5 * UNEVEN), uneven),
        "20% missing in one group and 10% in the other": (partial(with_gaps, 0.1 + 0.1 * EVEN), even),
        "four samples to a donor, which explains 8% of the variance": (partial(with_donors, 0.3), donors),
    }


def matrices(rng: Generator) -> None:
    print("\nData matrices with no effect: the share doubted, and the share with a false discovery as proved")
    for name, (draw, sheet) in matrix_cases().items():
        doubted = wrong = 0
        for _ in range(REPS):
            found = shiftbh.screen_features(draw(rng), sheet, test="group", resamples=399, rng=rng, workers=1)
            doubted += found.guarantee_status != "proved"
            wrong += found.guarantee_status == "proved" and found.n_rejected > 0
        print(f"  {name}: {doubted / REPS:.1%}, {wrong / REPS:.1%}")


def fits(rng: Generator) -> None:
    print("\nLinear models of 48 observations in 8 groups: the share doubted")
    design = np.eye(8)[np.arange(48) % 8]
    errors: dict[str, Callable[[], np.ndarray]] = {
        "sound: normal": partial(rng.normal, size=48),
        "counts with mean 0.3": partial(rng.poisson, 0.3, 48),
        "lognormal": partial(rng.lognormal, size=48),
        "t with 3 degrees of freedom": partial(rng.standard_t, 3, 48),
    }
    for name, draw in errors.items():
        doubted = [bool(shiftbh.estimates(OLS(draw(), design).fit()).caveats) for _ in range(5 * REPS)]
        print(f"  {name}: {np.mean(doubted):.1%}")


def selections(rng: Generator) -> None:
    print("\nWhole studies of 10 to 50,000 tests: the share called filtered, as a vector and as a table")
    for whole in studies.WHOLE:
        drawn = (whole(rng, int(studies.between(rng, 10, 50_000))) for _ in range(5 * REPS))
        rates = np.mean(
            [[bool(selection_in(s.p)), bool(selection_in_table(s.p, s.effect))] for s in drawn], axis=0
        )
        print(f"  {whole.__name__}: {rates[0]:.2%}, {rates[1]:.2%}")
    print(
        "\nSelections from null studies: the share missed as a vector and as a table, and missed with a "
        "discovery"
    )
    for select in studies.SELECTED:
        rows = []
        for study in (select(rng) for _ in range(REPS)):
            missed = [not selection_in(study.p), not selection_in_table(study.p, study.effect)]
            rows.append([*missed, any(missed) and shiftbh.by(study.p).n_rejected > 0])
        print(f"  {select.__name__}: " + ", ".join(f"{rate:.1%}" for rate in np.mean(rows, axis=0)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", shiftbh.ShiftbhWarning)
    for measure in matrices, fits, selections:
        measure(np.random.default_rng(0))
