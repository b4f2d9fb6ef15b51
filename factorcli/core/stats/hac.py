"""The Newey-West (1987) long-run covariance, its lags and its corrections. See docs/methods/long-run-variance.md."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import normal_critical, t_critical, t_p_value

BARTLETT_BANDWIDTH = 1.1447
"""(3/2)^(1/3), the constant of the optimal bandwidth for Bartlett weights (Andrews 1991)."""
MOST_PERSISTENT = 0.97
"""The cap on an estimated autocorrelation, which keeps 1 / (1 - rho) finite (Andrews and Monahan 1992)."""
FEWEST_SPANS = 4
"""The corrections also cap it at 1 - FEWEST_SPANS / T, so that the AR(1)'s memory of 1 / (1 - rho) periods fits in the
sample this many times. Set by simulation, like the three below; see the methods page."""
BLOCK = 4
FEWEST_BLOCKS = 20
"""`interval_lags` repeatedly sums the scores over BLOCK periods at a time, while FEWEST_BLOCKS sums remain."""
MOST_ABSORBED = 0.5
"""The cap on the share of a long-run variance that regressors absorb, so that correcting for it at most doubles it."""


def default_lags(n_periods: int) -> int:
    """The rule of thumb floor(4 (T/100)^(2/9)) of Newey and West (1994)."""
    return min(int(4 * (n_periods / 100) ** (2 / 9)), max(n_periods - 1, 0))


def automatic_lags(scores: Floats) -> int:
    """Andrews' (1991) bandwidth for Bartlett weights, from an AR(1) fitted to each of the (T, ...) series of scores.

    The lags are at most T / 4.
    """
    bandwidth = _bandwidth(scores.reshape(len(scores), -1), discount=1)
    return int(np.clip(round(bandwidth) - 1, 0, len(scores) // 4))


def interval_lags(scores: Floats, evidence: float = 1) -> int:
    """Twice the lags of `automatic_lags`, since bias in a variance harms an interval's coverage more than noise does.

    Only an autocorrelation beyond `evidence` standard errors counts. An AR(1) misses one that is low but decays slowly,
    so sums over 4, 16, ... periods are tried too. The lags are at most T / 4.
    """
    sums = scores.reshape(len(scores), -1)
    length = 1
    bandwidth = _bandwidth(sums, discount=evidence**2)
    while (count := len(sums) // BLOCK) >= FEWEST_BLOCKS:
        sums = sums[: count * BLOCK].reshape(count, BLOCK, -1).sum(axis=1)
        length *= BLOCK
        bandwidth = max(bandwidth, length * _bandwidth(sums, discount=(evidence + 1) ** 2))
    return int(np.clip(2 * (round(bandwidth) - 1), 0, len(scores) // 4))


def overlap_lags(horizon: int) -> int:
    """Newey-West lags for errors that overlap by horizon - 1 periods. Bartlett weights need twice that to cover it."""
    return 2 * (horizon - 1)


def prewhitened_lags(residuals: Floats, n_periods: int) -> int:
    """Newey and West's (1994) rule, with its constants for Bartlett weights and prewhitened series."""
    distances = np.arange(1, int(3 * (n_periods / 100) ** (2 / 9)) + 1)
    products = np.array([residuals[lag:] @ residuals[:-lag] for lag in distances])
    level = residuals @ residuals + 2 * products.sum()
    return int(BARTLETT_BANDWIDTH * (n_periods * (2 * distances @ products / level) ** 2) ** (1 / 3)) if level else 0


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
    return float(BARTLETT_BANDWIDTH * (max(curvature, 0) * len(series)) ** (1 / 3))


def bartlett_weights(lags: int, n_periods: int) -> Floats:
    """1 - j / (lags + 1) for j = 1, ..., lags, without the lags that T periods do not have."""
    return 1 - np.arange(1, min(lags + 1, n_periods)) / (lags + 1)


def bartlett_smooth(scores: Floats, lags: int) -> Floats:
    """W @ scores along the first axis, where W_ts = max(0, 1 - |t - s| / (lags + 1))."""
    smoothed = scores.copy() if lags else scores
    for lag, weight in enumerate(bartlett_weights(lags, len(scores)).tolist(), 1):
        smoothed[lag:] += weight * scores[:-lag]
        smoothed[:-lag] += weight * scores[lag:]
    return smoothed


def long_run_covariance(scores: Floats, lags: int) -> Floats:
    """(T, ..., k) scores to (..., k, k): Bartlett weights, divisor T, no prewhitening and no demeaning."""
    return np.moveaxis(scores, 0, -1) @ np.moveaxis(bartlett_smooth(scores, lags), 0, -2) / len(scores)


def long_run_variance(scores: Floats, lags: int) -> Floats:
    """(T, ...) scores to (...): the diagonal of `long_run_covariance`."""
    return np.einsum("t...,t...->...", scores, bartlett_smooth(scores, lags)) / len(scores)


def newey_west_df(df: Floats, lags: int) -> Floats:
    """Tukey's rule: `df` over the sum of the squared Bartlett weights, since each lag makes the variance noisier.

    The simplest of three allowances for lags: this one changes only the degrees of freedom, `fixed_b_moments` adds the
    bias from demeaning, and `small_sample_correction` also adds the bias from persistent scores.
    """
    return df / (1 + lags * (2 * lags + 1) / (3 * (lags + 1)))


def fixed_b_moments(n_periods: int, lags: int) -> tuple[float, float]:
    """The mean and the degrees of freedom of the estimated variance over the true one, for independent scores.

    With W the Bartlett weights and M the demeaning matrix, that ratio is about e'MWMe / T for standard normal e.
    Matching its first two moments (Satterthwaite) approximates the fixed-b limit of Kiefer and Vogelsang (2005).
    """
    sums = bartlett_smooth(np.ones(n_periods), lags)
    distances = np.arange(1, min(lags + 1, n_periods))
    squares = n_periods + 2 * (n_periods - distances) @ bartlett_weights(lags, n_periods) ** 2
    mean = n_periods - sums.mean()
    spread = squares - 2 * np.mean(sums**2) + sums.mean() ** 2
    return mean / n_periods, mean**2 / spread


def newey_west_critical(significance: float, n_periods: int, lags: int) -> float:
    """The two-sided fixed-b critical value of a Newey-West t-ratio. Without lags it is the normal one."""
    if lags == 0:
        return normal_critical(significance)
    share, df = fixed_b_moments(n_periods, lags)
    return float(t_critical(significance, df) / np.sqrt(share))


def newey_west_p_value(statistic: float, n_periods: int, lags: int) -> float:
    """The two-sided fixed-b p-value of a Newey-West t-ratio. Without lags it is that of Student's test of a mean."""
    share, df = fixed_b_moments(n_periods, lags)
    return float(t_p_value(statistic * np.sqrt(share), df))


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
    weights = bartlett_weights(lags, n_periods) * (1 - distances / n_periods)
    weighted = 1 + 2 * rho[..., None] ** distances @ weights
    whole = (1 + rho) / (1 - rho) - 2 * rho * (1 - rho**n_periods) / (n_periods * (1 - rho) ** 2)
    kept_by_demeaning, df = fixed_b_moments(n_periods, lags)
    return Correction(whole / weighted / kept_by_demeaning, df)


def regression_correction(weights: Floats, residuals: Floats, basis: Floats, lags: int) -> Correction:
    """The same for an estimate whose error is (T,) `weights` times the errors behind (T,) `residuals`.

    `basis`, (T, k), spans the demeaned regressors and is orthonormal. Those that are persistent absorb more of a
    persistent error than their leverage shows. Weights concentrated in a few years leave fewer degrees of freedom.
    """
    correction = small_sample_correction(weights * residuals, lags)
    if lags == 0:
        return correction
    absorbed = np.sum(basis * (bartlett_smooth(basis, lags) - basis)) / len(basis)
    local_squares = bartlett_smooth(weights**2, lags)
    evenness = local_squares.mean() ** 2 / np.mean(local_squares**2)
    return Correction(correction.multiplier / (1 - np.clip(absorbed, 0, MOST_ABSORBED)), correction.df * evenness)
