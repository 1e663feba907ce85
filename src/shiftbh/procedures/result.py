"""What a procedure returns."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from shiftbh._arrays import entry_name, is_default_index
from shiftbh._display import WIDTH
from shiftbh._messages import InputTypeError, position
from shiftbh._types import Alternative, Floats, Indices, Labels, Mask
from shiftbh.procedures.guarantee import Guarantee, GuaranteeStatus
from shiftbh.procedures.intervals import no_standard_errors, selected_intervals
from shiftbh.procedures.sides import log_p_values, p_values

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

# How many discoveries are named in text, and listed in a notebook.
_NAMED, _LISTED = 5, 10


class FrozenDict(dict[str, Any]):
    """A read-only mapping that `json` and `pickle` take."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise InputTypeError("a result's details are read-only; change a copy, dict(result.details)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return FrozenDict, (dict(self),)


class Details(Mapping[str, Any]):
    """The details in pickles from version 0.1.0."""

    _items: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The decisions of one procedure, in the order of its input. It is frozen, and its arrays are read-only.

    Attributes
    ----------
    method : str
        The procedure's name.
    alpha : float
        The level that was asked for.
    rejected : ndarray of bool
        True for a discovery. A missing hypothesis is not rejected.
    adjusted : ndarray or None
        The smallest level at which each hypothesis is rejected; NaN where it is missing.
        ``adjusted <= alpha`` is exactly `rejected`. It is None if they were not computed.
    n_tested, n_rejected : int
        The number of hypotheses that count in d, and of discoveries.
    guarantee : str
        What is guaranteed, and on what assumptions.
    guarantee_status : {"proved", "assumes_ld", "approximate", "none"}
        "proved" is a theorem, if the conditions in `guarantee` hold; shiftbh cannot check them. "assumes_ld"
        takes a panel's LD for the study's. With "approximate", a condition is known to hold only roughly.
        With "none", no theorem applies.
    guarantee_caveats : tuple of str
        The reasons for any status but "proved".
    details : dict
        What the procedure worked out on the way, such as `log_first_constant`. `json.dumps` takes it.
        Under a shift of 0 that logarithm is -inf, which `json` writes as ``-Infinity``.

    Examples
    --------
    >>> import shiftbh
    >>> import pandas as pd
    >>> result = shiftbh.by(pd.Series([0.3, 0.004, 0.001], index=["age", "dose", "site"]))
    >>> result
    by: 2 of 3 hypotheses rejected at alpha = 0.05
    FDR ≤ 0.05 for two-sided tests under any dependence, if each p-value is valid. It assumes that these
    3 are all the tests that were run.
    Discoveries, strongest first: site, dose
    >>> result.to_pandas()
          adjusted  rejected      p
    age     0.5500     False  0.300
    dose    0.0110      True  0.004
    site    0.0055      True  0.001
    """

    method: str
    alpha: float
    rejected: Mask
    adjusted: Floats | None
    n_tested: int
    n_rejected: int
    guarantee: str
    guarantee_status: GuaranteeStatus
    guarantee_caveats: tuple[str, ...] = ()
    details: Mapping[str, Any]
    _labels: Labels | None = field(default=None, repr=False)
    # The input, for tables and plots: p-values if `_is_p`, else statistics with `_df` degrees of freedom.
    # None of these arrays may be the caller's own, which could be filled again.
    _values: Floats = field(repr=False)
    _is_p: bool = field(repr=False)
    _df: float | None = field(default=None, repr=False)
    _alternative: Alternative = field(default="two-sided", repr=False)
    _index: Any = field(default=None, repr=False)
    _estimates: Floats | None = field(default=None, repr=False)
    _standard_errors: Floats | None = field(default=None, repr=False)
    _statistics: Floats | None = field(default=None, repr=False)
    _statistics_df: Floats | None = field(default=None, repr=False)
    _weights: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        fields = vars(self)
        fields["details"] = FrozenDict(self.details)
        fields["guarantee_caveats"] = tuple(self.guarantee_caveats)
        self.rejected.setflags(write=False)
        if self.adjusted is not None:
            self.adjusted.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def _guarantee(self) -> Guarantee:
        return Guarantee.of(vars(self))

    def __repr__(self) -> str:
        lines = [self._headline(), textwrap.fill(str(self._guarantee), WIDTH), self._first_discoveries()]
        return "\n".join(filter(None, lines))

    def _repr_html_(self) -> str:
        from html import escape

        def row(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        parts = [f"<p><strong>{escape(self._headline())}</strong><br/>{escape(str(self._guarantee))}</p>"]
        if len(rows := self._strongest(_LISTED)):
            columns = self._numbers(rows) | (
                {} if self.adjusted is None else {"adjusted": self.adjusted[rows]}
            )
            cells = zip(self._names(rows), *columns.values(), strict=True)
            body = "".join(row("td", [name, *(f"{x:.4g}" for x in numbers)]) for name, *numbers in cells)
            head = row("th", ["discovery" if self._is_named() else "position", *columns])
            parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
        if self.n_rejected > _LISTED:
            parts.append(f"<p>and {self.n_rejected - _LISTED:,} more</p>")
        # These classes keep a notebook from reading a label's dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def to_frame(self) -> "pl.DataFrame":
        """A polars table with a row for each hypothesis, in the order of the input.

        Its columns are `id` (if the input had labels), `adjusted` (if computed), `rejected`, `estimate`
        (from a fit, or with `cov`), `statistic` (unless p-values were given) and `p`, the ordinary p-value.
        Then come `standard_error`, if there is an estimate, and the scaled `weight`, if there were weights.
        """
        import polars as pl

        return pl.DataFrame(self._columns(), schema_overrides={"id": pl.String}, nan_to_null=True)

    def to_pandas(self) -> "pd.DataFrame":
        """The table of `to_frame` for pandas, with the input's index, or its labels, in place of `id`."""
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("to_pandas needs pandas; run pip install pandas, or use to_frame") from None

        columns = self._columns()
        labels = columns.pop("id", None)
        index = pd.Index(labels, name="id") if self._index is None and labels is not None else self._index
        return pd.DataFrame(columns, index=index, copy=True)

    def conf_int(self) -> "pl.DataFrame":
        """Confidence intervals for the discoveries, widened to allow for their having been selected.

        Each of R discoveries among d tests gets its usual interval at the level 1 − alpha·R/(d·H), where H is
        1 + 1/2 + … + 1/d. The expected share of these intervals that miss is then at most `alpha`, under any
        dependence, if each usual interval is valid. One-sided tests get one-sided intervals.

        An interval may hold 0 for a weak discovery of `dbh`, or of any other procedure that finds more than
        `by` does. The input must have been a fit, or estimates with `cov`.

        Returns
        -------
        polars.DataFrame
            `id`, `estimate`, `lower` and `upper` for each discovery, in the order of the input. Without
            labels, `id` is the position.

        References
        ----------
        Benjamini, Y. and Yekutieli, D. (2005). False discovery rate-adjusted multiple confidence intervals
        for selected parameters. Journal of the American Statistical Association 100(469), 71–81.

        Examples
        --------
        >>> import shiftbh
        >>> result = shiftbh.dby([2.0, 0.1], cov=[[0.25, 0.1], [0.1, 0.25]])
        >>> table = result.conf_int()
        >>> table["id"][0], round(table["lower"][0], 2), round(table["upper"][0], 2)
        ('0', 0.8, 3.2)
        """
        import polars as pl

        if self._estimates is None or self._standard_errors is None:
            raise no_standard_errors(has_estimates=self._estimates is not None)
        rows = np.flatnonzero(self.rejected)
        estimates, errors = self._estimates[rows], self._standard_errors[rows]
        df = self._df if self._statistics_df is None else self._statistics_df[rows]
        lower, upper = selected_intervals(estimates, errors, df, self._alternative, self.n_tested, self.alpha)
        ids = pl.Series(self._names(rows), dtype=pl.String)
        return pl.DataFrame({"id": ids, "estimate": estimates, "lower": lower, "upper": upper})

    def _columns(self) -> dict[str, Any]:
        first = {"id": self._labels, "adjusted": self.adjusted, "rejected": self.rejected}
        last = {"standard_error": self._standard_errors, "weight": self._weights}
        columns = first | self._numbers() | last
        return {name: column for name, column in columns.items() if column is not None}

    def _numbers(self, rows: Indices | slice = slice(None)) -> dict[str, Floats]:
        values = self._values[rows].copy()
        if self._is_p:
            return {"p": values}
        columns = {} if self._estimates is None else {"estimate": self._estimates[rows]}
        columns["statistic"] = values if self._statistics is None else self._statistics[rows]
        return columns | {"p": p_values(values, self._df, self._alternative, None)}

    def _log_p(self, rows: Indices | slice = slice(None)) -> Floats:
        if not self._is_p:
            return log_p_values(self._values[rows], self._df, self._alternative)
        with np.errstate(divide="ignore"):
            return np.log(self._values[rows])

    def _headline(self) -> str:
        missing = len(self.rejected) - self.n_tested
        return (
            f"{self.method}: {self.n_rejected:,} of {self.n_tested:,} hypotheses rejected "
            f"at alpha = {self.alpha:g}" + (f" ({missing:,} missing, not tested)" if missing > 0 else "")
        )

    def _first_discoveries(self) -> str:
        names = self._names(self._strongest(_NAMED))
        if not names:
            return ""
        # A label must not bring its own lines, or a terminal's control codes.
        shown = ", ".join(name if name.isprintable() else repr(name) for name in names)
        rest = f" and {self.n_rejected - _NAMED:,} more" if self.n_rejected > _NAMED else ""
        return f"Discoveries{'' if self._is_named() else ' by position'}, strongest first: {shown}{rest}"

    def _strongest(self, count: int) -> Indices:
        """The first `count` discoveries, from the smallest p-value up."""
        rows = np.flatnonzero(self.rejected)
        logs = self._log_p(rows)
        if len(rows) > count:
            few = logs <= np.partition(logs, count - 1)[count - 1]
            rows, logs = rows[few], logs[few]
        return rows[np.argsort(logs, kind="stable")[:count]]

    def _is_named(self) -> bool:
        return self._labels is not None or not (self._index is None or is_default_index(self._index))

    def _names(self, rows: Indices) -> list[str]:
        if not self._is_named():
            return [str(position(row)) for row in rows]
        return [entry_name((self._labels or self._index)[row]) for row in rows]
