"""The methods of one simulation: reads `methods=`, and works out the constants of each once."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from shiftbh._messages import InputError, InputTypeError, NotApplicableError, position, warn
from shiftbh._spelling import spelled, type_name
from shiftbh._types import Floats, Mask
from shiftbh.procedures.choice import Available, find_obstacle, require
from shiftbh.procedures.estimated import Sample
from shiftbh.procedures.estimated.wishart import one_for_each
from shiftbh.procedures.methods import METHODS, Decider, Method, find_method
from shiftbh.simulation.model import Model
from shiftbh.simulation.wishart import Wishart

# The simulation supplies these options itself, or they cannot change a decision.
_NOT_OPTIONS = frozenset({"rng", "adjusted", "progress"})


@dataclass
class Replications:
    """Some replications. Statistics, estimates and a method's own randomness have separate streams."""

    model: Model
    seed: int
    number: int
    count: int
    # The method and its reason, for each replication in which one could not run.
    refusals: list[tuple[str, str]] = field(default_factory=list)

    def _stream(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(self.number, purpose)))

    @cached_property
    def rows(self) -> Floats:
        return self.model.draw(self._stream(0), self.count)

    @cached_property
    def estimates(self) -> list[list[Floats]]:
        assert self.model.wishart is not None
        return self.model.wishart.draw(self._stream(1), self.count)

    def method_rng(self) -> np.random.Generator:
        """Every method starts from the same state, so none depends on which others run."""
        return self._stream(2)


BatchMethod = Callable[[Replications], Mask]


def _with_known_sigma(decide: Decider, batch: Replications) -> Mask:
    return decide(batch.rows, batch.method_rng())


def _studentised(decide: Decider, wishart: Wishart, batch: Replications) -> Mask:
    """A method that ignores correlations, on the t statistics that the estimated variances give."""
    variances = np.array([wishart.variances(estimate) for estimate in batch.estimates])
    return decide(batch.rows / np.sqrt(variances), batch.method_rng())


@dataclass(frozen=True)
class _Estimating:
    """A method whose constants depend on the estimate of Σ, and so are new in every replication."""

    method: Method
    alpha: float
    wishart: Wishart
    options: Mapping[str, Any]

    def __call__(self, batch: Replications) -> Mask:
        method, order = self.method, self.wishart.order
        options = method.own_options(adjusted=False, **self.options)
        rejected = np.zeros(batch.rows.shape, dtype=np.bool_)
        for rep, (x, blocks) in enumerate(zip(batch.rows[:, order], batch.estimates, strict=True)):
            cov = blocks if len(blocks) > 1 else blocks[0]
            try:
                result = method.run(Sample(x, cov, self.wishart.df, 1), self.alpha, **options)
            except NotApplicableError as error:
                # Now and then an estimate is singular to rounding. Its user would make no discovery.
                batch.refusals.append((method.name, str(error)))
            else:
                rejected[rep, order] = result.rejected
        return rejected


def prepare_methods(methods: object, model: Model, alpha: float) -> dict[str, BatchMethod]:
    if methods is None:
        return _all_that_apply(model, alpha)
    prepared = {}
    for key, given in _listed(methods):
        options = dict(given)
        method = find_method(options.pop("method", key))
        label = key if "method" in given else method.name
        if label in prepared:
            raise InputError(
                f"methods lists {label!r} twice; to run it with other options, give it a label of its own, "
                "as in "
                + spelled(
                    "{'my label': {'method': 'gsbh', 'shift': 'min'}}",
                    r='list(label = list(method = "gsbh", shift = "min"))',
                )
            )
        prepared[label] = _prepared(method, options, model, alpha)
    return prepared


def _listed(methods: object) -> list[tuple[str, Mapping[str, Any]]]:
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    elif isinstance(methods, str):
        pairs = [(methods, None)]
    elif isinstance(methods, Iterable):
        pairs = [(name, None) for name in methods]
    else:
        raise InputTypeError(f"methods must be names, or map names to options, not {type_name(methods)}")
    if not pairs:
        raise InputError("methods is empty; name at least one, or leave it out for every one that applies")
    for place, (name, options) in enumerate(pairs):
        if not isinstance(name, str):
            raise InputTypeError(
                f"methods has no name but {type_name(name)} at position {position(place)}; pass one like 'bh'"
            )
        if not (options is None or isinstance(options, Mapping)):
            raise InputTypeError(
                f"methods gives {name!r} {options!r}; options go by name, "
                "as in " + spelled("{'gsbh': {'shift': 'min'}}", r='list(gsbh = list(shift = "min"))')
            )
    return [(str(name), options or {}) for name, options in pairs]


def _all_that_apply(model: Model, alpha: float) -> dict[str, BatchMethod]:
    prepared, reasons = {}, {}
    available = Available(
        has_matrix=True, has_estimate=model.wishart is not None, alternative=model.alternative
    )
    for name, method in METHODS.items():
        if not find_obstacle(method, available):
            try:
                prepared[name] = _prepared(method, {}, model, alpha)
            except NotApplicableError as error:
                reasons[name] = str(error)
    if reasons:
        warn(f"the simulation leaves out {', '.join(reasons)}: {next(iter(reasons.values()))}")
    return prepared


def _prepared(method: Method, options: dict[str, Any], model: Model, alpha: float) -> BatchMethod:
    # A missing estimate has a message of its own, below.
    require(method, Available(has_matrix=True, has_estimate=True, alternative=model.alternative), {})
    decider = partial(method.decider, model.assumed, alpha=alpha, alternative=model.alternative)
    variances = options.get("variances")
    if not method.uses_sigma and isinstance(variances, str) and variances == "estimated":
        del options["variances"]
        _check_options(method, options)
        wishart = _wishart(model, f"{method.name} with estimated variances")
        return partial(_studentised, decider(df=wishart.df), wishart)
    _check_options(method, options)
    if method.estimates_sigma:
        return _estimating(method, options, model, alpha)
    return partial(_with_known_sigma, decider(df=model.df, **options))


def _check_options(method: Method, options: Mapping[str, Any]) -> None:
    for option in options:
        if option in _NOT_OPTIONS or not method.accepts(option):
            raise InputError(
                f"methods gives {method.name} the option {option!r}, which it does not take in a simulation; "
                "the options are shift (gsbh), gamma (dbh), beta and beta_shares (cbsbh, cbsbh_t), "
                "variances (cbsbh), and variances='estimated' (bh, by, bonferroni)"
            )


def _wishart(model: Model, user: str) -> Wishart:
    if model.wishart is None:
        raise InputError(
            f"{user} needs an estimate of the covariance; pass its degrees of freedom as cov_df="
        )
    return model.wishart


def _estimating(method: Method, options: dict[str, Any], model: Model, alpha: float) -> BatchMethod:
    wishart = _wishart(model, method.name)
    places = model.tested[wishart.order]
    if options.get("variances") is not None:
        told = _per_hypothesis(options["variances"], "variances", model)
        options["variances"] = (told / model.deviations**2)[places]
    elif method.accepts("variances"):
        options["variances"] = np.ones(len(places))
    if options.get("beta_shares") is not None:
        options["beta_shares"] = _per_hypothesis(options["beta_shares"], "beta_shares", model)[places]
    batch_method = _Estimating(method, alpha, wishart, options)
    # One trial finds a bad option, or a matrix that the method cannot take, before the long run.
    batch_method(trial := Replications(model, seed=0, number=0, count=1))
    if trial.refusals and not model.truth._tau(1).all():
        raise NotApplicableError(trial.refusals[0][1])
    return batch_method


def _per_hypothesis(given: object, name: str, model: Model) -> Floats:
    tested = np.isin(np.arange(len(model.deviations)), model.tested)
    return one_for_each(
        given, name, "a number for each hypothesis, or one for all", tested, model.labels, "mean", model.index
    )
