"""What a methods paragraph cites. CITATION.cff lists the same works."""

from shiftbh import __version__

SOFTWARE = f"The shiftbh developers. shiftbh, version {__version__}. Computer software."
BENJAMINI_HOCHBERG = (
    "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful "
    "approach to multiple testing. Journal of the Royal Statistical Society B 57(1), 289–300."
)
BENJAMINI_YEKUTIELI = (
    "Benjamini, Y. and Yekutieli, D. (2001). The control of the false discovery rate in multiple testing "
    "under dependency. Annals of Statistics 29(4), 1165–1188."
)
FITHIAN_LEI = (
    "Fithian, W. and Lei, L. (2022). Conditional calibration for false discovery rate control under "
    "dependence. Annals of Statistics 50(6), 3091–3118."
)
GHOSH_SARKAR = (
    "Ghosh, D. and Sarkar, S. K. (2026). Further results on controlling the false discovery rate in "
    "two-sided Gaussian mean testing."
)

# Each method as a sentence would name it, and its source.
_METHODS = {
    "bonferroni": ("the Bonferroni correction", None),
    "bh": ("the procedure of Benjamini and Hochberg (1995)", BENJAMINI_HOCHBERG),
    "by": ("the procedure of Benjamini and Yekutieli (2001)", BENJAMINI_YEKUTIELI),
    "dbh": ("the dependence-adjusted Benjamini–Hochberg procedure (Fithian and Lei 2022)", FITHIAN_LEI),
    "dby": ("the dependence-adjusted Benjamini–Yekutieli procedure (Fithian and Lei 2022)", FITHIAN_LEI),
    "rbh": ("the resampled Benjamini–Hochberg procedure", BENJAMINI_HOCHBERG),
    "cbsbh_t": ("shiftbh's form of CBSBH for unknown variances (after Ghosh and Sarkar 2026)", GHOSH_SARKAR),
    "sbh1": ("the shifted procedure SBH-1 (Ghosh and Sarkar 2026)", GHOSH_SARKAR),
    "sbh2": ("the shifted procedure SBH-2 (Ghosh and Sarkar 2026)", GHOSH_SARKAR),
    "gsbh": ("the generalised shifted procedure GSBH (Ghosh and Sarkar 2026)", GHOSH_SARKAR),
    "balanced_sbh": ("shiftbh's balanced form of shifted BH (after Ghosh and Sarkar 2026)", GHOSH_SARKAR),
}


def cite_method(name: str) -> tuple[str, list[str]]:
    """A method's name in words, and what to cite for it, with the software last."""
    words, source = _METHODS.get(name, (f"the procedure {name}", None))
    return words, [SOFTWARE] if source is None else [source, SOFTWARE]
