"""Simulated FDR and power, with error bars."""

from typing import TYPE_CHECKING

from shiftbh._checks import check_alpha
from shiftbh._messages import InputError, InputTypeError
from shiftbh.plot.style import axes_or_new, literal, mark_level, method_looks, scale_x

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

# An error bar reaches this many standard errors either way: about a 95% interval.
_BAR = 2


def fdr_curves(
    table: "pl.DataFrame", x: str | None = None, *, alpha: float | None = 0.05, ax: "Axes | None" = None
) -> "Axes":
    """Draw each method's simulated FDR, with bars of two Monte Carlo standard errors.

    Parameters
    ----------
    table : polars.DataFrame
        What `simulate_fdr` returned, or several such tables stacked, with a column that tells them apart.
    x : str, optional
        That column: each method becomes a curve against it. Without it, each method is one point.
    alpha : float or None, default 0.05
        Where to draw the nominal level. None draws no line.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from shiftbh import AR1, plot, simulate_fdr
    >>> table = simulate_fdr([3] * 5 + [0] * 45, AR1(50, 0.5), methods=["bh", "by"], reps=1000, rng=0)
    >>> plot.fdr_curves(table).figure.savefig("fdr.png")
    """
    return _draw(table, x, "fdr", "FDR", None if alpha is None else check_alpha(alpha), ax)


def power_curves(table: "pl.DataFrame", x: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each method's simulated power, with bars of two Monte Carlo standard errors.

    Parameters
    ----------
    table : polars.DataFrame
        What `simulate_fdr` returned, or several such tables stacked, with a column that tells them apart.
        Rows without a power, where every hypothesis was null, are not drawn.
    x : str, optional
        That column: each method becomes a curve against it. Without it, each method is one point.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import polars as pl
    >>> from shiftbh import AR1, plot, simulate_fdr
    >>> mean = [3] * 5 + [0] * 45
    >>> table = pl.concat(
    ...     simulate_fdr(mean, AR1(50, rho), methods=["bh", "by"], reps=1000, rng=0).with_columns(rho=rho)
    ...     for rho in (0.0, 0.4, 0.8)
    ... )
    >>> plot.power_curves(table, "rho").figure.savefig("power.png")
    """
    return _draw(table, x, "power", "power", None, ax)


def _draw(
    table: "pl.DataFrame", x: str | None, measure: str, title: str, alpha: float | None, ax: "Axes | None"
) -> "Axes":
    table = _checked_rows(table, x, measure)
    ax = axes_or_new(ax)
    if x is None:
        _points(ax, table, measure)
        ax.set_xlabel(title)
    else:
        _curves(ax, table, x, measure)
        ax.set(xlabel=literal(x), ylabel=title)
    if alpha is not None:
        mark_level(ax, alpha, vertical=x is None)
    _start_at_zero(ax, vertical=x is not None)
    if x is not None or alpha is not None:
        ax.legend(frameon=False, fontsize="small")
    return ax


def _checked_rows(table: "pl.DataFrame", x: str | None, measure: str) -> "pl.DataFrame":
    import polars as pl

    if not isinstance(table, pl.DataFrame):
        raise InputTypeError(
            f"table must be a polars data frame from simulate_fdr, not {type(table).__name__}"
        )
    if not isinstance(x, str | None):
        raise InputTypeError(f"x must be the name of a column of table, not {type(x).__name__}")
    keys = ["method"] if x is None else ["method", x]
    for column in (*keys, measure, f"{measure}_se"):
        if column not in table.columns:
            raise InputError(f"table has no column {column!r}; it has {', '.join(table.columns)}")
    if x == "method" or any(table[key].has_nulls() for key in keys):
        raise InputError("every row of table needs a method, and a value in x, which must be another column")
    rows = table.drop_nulls(measure)
    if rows.is_empty():
        raise InputError(f"table has no {measure} to draw; power is undefined where every mean is 0")
    repeated = rows.filter(rows.select(keys).is_duplicated())
    if not repeated.is_empty():
        way_out = "name the column that varies as x" if x is None else f"filter it until only {x!r} varies"
        raise InputError(f"table has several rows for one point of {repeated['method'][0]!r}; {way_out}")
    return rows


def _points(ax: "Axes", table: "pl.DataFrame", measure: str) -> None:
    labels = table["method"].to_list()
    looks = method_looks(labels)
    for place, (label, value, error) in enumerate(table.select("method", measure, f"{measure}_se").rows()):
        ax.errorbar(value, place, xerr=_BAR * error, capsize=3, **looks[label].keywords())
    ax.set_yticks(range(len(labels)), map(literal, labels))
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.grid(axis="y", color="#EEEEEE")
    ax.set_axisbelow(True)


def _curves(ax: "Axes", table: "pl.DataFrame", x: str, measure: str) -> None:
    numeric = table[x].dtype.is_numeric()
    categories = table[x].unique(maintain_order=True).to_list()
    for label, look in method_looks(table["method"].unique(maintain_order=True).to_list()).items():
        rows = table.filter(table["method"] == label).select(x, measure, f"{measure}_se").rows()
        points = sorted((at if numeric else categories.index(at), y, _BAR * se) for at, y, se in rows)
        places, values, errors = zip(*points, strict=True)
        ax.errorbar(places, values, yerr=errors, capsize=2, label=literal(label), **look.keywords())
    if numeric:
        scale_x(ax, categories)
    else:
        ax.set_xticks(range(len(categories)), [literal(str(category)) for category in categories])


def _start_at_zero(ax: "Axes", *, vertical: bool) -> None:
    """Without fixing the limits, so that the axis still grows with whatever is drawn next."""
    edges = ax.lines[-1].sticky_edges
    (edges.y if vertical else edges.x).append(0)
    ax.update_datalim([(0, 0)], updatex=not vertical, updatey=vertical)
    ax.autoscale_view()
