"""From a data matrix and a sample sheet to discoveries."""

import os
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from shiftbh._checks import check_flag
from shiftbh._display import plain
from shiftbh._messages import recording
from shiftbh._types import Seed
from shiftbh.features import counts as count_data
from shiftbh.features.engine import screen_matrix
from shiftbh.features.groupings import find_groupings
from shiftbh.features.inputs.model import check_request
from shiftbh.features.inputs.study import read_study
from shiftbh.features.result import FeatureResult


def screen_features(
    data: Any,
    samples: Any = None,
    *,
    test: Any = None,
    levels: Any = None,
    covariates: Any = None,
    design: Any = None,
    counts: bool = False,
    ranks: bool = False,
    moderated: Any = None,
    resampling: str | None = None,
    resamples: int = 10_000,
    method: str | None = None,
    features_in: str | None = None,
    alpha: float = 0.05,
    rng: Seed = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> FeatureResult:
    """Test each gene, protein or voxel of a data matrix, with the FDR at most `alpha` under any dependence.

    Every feature gets the same linear model and a two-sided test. Resampling the tested variable shows how
    the tests depend on each other, and that sets the threshold. The result says which resampling was chosen,
    why, and what its guarantee assumes.

    Parameters
    ----------
    data : matrix, data frame, AnnData or path
        The measurements, on a scale on which differences make sense, such as logarithms. NaN is missing.
        A file may be text, a workbook, Parquet, .npy, a sparse .npz or .h5ad.
    samples : data frame, path or array_like, optional
        A table with a row for each sample, or the tested variable itself. Samples are matched by name
        wherever both sides have names. Leave it out if the variables are in `data` itself, as in an AnnData.
        Without `samples` and `test`, each feature's mean is tested against 0.
    test : str or list, optional
        The column to test. Two labels give a t test, more give an F test, and numbers give a slope.
        ``"factor(dose)"`` reads numbers as labels. With `design`, it names or numbers one or more columns.
    levels : pair, optional
        The treated level and then the control. Samples of other levels stay in the model.
    covariates : list of str, optional
        Columns to adjust for, such as pairs, batches or age.
    design : matrix, data frame or path, optional
        In place of `samples`: a numeric model matrix, with its own intercept.
    counts : bool
        Whether `data` holds raw sequencing counts. They are then filtered, normalised and turned into
        logarithms to base 2, without a look at the tested variable.
    ranks : bool
        Whether to test each feature's ranks, as Wilcoxon's and Spearman's tests do.
    moderated : bool or pair, optional
        Whether to pool the features' variances, as limma does; or a fixed prior, as ``(df, variance)``.
        By default they are pooled when there are fewer than 18 residual degrees of freedom.
    resampling : {"permutation", "signs", "rotation", "residuals"}, optional
        By default it is chosen from the design.
    resamples : int
        How many resamples to draw. With more, the result depends less on the seed.
    method : {"rbh", "cbsbh_t", "by", "bh"}, optional
        By default "rbh", or with under 300 features "cbsbh_t" or "by".
    features_in : {"rows", "columns"}, optional
        Which way `data` lies. It is needed only where names and lengths do not tell.
    alpha : float
        The FDR level.
    rng : int or Generator
        The seed of the resamples.
    workers : int, optional
        The number of threads; by default all cores. The answer does not depend on it.
    executor : concurrent.futures.Executor, optional
        Where to score the resamples, such as a Dask client's ``get_executor(pure=False)``.
    progress : bool, optional
        Whether to show a bar on standard error. By default, only for long runs.

    Returns
    -------
    FeatureResult
        All that a `Result` has, and `p`, `resampling`, `most_false(which)` and `write(folder)`.

    Notes
    -----
    The procedure, resampled BH, and its proof are shiftbh's own and have not been peer-reviewed. With few
    samples its guarantee rests on simulations, and the status is "approximate".

    Examples
    --------
    >>> import numpy as np
    >>> from shiftbh import screen_features
    >>> treated = np.repeat([0, 1], 15)
    >>> data = np.random.default_rng(0).normal(size=(2000, 30))
    >>> data[:100] += 2 * treated
    >>> found = screen_features(data, treated)
    >>> found.resampling, found.guarantee_status
    ('permutation', 'proved')
    >>> bool(found.rejected[:100].sum() > 90), bool(found.rejected[100:].sum() < 5)
    (True, True)
    """
    counts, request = check_flag(counts, "counts"), check_request(test, levels, covariates)
    with recording() as warnings:
        study = read_study(data, samples, design, request, features_in)
        values, ids, notes = study.aligned.values, study.aligned.ids, study.notes
        columns = None if counts else study.columns
        logged = count_data.normalise(values, study.columns, ids, study.sample_names) if counts else None
        if logged is None:
            count_data.warn_if_counts(values, study.columns)
        else:
            values, ids, notes = logged, logged.ids, [*notes, logged.note]
        groupings = find_groupings(values, columns, study)
        doubts = [doubt for grouping in groupings if (doubt := grouping.doubt)]
        result = screen_matrix(
            values,
            study.model.tested,
            study.model.covariates,
            columns=columns,
            ids=ids,
            index=None if counts else study.aligned.index,
            name=study.model.label,
            ranks=ranks,
            moderated=moderated,
            trend=counts,
            resampling=resampling,
            resamples=resamples,
            method=method,
            alpha=alpha,
            rng=rng,
            workers=workers,
            executor=executor,
            progress=progress,
            doubts=[count_data.NORMALISED, *doubts] if counts else doubts,
        )
    if logged is not None:
        result = result._expanded(logged.kept, study.aligned.ids, study.aligned.index)
    options = {
        "test": request.test,
        "levels": request.levels,
        "covariates": request.covariates,
        "counts": counts,
        "ranks": ranks,
        "moderated": moderated,
        "resampling": resampling,
        "resamples": result.details["resamples"],
        "method": method,
        "features_in": features_in,
        "alpha": result.alpha,
        "seed": result.details["seed"],
    }
    paths = [os.fspath(item) for item in (data, samples, design) if isinstance(item, str | os.PathLike)]
    source = {
        "input": {**study.describe(), "notes": notes},
        "model": study.model.facts,
        "not_in_model": [grouping.describe() for grouping in groupings],
        "options": options,
        "warnings": warnings,
    }
    return replace(
        result, _source={**plain(source), "paths": paths, "annotations": study.aligned.annotations}
    )
