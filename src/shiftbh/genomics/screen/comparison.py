"""Runs every method once over the genome, and says what each guarantees there."""

from dataclasses import dataclass, replace

import numpy as np

from shiftbh._core.tails import p_value
from shiftbh._spelling import by_name, column_option
from shiftbh._types import Floats, Indices, Mask
from shiftbh.genomics.matching import ONE_SIDED, Alignment
from shiftbh.genomics.panel.ld import BlockLD, WindowLD
from shiftbh.genomics.panel.sites import take
from shiftbh.genomics.screen.options import NOT_IN_A_PANEL, Options
from shiftbh.procedures.choice import Available, Obstacle, choose, require, run_every
from shiftbh.procedures.guarantee import Doubt
from shiftbh.procedures.methods import Method, find_method
from shiftbh.procedures.problem import Problem
from shiftbh.procedures.result import Result


@dataclass(frozen=True, eq=False)
class Family:
    """The tested rows, in panel order. Every method gets these same ones."""

    z: Floats  # for the panel's counted allele, or the size alone
    signed: Mask
    unknown_ld: Mask
    unknown_ld_reasons: dict[str, int]  # how many rows have each, the commonest first

    @classmethod
    def of(cls, alignment: Alignment, rows: Indices) -> "Family":
        unknown = take(alignment.unknown_ld.is_not_null().to_numpy(), rows)
        reasons = alignment.unknown_ld.gather(rows[unknown]).value_counts().rows() if unknown.any() else []
        counts = dict(sorted(reasons, key=lambda pair: (-pair[1], pair[0])))
        return cls(take(alignment.z, rows), take(alignment.signed, rows), unknown, counts)

    @property
    def isolated(self) -> Mask:
        return ~self.signed | self.unknown_ld

    def available(self) -> Available:
        usable = ~self.isolated
        # A z of 0 needs no sign, so it does not show that the file gives any.
        share = float(usable.mean()) if np.any(usable & (self.z != 0)) or usable.all() else 0.0
        return Available(has_matrix=not self.unknown_ld.all(), signed_share=share)

    def lacking_ld(self) -> str:
        count = np.count_nonzero(self.unknown_ld)
        rows = "these rows" if count == len(self.z) else f"{count:,} of these rows"
        return f"a panel's additive LD does not describe {rows} ({'; '.join(self.unknown_ld_reasons)})"


def choose_method(asked: str | None, family: Family) -> tuple[Method, str]:
    """The method, and why it is the one."""
    available = family.available()
    method, why = choose(None if asked is None else find_method(asked), available)
    mostly_for_ld = np.count_nonzero(family.unknown_ld) * 2 > np.count_nonzero(family.isolated)
    if asked is None and not method.uses_sigma and mostly_for_ld:
        why = f"the default, since {family.lacking_ld()}"
    advice: dict[Obstacle, str] = {
        "matrix": f", and {family.lacking_ld()}; use {by_name()}",
        "signs": ": each variant's sign and effect allele, and the file gives none; name their columns "
        f"({column_option(beta='NAME', effect_allele='NAME')}), or use {by_name()} or balanced_sbh",
    }
    require(method, available, advice)
    return method, why


def run_methods(
    chosen: Method,
    family: Family,
    windows: WindowLD,
    blocks: BlockLD,
    options: Options,
    doubts: tuple[Doubt, ...],
    family_note: str,
    n_conflicts: int,
    workers: int | None,
) -> dict[str, Result | str]:
    """Every method's result on the same hypotheses, or the reason why it has none."""

    def problem_for(method: Method) -> Problem:
        if not method.uses_sigma and ONE_SIDED in family.unknown_ld_reasons:
            return Problem.of(
                p_value(family.z), None, workers, is_p=True, alternative="greater", doubts=doubts
            )
        if not method.uses_sigma:
            return Problem.of(family.z, None, workers, doubts=doubts)
        corr: WindowLD | BlockLD
        if method.uses_columns:
            corr, reach = windows, f"within {options.window_kb:g} kb"
        else:
            corr, reach = blocks, f"in blocks of {options.block_size:,}"
        reasons = [f"the panel's LD {reach} is taken for the study's, and all other LD as 0"]
        if method.needs_signs and n_conflicts:
            reasons.append(f"the signs of {n_conflicts:,} variants contradict that LD")
        if not method.uses_columns and family.unknown_ld.any():
            reasons.append(f"{family.lacking_ld()}, so τ is taken as 0 throughout their blocks")
        isolated = family.isolated if method.needs_signs else family.unknown_ld
        return Problem.of(
            family.z,
            None,
            workers,
            corr,
            isolated=isolated if method.uses_columns and isolated.any() else None,
            doubts=(*(Doubt("assumes_ld", reason) for reason in reasons), *doubts),
            matrix_words=f"the panel's LD {reach}",
        )

    remarks: dict[Obstacle, str] = {
        "estimate": NOT_IN_A_PANEL,
        "matrix": f", and {family.lacking_ld()}",
        "signs": " and effect alleles, which the tested rows lack",
    }
    settings = {"shift": options.shift, "gamma": options.gamma, "rng": options.seed, "progress": False}
    return run_every(
        lambda method: replace(problem_for(method), family=family_note),
        family.available(),
        options.alpha,
        remarks,
        chosen,
        **settings,
    )
