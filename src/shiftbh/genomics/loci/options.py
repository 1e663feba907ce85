"""The options of a search for a study's loci, checked before any long reading."""

from dataclasses import dataclass, field
from typing import Any

from shiftbh._checks import check_alpha, check_count, check_flag, check_number
from shiftbh._messages import InputError
from shiftbh._spelling import column_option, option, switch
from shiftbh.genomics.annotation import read_bed
from shiftbh.genomics.confounding import check_inflation
from shiftbh.io.formats import ROLES
from shiftbh.io.sumstats.files import input_paths, is_path, study_name
from shiftbh.io.sumstats.roles import check_columns
from shiftbh.io.text.source import FilePath, expanded
from shiftbh.loci.line import check_window
from shiftbh.loci.regions import Region, as_items, check_chromosomes_named, parse_region, read_region
from shiftbh.procedures.weights import refuse_n_tests


@dataclass(kw_only=True)
class LociOptions:
    """The arguments of `screen_loci` that bear on its results."""

    alpha: float
    window_kb: float
    maf: float
    inflation: float
    n_tests: int | None
    columns: Any
    distinct: bool
    one_locus: Any
    all_traits: bool
    prior: Any
    genes: Any
    known: Any
    figures: str = "png"
    regions: list[Region] = field(init=False)

    def __post_init__(self) -> None:
        self.alpha, self.inflation = check_alpha(self.alpha), check_inflation(self.inflation)
        self.window_kb = check_window(self.window_kb, "window_kb", 500)
        self.maf = check_number(self.maf, "maf")
        if not 0 <= self.maf <= 0.5:
            raise InputError(f"maf must lie between 0 and 0.5, not {self.maf:g}; 1% is {option('maf', 0.01)}")
        if self.n_tests is not None:
            self.n_tests = check_count(self.n_tests, "n_tests")
        self.distinct = check_flag(self.distinct, "distinct")
        self.all_traits = check_flag(self.all_traits, "all_traits")
        self.one_locus = as_items(self.one_locus)
        self.regions = [region for item in self.one_locus for region in _regions_of(item)]
        check_chromosomes_named(self.regions, has_chromosomes=True)
        self._check_together(check_columns(self.columns, ROLES))

    def _check_together(self, columns: dict[str, str]) -> None:
        if columns.get("weight"):
            refuse_n_tests(self.n_tests)
            if self.prior is not None:
                raise InputError("a prior makes the weights, so give either the prior or a column of weights")
        if self.all_traits and columns.get("trait"):
            raise InputError(
                f"{switch('all_traits')} tests every trait, but {column_option(trait=columns['trait'])} "
                "chooses one; leave out one of them"
            )

    @property
    def window(self) -> float:
        """In base pairs. 1.001 times 1000 is a little under 1001."""
        return round(self.window_kb * 1000, 6)

    def recorded(self) -> dict[str, Any]:
        """As the summary holds them."""
        return {
            "alpha": self.alpha,
            "window_kb": self.window_kb,
            "maf": self.maf,
            "inflation": self.inflation,
            "n_tests": self.n_tests,
            "columns": dict(self.columns or {}),
            "distinct": self.distinct,
            "one_locus": [str(region) for region in self.regions],
            "all_traits": self.all_traits,
            **{name: _source_name(getattr(self, name)) for name in ("prior", "genes", "known")},
            "figures": self.figures,
        }

    @property
    def paths(self) -> list[FilePath]:
        """The files that the options name, which no output may replace."""
        beds = [item for item in self.one_locus if _is_bed(item)]
        return [*beds, *(path for item in (self.prior, self.genes, self.known) for path in input_paths(item))]


def _source_name(source: Any) -> str | None:
    if source is None:
        return None
    return study_name(source) if input_paths(source) else "a data frame"


def _is_bed(item: Any) -> bool:
    if isinstance(item, str):
        return parse_region(item) is None and (".bed" in item.lower() or expanded(item).exists())
    return is_path(item)


def _regions_of(item: Any) -> list[Region]:
    if _is_bed(item):
        return [Region(*row) for row in read_bed(item).select("chrom", "start", "end").rows()]
    return [read_region(item)]
