"""How well each rank predicts cells that had no part in the fit. See docs/methods/select-rank.md."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.folds import fold_numbers
from factorcli.core.stats.ols import one_minus_leverage

FOLDS = 5
"""The consecutive blocks of periods that are held out in turn. Five is conventional."""
ENOUGH_CELLS = 10**6
"""No further fold is fitted once this many cells have been held out. A rule of thumb: precision against time."""


def held_out_errors(data: Floats, max_rank: int) -> Floats:
    """The squared error at each rank from 0, as a share of that at rank 0, (max_rank + 1,).

    The loadings are fitted without a fifth of the periods, the latest first. In those, each cell is predicted from the
    other assets. Series are scaled to unit variance, so that all count alike.
    """
    scales = np.sqrt(np.einsum("ti,ti->i", data, data))
    scales[scales == 0] = 1
    folds = fold_numbers(len(data), FOLDS, layout="proportional")
    errors = np.zeros(max_rank + 1)
    for fold in np.unique(folds)[::-1]:
        training = data[folds != fold]
        training /= scales
        directions = truncated_svd(training, min(max_rank, *training.shape)).right
        found = _left_out_squares(data[folds == fold] / scales, directions)
        errors += np.pad(found, (0, max_rank + 1 - len(found)), constant_values=np.inf)
        if np.count_nonzero(folds >= fold) * data.shape[1] >= ENOUGH_CELLS:
            break
    return errors / errors[0]


def _left_out_squares(held_out: Floats, directions: Floats) -> Floats:
    """For the first 0, 1, ... of the orthonormal (N, m) `directions`, (m + 1,).

    A cell's error is its residual over one less its asset's leverage. Each asset's squared residuals are found from the
    moments of the scores, so that no residual is formed.
    """
    scores = held_out @ directions
    squares = np.einsum("ti,ti->i", held_out, held_out)
    moments = scores.T @ scores
    steps = directions * (directions @ (np.triu(moments) + np.triu(moments, 1)) - 2 * held_out.T @ scores)
    residual_squares = np.maximum(squares[:, None] + np.cumsum(steps, axis=1), 0)
    divisors = one_minus_leverage(np.cumsum(directions**2, axis=1))
    return np.append(squares.sum(), np.sum(residual_squares / divisors**2, axis=0))
