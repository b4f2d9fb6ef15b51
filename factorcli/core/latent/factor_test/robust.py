"""The factor specification test, with a jackknife covariance of the estimated factors' errors."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.factor_test.influence import factor_influence
from factorcli.core.latent.factor_test.periods import Periods, Regression
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.core.stats.distributions import chi_square_critical, chi_square_p_value

REWEIGHTINGS = 2
"""The rounds of feasible GLS for the slopes. Tuned by simulation (docs/methods/spanning-test.md)."""
SMALLEST_P = 1e-300
"""Smaller p-values underflow, so beyond this the statistic is extended linearly."""


@dataclass(frozen=True)
class Shrunk:
    covariance: Floats  # (p, p)
    kept: float
    """The weight of the scores' own outer products in it."""


class RobustTest:
    """z' W z, with z the misfit and W the inverse of its covariance, shrunk towards independent periods."""

    def __init__(self, fit: FactorFit, periods: Periods, noise: NoiseCovariance, lags: int = 0) -> None:
        influence = factor_influence(fit, periods)
        self.n_assets = fit.n_assets
        self.common = influence.common
        self.direct = influence.direct
        self.errors = np.concatenate([influence.assets, moving_sums(influence.periods, lags)], axis=2)
        weights = fit.directions / fit.singular_values
        self.correlated = weights.T @ noise.times(weights)
        self.uncorrelated = weights.T * noise.variances @ weights

    def statistic(self, regression: Regression) -> float:
        """On the scale of a chi-square with `regression.df` degrees of freedom."""
        rows = slice(None) if regression.kept.all() else regression.kept
        errors = self.errors[:, rows]
        direct = self.direct[:, rows]
        slopes = corrected_slopes(regression, errors, direct)
        scores = np.tensordot(slopes, errors, 1)
        scores[:, : self.n_assets] *= np.sqrt(self._cross_correlation(slopes))
        basis = _complement(regression.regressors)
        shrunk = shrink(scores, np.tensordot(slopes, direct, 1), basis)
        misfit = basis.T @ regression.observed
        scores = basis.T @ scores
        common = slopes @ self.common[:, rows] @ basis
        precision = np.linalg.inv(shrunk.covariance + np.outer(common, common))

        # The misfit is not in the estimated covariance, so each score gets its leave-one-out weight to match.
        weighted = precision @ scores
        left_out = weighted / (1 - shrunk.kept * np.sum(scores * weighted, axis=0))
        form = left_out @ scores.T + np.outer(precision @ common, common)
        return satterthwaite(float(misfit @ precision @ misfit), form, regression.df)

    def _cross_correlation(self, slopes: Floats) -> float:
        """How much the correlations that pass the threshold raise the noise in the portfolio that tracks the factor."""
        return max(float(slopes @ self.correlated @ slopes / (slopes @ self.uncorrelated @ slopes)), 1.0)


def moving_sums(scores: Floats, lags: int) -> Floats:
    """(..., T) scores to (..., T + lags), whose outer products add up to the Newey-West sum of the originals."""
    padded = np.pad(scores, [(0, 0)] * (scores.ndim - 1) + [(lags + 1, lags)]).cumsum(axis=-1)
    return (padded[..., lags + 1 :] - padded[..., : -lags - 1]) / np.sqrt(lags + 1)


def shrink(scores: Floats, direct: Floats, basis: Floats) -> Shrunk:
    """The covariance of (n, K) scores in an (n, p) basis.

    A weight p / (p + K') goes to independent periods with the variances of the (n, N) `direct` scores, where K' is
    the effective number of those. The full variances would spread one ill-determined direction over all the others.
    """
    independent = basis.T * np.sum(direct**2, axis=1) @ basis
    scores = basis.T @ scores
    direct = basis.T @ direct
    sizes = np.sum(direct * (np.linalg.inv(independent) @ direct), axis=0)
    effective = sizes.sum() ** 2 / (sizes @ sizes)
    kept = float(effective / (effective + len(scores)))
    return Shrunk(kept * scores @ scores.T + (1 - kept) * independent, kept)


def corrected_slopes(regression: Regression, errors: Floats, direct: Floats) -> Floats:
    """Generalised least squares that allows for the (r, n, K) errors in its regressors, (r,).

    Those errors shrink the slopes, and with them the variance expected of the misfit. The k-class correction takes
    out their expected moments, but never more than limited-information maximum likelihood would. It also stops where
    the fitted factor would vary more than the observed one does.
    """
    factors = regression.factors
    observed = regression.observed
    n_periods, rank = factors.shape
    basis = _complement(np.ones((n_periods, 1))) if regression.intercept else np.eye(n_periods)
    most_variance = max(regression.window_variance, regression.variation / n_periods)
    slopes = regression.coefficients()[:rank]
    for _ in range(REWEIGHTINGS):
        shrunk = shrink(np.tensordot(slopes, errors, 1), np.tensordot(slopes, direct, 1), basis)
        precision = basis @ np.linalg.solve(shrunk.covariance, basis.T)
        moments = factors.T @ precision @ factors
        products = factors.T @ precision @ observed
        noise = (precision @ errors).reshape(rank, -1) @ errors.reshape(rank, -1).T
        unexplained = moments - np.outer(products, products) / (observed @ precision @ observed)
        likelihood = np.linalg.eigvals(np.linalg.solve(noise, unexplained)).real.min()
        corrected = np.linalg.solve(moments - min(likelihood, regression.df / basis.shape[1]) * noise, products)
        slopes = _towards(np.asarray(np.linalg.solve(moments, products), float), corrected, most_variance)
    return slopes


def satterthwaite(value: float, form: Floats, df: int) -> float:
    """The chi-square(df) with the same tail as `value`, a sum of squares weighted by the eigenvalues of `form`."""
    mean = np.trace(form)
    spread = np.sum(form * form.T)
    scaled = value * mean / spread
    own_df = mean**2 / spread
    p_value = chi_square_p_value(scaled, own_df)
    if p_value >= SMALLEST_P:
        return float(chi_square_critical(p_value, df))
    return float(chi_square_critical(SMALLEST_P, df) + scaled - chi_square_critical(SMALLEST_P, own_df))


def _towards(start: Floats, end: Floats, most: float) -> Floats:
    """Go from `start` to `end` for as long as the squared length is at most `most`."""
    if end @ end <= most:
        return end
    if start @ start >= most:
        return start
    direction = (end - start) / np.linalg.norm(end - start)
    along = start @ direction
    return start + (np.sqrt(along**2 + most - start @ start) - along) * direction


def _complement(columns: Floats) -> Floats:
    """An orthonormal basis of what the columns do not span."""
    return np.linalg.qr(columns, mode="complete")[0][:, columns.shape[1] :]
