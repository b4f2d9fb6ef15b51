"""The Newey-West (1987) long-run covariance, its lags and its corrections. See docs/methods/long-run-variance.md."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats

MOST_PERSISTENT = 0.97
FEWEST_SPANS = 4
"""An AR(1) lasts about 1 / (1 - rho) periods, and is taken to fit in the sample at least this often."""
BLOCK, FEWEST_BLOCKS = 4, 20
MOST_ABSORBED = 0.5
"""The share of a long-run variance that regressors are taken to absorb, at most."""


def default_lags(n_periods: int) -> int:
    """The rule of thumb floor(4 (T/100)^(2/9))."""
    return min(int(4 * (n_periods / 100) ** (2 / 9)), max(n_periods - 1, 0))


def automatic_lags(scores: Floats) -> int:
    """Andrews' (1991) bandwidth for Bartlett weights, from an AR(1) fitted to each of the (T, ...) series of scores.

    At most a quarter of the periods are used.
    """
    bandwidth = _bandwidth(scores.reshape(len(scores), -1), discount=1)
    return int(np.clip(round(bandwidth) - 1, 0, len(scores) // 4))


def interval_lags(scores: Floats, evidence: float = 1) -> int:
    """Twice the lags of `automatic_lags`, since a low variance costs an interval more than a noisy one does.

    Only an autocorrelation beyond `evidence` standard errors counts. An AR(1) misses one that is low but slow to fade,
    so sums over 4, 16, ... periods are tried too. At most a quarter of the periods are used.
    """
    sums, length = scores.reshape(len(scores), -1), 1
    bandwidth = _bandwidth(sums, discount=evidence**2)
    while (count := len(sums) // BLOCK) >= FEWEST_BLOCKS:
        sums, length = sums[: count * BLOCK].reshape(count, BLOCK, -1).sum(axis=1), length * BLOCK
        bandwidth = max(bandwidth, length * _bandwidth(sums, discount=(evidence + 1) ** 2))
    return int(np.clip(2 * (round(bandwidth) - 1), 0, len(scores) // 4))


def _bandwidth(series: Floats, discount: float) -> float:
    """1.1447 (a T)^(1/3), for a the mean over (T, n) series of 4 rho^2 / (1 - rho^2)^2.

    Each rho^2 first loses `discount` times its own sampling variance, so that independent series ask for no lags.
    """
    squares = np.einsum("tn,tn->n", series, series)
    if not (varies := squares > 0).any():
        return 0
    products = (series[1:] * series[:-1])[:, varies] / squares[varies]
    rho_squared = np.minimum(products.sum(axis=0) ** 2, MOST_PERSISTENT**2)
    curvature = np.mean(4 * (rho_squared - discount * np.sum(products**2, axis=0)) / (1 - rho_squared) ** 2)
    return float(1.1447 * (max(curvature, 0) * len(series)) ** (1 / 3))


def bartlett_smooth(scores: Floats, lags: int) -> Floats:
    """W @ scores along the first axis, where W_ts = max(0, 1 - |t - s| / (lags + 1))."""
    smoothed = scores.copy() if lags else scores
    for lag in range(1, min(lags, len(scores) - 1) + 1):
        weight = 1 - lag / (lags + 1)
        smoothed[lag:] += weight * scores[:-lag]
        smoothed[:-lag] += weight * scores[lag:]
    return smoothed


def long_run_covariance(scores: Floats, lags: int) -> Floats:
    """(T, ..., k) scores to (..., k, k): Bartlett weights, divisor T, no prewhitening and no demeaning."""
    return np.moveaxis(scores, 0, -1) @ np.moveaxis(bartlett_smooth(scores, lags), 0, -2) / len(scores)


def long_run_variance(scores: Floats, lags: int) -> Floats:
    """(T, ...) scores to (...): the diagonal of `long_run_covariance`."""
    return np.einsum("t...,t...->...", scores, bartlett_smooth(scores, lags)) / len(scores)


def fixed_b_moments(n_periods: int, lags: int) -> tuple[float, float]:
    """The mean and the degrees of freedom of the estimated variance over the true one, for independent scores.

    With W the Bartlett weights and M the demeaning matrix, that ratio is about e'MWMe / T for standard normal e.
    Matching its first two moments (Satterthwaite) approximates the fixed-b limit of Kiefer and Vogelsang (2005).
    """
    sums, distances = bartlett_smooth(np.ones(n_periods), lags), np.arange(1, min(lags + 1, n_periods))
    squares = n_periods + 2 * (n_periods - distances) @ (1 - distances / (lags + 1)) ** 2
    mean, spread = n_periods - sums.mean(), squares - 2 * np.mean(sums**2) + sums.mean() ** 2
    return mean / n_periods, mean**2 / spread


@dataclass(frozen=True)
class Correction:
    """What makes a t-ratio with a Newey-West variance follow Student's t."""

    multiplier: Floats  # (...): of the variance
    df: float  # infinite without lags


def small_sample_correction(scores: Floats, lags: int) -> Correction:
    """For the `long_run_variance` of (T, ...) scores that sum to zero.

    Bartlett weights shrink the autocovariances, and estimating the mean lowers them all. The multiplier undoes both,
    for an AR(1) with each series' own first autocorrelation, to which Kendall's (1954) bias is added back.
    """
    n_periods = len(scores)
    if lags == 0:
        return Correction(np.ones(scores.shape[1:]), np.inf)
    squares = np.sum(scores**2, axis=0)
    rho = np.sum(scores[1:] * scores[:-1], axis=0) / np.where(squares > 0, squares, np.inf)
    rho = np.clip(rho + (1 + 4 * rho) / n_periods, 0, min(MOST_PERSISTENT, max(1 - FEWEST_SPANS / n_periods, 0)))
    distances = np.arange(1, min(lags + 1, n_periods))
    weights = (1 - distances / (lags + 1)) * (1 - distances / n_periods)
    weighted = 1 + 2 * rho[..., None] ** distances @ weights
    whole = (1 + rho) / (1 - rho) - 2 * rho * (1 - rho**n_periods) / (n_periods * (1 - rho) ** 2)
    kept_by_demeaning, df = fixed_b_moments(n_periods, lags)
    return Correction(whole / weighted / kept_by_demeaning, df)


def regression_correction(weights: Floats, residuals: Floats, basis: Floats, lags: int) -> Correction:
    """The same for an estimate whose error is (T,) `weights` times the errors behind (T,) `residuals`.

    `basis`, (T, k), spans the demeaned regressors and is orthonormal. Those that are persistent absorb more of a
    persistent error than their leverage shows. Weights that crowd into a few spells leave fewer degrees of freedom.
    """
    correction = small_sample_correction(weights * residuals, lags)
    if lags == 0:
        return correction
    absorbed = np.sum(basis * (bartlett_smooth(basis, lags) - basis)) / len(basis)
    spells = bartlett_smooth(weights**2, lags)
    evenness = spells.mean() ** 2 / np.mean(spells**2)
    return Correction(correction.multiplier / (1 - np.clip(absorbed, 0, MOST_ABSORBED)), correction.df * evenness)
