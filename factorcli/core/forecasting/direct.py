"""Direct forecasts by supervised PCA, PCA, PLS and Stock-Watson (Zhang 2024, Algorithms 1-4 and Theorem 4).

The methods differ only in the weights that turn predictors into factors. Each then regresses the outcomes on the
factors, the observed regressors and a constant.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.fit import centre, fit_centred
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.core.latent.supervised import Rule, SupervisedFit, fit_supervised
from factorcli.core.latent.supervised.rule import SPCA
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.hac import long_run_variance, regression_correction
from factorcli.core.stats.ols import Projection, demean, one_minus_leverage, project_on

DirectMethod = Literal["spca", "pca", "pls", "sw"]
RICHER_RANK = 2
"""The richer model of `corrected_mean_variances` has this many more factors. Tuned on the three-factor designs in
docs/methods/forecast.md."""
RICHER_SELECT = 2
"""It also keeps this many times the predictors. Tuned on the same designs."""


@dataclass(frozen=True)
class History:
    """What is known in each period. The last is the origin, and has every predictor and regressor.

    Any other period with NaN is left out of the regression.
    """

    predictors: Floats  # (T, N)
    regressors: Floats  # (T, M)
    outcomes: Floats  # (T, d): at t, what is forecast from t

    @cached_property
    def rows(self) -> Indices:
        """The periods that train the forecast."""
        sums = self.predictors.sum(axis=1) + self.regressors.sum(axis=1) + self.outcomes.sum(axis=1)
        return np.flatnonzero(~np.isnan(sums))

    def principal_directions(self, rank: int) -> Floats:
        """The weights of the predictors' principal components over all periods, origin included, (N, at most rank)."""
        complete = demean(self.predictors[~np.isnan(self.predictors).any(axis=1)])
        return truncated_svd(complete, min(rank, *complete.shape)).nonzero().right


@dataclass(frozen=True)
class DirectFit:
    """forecasts = intercepts + predictors[-1] @ predictor_slopes + regressors[-1] @ regressor_slopes."""

    forecasts: Floats  # (d,)
    intercepts: Floats  # (d,)
    predictor_slopes: Floats  # (N, d): the paper's gamma
    regressor_slopes: Floats  # (M, d)
    residuals: Floats  # (n, d), in the training periods
    influence: Floats  # (n,): the weight of each training outcome in the forecast
    projection: Projection  # on the regressors and the factors
    rank: int
    supervised: SupervisedFit | None  # None for Stock-Watson

    @property
    def residual_variances(self) -> Floats:
        """(d,), corrected for the degrees of freedom."""
        return (self.residuals**2).sum(axis=0) / (len(self.residuals) - self.projection.n_coefficients)


def fit_direct(
    history: History, method: DirectMethod, rank: int, select: int | None = None, rule: Rule = SPCA
) -> DirectFit:
    """Forecast from the last period, with up to `rank` factors. `rule` says how spca screens (1.6) and stops (1.7)."""
    rows = history.rows
    n_regressors = history.regressors.shape[1]
    outcomes = history.outcomes[rows]
    supervised = None
    if method == "sw":
        weights = history.principal_directions(rank)
    else:
        observed = project_on(history.regressors[rows])
        panel, targets = observed.residuals(history.predictors[rows]), observed.residuals(outcomes)
        supervised = fit_supervised(panel, targets, rank, select, replace(rule, method=method))
        weights = supervised.weights
    design = np.hstack([history.regressors, history.predictors @ weights])
    projection = project_on(design[rows])
    slopes = projection.slopes(outcomes)
    return DirectFit(
        forecasts=projection.predict(outcomes, design[-1]),
        intercepts=outcomes.mean(axis=0) - projection.means @ slopes,
        predictor_slopes=weights @ slopes[n_regressors:],
        regressor_slopes=slopes[:n_regressors],
        residuals=projection.residuals(outcomes),
        influence=projection.influence(design[-1]),
        projection=projection,
        rank=weights.shape[1],
        supervised=supervised,
    )


def mean_variances(history: History, fit: DirectFit, lags: int, *, robust: bool = False) -> Floats:
    """The variance of each forecast about the conditional mean, (d,): Phi_1 / T + Phi_2 / qN of Theorem 4.

    The first term is the Newey-West variance of the regression's prediction, as if the factors were observed. The
    second, gamma' S gamma with S the thresholded covariance of the predictors' noise, is the error of the last factors.
    `robust` divides each residual by one less its leverage (HC3), as a fit understates its errors in short samples.
    """
    return _regression_variances(fit, lags, robust) + _factor_variances(history, fit)


def corrected_mean_variances(
    history: History, method: DirectMethod, fit: DirectFit, select: int, lags: int, rule: Rule = SPCA
) -> tuple[Floats, float]:
    """The robust `mean_variances` with two corrections, and their degrees of freedom.

    The first term gets `regression_correction`. And the theorem takes the model as right, whereas tuning accepts some
    bias for less noise: so the variance is at least that of a richer model, and the squared gap between the two
    forecasts is added to it.
    """
    n_predictors = history.predictors.shape[1]
    room = (len(history.rows) - history.regressors.shape[1]) // 2
    rank = max(fit.rank, min(fit.rank + RICHER_RANK, n_predictors, room), 1)
    richer = fit_direct(history, method, rank, min(RICHER_SELECT * select, n_predictors), replace(rule, threshold=None))
    (own, df), (wider, _) = (_corrected_variances(history, one, lags) for one in (fit, richer))
    return np.maximum(own, wider) + (richer.forecasts - fit.forecasts) ** 2, df


def _corrected_variances(history: History, fit: DirectFit, lags: int) -> tuple[Floats, float]:
    corrections = [regression_correction(fit.influence, own, fit.projection.basis, lags) for own in fit.residuals.T]
    regression = _regression_variances(fit, lags, robust=True) * np.array([one.multiplier for one in corrections])
    return regression + _factor_variances(history, fit), corrections[0].df


def _regression_variances(fit: DirectFit, lags: int, robust: bool) -> Floats:
    influence = fit.influence / one_minus_leverage(fit.projection.leverages) if robust else fit.influence
    return len(influence) * long_run_variance(influence[:, None] * fit.residuals, lags)


def _factor_variances(history: History, fit: DirectFit) -> Floats:
    noise = fit.projection.residuals(history.predictors[history.rows])
    covariance = NoiseCovariance(fit_centred(centre(noise, demean=False), 0))
    gamma = fit.predictor_slopes
    return np.maximum((gamma * covariance.times(gamma)).sum(axis=0), 0)
