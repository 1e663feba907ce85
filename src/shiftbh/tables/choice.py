"""Which method runs, and whether the options make sense for it."""

from shiftbh._messages import InputError, warn
from shiftbh._spelling import by_name, option
from shiftbh.procedures.choice import Available, Obstacle, choose, require
from shiftbh.procedures.methods import METHODS, Method, find_method, methods_with, weighted_methods
from shiftbh.procedures.weights import refuse_n_tests
from shiftbh.tables import signs
from shiftbh.tables.hypotheses import Hypotheses
from shiftbh.tables.options import TableOptions


def check_request(options: TableOptions, method: Method | None) -> None:
    """What can be refused before any file is read."""
    if "-" in options.table and "-" in (options.corr, options.cov):
        raise InputError("the table and the matrix cannot both come from standard input")
    if method is None:
        return
    _check_options(options, method, "")
    has_matrix, has_estimate = options.corr is not None or options.cov is not None, options.cov is not None
    available = Available(
        has_matrix, has_estimate and options.df is not None, alternative=options.alternative
    )
    advice: dict[Obstacle, str] = {
        "estimate": "; give it with --cov, and its degrees of freedom with --df",
        "matrix": "; give --corr FILE, use --method by, which needs none, or for a GWAS let `shiftbh screen` "
        "take it from a genotype panel",
    }
    require(method, available, advice)


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _check_options(options: TableOptions, method: Method, how_chosen: str) -> None:
    for own in ("shift", "gamma", "beta"):
        if own in options.given and not method.accepts(own):
            owners = _listed(methods_with(own))
            raise InputError(
                f"{option(own)} has no meaning for {method.name}{how_chosen}; it belongs to {owners}"
            )
    if options.adjusted and not method.has_adjusted:
        kind = method.reads, method.estimates_sigma
        alike = [
            name
            for name in methods_with("adjusted")
            if (find_method(name).reads, find_method(name).estimates_sigma) == kind
        ]
        raise InputError(
            f"{method.name}{how_chosen} has no adjusted p-values; "
            f"for those, use {option('method', ' or '.join(alike))}"
        )
    if "seed" in options.given and not method.accepts("rng"):
        warn(f"{option('seed')} has no effect, since {method.name} draws nothing at random")


def choose_method(options: TableOptions, named: Method | None, hypotheses: Hypotheses) -> tuple[Method, str]:
    """The method, and why it is the one."""
    name, table = hypotheses.source.places.name, hypotheses.table
    count = int(hypotheses.testable.sum())
    share = signs.signed_share(table)
    signs.check_side(options.alternative, hypotheses.source, share)
    is_partial = (options.n_tests or 0) > count
    has_matrix, has_weights = hypotheses.pairing is not None, hypotheses.source.weights is not None
    if has_weights:
        refuse_n_tests(options.n_tests)
    available = Available(
        has_matrix, options.cov is not None, share, is_partial, options.alternative, has_weights
    )
    method, why = choose(named, available, options.given)
    if named is None:
        _check_options(options, method, f" ({why})")
    partial = _listed([other.name for other in METHODS.values() if other.takes_n_tests])
    advice: dict[Obstacle, str] = {
        "every test": f", but {name} holds {count:,} of {options.n_tests or 0:,}; "
        f"with {option('n_tests')} only {partial} apply",
        "signs": f", and {signs.no_signs(hypotheses.source)}, or use {by_name()} or balanced_sbh",
        "weights": f"; they belong to {_listed(weighted_methods())}",
    }
    require(method, available, advice)
    if options.n_tests is not None and options.n_tests < count:
        raise InputError(
            f"{option('n_tests')} is {options.n_tests:,}, but {name} alone holds {count:,} tests"
        )
    return method, why
