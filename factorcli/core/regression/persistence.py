"""Serial correlation in a panel's noise, which passes for factors and hides weak ones.

Taking rho times each period from the next leaves the loadings as they are, and makes AR(1) noise independent.
"""

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.tolerances import ROUNDING_LENGTH

LEAST, MOST = 0.15, 0.95
"""Less persistence than LEAST does no harm, and is taken as none."""
FEWEST_PERIODS = 8
"""With fewer, what the loadings miss of the factors passes for persistent noise."""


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
    return np.linalg.qr(series - demeaned * series.mean(axis=0))[0]


def noise_persistence(variables: Floats, observed: Mask, rank: int, *, demeaned: bool = False) -> float:
    """The first autocorrelation, to two decimals, of (V, T, N) variables less up to `rank` loading vectors.

    Spare loadings would take the smoothest part of the noise with them, so those of each half of the periods come from
    the other half. Demeaned halves share their mean, so each loses its own, which lowers the autocorrelation by about
    (1 + rho) / (T / 2 - 1) (Nickell 1981).
    """
    (n_periods, n_units), pairs = observed.shape, observed[1:] & observed[:-1]
    if n_periods < FEWEST_PERIODS:
        return 0.0
    halves, noises = np.array_split(variables, 2, axis=1), []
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
    rho = round(float(min(slope + demeaned * (1 + slope) / (n_periods / 2 - 1), MOST)), 2)
    return rho if rho >= LEAST else 0.0
