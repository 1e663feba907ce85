"""Linear models with several responses, where one coefficient's estimates have a sample covariance."""

from typing import Any

import numpy as np

from shiftbh._types import Labels
from shiftbh.models.fit import Fit


def predictors_of_contrasts(fit: Fit, weights: Any, labels: Labels) -> Labels | None:
    """What each contrast estimates: one name for all, if they differ only in how they weigh the responses.

    Their covariance is then a fixed linear map of the residuals' covariance, and so a Wishart matrix too.
    """
    from scipy.sparse import csr_array

    if fit.predictors is None:
        return None
    response = np.unique(fit.responses, return_inverse=True)[1]
    predictor = np.unique(fit.predictors, return_inverse=True)[1]
    entries = weights.tocoo()
    # A row for each contrast and response, with its weights on the predictors.
    pairs = entries.row.astype(np.int64) * len(response) + response[entries.col]
    rows = np.unique(pairs, return_inverse=True)[1]
    parts = csr_array((entries.data, (rows, predictor[entries.col])))
    first = parts[[0]].toarray()[0]
    largest = np.abs(first).argmax()
    multiples = csr_array(parts[:, [largest]]) @ csr_array(first[None] / first[largest])
    is_shared = (abs(parts - multiples) - 1e-12 * abs(parts)).max() <= 0
    return (labels[0],) * len(labels) if is_shared else tuple(f"contrast {k}" for k in range(len(labels)))
