"""Two-sided normal and t tails, their inverses and the shift. `df` None means normal; NaN passes through."""

import numpy as np
from numpy.typing import ArrayLike

from shiftbh._core.tails import kernels
from shiftbh._core.tails.kernels import LOG_P, STATISTIC, P
from shiftbh._core.tails.tables import tail_table
from shiftbh._core.threads import chunks, run_all
from shiftbh._types import Floats


def convert(
    values: ArrayLike,
    source: int,
    target: int,
    df: float | None,
    *,
    tau: ArrayLike | None = None,
    divide: bool = True,
    workers: int | None = 1,
) -> Floats:
    """From one of the scales STATISTIC, LOG_P and P to another.

    On the way the statistic is divided by √tau, which is F_τ⁻¹; with `divide` false it is multiplied: F_τ.
    """
    inputs = np.asarray(values, dtype=np.float64)
    factors = None
    if tau is not None:
        factors = np.asarray(tau, dtype=np.float64)
        if factors.ndim and factors.shape != inputs.shape:
            inputs, factors = np.broadcast_arrays(inputs, factors)
        factors = factors.ravel()
    out = np.empty(inputs.shape)
    table, flat_in, flat_out = tail_table(df), inputs.ravel(), out.ravel()

    def convert_chunk(part: slice) -> None:
        own = factors[part] if factors is not None and len(factors) > 1 else factors
        kernels.convert(table, flat_in[part], source, target, own, divide, flat_out[part])

    run_all(convert_chunk, chunks(inputs.size, 1 << 17), workers)
    return out


def log_p(
    x: ArrayLike, df: float | None = None, *, tau: ArrayLike | None = None, workers: int | None = 1
) -> Floats:
    """log p(x), or log p(x/√tau)."""
    return convert(x, STATISTIC, LOG_P, df, tau=tau, workers=workers)


def p_value(x: ArrayLike, df: float | None = None, *, workers: int | None = 1) -> Floats:
    return convert(x, STATISTIC, P, df, workers=workers)


def statistic(log_p: ArrayLike, df: float | None = None, *, workers: int | None = 1) -> Floats:
    """The |x| whose p-value has this logarithm."""
    return convert(log_p, LOG_P, STATISTIC, df, workers=workers)


def log_shift(log_u: ArrayLike, tau: ArrayLike, df: float | None, *, inverse: bool = False) -> Floats:
    """log F_τ(u), or log F_τ⁻¹(u), from log u."""
    return convert(log_u, LOG_P, LOG_P, df, tau=tau, divide=inverse)
