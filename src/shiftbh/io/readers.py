"""Tables and matrices, in and out."""

import sys
from collections.abc import Mapping
from typing import Any

import polars as pl

from shiftbh.io.matrices import LabelledMatrix, load_matrix
from shiftbh.io.sumstats import load_sumstats
from shiftbh.io.sumstats.frames import as_polars
from shiftbh.io.sumstats.result import with_provenance
from shiftbh.io.text.source import FilePath


def read_sumstats(
    path: Any, *, columns: Mapping[str, str] | None = None, df: float | None = None
) -> pl.DataFrame:
    """Read association results, or any table of statistics, as the command line does.

    One line on standard error names the format that was recognised, the columns that were used, and
    anything that was assumed.

    Parameters
    ----------
    path : str, path, sequence of them, or data frame
        Delimited text (plain, compressed or in an archive), a workbook, Parquet or GWAS-VCF; "-" is standard
        input. Several files are one study, and `{chr}` in a name stands for each chromosome.
    columns : mapping, optional
        From roles to headers, as in ``{"p": "P_SPA", "effect_allele": "A2"}``, for the columns that are
        ambiguous or not recognised. An empty name leaves a role unused. The roles `test` and `trait` take
        the value whose rows to keep, and `n` may take the sample size itself.
    df : float, optional
        Degrees of freedom. `z` then holds t statistics.

    Returns
    -------
    polars.DataFrame
        One row for each row of the file, with the columns `id`, `chrom`, `pos`, `effect_allele`,
        `other_allele`, `effect_allele_frequency`, `z`, `has_sign`, `p`, `neg_log10_p`, `reason`, `trait`,
        `unknown_ld`, `doubt` and `format`.
        The size of `z` comes from the p-value where the file has one, and its sign from the effect. Where
        `has_sign` is false it is only a size, which `dbh` and `dby` must not be given. A row that cannot be
        tested has a null `z`, and `reason` says why. `unknown_ld` says why a row's test does not correlate
        as allele counts do. `doubt` names what weakens or limits a guarantee on the file, such as rounding
        or filtering. Whatever is given the whole table heeds it, but a procedure given one column cannot.

    Raises
    ------
    ValueError
        If the file is malformed or ambiguous. The message names the line and the way out.

    Examples
    --------
    >>> import shiftbh
    >>> table = shiftbh.read_sumstats("demo-output/gwas.tsv")
    >>> table.columns[:3]
    ['id', 'chrom', 'pos']
    >>> shiftbh.by(table["p"]).n_tested == table.height
    True
    """
    sumstats = load_sumstats(as_polars(path) if hasattr(path, "columns") else path, columns=columns, df=df)
    print(f"{sumstats.places.name}: {sumstats.describe()}", file=sys.stderr)
    return with_provenance(sumstats)


def read_corr(path: FilePath) -> Any:
    """Read a correlation or covariance matrix, as the command line does.

    One line on standard error names the format. The function that takes the matrix checks its entries.

    Parameters
    ----------
    path : str or path
        Square or lower-triangular text, with or without labels; .npy; SciPy's sparse .npz; Matrix Market;
        PolyFun's .npz; or PLINK's .ld, or .vcor1 with its .vars. Nothing is ever unpickled.

    Returns
    -------
    ndarray, sparse array or labelled matrix
        Something that every `corr` and `cov` argument takes. A labelled matrix has `values` and `labels`,
        and is matched by label with statistics that have them.

    Raises
    ------
    ValueError
        If the file is malformed, holds r² or a table of pairs, or is dense with over 20,000 rows.

    Examples
    --------
    >>> from pathlib import Path
    >>> import shiftbh
    >>> _ = Path("corr.txt").write_text("1\\n0.4 1\\n")
    >>> shiftbh.read_corr("corr.txt")
    array([[1. , 0.4],
           [0.4, 1. ]])
    """
    matrix = load_matrix(path)
    print(f"{matrix.name}: {matrix.describe()}", file=sys.stderr)
    return matrix.values if matrix.labels is None else LabelledMatrix(matrix.values, matrix.labels)
