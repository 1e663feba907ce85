"""Which method runs, and whether the flags make sense for it."""

import argparse

from shiftbh._messages import InputError, warn
from shiftbh.cli.table.hypotheses import Hypotheses
from shiftbh.io.sumstats import Sumstats
from shiftbh.procedures.choice import Available, Obstacle, choose, require
from shiftbh.procedures.methods import METHODS, Method, find_method, methods_with


def check_flags(args: argparse.Namespace, method: Method | None) -> None:
    """What can be refused before any file is read."""
    if "-" in args.table and "-" in (args.corr, args.cov):
        raise InputError("the table and the matrix cannot both come from standard input")
    if args.out == "-" and args.json:
        raise InputError("--out - and --json would both write to standard output; give --out a file name")
    if args.all_columns and args.out is None:
        raise InputError(
            "--all-columns says what --out writes; add --out FILE, or --out - for standard output"
        )
    if args.adjusted and args.json and args.out is None:
        warn("the JSON report holds no adjusted p-values; add --out FILE for them")
    if method is None:
        return
    _check_options(args, method, "")
    has_matrix, has_estimate = args.corr is not None or args.cov is not None, args.cov is not None
    available = Available(has_matrix, has_estimate and args.df is not None, alternative=args.alternative)
    advice: dict[Obstacle, str] = {
        "estimate": "; give it with --cov, and its degrees of freedom with --df",
        "matrix": "; give --corr FILE, use --method by, which needs none, or for a GWAS let `shiftbh screen` "
        "take it from a genotype panel",
    }
    require(method, available, advice)


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _check_options(args: argparse.Namespace, method: Method, how_chosen: str) -> None:
    for option in ("shift", "gamma", "beta"):
        if option in args.given and not method.accepts(option):
            owners = _listed(methods_with(option))
            raise InputError(
                f"--{option} has no meaning for {method.name}{how_chosen}; it belongs to {owners}"
            )
    if args.adjusted and not method.has_adjusted:
        kind = method.reads, method.estimates_sigma
        alike = [
            name
            for name in methods_with("adjusted")
            if (find_method(name).reads, find_method(name).estimates_sigma) == kind
        ]
        raise InputError(
            f"{method.name}{how_chosen} has no adjusted p-values; "
            f"for those, use --method {' or '.join(alike)}"
        )
    if "seed" in args.given and not method.accepts("rng"):
        warn(f"--seed has no effect, since {method.name} draws nothing at random")


def _check_side(alternative: str, source: Sumstats, signed_share: float) -> None:
    if alternative == "two-sided":
        return
    name = source.places.name
    if source.one_sided:
        raise InputError(f"the p-values of {name} are one-sided already; leave out --alternative")
    if not signed_share:
        raise InputError(
            f"--alternative {alternative} needs the signs, since p-values are taken as two-sided, and {name} "
            "gives none; name the column of effects with --column beta=NAME. If its p-values are one-sided "
            "already, leave out --alternative and use --method by, which holds for any valid p-values"
        )


def choose_method(
    args: argparse.Namespace, named: Method | None, hypotheses: Hypotheses
) -> tuple[Method, str]:
    """The method, and why it is the one."""
    name, table = hypotheses.source.places.name, hypotheses.table
    count = int(hypotheses.testable.sum())
    # A z of 0 needs no sign, so it is no evidence that the file has any.
    signed = table["has_sign"].to_numpy()[(table["z"] != 0).fill_null(False).to_numpy()]
    share = signed.mean() if len(signed) else 1.0
    _check_side(args.alternative, hypotheses.source, share)
    is_partial = (args.n_tests or 0) > count
    available = Available(
        hypotheses.pairing is not None, args.cov is not None, share, is_partial, args.alternative
    )
    method, why = choose(named, available, args.given)
    if named is None:
        _check_options(args, method, f" ({why})")
    partial = _listed([other.name for other in METHODS.values() if other.takes_n_tests])
    advice: dict[Obstacle, str] = {
        "every test": f", but {name} holds {count:,} of {args.n_tests or 0:,}; "
        f"with --n-tests only {partial} apply",
        "signs": f", and {name} gives no signs; name the column of effects with --column beta=NAME, "
        "or use --method by or balanced_sbh",
    }
    require(method, available, advice)
    if args.n_tests is not None and args.n_tests < count:
        raise InputError(f"--n-tests is {args.n_tests:,}, but {name} alone holds {count:,} tests")
    return method, why
