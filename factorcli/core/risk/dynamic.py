"""A covariance that follows the market: a short memory of returns, added to a slower estimate that is shrunk.

Σ = sum_t f_t y_t y_t' + (1 - sum_t f_t) C, for demeaned returns y, fast weights f, and C by any method from the slow
weights. Since w'Σw is linear in the weights, every portfolio gets a mix of its own exponentially weighted variances.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.risk.history import History, exponential_weights

FLAT = np.inf
"""The half-life of equal weights."""


@dataclass(frozen=True)
class Dynamics:
    """The share of the forecast that each half-life, in periods, has. All the shares sum to 1."""

    fast: Mapping[float, float]
    slow: Mapping[float, float]

    def weights(self, n_periods: int) -> Floats:
        """(T,), oldest first, summing to 1."""
        return mixed_weights(n_periods, self.fast) + mixed_weights(n_periods, self.slow)

    def slow_weights(self, n_periods: int) -> Floats | None:
        """Those from which C is estimated, summing to 1. None if they are equal."""
        if list(self.slow) == [FLAT]:
            return None
        return mixed_weights(n_periods, self.slow) / sum(self.slow.values())


# Tuned on the first group of panels in docs/methods/risk-forecasts.md. Over months, weighting C gave minimum-variance
# portfolios that were no better, so the middle half-life is in the fast part.
DAYS = Dynamics({6: 0.6}, {63: 0.3, FLAT: 0.1})
WEEKS = Dynamics({4: 0.6}, {26: 0.3, FLAT: 0.1})
MONTHS = Dynamics({3: 0.5, 12: 0.3}, {FLAT: 0.2})


def mixed_weights(n_periods: int, shares: Mapping[float, float]) -> Floats:
    """(T,), oldest first, summing to the total of the shares."""
    return np.sum([share * exponential_weights(n_periods, half_life) for half_life, share in shares.items()], axis=0)


class DynamicForecast:
    """What turns a window's slow covariance C into the forecast. `returns` are (T, N), with NaN in their gaps."""

    def __init__(self, returns: Floats, history: History, dynamics: Dynamics) -> None:
        self._fast = mixed_weights(len(returns), dynamics.fast)
        self._slow = mixed_weights(len(returns), dynamics.slow)
        self.slow_share = sum(dynamics.slow.values())
        if history.gaps is not None:
            returns = history.gaps.completed(returns, self._fast / self._fast.sum())
        self._means = returns.mean(axis=0)
        self._deviations = returns - self._means

    def covariance(self, slow_covariance: Floats) -> Floats:
        """Σ, (N, N)."""
        rows = self._deviations * np.sqrt(self._fast)[:, None]
        matrix = rows.T @ rows
        matrix += self.slow_share * slow_covariance
        return matrix

    def volatilities(self, slow_covariance: Floats, weights: Floats, later: Floats) -> Floats:
        """A portfolio's √(w'Σw) after the window, and after each of its (h,) `later` returns, (h + 1,).

        C is not fitted again. w'Cw moves in proportion to the portfolio's variance under the slow weights.
        """
        squares = np.append(self._deviations @ weights, later - self._means @ weights) ** 2
        fast, slow = (np.correlate(squares, part) for part in (self._fast, self._slow))
        if slow[0] > 0:
            slow *= self.slow_share * (weights @ slow_covariance @ weights) / slow[0]
        return np.sqrt(fast + slow)
