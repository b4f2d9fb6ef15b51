"""Systematic variance and its share of the total, with intervals, from an unbalanced fit."""

import numpy as np

from factorcli.core.arrays import Floats, blocks, positive_part
from factorcli.core.latent.intervals.unbalanced import UnbalancedErrors, prior_covariances
from factorcli.core.latent.systematic_risk.robust import BATCH_CELLS, Risk, joined, share_of
from factorcli.core.latent.systematic_risk.variance_interval import VarianceInterval, reciprocal
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.core.latent.unbalanced.model import PRIOR_PERIODS
from factorcli.core.latent.unbalanced.panel import Tile
from factorcli.core.stats.distributions import chi_square_critical, normal_critical, t_critical
from factorcli.core.stats.hac import long_run_covariance, long_run_variance

TINY = 1e-300
"""Lower bound on a divisor, and on the argument of a logarithm."""
LEAST_OTHER_SHARE = 0.5
"""An asset's other cells count as at least this share of its noise variance. A rule of thumb: without it, one bad price
would raise the panel's kurtosis and widen every interval.
"""


class UnbalancedRiskModel:
    """Intervals that allow for errors in the factors' volatility, in the loadings and in the noise variance.

    The errors are independent, so log half-widths add in quadrature. See docs/methods/observed-cells.md.
    """

    def __init__(self, fit: UnbalancedFit, significance: float = 0.05, lags: int = 0, corrected: bool = False) -> None:
        self.fit = fit
        self.significance = significance
        self.lags = lags
        self._errors = UnbalancedErrors(fit, lags=lags)
        self._interval = VarianceInterval(significance, lags, corrected, fit.rank + fit.demeaned)
        self._residuals = fit.model.residuals(fit.panel)
        self._posterior_variances = np.einsum("nkk->n", fit.model.covariances[:, : fit.rank, : fit.rank])
        self._noise_errors = self._noise_log_variances()

    def assets(self) -> Risk:
        fit = self.fit
        squares = self.fit.scales**2
        widening = (t_critical(self.significance, self._errors.loading_df) / normal_critical(self.significance)) ** 2
        figures = (
            fit.loadings * fit.scales[:, None],
            self._posterior_variances * squares,
            self._errors.of_loadings() * (widening * squares)[:, None, None],
            fit.model.noise * squares,
            self._noise_errors,
        )
        parts = blocks(fit.n_assets, fit.n_periods, BATCH_CELLS)
        return joined([self._risk(*(figure[part] for figure in figures)) for part in parts])

    def portfolios(self, weights: Floats) -> Risk:
        """For each column of `weights`, (N, n): the portfolio that would hold all its assets in every period."""
        return joined([self._portfolio(column * self.fit.scales) for column in weights.T])

    def _portfolio(self, weights: Floats) -> Risk:
        fit = self.fit
        errors = self._errors
        squares = weights**2
        shift, shift_covariance = _shared_shrinkage(fit, weights)
        loadings = (weights @ fit.loadings + shift)[None]
        covariance = np.tensordot(squares, errors.own, 1) + shift_covariance + self._added_by_correlation(weights)
        covariance = covariance + errors.from_factors(
            loadings, (weights @ fit.residual_components.loadings)[None], (weights @ errors.attenuation)[None]
        )
        series = portfolio_noise(fit, weights)
        parts = squares * fit.model.noise
        noise = np.mean(series**2, keepdims=True)
        in_time = long_run_variance(series[:, None] ** 2 * reciprocal(noise) - 1, self.lags) / fit.n_periods
        noise_error = np.maximum(in_time, parts**2 @ self._noise_errors / max(parts.sum() ** 2, TINY))
        return self._risk(loadings, np.atleast_1d(squares @ self._posterior_variances), covariance, noise, noise_error)

    def _added_by_correlation(self, weights: Floats) -> Floats:
        """How far the variance of the holdings' summed errors exceeds the sum of their variances, (r, r)."""
        fit = self.fit
        model = self.fit.model
        halves = (model.covariances[:, : fit.rank] * (weights / model.noise)[:, None, None]).reshape(fit.n_assets, -1)
        sums = self._residuals.times_weights(halves).reshape(fit.n_periods, fit.rank, -1)
        errors = np.einsum("tkl,tl->tk", sums, model.regressors / model.levels[:, None])
        together = fit.n_periods * long_run_covariance(errors, self.lags)
        return positive_part(together - np.tensordot(weights**2, self._errors.own - prior_covariances(fit), 1))

    def _noise_log_variances(self) -> Floats:
        """The sampling variance of the logarithm of each noise variance s, (N,).

        A short life understates its kurtosis, so each asset gets at least the panel's. For the panel's, each cell is
        scaled by its asset's other cells, since an outlier raises s and so masks itself.
        """
        counts = self.fit.panel.periods_per_asset
        model = self.fit.model
        squares = self._residuals.with_values(
            lambda tile: tile.values**2 / np.outer(model.noise[tile.assets], model.levels[tile.periods])
        )

        def left_out(tile: Tile) -> Floats:
            return tile.values / np.maximum(
                1 - tile.values / (counts[tile.assets, None] + PRIOR_PERIODS), LEAST_OTHER_SHARE
            )

        kurtosis = np.maximum(
            squares.squares / counts, max(squares.with_values(left_out).squares.sum() / counts.sum(), 3)
        )
        return np.log1p((kurtosis - 1) / (counts + PRIOR_PERIODS))

    def _risk(
        self, loadings: Floats, posterior_variances: Floats, covariances: Floats, noise: Floats, noise_error: Floats
    ) -> Risk:
        """The expected |b|^2 is the estimate's squared length plus the trace of C, the `posterior_variances`.

        Its distribution is approximated by the scaled chi-square with the same two moments.
        """
        fit = self.fit
        squared_lengths = np.sum(loadings**2, axis=1)
        systematic = squared_lengths + posterior_variances
        variance = 4 * np.einsum("nk,nkl,nl->n", loadings, covariances, loadings) + 2 * np.sum(covariances**2, (1, 2))
        df = np.maximum(2 * systematic**2 / (variance + TINY), 1)
        tails = np.array([[1 - self.significance / 2], [self.significance / 2]])
        terms = (fit.factors @ loadings.T) ** 2 * reciprocal(squared_lengths) - 1
        volatility = np.array(self._interval(terms, np.full(len(squared_lengths), float(fit.n_periods))))
        log_widths = np.hypot(np.log(chi_square_critical(tails, df) / df), np.log(np.maximum(volatility, TINY)))
        odds = np.hypot(log_widths, normal_critical(self.significance) * np.sqrt(noise_error))
        (low, high), shares = (systematic * np.exp(log_width * [[-1], [1]]) for log_width in (log_widths, odds))
        return Risk(systematic, low, high, noise, share_of(systematic, noise), *share_of(shares, noise))


def portfolio_noise(fit: UnbalancedFit, weights: Floats) -> Floats:
    """A portfolio's noise, (T,), with each asset's residuals scaled to a mean square of s over all T periods."""
    residuals = fit.model.residuals(fit.panel)
    scales = np.sqrt(fit.n_periods * fit.model.noise * reciprocal(residuals.squares))
    return residuals.times_weights((weights * scales)[:, None])[:, 0]


def _shared_shrinkage(fit: UnbalancedFit, weights: Floats) -> tuple[Floats, Floats]:
    """The correction for the shrinkage of a portfolio's loadings, (r,), and its covariance, (r, r).

    Similar holdings, such as a sector's, are all shrunk in the same direction, so the bias does not diversify away.
    Each holding's prior mean is therefore shifted by its weight times one vector, which is estimated from them all.
    """
    model = fit.model
    squares = weights**2
    rank = fit.rank
    total = squares.sum()
    identity = np.eye(len(model.prior_mean))
    typical = squares @ squares / total
    shrunk = np.tensordot(squares, model.covariances, 1) @ np.linalg.inv(model.prior_covariance)
    others = 1 - typical / total
    gain = others * shrunk @ np.linalg.inv(others * (total * identity - shrunk) + typical * identity)
    shift = gain @ (weights @ (model.coefficients - model.prior_mean))
    return shift[:rank], (gain @ model.prior_covariance @ shrunk.T)[:rank, :rank]
