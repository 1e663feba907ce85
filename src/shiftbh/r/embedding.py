"""The way into R for a Python program. It loads the rest of this folder only when it is called."""


def attach() -> None:
    """Make the R package available in the R that rpy2 embeds in this process.

    Nothing has to be installed in R first, and the user's R libraries are left alone: the package is built
    once into a cache. Its functions then call straight back into this Python. Calling this again is harmless.

    Raises
    ------
    ImportError
        If R or rpy2 is missing. The message says what to install.

    Examples
    --------
    >>> import shiftbh
    >>> from rpy2 import robjects
    >>> shiftbh.r.attach()
    >>> robjects.r("library(shiftbh); bh(c(0.001, 0.02, 0.9))$n_rejected")[0]
    2
    """
    from shiftbh.r import host

    host.attach()
