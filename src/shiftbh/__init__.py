"""False discovery rate control for correlated two-sided z- and t-tests.

The names in ``__all__``, ``shiftbh.plot`` and ``shiftbh.r.attach`` are the public interface.
Every other module is private.
"""

from importlib import import_module as _import_module

__version__ = "0.3.0"

# Names load on first use, so that importing the package costs next to nothing. __init__.pyi lists them too.
_NAMES = {
    "_messages": "InputError NotApplicableError ShiftbhWarning",
    "bounds": "FdrBounds bh_fdr_bounds gsbh_fdr_bound",
    "correlation": "AR1 Banded Blocks Equicorrelated Factor Toeplitz",
    "features.screening": "screen_features",
    "genomics.loci": "screen_loci",
    "genomics.matrix": "panel_ld",
    "genomics.screen": "ScreenResult screen_gwas",
    "io": "read_corr read_sumstats",
    "loci": "Loci find_loci",
    "models": "estimates",
    "procedures.by_name": "adjust compare_methods",
    "procedures.classical": "bh bonferroni by",
    "procedures.dbh": "dbh dby",
    "procedures.estimated": "cbsbh cbsbh_t",
    "procedures.result": "Result",
    "procedures.shifted": "balanced_sbh gsbh sbh1 sbh2",
    "procedures.transforms": "conditional_variances sbh1_thresholds shift_cdf shifted_pvalues step_up "
    "z_from_p",
    "simulation": "simulate_fdr",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name in ("plot", "r"):
        return _import_module(f"shiftbh.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'shiftbh' has no attribute {name!r}")
    globals()[name] = getattr(_import_module(f"shiftbh.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__", "plot", "r"]
