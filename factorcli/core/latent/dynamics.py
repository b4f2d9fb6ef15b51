"""How factors move through time: ACF, PACF and Yule-Walker fits (Zhang, Zhou and Wang, section 4.2)."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.tolerances import ROUNDING_VARIANCE
from factorcli.errors import MethodError

USUAL_MAX_ORDER = 12
"""The highest order that BIC considers by default. A rule of thumb: a year of monthly lags."""
PERIODS_PER_COEFFICIENT = 5
"""That default is lowered to leave this many periods for each coefficient. A rule of thumb against overfitting."""


def autocovariances(series: Floats, max_lag: int) -> Floats:
    """(T, k) to (max_lag + 1, k, k): the sum of (f_{t+h} - mean)(f_t - mean)' over T, for h from 0."""
    centred = series - series.mean(axis=0)
    n_periods = len(series)
    return np.array([centred[lag:].T @ centred[: max(n_periods - lag, 0)] for lag in range(max_lag + 1)]) / n_periods


def autocorrelations(series: Floats, max_lag: int) -> Floats:
    """(T, k) to (max_lag + 1, k): each column's ACF, from lag 0."""
    own = np.diagonal(autocovariances(series, max_lag), axis1=1, axis2=2)
    return own / own[0]


def partial_autocorrelations(series: Floats, max_lag: int) -> Floats:
    """(T, k) to (max_lag + 1, k): the last coefficient of each Yule-Walker fit, by the Durbin-Levinson recursion."""
    acf = autocorrelations(series, max_lag)
    partial = np.ones_like(acf)
    coefficients = acf[:0]
    variance = acf[0]
    for lag in range(1, max_lag + 1):
        partial[lag] = last = (acf[lag] - (coefficients * acf[lag - 1 : 0 : -1]).sum(axis=0)) / variance
        coefficients = np.vstack([coefficients - last * coefficients[::-1], last])
        variance = variance * (1 - last**2)
    return partial


@dataclass(frozen=True)
class Autoregression:
    """f_t - mean = sum over h of coefficients[h - 1] @ (f_{t-h} - mean) + innovation."""

    mean: Floats  # (k,)
    coefficients: Floats  # (order, k, k)
    innovation_covariance: Floats  # (k, k), divisor T

    @property
    def order(self) -> int:
        return len(self.coefficients)

    def forecast(self, history: Floats, horizon: int) -> Floats:
        """The expected values 1 to `horizon` periods after the last row of `history`, (horizon, k)."""
        path = list(history[len(history) - self.order :] - self.mean)
        for _ in range(horizon):
            path.append(sum((matrix @ path[-lag] for lag, matrix in enumerate(self.coefficients, 1)), 0 * self.mean))
        return np.array(path[self.order :]) + self.mean

    def responses(self, horizon: int) -> Floats:
        """The moving-average weights at lags 0 to horizon - 1, (horizon, k, k)."""
        weights = np.zeros((horizon, *self.innovation_covariance.shape))
        weights[0] = np.eye(len(self.mean))
        for step in range(1, horizon):
            for lag, matrix in enumerate(self.coefficients[:step], 1):
                weights[step] += matrix @ weights[step - lag]
        return weights


def default_max_order(n_periods: int, n_series: int) -> int:
    """12, but with at least five periods to each coefficient of an equation."""
    return max(1, min(USUAL_MAX_ORDER, n_periods // (PERIODS_PER_COEFFICIENT * n_series)))


def yule_walker(series: Floats, order: int) -> Autoregression:
    """The vector autoregression, always stable, whose first `order` autocovariances are those of the (T, k) series."""
    n_periods, n_series = series.shape
    if order * n_series >= n_periods - 1:
        raise MethodError(
            f"{n_periods} periods are too few for an autoregression of order {order} in {n_series} factors. Use fewer "
            "lags or a lower --rank."
        )
    covariances = autocovariances(series, order)
    if order == 0:
        return Autoregression(series.mean(axis=0), covariances[:0], covariances[0])
    lags = range(order)
    toeplitz = np.block([[covariances[j - i] if j >= i else covariances[i - j].T for j in lags] for i in lags])
    leads = np.hstack(list(covariances[1:]))
    stacked = np.linalg.lstsq(toeplitz, leads.T, rcond=ROUNDING_VARIANCE)[0].T
    coefficients = stacked.reshape(n_series, order, n_series).swapaxes(0, 1)
    return Autoregression(series.mean(axis=0), coefficients, covariances[0] - stacked @ leads.T)


def choose_autoregression(series: Floats, max_order: int | None = None, min_order: int = 0) -> Autoregression:
    """The Yule-Walker fit whose order minimises BIC: ln det(innovation covariance) + order k^2 ln T / T."""
    n_periods, n_series = series.shape
    limit = default_max_order(n_periods, n_series) if max_order is None else max_order
    limit = max(min_order, min(limit, (n_periods - 2) // n_series))
    penalty = n_series**2 * np.log(n_periods) / n_periods
    fits = (yule_walker(series, order) for order in range(min_order, limit + 1))
    return min(fits, key=lambda fit: np.linalg.slogdet(fit.innovation_covariance)[1] + fit.order * penalty)
