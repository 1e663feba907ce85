"""The figures of a genome-wide study, for a paper."""

from typing import TYPE_CHECKING, Any

from shiftbh._messages import InputTypeError
from shiftbh.plot.pictures.genome import locus_picture, manhattan_picture, qq_picture
from shiftbh.plot.scan import Scan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def manhattan(result: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each test's −log10 p along the genome, with the loci in colour and their leads named.

    A lead is named by its nearest gene if the search was given `genes`, and otherwise by its id. If a peak
    rises above 30, the axis turns logarithmic at 10, and two slashes mark the place.

    Parameters
    ----------
    result : ScreenResult
        What `screen_loci` or `screen_gwas` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a new figure, as wide as a journal's page, whose text can be
        edited when it is saved as PDF or SVG.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from shiftbh import plot, screen_loci
    >>> found = screen_loci("demo-output/gwas.tsv")
    >>> plot.manhattan(found).figure.savefig("manhattan.pdf")
    """
    from shiftbh.plot.pictures import paper

    picture = manhattan_picture(_scan_of(result))
    return paper.draw(picture, paper.given_or_new(ax, paper.WIDE))


def qq(result: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the sorted −log10 p against the values that true nulls would give, with a confidence band.

    Each point falls inside the band 95% of the time if all tests are null and independent. Tests in LD
    stray further, so a short stretch outside it is no sign of confounding.

    Parameters
    ----------
    result : ScreenResult
        What `screen_loci` or `screen_gwas` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a new figure, as wide as a journal's column.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from shiftbh import plot, screen_loci
    >>> plot.qq(screen_loci("demo-output/gwas.tsv")).figure.savefig("qq.pdf")
    """
    from shiftbh.plot.pictures import paper

    picture = qq_picture(_scan_of(result))
    return paper.draw(picture, paper.given_or_new(ax, paper.SQUARE))


def locus(result: Any, n: int, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the tests around one locus, with its genes below them if the search was given `genes`.

    Parameters
    ----------
    result : ScreenResult
        What `screen_loci` or `screen_gwas` returned.
    n : int
        The locus's number in `result.loci`. The strongest is 1.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from shiftbh import plot, screen_loci
    >>> plot.locus(screen_loci("demo-output/gwas.tsv"), 1).figure.savefig("locus.pdf")
    """
    from shiftbh.plot.pictures import paper

    scan = _scan_of(result)
    # A mistake in `n` should not leave an empty figure behind.
    width = (
        0.8 * 72 * paper.REGION[0] if ax is None else paper.size_of(paper.given_or_new(ax, paper.REGION))[0]
    )
    picture = locus_picture(scan, n, width)
    return paper.draw(picture, paper.given_or_new(ax, paper.REGION))


def _scan_of(result: Any) -> Scan:
    if not hasattr(result, "_scan"):
        kind = type(result).__name__
        message = f"result must be what screen_loci or screen_gwas returned, not {kind}"
        if kind == "Loci":
            message += "; find_loci keeps only the tests that pass, so give screen_loci a table of them all"
        raise InputTypeError(message)
    scan: Scan = result._scan()
    return scan
