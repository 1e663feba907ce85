"""Checks that entries make a correlation matrix, and the messages for those that do not."""

from collections.abc import Callable

import numpy as np

from shiftbh._checks import check_number
from shiftbh._core.linalg.blocks import largest_flaw
from shiftbh._core.threads import chunks
from shiftbh._messages import InputError, position
from shiftbh._spelling import missing_value, option
from shiftbh._types import Floats, Mask
from shiftbh.correlation.base import WORKING_ENTRIES
from shiftbh.correlation.definiteness import EPSILON

# What single precision, or text with six digits, can do to an entry.
ROUNDING = 1e-5


def _at(row: int, column: int) -> str:
    return f"row {position(row)}, column {position(column)}"


def shape_error(name: str, shape: tuple[int, ...]) -> InputError:
    found = "a single number" if not shape else "an array of shape " + " × ".join(map(str, shape))
    hint = {
        0: "for one correlation between all pairs, pass Equicorrelated(d, rho)",
        1: "for conditional variances use tau=, and for the first row of a stationary matrix Toeplitz(row)",
        2: "pass the correlations of the statistics, with one row and one column for each",
    }.get(len(shape), "for a stack of independent blocks, pass Blocks(stack)")
    if name.endswith("cov"):
        hint = "pass the covariances of the estimates, with one row and one column for each"
    return InputError(f"{name} must be a square matrix, not {found}; {hint}")


def diagonal_error(name: str, row: int, value: float) -> InputError:
    return InputError(
        f"{name} must have 1 on its diagonal, but has {value:.8g} at position {position(row)}; "
        f"if it is a covariance matrix, pass it as {option('cov')} with the unstandardised estimates"
    )


def range_error(name: str, row: int, column: int, value: float) -> InputError:
    if np.isnan(value):
        return InputError(
            f"{name} has {missing_value()} at {_at(row, column)}; give that entry a value, "
            f"or make all of a hypothesis's correlations {missing_value()} to leave it untested"
        )
    return InputError(
        f"{name} gives a correlation of {value:.8g} at {_at(row, column)}; correlations lie from -1 to 1"
    )


def symmetry_error(name: str, row: int, column: int, value: float, mirrored: float) -> InputError:
    return InputError(
        f"{name} is not symmetric: the correlation is {value:.8g} at {_at(row, column)}, but {mirrored:.8g} "
        f"at {_at(column, row)}; check that its rows and columns are in the same order"
    )


def triangle_error(name: str, row: int, column: int) -> InputError:
    return InputError(
        f"{name} is not symmetric: it holds a single triangle, with an entry at {_at(row, column)} and none "
        f"at {_at(column, row)}; copy that triangle across the diagonal"
    )


def first_true(mask: Mask) -> tuple[int, int]:
    row, column = np.unravel_index(mask.argmax(), mask.shape)
    return int(row), int(column)


def checked_stack(stack: Floats, name_of: Callable[[int], str], *, owned: bool) -> tuple[Floats, Mask | None]:
    """The m × n × n stack checked, contiguous and with rounding evened out, and its missing rows.

    A missing row becomes a row of the identity. Unless `owned`, the stack is copied before any change.
    """
    count, size, _ = stack.shape
    missing = np.zeros((count, size), dtype=bool)
    if stack.size == 0:
        return stack, None
    if not (stack.flags.c_contiguous and stack.flags.aligned):
        stack, owned = stack.copy(), True
    for blocks in chunks(count, max(1, WORKING_ENTRIES // size**2)):
        flaw = largest_flaw(stack[blocks])
        if flaw <= 2 * EPSILON:
            continue
        if not owned:
            stack, owned = stack.copy(), True
        if not flaw <= ROUNDING:
            for number in range(blocks.start, blocks.stop):
                if not largest_flaw(stack[number : number + 1]) <= ROUNDING:
                    missing[number] = _blank_missing_rows(stack[number])
                    _refuse_flaws(stack[number], name_of(number))
        _even_out(stack[blocks])
    return stack, missing.ravel() if missing.any() else None


def _blank_missing_rows(matrix: Floats) -> Mask:
    unknown = np.isnan(matrix)
    missing = np.asarray(unknown.all(axis=1))
    # R's cor() leaves the 1 on the diagonal of a constant variable's row.
    lone = (unknown.sum(axis=1) == len(matrix) - 1) & (np.abs(matrix.diagonal() - 1) <= ROUNDING)
    if (~missing & ~lone).any():
        missing |= lone
    matrix[missing] = 0
    matrix[:, missing] = 0
    matrix[missing, missing] = 1
    return missing


def _refuse_flaws(matrix: Floats, name: str) -> None:
    diagonal = matrix.diagonal()
    if (wrong := np.abs(diagonal - 1) > ROUNDING).any():
        raise diagonal_error(name, int(wrong.argmax()), diagonal[wrong.argmax()])
    filled = (matrix != 0) & ~np.isnan(matrix)
    if np.triu(filled, 1).any() != np.tril(filled, -1).any():
        np.fill_diagonal(filled, False)
        if filled.sum() > 1 or not np.isnan(matrix).any():
            raise triangle_error(name, *first_true(filled))
    if (wrong := ~(np.abs(matrix) <= 1 + ROUNDING)).any():
        at = first_true(wrong)
        raise range_error(name, *at, matrix[at])
    if (wrong := np.abs(matrix - matrix.T) > ROUNDING).any():
        at = first_true(wrong)
        raise symmetry_error(name, *at, matrix[at], matrix.T[at])


def _even_out(stack: Floats) -> None:
    # Rescale: overwriting a diagonal that is just below 1 would add a ridge.
    scale = 1 / np.sqrt(stack.diagonal(axis1=1, axis2=2))
    stack *= scale[:, :, None]
    stack *= scale[:, None, :] / 2
    stack += stack.transpose(0, 2, 1)
    np.clip(stack, -1, 1, out=stack)
    np.einsum("kii->ki", stack)[:] = 1


def check_rho(rho: object) -> float:
    value = check_number(rho, "rho")
    if not -1 <= value <= 1:
        raise InputError(f"rho is a correlation and must lie from -1 to 1, not {value}")
    return value
