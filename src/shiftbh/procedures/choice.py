"""Why a method does not apply, which one is the default, and how to run them all."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple

from shiftbh._messages import NotApplicableError
from shiftbh._types import Alternative
from shiftbh.procedures.estimated import Sample
from shiftbh.procedures.methods import METHODS, Method
from shiftbh.procedures.problem import Problem
from shiftbh.procedures.result import Result
from shiftbh.procedures.sides import TWO_SIDED_ONLY

Obstacle = Literal["side", "estimate", "matrix", "every test", "signs", "weights"]
_REASONS: dict[Obstacle, str] = {
    "side": TWO_SIDED_ONLY,
    "estimate": "needs a sample covariance of the statistics themselves",
    "matrix": "needs the correlation matrix",
    "every test": "needs every statistic",
    "signs": "needs signed statistics",
    "weights": "takes no weights",
}


class Available(NamedTuple):
    """What the input has that some method needs."""

    has_matrix: bool
    has_estimate: bool = False
    signed_share: float = 1.0
    is_partial: bool = False
    alternative: Alternative = "two-sided"
    has_weights: bool = False


def find_obstacle(method: Method, available: Available) -> Obstacle | None:
    if available.alternative not in method.sides:
        return "side"
    if method.estimates_sigma and not available.has_estimate:
        return "estimate"
    if method.uses_sigma and not available.has_matrix:
        return "matrix"
    if available.is_partial and not method.takes_n_tests:
        return "every test"
    if method.needs_signs and not available.signed_share:
        return "signs"
    if available.has_weights and not method.takes_weights:
        return "weights"
    return None


def require(method: Method, available: Available, advice: Mapping[Obstacle, str]) -> None:
    """Refuse a method that does not apply. The advice follows its reason, punctuation and all."""
    if "side" not in advice:
        method.require_side(available.alternative)
    if obstacle := find_obstacle(method, available):
        raise NotApplicableError(f"{method.name} {_REASONS[obstacle]}{advice.get(obstacle, '')}")


def choose(asked: Method | None, available: Available, options: Iterable[str] = ()) -> tuple[Method, str]:
    """The method, and why it is the one. `options` are those that the user chose to set."""
    best, fallback = METHODS["dbh"], METHODS["by"]
    if asked is not None:
        return asked, "as asked"
    if available.is_partial:
        return fallback, "the default, since the table holds only some of the tests"
    if not available.has_matrix:
        return fallback, "the default, since no correlation matrix was given"
    if available.has_weights:
        return fallback, "the default, since dbh takes no weights"
    if available.signed_share >= 0.5:
        return best, "the default, since the correlations and the signs are known"
    if available.signed_share and any(map(best.accepts, options)):
        return best, "the default, since one of its options was given"
    return fallback, "the default, since most rows give no signs, which dbh needs"


def run_every(
    problem_for: Callable[[Method], Problem | Sample],
    available: Available,
    alpha: float,
    remarks: Mapping[Obstacle, str],
    chosen: Method | None = None,
    **options: Any,
) -> dict[str, Result | str]:
    """Each method's result, or the reason why it has none. Only `chosen` gets adjusted p-values.

    It runs first, and its refusal is an error, so that a run that cannot succeed ends early.
    """
    methods = METHODS if chosen is None else METHODS | {chosen.name: chosen}
    outcomes: dict[str, Result | str] = {
        name: _REASONS[obstacle] + remarks.get(obstacle, "")
        for name, method in methods.items()
        if (obstacle := find_obstacle(method, available))
    }

    def own(method: Method) -> dict[str, Any]:
        return method.check_options(alpha, method.own_options(adjusted=method is chosen, **options))

    for method in sorted(methods.values(), key=lambda method: method is not chosen):
        if method.name in outcomes:
            continue
        try:
            problem = problem_for(method)
            if method.shared_pass is None or not isinstance(problem, Problem):
                outcomes[method.name] = method.run(problem, alpha, **own(method))
            else:
                method.require_side(problem.alternative)
                sharing = [other for other in METHODS.values() if other.shared_pass is method.shared_pass]
                outcomes |= method.shared_pass(problem, alpha, {other.name: own(other) for other in sharing})
        except NotApplicableError as error:
            if method is chosen:
                raise
            outcomes[method.name] = str(error)
    return {name: outcomes[name] for name in methods}
