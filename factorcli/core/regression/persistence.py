"""Serial correlation in a panel's noise, which passes for factors and hides weak ones.

Quasi-differencing, y_t - rho y_(t-1), leaves the loadings as they are, and makes AR(1) noise independent.
"""

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.tolerances import ROUNDING_LENGTH

MIN_RHO = 0.15
"""A lower autocorrelation hides no factor, and is taken as zero. A rule of thumb."""
MAX_RHO = 0.95
"""The cap on the estimate, since whitening breaks down at a unit root. A rule of thumb."""
MIN_PERIODS = 8
"""In a shorter panel, the error in the loadings passes for persistent noise, so rho is taken as zero. A rule of
thumb."""


def whiten(variables: Floats, rho: float, *, demeaned: bool = False) -> Floats:
    """The Prais-Winsten transform of (..., T, N) variables.

    If each unit was `demeaned`, the error of its mean would pass for a factor, so the transformed constant is removed.
    """
    if rho == 0:
        return variables
    first = np.sqrt(1 - rho**2) * variables[..., :1, :]
    whitened = np.concatenate([first, variables[..., 1:, :] - rho * variables[..., :-1, :]], axis=-2)
    if demeaned:
        constant = whiten(np.ones((variables.shape[-2], 1)), rho)
        whitened -= constant @ (constant.T @ whitened) / np.sum(constant**2)
    return whitened


def recolour(factors: Floats, rho: float, *, demeaned: bool = False) -> Floats:
    """An orthonormal basis of the (T, r) series that `whiten` turns into `factors`."""
    if rho == 0:
        return factors
    series = factors.copy()
    series[0] /= np.sqrt(1 - rho**2)
    for period in range(1, len(series)):
        series[period] += rho * series[period - 1]
    if demeaned:
        series -= series.mean(axis=0)
    return np.linalg.qr(series)[0]


def noise_persistence(variables: Floats, observed: Mask, rank: int, *, demeaned: bool = False) -> float:
    """The first autocorrelation, to two decimals, of (V, T, N) variables after projecting out `rank` loading vectors.

    Surplus loadings would absorb the most persistent part of the noise, so each half of the periods uses loadings
    estimated on the other half. If the variables were `demeaned`, each half loses its own mean, which lowers the
    autocorrelation by about (1 + rho) / (T / 2 - 1) (Nickell 1981). That bias is added back.
    """
    n_periods, n_units = observed.shape
    pairs = observed[1:] & observed[:-1]
    if n_periods < MIN_PERIODS:
        return 0.0
    halves = np.array_split(variables, 2, axis=1)
    noises = []
    for own, other in zip(halves, reversed(halves), strict=True):
        stacked = other.reshape(-1, n_units)
        loadings = truncated_svd(stacked, min(rank, *stacked.shape)).right
        noises.append(own - (own @ loadings) @ loadings.T)
    pairs[halves[0].shape[1] - 1] = False
    noise = np.concatenate(noises, axis=1)
    earlier, later = noise[:, :-1] * pairs, noise[:, 1:] * pairs
    if np.linalg.norm(earlier) <= ROUNDING_LENGTH * np.linalg.norm(variables):
        return 0.0
    slope = np.sum(earlier * later) / np.sum(earlier**2)
    if demeaned:
        slope += (1 + slope) / (n_periods / 2 - 1)
    rho = round(float(min(slope, MAX_RHO)), 2)
    return rho if rho >= MIN_RHO else 0.0
