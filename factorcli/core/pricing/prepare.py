"""Transformations that are fitted to the training periods and carried into the periods held out."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.ols import regress_on_factors


def ar1_innovations(series: Floats, previous: Floats, n_training: int) -> Floats:
    """x_t - c - rho x_{t-1}, with c and rho from the first `n_training` periods. NaN where either value is missing."""
    known = np.flatnonzero(~np.isnan(series + previous)[:n_training])
    fit = regress_on_factors(series[known, None], previous[known, None])
    return series - fit.alphas[0] - fit.betas[0, 0] * previous


def blank_outliers(held_out: Floats, training: Floats, ranges: float) -> Floats:
    """NaN in place of a value over `ranges` interquartile ranges from its asset's median in the training periods."""
    low, median, high = np.nanquantile(training, [0.25, 0.5, 0.75], axis=0)
    return np.where((np.abs(held_out - median) > ranges * (high - low)) & (high > low), np.nan, held_out)


def fill_from_average(held_out: Floats, training: Floats) -> Floats:
    """Fill each gap with what the asset's training regression on the average asset predicts. No row may be empty."""
    fit = regress_on_factors(training, training.mean(axis=1, keepdims=True))
    observed = ~np.isnan(held_out)
    average = np.nanmean(held_out, axis=1, keepdims=True)
    return np.where(observed, held_out, fit.alphas + average * fit.betas[:, 0])
