"""The options of a screen, checked before any file is read."""

from dataclasses import dataclass

from shiftbh._checks import check_alpha, check_count, check_number
from shiftbh._messages import InputError
from shiftbh.correlation.algebra.probing import LARGEST_DENSE_BLOCK
from shiftbh.genomics.confounding import check_inflation
from shiftbh.genomics.panel.sites import LARGEST_POSITION
from shiftbh.procedures.choice import Available, require
from shiftbh.procedures.dbh import check_gamma
from shiftbh.procedures.methods import find_method
from shiftbh.procedures.shifted.common_shift import check_shift

NOT_IN_A_PANEL = ", which a panel does not give"


@dataclass
class Options:
    method: str | None
    alpha: float
    maf: float
    window_kb: float
    block_size: int
    clump_r2: float
    shift: str | float
    gamma: float
    seed: int
    inflation: float
    autosomes: int | None

    @property
    def window(self) -> int:
        """In base pairs."""
        return min(round(self.window_kb * 1000), LARGEST_POSITION)

    def __post_init__(self) -> None:
        if self.method is not None:
            method = find_method(self.method)
            require(method, Available(True), {"estimate": f"{NOT_IN_A_PANEL}; use dbh or balanced_sbh"})
            self.method = method.name
        self.alpha, self.shift = check_alpha(self.alpha), check_shift(self.shift)
        self.gamma = check_gamma(self.gamma, self.alpha)
        self.maf = _check_range(self.maf, "maf", 0, 0.5)
        self.window_kb = _check_range(self.window_kb, "window_kb", 0, LARGEST_POSITION // 1000)
        self.clump_r2 = _check_range(self.clump_r2, "clump_r2", 0, 1)
        self.inflation = check_inflation(self.inflation)
        self.autosomes = None if self.autosomes is None else check_count(self.autosomes, "autosomes")
        self.block_size = check_count(self.block_size, "block_size")
        if self.block_size > LARGEST_DENSE_BLOCK:
            raise InputError(
                f"block_size is {self.block_size:,}, but a block may have at most {LARGEST_DENSE_BLOCK:,} "
                "rows; for LD that reaches further, use dbh with a wider window"
            )


def _check_range(value: object, name: str, least: float, most: float) -> float:
    number = check_number(value, name)
    if not least <= number <= most:
        raise InputError(f"{name} must lie between {least:,} and {most:,}, not {number:g}")
    return number
