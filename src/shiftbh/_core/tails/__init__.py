"""Two-sided normal and t tails, their inverses and the shift. `df` None means normal; NaN passes through."""

from shiftbh._core.tails.conversions import convert, log_p, log_shift, p_value, statistic
from shiftbh._core.tails.kernels import LOG_P, STATISTIC, P

__all__ = ["LOG_P", "STATISTIC", "P", "convert", "log_p", "log_shift", "p_value", "statistic"]
