"""Weights from an independent study, and the checks that it is independent and on the same genome build."""

from shiftbh.genomics.prior.weights import CONDITION, PriorWeights, weigh_by_prior

__all__ = ["CONDITION", "PriorWeights", "weigh_by_prior"]
