"""Regressors that latent factors can mimic, because they have little or no noise of their own."""

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.regression.augmented import leading_vectors
from factorcli.core.regression.slopes import norms
from factorcli.core.regression.sweep import additive, sweep
from factorcli.core.stats.tolerances import ROUNDING_LENGTH


def low_rank(regressors: Floats, observed: Mask, rank: int) -> Mask:
    """Which of (K, T, N) regressors are policy dummies, or unit and time effects plus at most `rank` factors."""
    within = sweep(regressors, observed, additive("two-way", *observed.shape)).variables
    if observed.all():
        short_of_full = min(rank, min(observed.shape) - 2)
        bases = [leading_vectors(regressor, short_of_full) for regressor in within]
        within = np.stack([values - basis @ (basis.T @ values) for values, basis in zip(within, bases, strict=True)])
    policies = np.array([_is_policy(regressor, observed) for regressor in regressors])
    return policies | (norms(within) <= ROUNDING_LENGTH * norms(regressors))


def _is_policy(regressor: Floats, observed: Mask) -> bool:
    """Whether it takes two values, and no unit switches both ways between them."""
    seen = regressor[observed]
    low, high = (observed & (regressor == value) for value in (seen.min(), seen.max()))
    rises, falls = ((np.logical_or.accumulate(old) & new).any(axis=0) for old, new in ((low, high), (high, low)))
    return bool(np.array_equal(low | high, observed) and not (rises & falls).any())
