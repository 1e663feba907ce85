"""A seeded cut of the attempt to break every guarantee."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from shiftbh.procedures.methods import METHODS
from shiftbh.simulation.studies import local_designs, validity
from shiftbh.simulation.studies.random_designs import Design, random_design
from shiftbh.simulation.studies.study import Settings
from shiftbh.simulation.studies.trials import weighted_trials


@pytest.fixture(scope="module")
def table():
    return validity.tabulate(Settings(quick=True, workers=1))


def test_every_guarantee_and_bound_holds(table):
    real = table.filter(~pl.col("claim").is_in(list(validity.CONTROLS)))
    assert set(real["method"]) >= set(METHODS)
    assert {"bh, upper bound", "bh, lower bound", "dbh, one-sided", "find_loci"} < set(real["claim"])
    assert {"two-sided", "greater", "less"} <= set(real["alternative"]) and "all pairs" in real["family"]
    assert real.filter("broken").is_empty()
    assert real.filter(pl.col("method") != "bh", pl.col("bound") > pl.col("alpha") + 1e-15).is_empty()


@pytest.mark.parametrize("claim", validity.CONTROLS)
def test_the_controls_are_caught(table, claim):
    assert table.filter(claim=claim)["broken"].to_list() == [True]


def test_bounds_that_are_off_by_a_third_would_be_caught(table):
    wrong = pl.col("bound") * pl.when("is_upper").then(2 / 3).otherwise(4 / 3)
    caught = validity.judge(table.with_columns(bound=wrong)).filter("broken")
    assert {"bh, upper bound", "bh, lower bound", "sbh1", "gsbh", "balanced_sbh", "dbh"} < set(
        caught["claim"]
    )


def test_the_report_gives_the_verdicts(table):
    first, *controls = validity.report(table, 0.05).findings
    assert first.startswith(f"0 of {table.height - 3} checks")
    assert [finding.endswith("is caught.") for finding in controls] == [True, True, True]


def test_chance_alone_seldom_breaks_a_claim():
    """Bounds that are attained exactly, by rare proportions of 1: the case furthest from a normal law."""
    rng, reps, alarms = np.random.default_rng(0), 1000, 0
    for _ in range(100):
        bound = 10 ** rng.uniform(-4, -0.5, 500)
        fdr = rng.binomial(reps, bound) / reps
        error = np.sqrt(fdr * (1 - fdr) / (reps - 1))
        checks = {"fdr": fdr, "fdr_se": error, "bound": bound, "reps": reps, "is_upper": np.arange(500) < 250}
        alarms += validity.judge(pl.DataFrame(checks))["broken"].any()
    assert alarms <= 3


def test_weights_run_on_every_kind_of_matrix():
    for number in range(12):
        design = random_design(np.random.default_rng(number), number, 0.05)
        for trial in weighted_trials(design, np.random.default_rng(0), 20):
            assert trial.rejected.shape[1] == len(design.mean)


def test_the_full_study_covers_the_hard_cases():
    designs = [random_design(Settings().generator(number), number, 0.05) for number in range(240)]
    invertible = [design for design in designs if design.family != "singular"]
    assert len(invertible) >= 200
    assert len({(design.family, design.signals) for design in designs}) == 60
    assert sum(design.cov_df == len(design.mean) for design in invertible) > 50
    assert sum(design.df in (1, 2, 3) for design in designs) > 50
    assert all((design.mean == 0).any() for design in designs)


def test_the_full_study_covers_both_kinds_of_one_sided_null():
    designs = [each for each in validity.designs(Settings()) if isinstance(each, Design)]
    kinds = {
        (each.family, each.signals, each.mean[each.nulls].any())
        for each in designs
        if each.alternative != "two-sided" and each.family != "all pairs"
    }
    assert len(kinds) == 120
    pairs = [each for each in designs if each.family == "all pairs"]
    assert all(each.nulls.any() and np.linalg.matrix_rank(each.corr) < len(each.mean) for each in pairs)


@pytest.mark.parametrize("number", range(0, 60, 5))
def test_local_designs_meet_the_theorems_conditions(number):
    design = local_designs.local_design(np.random.default_rng(number), number, 0.2)
    p = design.draw(np.random.default_rng(0), 20_000)
    assert design.signals == "none" and stats.kstest(p[:, [0, -1]], "uniform").pvalue.min() > 1e-4
    far = np.abs(design.pos[:, None] - design.pos) > 2 * local_designs.WINDOW
    small = p < design.alpha * design.group_size / len(design.pos)
    dependent = np.triu(np.maximum(np.abs(np.corrcoef(p.T)), np.abs(np.corrcoef(small.T))) > 0.06, 1)
    assert not dependent[far].any() and dependent.any() == (design.family != "independent")
