"""The step-up picture: sorted p-values against the lines of BH and BY."""

import math
from typing import TYPE_CHECKING

import numpy as np

from shiftbh._messages import InputTypeError
from shiftbh._types import Floats, Indices, Mask
from shiftbh.plot.style import axes_or_new, method_looks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from shiftbh.procedures.result import Result

# Beyond this many points of a kind, those that would be drawn on top of each other are left out.
_MOST_POINTS = 2000
# Above this −log10 p the axis turns logarithmic, so that one huge signal does not flatten the lines.
_LINEAR_UP_TO = 30
# With more ranks than this, their axis is logarithmic.
_FEW_RANKS = 30
# Crowded points merge, and then only their lightness tells them apart in greyscale.
_PALE, _DARK = "#AAAAAA", "#8C2D04"


def step_up(result: "Result", *, ax: "Axes | None" = None) -> "Axes":
    """Draw a result's ordinary p-values against their ranks, with its rejections filled in.

    The height is −log10 p, so the strongest evidence is at the top left. BH rejects everything up to
    the last point on or above its line, and so does BY. The other procedures treat each hypothesis by its
    correlations, so they may pass over a point and reject a lower one.

    Parameters
    ----------
    result : Result
        What any procedure returned. Missing hypotheses are not drawn, and p = 0 is drawn at the top.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from shiftbh import by, plot
    >>> plot.step_up(by([0.0004, 0.003, 0.02, 0.3, 0.8])).figure.savefig("step_up.png")
    """
    from shiftbh.procedures.result import Result

    if not isinstance(result, Result):
        raise InputTypeError(
            f"result must be what a procedure such as bh returned, not {type(result).__name__}"
        )
    ax = axes_or_new(ax)
    if result.n_tested > 0:
        highest_line = _draw_lines(ax, result.alpha, result.n_tested)
        _draw_points(ax, *_sorted_heights(result), highest_line)
        ax.legend(frameon=False, fontsize="small", loc="upper right")
    if result.n_tested > _FEW_RANKS:
        ax.set_xscale("log")
    else:
        ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="rank", ylabel="−log₁₀ p")
    ax.set_title(
        f"{result.method}: {result.n_rejected:,} of {result.n_tested:,} rejected at α = {result.alpha:g}"
    )
    return ax


def _sorted_heights(result: "Result") -> tuple[Floats, Mask]:
    """−log10 p of the tested hypotheses from the largest down, and which of them were rejected."""
    logs = result._log_p()
    order = np.argsort(logs)[: np.count_nonzero(~np.isnan(logs))]
    return logs[order] / -math.log(10), result.rejected[order]


def _draw_lines(ax: "Axes", alpha: float, d: int) -> float:
    """Draws the critical values of BH and BY, and gives the height of the highest."""
    from shiftbh._core.stepup import harmonic

    ranks = np.geomspace(1, max(d, 2), 50)
    bh_line = np.log10(d / ranks) - math.log10(alpha)
    lines = {"bh": bh_line, "by": bh_line + math.log10(harmonic(d))}
    for name, look in method_looks(list(lines)).items():
        label = f"{name.upper()}'s line"
        ax.plot(ranks, lines[name], color=look.color, linestyle=look.linestyle, linewidth=1, label=label)
    return lines["by"][0]


def _draw_points(ax: "Axes", heights: Floats, rejected: Mask, highest_line: float) -> None:
    infinite = np.isinf(heights)
    top = heights[~infinite].max(initial=highest_line)
    if top > _LINEAR_UP_TO:
        ax.set_yscale("symlog", linthresh=10, linscale=2)
    heights = np.where(infinite, 1.1 * top, heights)
    kinds = {
        "not rejected": (~rejected & ~infinite, "o", _PALE, "none"),
        "rejected": (rejected & ~infinite, "o", _DARK, _DARK),
        "not rejected, p = 0": (~rejected & infinite, "^", _PALE, "none"),
        "rejected, p = 0": (rejected & infinite, "^", _DARK, _DARK),
    }
    for label, (members, marker, edge, face) in kinds.items():
        if len(places := _thinned(np.flatnonzero(members), heights)):
            ax.plot(places + 1, heights[places], marker, markersize=4, mec=edge, mfc=face, label=label)
    ax.set_ylim(bottom=0)


def _thinned(places: Indices, heights: Floats) -> Indices:
    """Enough of these points to draw the same picture. They run down and to the right."""
    if len(places) <= _MOST_POINTS:
        return places
    travelled = np.log1p(places) - np.log1p(heights[places])
    steps = np.linspace(travelled[0], travelled[-1], _MOST_POINTS)
    return places[np.unique(np.searchsorted(travelled, steps))]
