"""Systematic variance and its share of the total, with intervals, for assets and for portfolios of them.

The robust intervals are derived in docs/methods/variance-intervals.md.
"""

from dataclasses import dataclass, fields

import numpy as np

from factorcli.core.arrays import Floats, Indices, blocks
from factorcli.core.latent.factor_error import FactorError, factor_error
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.loadings.non_missing import NO_NOISE
from factorcli.core.latent.noise_covariance import residual_variances
from factorcli.core.latent.rank import Criteria, Ranks
from factorcli.core.latent.systematic_risk.published import theorem_interval
from factorcli.core.latent.systematic_risk.variance_interval import VarianceInterval, reciprocal
from factorcli.core.stats.distributions import chi_square_critical
from factorcli.core.stats.hac import interval_lags
from factorcli.core.stats.inverses import invert_each
from factorcli.core.stats.ols import with_intercept
from factorcli.core.stats.unbalanced_ols import weighted_grams

BATCH_CELLS = 2**18
"""The cells handled at once, which bounds the size of temporary arrays."""
CLUSTERING_EVIDENCE = 2
"""Volatility clusters if its autocorrelation exceeds this many standard errors. Tuned on the blocks of daily returns in
docs/methods/systematic-risk.md.
"""
MEMORY_EVIDENCE = 0.5
"""If it does, the lags run for as long as the autocorrelation exceeds this many standard errors. Tuned likewise."""


@dataclass(frozen=True)
class Risk:
    """Each is (n,). Variances are per period, in the panel's own units."""

    systematic: Floats
    low: Floats
    high: Floats
    idiosyncratic: Floats
    share: Floats
    share_low: Floats
    share_high: Floats


@dataclass(frozen=True)
class Holdings:
    """What the intervals need to know of n assets or portfolios. A missing cell adds nothing to a series."""

    loadings: Floats  # (n, r)
    residuals: Floats  # (T, n), scaled up so that their mean square over all T periods is the noise variance
    period_weights: Floats  # (T, n): each period's weight in that variance, 1 without gaps
    errors: Floats  # (T, n): the terms whose mean is the error of |b|^2 / 2 that is due to the noise
    sampling_bias: Floats  # (n,): the expected squared length of the error of b
    own_noise_bias: Floats  # (n,): the noise variance that principal components take for systematic
    counts: Floats  # (n,): non-missing periods

    @property
    def systematic(self) -> Floats:
        return np.sum(self.loadings**2, axis=1)

    @property
    def idiosyncratic(self) -> Floats:
        return np.mean(self.residuals**2, axis=0)


def risk_rank(criteria: Ranks) -> int:
    """The rank that ACT chooses, bounded by the numbers of dominant and of detectable factors.

    Too many factors bias a systematic share as too few do. ACT uses correlations, so it does not mistake a volatile
    asset for a factor. An unbalanced fit weights assets by their precision, which has the same effect.
    """
    if not isinstance(criteria, Criteria):
        return criteria.recommended
    if criteria.dominant == criteria.detectable:
        return criteria.dominant
    return min(max(criteria.named("act"), criteria.dominant), criteria.detectable)


def volatility_lags(fit: FactorFit) -> int:
    """The lags for the intervals, from the autocorrelation of the common component's length.

    Its square is too heavy-tailed to show autocorrelation. Volatility that clusters at all has a long memory, so once
    clustering is found, weaker evidence is accepted for further lags.
    """
    sizes = np.linalg.norm(fit.factors * fit.singular_values, axis=1)
    sizes -= sizes.mean()
    return interval_lags(sizes, MEMORY_EVIDENCE) if interval_lags(sizes, CLUSTERING_EVIDENCE) else 0


class RiskModel:
    """`fit` has residuals orthogonal to the factors over each asset's non-missing cells.

    `corrected` allows for how few spells of volatility a sample with these lags holds.
    """

    def __init__(
        self, fit: FactorFit, robust: bool, significance: float = 0.05, lags: int = 0, corrected: bool = False
    ) -> None:
        self.fit = fit
        self.significance = significance
        self._interval = VarianceInterval(significance, lags, corrected, fit.rank + fit.demeaned)
        self._rotation = factor_error(fit) if robust else None
        self._regressors = with_intercept(fit.factors, fit.demeaned)
        self._counts = fit.n_observed.astype(float)
        self._df = np.maximum(self._counts - self._regressors.shape[1], 1)
        self._variances = residual_variances(fit) * self._counts / self._df
        self._directions = np.linalg.qr(fit.loadings)[0]
        self._projected_noise = self._directions.T @ (self._variances[:, None] * self._directions)

    def assets(self) -> Risk:
        parts = blocks(self.fit.n_assets, self.fit.n_periods, BATCH_CELLS)
        return joined([self._risk(self._asset_holdings(np.arange(part.start, part.stop))) for part in parts])

    def portfolios(self, weights: Floats) -> Risk:
        """For each column of `weights`, (N, n): the portfolio that is rebalanced to them every period."""
        return joined([self._risk(self._portfolio_holdings(column)) for column in weights.T])

    def _asset_holdings(self, assets: Indices) -> Holdings:
        fit = self.fit
        scales = self.fit.scales[assets]
        directions = self._directions[assets]
        loadings = fit.loadings[assets] * scales[:, None]
        residuals = fit.residuals(assets) * scales
        period_weights = self._period_weights(assets)
        inverses = self._inverse_moments(assets)
        variances = self._variances[assets] * scales**2
        overlap = np.sum(directions**2, axis=1) * self._variances[assets]
        own_noise_bias = 2 * overlap - np.sum(directions @ self._projected_noise * directions, axis=1)
        return Holdings(
            loadings,
            residuals * np.sqrt(period_weights),
            period_weights,
            self._errors(loadings, inverses, residuals),
            variances * np.einsum("nkk->n", inverses[:, :, : fit.rank]) / fit.n_periods,
            np.maximum(own_noise_bias, 0) * scales**2,
            self._counts[assets],
        )

    def _portfolio_holdings(self, weights: Floats) -> Holdings:
        fit = self.fit
        scaled = weights * self.fit.scales
        held = np.flatnonzero(weights)
        loadings = scaled @ fit.loadings
        parts = scaled**2 * self._variances + NO_NOISE * scaled**2
        residuals, period_weights, errors = np.zeros((3, fit.n_periods))
        for part in blocks(len(held), fit.n_periods, BATCH_CELLS):
            assets = held[part]
            own = fit.residuals(assets)
            own_weights = self._period_weights(assets)
            residuals += own * np.sqrt(own_weights) @ scaled[assets]
            period_weights += own_weights @ parts[assets] / parts.sum()
            errors += self._errors(loadings[None], self._inverse_moments(assets), own) @ scaled[assets]
        counts = parts.sum() / np.sum(parts / self._counts)
        sampling_bias = fit.rank * np.mean(residuals**2) / max(counts - self._regressors.shape[1], 1)
        inside = scaled @ self._directions
        own_noise_bias = inside @ (2 * (scaled * self._variances) @ self._directions - self._projected_noise @ inside)
        series = (column[:, None] for column in (residuals, period_weights, errors))
        return Holdings(loadings[None], *series, *np.array([[sampling_bias], [max(own_noise_bias, 0)], [counts]]))

    def _period_weights(self, assets: Indices) -> Floats:
        if self.fit.non_missing is None:
            return np.ones((1, len(assets)))
        return self.fit.non_missing[:, assets] * (self.fit.n_periods / self._counts[assets])

    def _inverse_moments(self, assets: Indices) -> Floats:
        """The factors' rows of (X'X / T)^-1 over each asset's non-missing periods, (n, r, p)."""
        fit = self.fit
        size = self._regressors.shape[1]
        if fit.non_missing is None:
            return np.broadcast_to(np.eye(fit.rank, size), (len(assets), fit.rank, size))
        return invert_each(weighted_grams(self._regressors, fit.non_missing[:, assets]) / fit.n_periods)[:, : fit.rank]

    def _errors(self, loadings: Floats, inverses: Floats, residuals: Floats) -> Floats:
        return self._regressors @ (loadings[:, None, :] @ inverses)[:, 0].T * residuals

    def _risk(self, held: Holdings) -> Risk:
        systematic = held.systematic
        noise = held.idiosyncratic
        if self._rotation is None:
            interval = theorem_interval(systematic, noise, held.counts, self.significance)
            low, high = interval.low, interval.high
            shares = [share_of(end, noise) for end in (low, high)]
        else:
            low, high, *shares = self._robust_ends(held, self._rotation)
        return Risk(systematic, low, high, noise, share_of(systematic, noise), *shares)

    def _robust_ends(self, held: Holdings, rotation: FactorError) -> tuple[Floats, Floats, Floats, Floats]:
        """|b|^2 is the mean of c_t^2 + 2 c_t e_t, for c the common component, plus the effect of the factors' error.

        The share's interval comes from that of the ratio of systematic to idiosyncratic variance. The lower ends
        allow for noise that is mistaken for common variance, and the share's upper end for the reverse.
        """
        fit = self.fit
        systematic = held.systematic
        noise = held.idiosyncratic
        exposures = rotation.components.T @ held.residuals
        influence = rotation.influence.transpose(1, 0, 2).reshape(fit.n_periods, -1)
        rotation_terms = 2 * influence @ (exposures[:, None, :] * held.loadings.T).reshape(-1, len(systematic))
        terms = (fit.factors @ held.loadings.T) ** 2 - systematic + 2 * held.errors + rotation_terms
        noise_terms = held.residuals**2 - noise * held.period_weights - rotation_terms
        bias = np.minimum(held.sampling_bias + held.own_noise_bias, systematic)
        critical = chi_square_critical(self.significance / 2, fit.rank)
        is_significant = systematic * fit.rank > held.sampling_bias * critical
        relative = terms * reciprocal(systematic)
        down, up = self._interval(relative, held.counts)
        odds_down, odds_up = self._interval(relative - noise_terms * reciprocal(noise), held.counts)
        debiased = np.where(is_significant, systematic - bias, 0)
        rotation_bias = held.loadings**2 @ np.sum(rotation.influence**2, axis=(0, 1)) / fit.n_periods
        shares = (
            share_of(debiased * odds_down, noise + bias),
            share_of(systematic * odds_up, np.maximum(noise - rotation_bias, 0)),
        )
        return debiased * down, systematic * up, *shares


def share_of(systematic: Floats, noise: Floats) -> Floats:
    return systematic / np.where(systematic + noise > 0, systematic + noise, np.nan)


def joined(parts: list[Risk]) -> Risk:
    return Risk(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Risk)))
