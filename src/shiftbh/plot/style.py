"""The look that the figures share. Colour never carries a meaning alone."""

from collections.abc import Sequence
from itertools import chain, cycle
from typing import TYPE_CHECKING, Any, NamedTuple

from shiftbh._messages import InputTypeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's hues, which suit readers with colour blindness; the pale ones are darkened for print.
BLUE, RED, GREEN, PINK, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#AA5585", "#A87400", "#3A8FC0"
GREY = "#777777"


class Look(NamedTuple):
    color: str
    marker: str
    linestyle: str

    def keywords(self) -> dict[str, Any]:
        # Hollow markers leave a series visible under another that coincides with it.
        return {**self._asdict(), "markerfacecolor": "none", "markersize": 6, "linewidth": 1.2}


# A method looks the same in every figure.
_LOOKS = {
    "bh": Look("black", "o", "-"),
    "by": Look(BLUE, "^", "--"),
    "bonferroni": Look(GREY, "1", ":"),
    "sbh1": Look(RED, "s", "-."),
    "sbh2": Look(SKY, "<", ":"),
    "gsbh": Look(PINK, "p", "--"),
    "balanced_sbh": Look(GREEN, "D", ":"),
    "cbsbh": Look(ORANGE, "P", "-."),
    "cbsbh_t": Look(GREEN, "*", ":"),
    "dbh": Look(ORANGE, "x", "--"),
    "dby": Look(SKY, "v", "-."),
    "find_loci": Look(RED, "d", "-"),
    "rbh": Look(RED, "H", "-"),
}
_SPARE = (Look(PINK, ">", "--"), Look(GREY, "h", "-."), Look(BLUE, "+", ":"), Look(RED, "X", "-"))


def method_looks(labels: Sequence[str]) -> dict[str, Look]:
    """A look for each label: a method's own, and for other labels one that is not yet taken."""
    unused = [look for name, look in _LOOKS.items() if name not in labels]
    spare = cycle(chain(_SPARE, unused))
    return {label: _LOOKS.get(label) or next(spare) for label in labels}


def literal(text: str) -> str:
    """Text that matplotlib shows as it stands, without reading `$` as the start of a formula."""
    return text.replace("$", r"\$")


def axes_or_new(ax: "Axes | None") -> "Axes":
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise InputTypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def mark_level(ax: "Axes", alpha: float, *, vertical: bool = False) -> None:
    """A broad pale line at α, behind the data."""
    line = ax.axvline if vertical else ax.axhline
    line(alpha, color="#CCCCCC", linewidth=3, zorder=0, label=f"α = {alpha:g}")


def scale_x(ax: "Axes", values: Sequence[float]) -> None:
    """A logarithmic axis for values that span a factor of 8 or more, with ticks on the values if few."""
    distinct = sorted(set(values))
    if distinct[0] > 0 and distinct[-1] >= 8 * distinct[0]:
        ax.set_xscale("log")
        if len(distinct) <= 7:
            ax.set_xticks(distinct, [f"{value:,.7g}" for value in distinct])
            ax.set_xticks([], minor=True)
