"""Checks of the scalar arguments that many public functions share."""

import math
import numbers
import secrets
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, get_args

import numpy as np

from shiftbh._messages import InputError, InputTypeError
from shiftbh._spelling import by_name, option, spelled, type_name
from shiftbh._types import Alternative, Seed

_SIDES: dict[str, Alternative] = {side: side for side in get_args(Alternative)} | {"two.sided": "two-sided"}


def check_number(value: object, name: str) -> float:
    """A real number as a float. Booleans, text and vectors are refused."""
    if type(value) is float:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} must be a single number, not {type_name(value)}")
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{name} is too large to be held as a floating-point number") from None


def check_count(value: object, name: str, minimum: int = 1) -> int:
    """A whole number of at least `minimum`. A float such as 1e6 is accepted."""
    number = check_number(value, name)
    if not (number.is_integer() and minimum <= number < 2**63):
        raise InputError(f"{name} must be a whole number from {minimum} to 2^63 - 1, not {value}")
    return int(value) if isinstance(value, numbers.Integral) else int(number)


def check_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(
            f"{name} must be {spelled('True or False', r='TRUE or FALSE')}, not {type_name(value)}"
        )
    return bool(value)


def check_alpha(alpha: object) -> float:
    level = check_number(alpha, "alpha")
    if not 0 < level < 1:
        raise InputError(
            f"alpha must lie strictly between 0 and 1, not {level:g}; 5% is {option('alpha', 0.05)}"
        )
    if level < 1e-300:
        raise InputError(f"alpha must be at least 1e-300, not {level:g}, or its thresholds would round to 0")
    return level


def check_alternative(alternative: object) -> Alternative:
    """R's "two.sided" is taken too."""
    if not isinstance(alternative, str) or alternative not in _SIDES:
        raise InputError(f'alternative must be "two-sided", "greater" or "less", not {alternative!r}')
    return _SIDES[alternative]


def one_df(df: object) -> float:
    """A number, or the value of a vector whose entries are equal. Missing ones are passed over."""
    bare: Any = df.values if hasattr(df, "labels") else df  # type: ignore[attr-defined]
    if isinstance(bare, str | Mapping) or not hasattr(bare, "__len__"):
        return check_number(df, "df")
    values = np.ma.masked_array(bare).compressed()
    if values.dtype.kind not in "fiu":
        values = np.array([check_number(item, "df") for item in values if item is not None])
    values = values[~np.isnan(values)]
    if len(values) == 0:
        raise InputError("df holds no number; leave it out for z statistics")
    if values.min() != values.max():
        raise InputError(
            f"df must be one number, but runs from {values.min():g} to {values.max():g}; the theorems for t "
            f"need one shared variance estimate, so pass each test's own p-value to {by_name()}, or for an "
            "approximate guarantee pass z_from_p(p, sign=t) without df"
        )
    return float(values[0])


def check_df(df: object) -> float | None:
    """The degrees of freedom of t statistics, or None for z. Infinity also means z."""
    if df is None:
        return None
    degrees = one_df(df)
    if not degrees > 0:
        raise InputError(f"df must be positive, not {degrees:g}; leave it out for z statistics")
    if degrees < 0.01:
        raise InputError(f"df must be at least 0.01, not {degrees:g}; a variance estimate has 1 or more")
    return None if math.isinf(degrees) else degrees


def check_workers(workers: object) -> int | None:
    """A number of threads, or None for all the cores that this process may use."""
    return None if workers is None else check_count(workers, "workers")


def check_executor(executor: object) -> Executor | None:
    if executor is None or isinstance(executor, Executor):
        return executor
    raise InputTypeError(
        f"executor must be a concurrent.futures.Executor, not {type_name(executor)}; "
        "from a Dask client, pass client.get_executor(pure=False)"
    )


def check_seed(rng: Seed) -> int:
    """The integer seed that `rng` stands for: itself, a draw from a generator, or a fresh one.

    Drawn seeds stay below 2^31, so that R can hold them as integers and repeat the run.
    """
    if rng is None:
        return secrets.randbits(31)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**31))
    return check_count(rng, spelled("rng", r="seed"), minimum=0)
