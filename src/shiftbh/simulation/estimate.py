"""`simulate_fdr`: runs the batches of replications, here or on a cluster, and adds them up."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from shiftbh._checks import check_alpha, check_count, check_executor, check_flag, check_seed, check_workers
from shiftbh._core.threads import stream
from shiftbh._messages import warn
from shiftbh._progress import LONG_RUN, progress_bar
from shiftbh._types import Floats, Seed
from shiftbh.simulation.methods import BatchMethod, Replications, prepare_methods
from shiftbh.simulation.model import Model, build_model
from shiftbh.simulation.tally import summarise, tally

if TYPE_CHECKING:
    import polars as pl

# Each task on a cluster carries a copy of the model, so batches travel in groups.
_CLUSTER_TASKS = 128


def simulate_fdr(
    mean: Any,
    corr: Any = None,
    *,
    cov: Any = None,
    methods: str | Iterable[str] | Mapping[str, Mapping[str, Any] | None] | None = None,
    alpha: float = 0.05,
    df: float | None = None,
    alternative: str = "two-sided",
    reps: int = 10_000,
    cov_df: int | None = None,
    assumed_corr: Any = None,
    rng: Seed = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> "pl.DataFrame":
    """Estimate the FDR and power of some procedures by simulation, on X ~ N(mean, corr).

    Every method sees the same draws, so their differences are more precise than the standard errors
    suggest. A method's result depends on the seed, and not on `workers`, `executor` or the other methods.

    Parameters
    ----------
    mean : array_like
        The true means, in standard deviations. 0 is a true null, and NaN is missing. In a one-sided
        test a mean on the wrong side is a true null too.
    corr : array_like, sparse matrix or structure
        The true correlation matrix. It may be singular.
    cov : array_like, optional
        In place of `corr`: the true covariance matrix. `mean` is then in its units.
    methods : str, sequence of str, or mapping, optional
        Names, or names with options: ``{"bh": {}, "gsbh": {"shift": "min"}}``. With the option `method`
        the key is only a label, so that one procedure can run twice. By default, every one that applies.
    alpha : float, default 0.05
        The level at which the procedures run.
    df : float, optional
        Makes the statistics t: each replication is divided by one √(χ²/df).
    alternative : {"two-sided", "greater", "less"}
        The side that is tested. With one side, the methods for two-sided tests only are left out by
        default, and naming one is an error.
    reps : int, default 10000
        The number of replications, at least 2.
    cov_df : int, optional
        Each replication also draws an independent Wishart estimate of the covariance, with these degrees
        of freedom, for `cbsbh` and `cbsbh_t`. They get one estimate for each block that is uncorrelated
        with the rest, so `cov_df` need only reach the size of the largest. `cbsbh` is told the true
        variances unless its option `variances` says otherwise. The other methods get z statistics and the
        known matrix, as without `cov_df`; but `bh`, `by` and `bonferroni` with the option
        ``variances="estimated"`` get t statistics from the estimate's diagonal. Where `cbsbh` refuses an
        estimate that is singular to rounding, it counts as rejecting nothing, with a warning.
    assumed_corr : array_like, sparse matrix or structure, optional
        What the procedures that need a known matrix are told, while the draws still follow `corr`.
    rng : int or Generator, optional
        The seed. Pass one to make the run repeatable.
    workers : int, optional
        Threads. By default, all the cores that this process may use.
    executor : concurrent.futures.Executor, optional
        Runs the batches in place of the threads: a Dask client's ``get_executor(pure=False)``, say.
    progress : bool, default True
        Show a bar on standard error once the run has taken two seconds.

    Returns
    -------
    polars.DataFrame
        One row for each `method`. `fdr` is the mean false discovery proportion, `power` the mean share
        of the false nulls that are rejected (null if there is none), and `rejections` the mean number
        rejected. `fdr_se`, `power_se` and `rejections_se` are their Monte Carlo standard errors.

    Examples
    --------
    Five signals among fifty correlated tests. `by` pays for its guarantee in power, and `dbh` does not.

    >>> from shiftbh import AR1, simulate_fdr
    >>> mean = [3] * 5 + [0] * 45
    >>> table = simulate_fdr(mean, AR1(50, 0.5), methods=["bh", "by", "dbh"], reps=2000, rng=0)
    >>> for method, fdr, power in table.select("method", "fdr", "power").rows():
    ...     print(f"{method}: FDR {fdr:.2f}, power {power:.2f}")
    bh: FDR 0.05, power 0.52
    by: FDR 0.01, power 0.33
    dbh: FDR 0.05, power 0.52

    Testing one side finds more of them.

    >>> table = simulate_fdr(mean, AR1(50, 0.5), methods="dbh", alternative="greater", reps=2000, rng=0)
    >>> round(table["power"][0], 2)
    0.62
    """
    alpha, reps = check_alpha(alpha), check_count(reps, "reps", minimum=2)
    workers, progress, seed = check_workers(workers), check_flag(progress, "progress"), check_seed(rng)
    executor = check_executor(executor)
    model = build_model(mean, corr, cov, assumed_corr, df, cov_df, alternative)
    prepared = prepare_methods(methods, model, alpha)
    totals = _Experiment(model, tuple(prepared.values()), seed, reps).run(workers, executor, progress)
    return summarise(list(prepared), totals, reps, len(model.signals))


class _Outcome(NamedTuple):
    reps: int
    tallies: Floats
    refusals: list[tuple[str, str]]


@dataclass(frozen=True)
class _Experiment:
    model: Model
    prepared: tuple[BatchMethod, ...]
    seed: int
    reps: int

    def run(self, workers: int | None, executor: Executor | None, progress: bool) -> Floats:
        """Each method's tallies, added batch by batch in order, so that they round the same everywhere."""
        batches = range(math.ceil(self.reps / self.model.batch_size))
        step = 1 if executor is None else math.ceil(len(batches) / _CLUSTER_TASKS)
        groups = (batches[start : start + step] for start in batches[::step])
        totals = np.zeros(())
        refused: Counter[str] = Counter()
        with progress_bar("", progress, LONG_RUN, unit=" replications") as advance:
            for group in stream(self.run_batches, groups, workers, executor):
                for outcome in group:
                    totals = totals + outcome.tallies
                    refused.update(name for name, _ in outcome.refusals)
                    advance(outcome.reps, self.reps)
        for name, count in refused.items():
            warn(
                f"{name} refused the estimate as singular in {count:,} of its runs, and counts as rejecting "
                "nothing there; a larger cov_df avoids this"
            )
        return totals

    def run_batches(self, numbers: range) -> list[_Outcome]:
        return [self._run_batch(number) for number in numbers]

    def _run_batch(self, number: int) -> _Outcome:
        size = self.model.batch_size
        batch = Replications(self.model, self.seed, number, min(size, self.reps - number * size))
        tallies = np.array([tally(decide(batch), self.model.signals) for decide in self.prepared])
        return _Outcome(batch.count, tallies, batch.refusals)
