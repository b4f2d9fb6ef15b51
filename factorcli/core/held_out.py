"""How well each rank predicts cells that had no part in the fit. See docs/methods/select-rank.md."""

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.decomposition import truncated_svd

FOLDS = 5
LEAST_REMAINDER = 1e-8
"""The floor under one less a leverage."""


def held_out_errors(data: Floats, max_rank: int, observed: Mask | None = None) -> Floats:
    """The mean squared error at each rank from 0, as a share of that at rank 0, (max_rank + 1,).

    The loadings are fitted without a fifth of the periods. In those, each cell is predicted from the other assets: its
    error is its residual over one less its leverage. Series are scaled to unit variance, so that all count alike.
    """
    scales = np.sqrt(np.mean(data**2, axis=0))
    scaled, folds = data / np.where(scales > 0, scales, 1), np.arange(len(data)) * FOLDS // len(data)
    errors = np.zeros(max_rank + 1)
    for fold in np.unique(folds):
        training, residuals = scaled[folds != fold], scaled[folds == fold]
        counted = 1 if observed is None else observed[folds == fold]
        directions = truncated_svd(training, min(max_rank, *training.shape)).right
        remainders = np.maximum(1 - np.cumsum(directions**2, axis=1), LEAST_REMAINDER)
        errors[0] += np.sum(counted * residuals**2)
        errors[directions.shape[1] + 1 :] = np.inf
        for rank, (direction, remainder) in enumerate(zip(directions.T, remainders.T, strict=True), 1):
            residuals -= np.outer(residuals @ direction, direction)
            errors[rank] += np.sum(counted * residuals**2, axis=0) @ remainder**-2
    return errors / errors[0]
