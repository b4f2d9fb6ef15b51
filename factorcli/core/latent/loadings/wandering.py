"""How much ordinary wandering of the loadings adds to the variance of their estimates.

A loading that is high for a year makes the scores f_t e_t of that year alike. Their autocorrelations are too small for
automatic lags to notice, but there are many. One asset's long-run variance with so many lags is too noisy to test
with, so it is shrunk towards the panel's, as in Smyth's (2004) moderated F test. See docs/methods/score-tests.md.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask, blocks, outer
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.loadings.non_missing import SPARE_PERIODS
from factorcli.core.stats.distributions import chi_square_critical, f_p_value
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.unbalanced_ols import weighted_grams

PRIOR_DF = 25
"""The degrees of freedom that the panel's ratio counts for beside an asset's own, for each factor. Tuned on real panels
with their years reordered."""
BATCH_CELLS = 2**17
"""The scores handled at once, which bounds the size of temporary arrays."""


@dataclass(frozen=True)
class Wandering:
    ratios: Floats  # (n, r): of each loading's long-run variance to the one with few lags; at least 1
    df: Floats  # (n,): the degrees of freedom of each ratio

    def of_differences(self, first: Any, second: Any, variances: Floats) -> "Wandering":
        """For the differences between pairs of assets, which count in proportion to their (N,) noise `variances`."""
        share = (variances[first] / np.maximum(variances[first] + variances[second], np.finfo(float).tiny))[:, None]
        ratios = share * self.ratios[first] + (1 - share) * self.ratios[second]
        return Wandering(ratios, np.minimum(self.df[first], self.df[second]))

    def widened(self, covariances: Floats) -> Floats:
        """The (n, r, r) covariances of the loadings, with each variance multiplied by its ratio."""
        return covariances * outer(np.sqrt(self.ratios))

    def applied(self, test: HypothesisTest[Floats]) -> HypothesisTest[Floats]:
        """Tests of all r loadings: the chi-square value with the same p-value, over the mean ratio, is r times an F."""
        rank = self.ratios.shape[1]
        ratio = self.ratios.mean(axis=1)
        moderated = chi_square_critical(test.p_value, rank) / (rank * ratio)
        return HypothesisTest(test.statistic / ratio, f_p_value(moderated, rank, rank * self.df))


def wandering_of(fit: FactorFit, lags: int, bandwidth: int) -> Wandering:
    """The wandering of a fit's loadings about their values in the whole sample."""
    return estimate_wandering(fit, fit.residuals, fit.factors, np.zeros(fit.n_periods, np.intp), lags, bandwidth)


def estimate_wandering(
    fit: FactorFit, residuals: Callable[[slice], Floats], factors: Floats, regimes: Indices, lags: int, bandwidth: int
) -> Wandering:
    """Compare the Newey-West variances of the scores with `bandwidth` - 1 lags and with `lags`.

    `residuals` gives those of some assets, (T, n), zero in the gaps of `fit`. Loadings may differ among the (T,)
    consecutive `regimes`, so that a break between them does not count as wandering.
    """
    non_missing = np.broadcast_to(True, fit.data.shape) if fit.non_missing is None else fit.non_missing
    widths = (max(bandwidth, lags + 1), lags + 1)
    sums = np.zeros((len(widths), 3, fit.n_assets, factors.shape[1]))
    for assets in blocks(fit.n_assets, factors.size, BATCH_CELLS):
        noise = residuals(assets)
        for rows in np.split(np.arange(fit.n_periods), np.flatnonzero(np.diff(regimes)) + 1):
            scores = _scores(noise[rows], factors[rows], non_missing[rows, assets])
            sums[:, :, assets] += [_bartlett_sums(scores, width) for width in widths]
    (long, long_mean, variance), (short, short_mean, _) = sums
    exists = (long_mean > 0) & (short > 0)
    own = np.divide(long * short_mean, long_mean * short, out=np.ones_like(long), where=exists)
    own_df = np.divide(2 * long_mean**2, variance, out=np.zeros_like(long), where=exists).mean(axis=1, keepdims=True)
    pooled = np.average(own, axis=0, weights=own_df[:, 0]) if own_df.any() else 1
    ratios = (PRIOR_DF * pooled + own_df * own) / (PRIOR_DF + own_df)
    return Wandering(np.maximum(ratios, 1), PRIOR_DF + own_df[:, 0])


def _scores(noise: Floats, factors: Floats, non_missing: Mask) -> Floats:
    """f_t times each asset's residual from its own regression in these periods, (n, r, t). Zero if it has none."""
    grams = weighted_grams(factors, non_missing[:, :1] if non_missing.all() else non_missing)
    slopes = np.einsum("nkl,nl->nk", np.linalg.pinv(grams, hermitian=True), noise.T @ factors)
    usable = non_missing & (non_missing.sum(axis=0) >= factors.shape[1] + SPARE_PERIODS)
    return ((noise.T - slopes @ factors.T) * usable.T)[:, None] * np.ascontiguousarray(factors.T)


def _bartlett_sums(scores: Floats, width: int) -> Floats:
    """S = sum W_ts y_t y_s for Bartlett weights W, and its mean and variance without serial correlation, (3, n, r).

    The scores y sum to zero, so each product y_t y_s has a mean of about -y_t^2 y_s^2 / sum y^2. The variance is
    2 sum W_ts^2 y_t^2 y_s^2, and the squared weights sum to 2/3 of the weights.
    """
    squares = scores**2
    total = squares.sum(axis=-1)
    neighbours = _quadratic_form(squares, width)
    absorbed = (neighbours - np.vecdot(squares, squares)) / np.where(total > 0, total, 1)
    return np.array([_quadratic_form(scores, width), total - absorbed, 4 / 3 * neighbours])


def _quadratic_form(series: Floats, width: int) -> Floats:
    """sum W_ts x_t x_s along the last axis, which is the sum of the squared moving sums of x, over their `width`."""
    if width == 1:
        return np.vecdot(series, series)
    running = np.cumsum(series, axis=-1)
    moving = np.concatenate([running, np.repeat(running[..., -1:], width - 1, axis=-1)], axis=-1)
    moving[..., width:] -= running[..., :-1]
    return np.vecdot(moving, moving) / width
