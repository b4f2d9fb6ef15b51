"""Premia from a cross-sectional regression on the observed factors' own betas: two-pass and four-split."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.market import Market, hedging_r2
from factorcli.core.pricing.two_pass import COLLINEAR_BETAS, fit_two_pass
from factorcli.core.stats.hac import long_run_variance
from factorcli.core.stats.ols import least_squares_weights, regress_on_factors
from factorcli.errors import MethodError


@dataclass(frozen=True)
class CrossSection:
    premia: Floats  # (K,)
    se: Floats  # (K,)
    weights: Floats  # (N, K): the premia are the mean returns of these portfolios
    beta_strength: Floats | None = None  # (K,): see `TwoPass.beta_strength`
    zero_beta_rate: float = np.nan
    zero_beta_se: float = np.nan


def two_pass(returns: Floats, factors: Floats, lags: int, *, zero_beta: bool = False) -> CrossSection:
    """Regress mean returns on time-series betas, with an intercept if `zero_beta`.

    The variance is the misspecification-robust one, which is that of the two passes as one method of moments (Cochrane
    2005, section 12.2), times T / (T - K - 1).
    """
    fit = fit_two_pass(returns, factors, zero_beta=zero_beta)
    se = np.sqrt(long_run_variance(fit.robust_influence(), lags) / (len(returns) - factors.shape[1] - 1))
    intercept = (float(fit.estimates[0]), float(se[0])) if zero_beta else ()
    return CrossSection(fit.premia, se[fit.n_rates :], fit.solver[fit.n_rates :].T, fit.beta_strength(), *intercept)


def four_split(returns: Floats, factors: Floats, lags: int, *, zero_beta: bool = False) -> CrossSection:
    """Instrument betas from one part of the sample with betas from another (Anatolyev and Mikusheva 2022).

    Four consecutive blocks give four sets of betas. In each rotation (a, b, c, d) of them, mean returns are regressed
    on beta_a and the first column of beta_a - beta_b, which stands in for one omitted factor, with beta_c and beta_c -
    beta_d as instruments. The premia are the mean over the rotations.
    """
    n_periods, n_assets = returns.shape
    n_factors = factors.shape[1]
    fewest_assets = 2 * n_factors + (2 if zero_beta else 1)
    if n_periods // 4 <= n_factors or n_assets < fewest_assets:
        raise MethodError(
            f"Four-split with {n_factors} factors needs at least {4 * n_factors + 4} periods and "
            f"{fewest_assets} assets, and there are {n_periods} and {n_assets}. Name fewer factors."
        )
    means = returns.mean(axis=0)
    centred = factors - factors.mean(axis=0)
    betas = _block_betas(returns - means, centred)
    constant = np.ones((n_assets, int(zero_beta)))
    weights = np.zeros((n_factors, n_assets))
    influence = np.zeros((n_factors, n_assets))
    rate = 0.0
    for turn in range(4):
        a, b, c, d = betas[turn:] + betas[:turn]
        regressors = np.hstack([a, (a - b)[:, :1], constant])
        instruments = np.hstack([c, c - d, constant])
        projected = instruments @ (least_squares_weights(instruments, COLLINEAR_BETAS) @ regressors)
        solver = least_squares_weights(projected, COLLINEAR_BETAS)
        estimates = solver @ means
        weights += solver[:n_factors] / 4
        influence += solver[:n_factors] * (means - regressors @ estimates) / 4
        rate += estimates[-1] / 4
    se = np.sqrt((influence**2).sum(axis=1) + long_run_variance(centred, lags) / n_periods)
    return CrossSection(weights @ means, se, weights.T, zero_beta_rate=rate if zero_beta else np.nan)


def tracking_r2(returns: Floats, factors: Floats) -> Floats:
    """The R² of each factor, (K,), by the least-squares portfolio with a beta of one on it and of zero on the others.

    It is near 1 for a strong factor. It falls, even below zero, if the factor is measured with error, which shrinks the
    betas and so levers the portfolio, or if few assets are exposed, which leaves their noise in it.
    """
    weights = least_squares_weights(regress_on_factors(returns, factors).betas, COLLINEAR_BETAS).T
    return hedging_r2(Market.of(returns, factors), weights)


def _block_betas(centred_returns: Floats, centred_factors: Floats) -> list[Floats]:
    length = len(centred_returns) // 4
    complaint = "The observed factors are collinear within a quarter of the sample. Leave one of them out."
    quarters = (slice(block * length, (block + 1) * length) for block in range(4))
    return [(least_squares_weights(centred_factors[rows], complaint) @ centred_returns[rows]).T for rows in quarters]
