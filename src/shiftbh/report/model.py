"""What a report holds. Commands fill it in, and the renderers lay it out."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from shiftbh._display import format_p

if TYPE_CHECKING:
    import polars as pl

    from shiftbh.procedures.guarantee import Guarantee

# The most rows of one table that a page shows. A browser sorts and searches this many at once.
PAGE_ROWS = 2000
_VERDICTS = {
    "proved": "Proved, if its conditions hold",
    "assumes_ld": "Proved, if the panel's LD is the study's",
    "approximate": "Only approximate",
    "none": "None",
}


@dataclass(frozen=True)
class Table:
    """Rows of plain values, the most important first. The page can sort and search them."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    text_rows: int | None = None  # how many the text shows: None for all, and 0 to leave the table out
    total: int | None = None  # how many rows there are, if `rows` holds only the first
    rest: str = ""  # where the others are, such as "loci.tsv has them all"
    caption: str = ""  # for the page only
    searchable: bool = True
    formats: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)

    @classmethod
    def of(cls, frame: "pl.DataFrame", **details: Any) -> "Table":
        """The first rows of a frame. If it has both `p` and `neg_log10_p`, they make one column."""
        shown = frame.head(PAGE_ROWS)
        formats = dict(details.pop("formats", {}))
        if "p" in shown.columns and "neg_log10_p" in shown.columns:
            # The logarithm sorts as p does, and still holds a p-value that is too small for a double.
            shown = shown.with_columns(p=-shown["neg_log10_p"]).drop("neg_log10_p")
            formats["p"] = lambda log10_p: format_p(-log10_p)
        return cls(shown.columns, shown.rows(), formats=formats, **{"total": frame.height, **details})

    @property
    def n_rows(self) -> int:
        return len(self.rows) if self.total is None else self.total

    def numeric(self) -> list[bool]:
        """Whether each column holds numbers."""
        return [any(_is_number(row[k]) for row in self.rows) for k in range(len(self.columns))]

    def texts(self, row: Sequence[Any]) -> list[str]:
        """The cells of a row as they are shown."""
        return [
            "-" if value is None else self.formats.get(name, _as_text)(value)
            for name, value in zip(self.columns, row, strict=True)
        ]


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, int):
        return f"{value:,}"
    return str(value)


@dataclass(frozen=True)
class Figure:
    """A PNG file of the output folder, which the page embeds. The text leaves it out."""

    file: str
    caption: str


@dataclass(frozen=True)
class Assurance:
    """The guarantee, and labelled lines that belong with it. The page shows it under the outcome."""

    guarantee: "Guarantee"
    lines: Sequence[tuple[str, str]] = ()

    @property
    def verdict(self) -> str:
        """The status in words."""
        return _VERDICTS[self.guarantee.status]

    @property
    def all_lines(self) -> list[tuple[str, str]]:
        """The caveats that the guarantee's sentence leaves unsaid, and then `lines`."""
        unsaid = [caveat for caveat in self.guarantee.caveats if caveat not in self.guarantee.sentence]
        return [*(("Caveat", f"{caveat}.") for caveat in unsaid), *self.lines]


# A pair is a label and its line, where an empty label continues the one before. A string is a paragraph.
Item = tuple[str, str] | str | Table | Figure | Assurance


@dataclass(frozen=True)
class Section:
    """Items that belong together. Only the page shows the title, and it puts an `appendix` last."""

    title: str
    items: Iterable[Item]
    appendix: bool = False

    def __post_init__(self) -> None:
        # A generator could be rendered only once.
        object.__setattr__(self, "items", tuple(self.items))


@dataclass(frozen=True)
class Report:
    """The text shows the sections. The page shows everything."""

    sections: Sequence[Section]
    title: str = ""  # what was done to what, such as "Loci in height.tsv"
    outcome: str = ""  # the result in a few words, such as "30 loci at a false discovery rate of 0.05"
    methods: str = ""  # a paragraph for a paper
    citations: Sequence[str] = ()


def blocks(items: Iterable[Item]) -> list[list[tuple[str, str]] | str | Table | Figure | Assurance]:
    """The items, with each run of labelled lines gathered into a list."""
    gathered: list[Any] = []
    for item in items:
        if not isinstance(item, tuple):
            gathered.append(item)
        elif gathered and isinstance(gathered[-1], list):
            gathered[-1].append(item)
        else:
            gathered.append([item])
    return gathered
