"""Regions that allow for changing volatility, influential assets and periods, and a factor near the noise."""

import numpy as np

from factorcli.core.arrays import Floats, positive_part
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.intervals.inflation import inflation
from factorcli.core.latent.intervals.regions import Regions, Uncertainty
from factorcli.core.latent.intervals.regressions import asset_regressions, period_regressions
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.core.stats.hac import newey_west_df
from factorcli.core.stats.ols import one_minus_leverage


def robust_uncertainty(fit: FactorFit, constant: float = 1.0, lags: int = 0, *, wide: bool = False) -> Uncertainty:
    """Each regression's sandwich covariance times its `inflation`, for Student's and Hotelling's critical values.

    A row's own leverage in the other regression shrinks all its residuals, so its covariance is divided by one less
    that leverage. The factors also get the variance that cross-correlation adds, in proportion to the period's noise.
    Loadings take HC3. Factors take HC2, unless they are to be `wide`.
    """
    rank = fit.rank
    scaling = np.outer(fit.singular_values, fit.singular_values)
    correlated = _added_by_correlation(fit, constant)
    residuals = fit.residuals()
    assets = asset_regressions(fit, residuals)
    periods = period_regressions(fit, residuals)
    loadings = (assets.sandwiches(lags) + assets.filling_errors())[:, :rank, :rank]
    noise_levels = np.einsum("ti,ti->t", residuals, residuals) / np.maximum(periods.df + rank, 1)
    factors = periods.sandwiches(jackknife=wide) + periods.filling_errors()
    factors += (noise_levels / (noise_levels.mean() or 1))[:, None, None] * correlated
    factor_df = periods.df
    loading_df = np.maximum(newey_west_df(assets.df, lags), 1)
    factor_divisors = _leverage_divisors(assets.design)
    loading_divisors = _leverage_divisors(periods.design)
    del residuals, assets, periods  # The components take as much memory again.
    factor_inflation, loading_inflation = inflation(fit, wide=wide)
    factors = factor_inflation.applied(factors / scaling) / factor_divisors
    loadings = loading_inflation.applied(loadings) / loading_divisors
    return Uncertainty(Regions(fit.factors, factors, factor_df), Regions(fit.loadings, loadings, loading_df))


def _added_by_correlation(fit: FactorFit, constant: float) -> Floats:
    """The positive part of U' (Sigma - diag Sigma) U, (r, r).

    It is biased down, because residuals are orthogonal to U. Hard thresholding avoids shrinking it further.
    """
    noise = NoiseCovariance(fit, "hard", constant)
    directions = fit.directions
    return positive_part(directions.T @ (noise.times(directions) - noise.variances[:, None] * directions))


def _leverage_divisors(design: Floats) -> Floats:
    """One less each row's leverage in a design with orthogonal columns, (n, 1, 1)."""
    leverage = np.sum(design**2 / np.sum(design**2, axis=0), axis=1)
    return one_minus_leverage(leverage)[:, None, None]
