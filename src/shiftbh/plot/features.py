"""The figures of a test for each feature: the volcano plot, and the histogram of p-values."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from shiftbh._display import counted
from shiftbh._messages import InputTypeError
from shiftbh._types import Floats, Mask
from shiftbh.plot.pictures.crowding import visible
from shiftbh.plot.pictures.model import Picture, Points
from shiftbh.plot.scan import (
    DISCOVERY,
    GREYS,
    LINE,
    THRESHOLD,
    Heights,
    Level,
    round_numbers,
    scientific,
    shortened,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = (4.8, 3.8)
_LABELS, _LABELS_TRIED = 10, 15


def volcano(result: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each feature's −log10 p against its estimate, with the discoveries in colour.

    The strongest discoveries are named. An F test has no single estimate, so its features are placed by
    their means.

    Parameters
    ----------
    result : FeatureResult
        What `screen_features` returned. Features that were not tested are not drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a new figure, whose text can be edited when it is saved as
        PDF or SVG.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from shiftbh import plot, screen_features
    >>> group = np.repeat([0, 1], 10)
    >>> data = np.random.default_rng(0).normal(size=(500, 20))
    >>> data[:25] += 2 * group
    >>> plot.volcano(screen_features(data, group)).figure.savefig("volcano.pdf")
    """
    from shiftbh.plot.pictures import paper

    if not hasattr(result, "_histogram"):
        raise InputTypeError(
            f"result must be what screen_features returned, not {type(result).__name__}; "
            "plot.step_up draws the result of any procedure"
        )
    picture = volcano_of(result)
    return paper.draw(picture, paper.given_or_new(ax, _SIZE))


def save_volcano(result: Any, path: Path) -> None:
    """As a PNG."""
    from shiftbh.plot.pictures import paper

    paper.save(paper.draw(volcano_of(result), paper.unmanaged(_SIZE)), path, "png")


def save_histogram(result: Any, path: Path) -> None:
    """As a PNG."""
    from shiftbh.plot.pictures import paper

    paper.save(draw_histogram(result, paper.unmanaged(_SIZE)), path, "png")


def draw_histogram(result: Any, ax: "Axes") -> "Axes":
    """The p-values, against those of an average resample, in which no feature has an effect."""
    from shiftbh.plot.pictures import paper

    edges, observed, resampled = result._histogram()
    ax.bar(edges[:-1], observed, np.diff(edges), align="edge", color=GREYS[1], ec="white", label="observed")
    ax.stairs(resampled, edges, baseline=None, color=LINE, linewidth=1.2, label="mean of the resamples")
    ax.set_xlim(0, 1)
    paper.finish(ax, f"The p-values of {counted(result.n_tested, 'feature')}", "p", "features")
    return ax


def _title(result: Any) -> str:
    found = counted(result.n_rejected, "discovery", "discoveries")
    title = f"{result.method} at α = {result.alpha:g}: {found} among {counted(result.n_tested, 'feature')}"
    return f"{title}, with no guarantee" if result.guarantee_status == "none" else title


def _estimate_label(result: Any) -> str:
    label = result._source["model"]["estimate"] or "estimate"
    return f"{label} (log₂ fold change)" if result._source["options"]["counts"] else label


def volcano_of(result: Any) -> Picture:
    return volcano_picture(
        result.estimate,
        result.mean,
        result._log_p() / -math.log(10),
        result.rejected,
        result.ids,
        _title(result),
        _estimate_label(result),
    )


def volcano_picture(
    estimate: Floats,
    mean: Floats,
    neg_log10_p: Floats,
    rejected: Mask,
    ids: Sequence[str] | None,
    title: str,
    estimate_label: str,
) -> Picture:
    has_sign = bool(np.isfinite(estimate).any())
    across = estimate if has_sign else mean
    rows = np.flatnonzero(~np.isnan(neg_log10_p) & np.isfinite(across))
    heights = Heights.of(neg_log10_p[rows], 3.0)
    x, y, found = across[rows], heights.clip(neg_log10_p[rows]), rejected[rows]

    def layer(which: Mask, colour: str, name: str) -> Points:
        shown = np.flatnonzero(which)[visible(x[which], heights.bend(y[which]), 1000, 800)]
        return Points(x[shown], y[shown], colour, 2.6, name=f"{name} ({np.count_nonzero(which):,})")

    points = [layer(~found, GREYS[1], "not discovered")]
    if has_sign:
        points += [layer(found & (x < 0), THRESHOLD, "lower"), layer(found & (x >= 0), DISCOVERY, "higher")]
        right = 1.1 * float(np.abs(x).max(initial=0)) or 1.0
        left = -right
    else:
        points.append(layer(found, DISCOVERY, "discovered"))
        low, high = (float(x.min()), float(x.max())) if len(x) else (0.0, 0.0)
        margin = 0.05 * (high - low) or 1.0
        left, right = low - margin, high + margin
    levels = []
    # cbsbh_t may pass over a feature and reject a weaker one, and then no line divides them.
    if found.any() and y[found].min() >= y[~found].max(initial=0) and y[found].min() < 300:
        weakest = float(y[found].min())
        levels.append(Level(weakest, f"p = {scientific(10**-weakest)}", LINE, True))
    named = np.flatnonzero(found)[np.argsort(-y[found], kind="stable")[:_LABELS_TRIED]]
    return Picture(
        title=title,
        x_label=estimate_label if has_sign else "mean",
        x_range=(left, right),
        x_ticks=[(tick, f"{tick:g}".replace("-", "−")) for tick in round_numbers(left, right, 8).tolist()],
        heights=heights,
        points=points,
        levels=levels,
        texts=[] if ids is None else [shortened(str(ids[row])) for row in rows[named]],
        texts_at=(x[named], y[named]),
        most_texts=_LABELS,
    )
