"""The bounds on the FDR of plain BH, against the number of tests."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from shiftbh._checks import check_alpha, check_count
from shiftbh._messages import InputError, InputTypeError
from shiftbh.plot.style import BLUE, GREEN, RED, Look, axes_or_new, mark_level, scale_x

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def bounds(
    corr_of_size: Callable[[int], Any],
    sizes: Iterable[int],
    *,
    alpha: float = 0.05,
    df: float | None = None,
    workers: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the bounds on the FDR of plain BH against the number of two-sided tests, d.

    The upper bounds hold for any means. The lower one holds when every hypothesis is null, and only for z.

    Parameters
    ----------
    corr_of_size : callable
        Gives the correlation matrix of d tests, such as ``lambda d: shiftbh.AR1(d, 0.3)``.
    sizes : iterable of int
        The values of d.
    alpha : float, default 0.05
        BH's level.
    df : float, optional
        Degrees of freedom, for t statistics.
    workers : int, optional
        Threads. By default, all the cores that this process may use.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from shiftbh import AR1, plot
    >>> plot.bounds(lambda d: AR1(d, 0.3), [10, 100, 1000]).figure.savefig("bounds.png")
    """
    from shiftbh.bounds import bh_fdr_bounds
    from shiftbh.correlation import as_correlation

    if not callable(corr_of_size):
        raise InputTypeError("corr_of_size must be a function of d, such as lambda d: shiftbh.AR1(d, 0.3)")
    alpha, ordered = check_alpha(alpha), _checked_sizes(sizes)
    found = []
    for d in ordered:
        corr = as_correlation(corr_of_size(d), f"corr_of_size({d})")
        if len(corr) != d:
            raise InputError(f"corr_of_size({d}) has {len(corr)} rows; it must give a matrix of that size")
        found.append(bh_fdr_bounds(corr, alpha=alpha, df=df, workers=workers))
    lower, upper, by = ([getattr(each, name) for each in found] for name in ("lower", "upper", "by"))
    return draw_bounds(axes_or_new(ax), ordered, lower, upper, by, alpha)


def _checked_sizes(sizes: Iterable[int]) -> list[int]:
    if not isinstance(sizes, Iterable):
        raise InputTypeError(f"sizes must be a list of values of d, not {type(sizes).__name__}")
    ordered = sorted({check_count(size, "each of sizes") for size in sizes})
    if not ordered:
        raise InputError("sizes is empty; pass the values of d, such as [10, 100, 1000]")
    return ordered


def draw_bounds(
    ax: "Axes",
    sizes: Sequence[int],
    lower: Sequence[float | None],
    upper: Sequence[float],
    by: Sequence[float],
    alpha: float,
) -> "Axes":
    """The bounds as curves, on a logarithmic scale since they may lie orders of magnitude apart."""
    from matplotlib.ticker import LogLocator, NullFormatter

    ax.plot(sizes, by, label="Benjamini–Yekutieli bound", **Look(BLUE, "^", "--").keywords())
    ax.plot(sizes, upper, label="upper bound", **Look(RED, "s", "-").keywords())
    if known := [bound for bound in lower if bound is not None]:
        ax.plot(sizes, known, label="lower bound (global null)", **Look(GREEN, "v", "-.").keywords())
    mark_level(ax, alpha)
    ax.set(xlabel="number of tests, d", ylabel="FDR of BH", yscale="log")
    bottom, top = ax.get_ylim()
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top < 1000 * bottom else (1,)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    scale_x(ax, sizes)
    ax.legend(edgecolor="none", fontsize="small")
    return ax
