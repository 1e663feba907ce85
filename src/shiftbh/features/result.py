"""What `screen_features` returns."""

import os
import textwrap
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from shiftbh._arrays import entry_name, spread
from shiftbh._checks import check_number
from shiftbh._display import WIDTH
from shiftbh._messages import InputError, InputTypeError
from shiftbh._spelling import type_name
from shiftbh._types import Floats, Indices, Labels, Mask
from shiftbh.features.rbh import decisions
from shiftbh.procedures.result import Result

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class FeatureResult(Result):
    """A test for each feature of a data matrix. It has all that a `Result` has.

    Each array has an entry for every feature, in the order of the input. One that was not tested has NaN.

    Attributes
    ----------
    p : ndarray
        The two-sided p-value of the t or F test.
    estimate, statistic : ndarray
        The coefficient of the tested variable, in the data's units, and its t. An F test has no estimate.
    familywise : ndarray
        Westfall and Young's p-value. Rejecting by it controls the chance of any false discovery.
    mean : ndarray
        The mean of the feature's values, even if it was not tested.
    resampling : {"permutation", "signs", "rotation", "residuals"}
        What stood in for the tested variable. ``details["reason"]`` says why.
    """

    resampling: str
    p: Floats
    estimate: Floats
    statistic: Floats
    familywise: Floats
    mean: Floats
    _logs: Floats
    # The resamples' scores in order, the number of features in them, and their p-values' shares in 20 bins.
    _scores: Floats
    _n_resampled: int
    _resampled_shares: Floats
    # What the input stage has to tell the report.
    _source: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        for values in self.p, self.estimate, self.statistic, self.familywise, self.mean:
            values.setflags(write=False)

    @property
    def ids(self) -> Labels | None:
        """The features' names, if the input had any."""
        return self._labels

    def most_false(self, which: Any = None, confidence: float = 0.9) -> int:
        """How many features of a list are false discoveries at most, with this confidence.

        The bound holds for all lists at once, so the list may be chosen after a look at the results. It
        rests on the condition of the resampling. A feature that was not tested counts as false.

        Parameters
        ----------
        which : array_like, optional
            A boolean mask with an entry for each feature, or a list of ids. By default, the discoveries.
            If the features have no names, their ids are their positions.
        confidence : float
            The chance that the bound is right.
        """
        level = check_number(confidence, "confidence")
        if not 0 < level < 1:
            raise InputError(f"confidence must lie strictly between 0 and 1, not {level:g}; 90% is 0.9")
        members = self.rejected if which is None else self._members(which)
        return decisions.most_false(self.p[members], self._n_resampled, self._scores, level)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write features.tsv, summary.json, report.html and the figures into `folder`."""
        from shiftbh.features.folder import write
        from shiftbh.io.text.source import as_path

        write(self, as_path(folder, "folder"))

    def to_frame(self) -> "pl.DataFrame":
        """A polars table with a row for each feature, in the order of the input.

        Its columns are `id`, `rejected`, `adjusted`, `estimate`, `statistic`, `p`, `familywise` and `mean`.
        Without names, `id` is the position. `cbsbh_t` leaves `adjusted` empty.
        """
        import polars as pl

        columns = {"id": self._labels or self._names(np.arange(len(self.p)))} | self._columns()
        return pl.DataFrame(columns, schema_overrides={"id": pl.String}, nan_to_null=True)

    def conf_int(self) -> "pl.DataFrame":
        """Intervals for the discoveries' estimates, as `Result.conf_int` describes them."""
        if self._standard_errors is None:
            raise InputError(
                f"{self.details['statistic']} tests give no intervals; test the values themselves, and "
                "compare two levels or test one number"
            )
        return super().conf_int()

    def __repr__(self) -> str:
        paragraphs = [str(self._guarantee), self.details["reason"]]
        if model := self._source.get("model"):
            paragraphs.insert(0, f"Tested {model['tested']}.")
            paragraphs += [grouping["advice"] for grouping in self._source["not_in_model"]]
        if self.n_rejected:
            paragraphs.append(
                f"With 90% confidence, at most {self.details['most_false']:,} of the discoveries are false."
            )
        lines = [self._headline(), *(textwrap.fill(text, WIDTH) for text in paragraphs)]
        return "\n".join(filter(None, [*lines, self._first_discoveries()]))

    def _untested(self) -> dict[str, int]:
        kinds = {
            "filtered out": self.details.get("n_filtered"),
            "constant": self.details["n_constant"],
            "with missing cells": self.details["n_incomplete"],
        }
        return {kind: count for kind, count in kinds.items() if count}

    def _headline(self) -> str:
        untested = ", ".join(f"{count:,} {kind}" for kind, count in self._untested().items())
        return (
            f"{self.method}: {self.n_rejected:,} of {self.n_tested:,} features rejected "
            f"at alpha = {self.alpha:g}" + (f" (not tested: {untested})" if untested else "")
        )

    def _columns(self) -> dict[str, Any]:
        adjusted = np.full(len(self.p), np.nan) if self.adjusted is None else self.adjusted
        first = {"id": self._labels, "rejected": self.rejected, "adjusted": adjusted}
        columns = {name: column for name, column in first.items() if column is not None}
        return columns | self._numbers() | {"familywise": self.familywise, "mean": self.mean}

    def _numbers(self, rows: Indices | slice = slice(None)) -> dict[str, Floats]:
        return {"estimate": self.estimate[rows], "statistic": self.statistic[rows], "p": self.p[rows]}

    def _log_p(self, rows: Indices | slice = slice(None)) -> Floats:
        return self._logs[rows]

    def _expanded(self, kept: Mask, ids: Labels | None, index: Any) -> "FeatureResult":
        """With a row for every feature, of which a filter let only the `kept` ones be tested."""
        names = ["p", "estimate", "statistic", "familywise", "mean", "adjusted"]
        names += ["_logs", "_values", "_estimates", "_standard_errors"]
        arrays: dict[str, Any] = {
            name: spread(values, kept, np.nan)
            for name in names
            if (values := getattr(self, name)) is not None
        }
        details = {**self.details, "n_filtered": len(kept) - len(self.p)}
        rejected = spread(self.rejected, kept, False)
        return replace(self, **arrays, rejected=rejected, details=details, _labels=ids, _index=index)

    def _histogram(self) -> tuple[Floats, Indices, Floats]:
        """The edges of 20 bins, the count of p-values in each, and a resample's mean count."""
        observed, edges = np.histogram(self.p[~np.isnan(self.p)], len(self._resampled_shares), (0, 1))
        return edges, observed, self._resampled_shares * self.n_tested

    def _members(self, which: Any) -> Mask:
        if isinstance(which, str):
            which = [which]
        if not hasattr(which, "__iter__") or getattr(which, "ndim", 1) != 1:
            raise InputTypeError(f"which must be a mask or a list of ids, not {type_name(which)}")
        items = list(which)
        names = self._names(np.arange(len(self.p)))
        if items and all(isinstance(item, bool | np.bool_) for item in items):
            if len(items) != len(names):
                raise InputError(
                    f"a mask needs an entry for each of the {len(names):,} features, and this one has "
                    f"{len(items):,}; or pass a list of ids"
                )
            if not (hasattr(which, "iloc") and self._is_named()):
                return np.array(items, dtype=bool)
            # A pandas mask may come from a sorted table, so its index says which features it means.
            if [entry_name(label) for label in which.index] == names:
                return np.array(items, dtype=bool)
            items = list(which.index[np.array(items, dtype=bool)])
            if sorted(which.index.map(str)) == sorted(map(str, range(len(names)))) != sorted(names):
                return np.isin(np.arange(len(names)), items)
        wanted = {_id_text(item) for item in items}
        if unknown := wanted.difference(names):
            raise InputError(
                f"no feature has the id {min(unknown)!r}; pass ids as in the result's table, such as "
                f"{names[0]!r}, or a mask of true and false with nothing missing"
            )
        return np.array([name in wanted for name in names])


def _id_text(item: Any) -> str:
    # R's positions arrive as floats.
    return str(int(item)) if isinstance(item, float) and item.is_integer() else entry_name(item)
