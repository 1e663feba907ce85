"""A paragraph on the test of each feature for the methods of a paper, and what it cites."""

from collections.abc import Iterator, Mapping
from typing import Any

from shiftbh._display import counted
from shiftbh.report.citations import cite_method

SMYTH = (
    "Smyth, G. K. (2004). Linear models and empirical Bayes methods for assessing differential expression "
    "in microarray experiments. Statistical Applications in Genetics and Molecular Biology 3, article 3."
)
ANDERS_HUBER = (
    "Anders, S. and Huber, W. (2010). Differential expression analysis for sequence count data. Genome "
    "Biology 11, R106."
)
BLANCHARD = (
    "Blanchard, G., Neuvial, P. and Roquain, E. (2020). Post hoc confidence bounds on false positives using "
    "reference families. Annals of Statistics 48(3), 1281–1303."
)
_RESAMPLES = {
    "permutation": "permutations of the tested variable",
    "signs": "random changes of the samples' signs",
    "rotation": "random rotations of the tested variable",
    "residuals": "random rotations within the residuals",
}


def methods(summary: Mapping[str, Any]) -> str:
    return " ".join([*_model(summary), *_procedure(summary)])


def citations(summary: Mapping[str, Any]) -> list[str]:
    works = cite_method(summary["method"])[1]
    if summary["n_rejected"]:
        works.insert(0, BLANCHARD)
    if summary["details"]["prior_df"] is not None:
        works.insert(0, SMYTH)
    if summary["options"]["counts"]:
        works.insert(0, ANDERS_HUBER)
    return works


def _model(summary: Mapping[str, Any]) -> Iterator[str]:
    details, model = summary["details"], summary["model"]
    if summary["options"]["counts"]:
        yield f"{summary['input']['notes'][-1].replace('features have', 'features had')}."
        yield "The normalisation follows Anders and Huber (2010)."
    adjusted = f", adjusting for {', '.join(model['covariates'])}" if model["covariates"] else ""
    yield (
        f"For each of {counted(summary['n_tested'], 'feature')} in {details['n_samples']:,} samples we "
        f"fitted a linear model, and applied a two-sided {details['statistic']} test to "
        f"{model['tested']}{adjusted}."
    )
    if details["prior_df"] is not None:
        yield "The variances were moderated as in Smyth (2004)."
    if details["n_filled"]:
        yield "Each missing value was replaced by its feature's mean among samples with the same covariates."


def _procedure(summary: Mapping[str, Any]) -> Iterator[str]:
    details, name = summary["details"], cite_method(summary["method"])[0]
    resamples = f"{details['resamples']:,} {_RESAMPLES[summary['resampling']]} (seed {details['seed']})"
    yield (
        f"We applied {name} at the level {summary['alpha']:g}, as implemented in shiftbh "
        f"{summary['version']}, with {resamples}."
    )
    yield f"This selected {counted(summary['n_rejected'], 'feature')}."
    if summary["n_rejected"]:
        yield (
            f"With 90% confidence at most {summary['most_false']:,} of them are false discoveries, by the "
            "bound of Blanchard, Neuvial and Roquain (2020)."
        )
    caveats = "; ".join(summary["guarantee_caveats"])
    if summary["guarantee_status"] == "none":
        yield f"The false discovery rate is not guaranteed: {caveats}."
    elif summary["guarantee_status"] == "approximate":
        yield f"The false discovery rate is controlled only approximately: {caveats}."
    else:
        yield summary["guarantee"].replace("FDR ≤", "The false discovery rate is at most")
    if summary["method"] == "rbh":
        yield "The procedure and its proof are given in shiftbh's manual, and have not been peer-reviewed."
