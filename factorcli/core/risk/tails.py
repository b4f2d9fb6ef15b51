"""Value at risk and expected shortfall over one period, as positive losses."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import normal_critical

FILTER_HALF_LIFE = 11
FILTER_MEMORY = 500
"""The standardised returns from which the tail is read."""
WARM_UP = 10
"""The returns that a first volatility needs."""
FILTER_HISTORY = FILTER_MEMORY + 20 * FILTER_HALF_LIFE
"""Returns older than this have under a millionth of the weight in any volatility that is used."""
ROUNDING = 1e-9


@dataclass(frozen=True)
class TailRisk:
    """NaN if there are too few returns."""

    value_at_risk: float
    expected_shortfall: float


def normal_tail(volatility: float, tail: float) -> TailRisk:
    """With mean zero."""
    quantile = normal_critical(2 * tail)
    density = float(np.exp(-(quantile**2) / 2) / np.sqrt(2 * np.pi))
    return TailRisk(volatility * quantile, volatility * density / tail)


def historical_tail(returns: Floats, tail: float) -> TailRisk:
    """With k = floor(pT), the (k + 1)th largest loss, and the mean of the worst share p. It needs k of 1 or more."""
    expected = tail * len(returns)
    if (beyond := int(expected + ROUNDING)) < 1:
        return TailRisk(np.nan, np.nan)
    losses = -np.sort(returns)
    shortfall = (losses[:beyond].sum() + (expected - beyond) * losses[beyond]) / expected
    return TailRisk(float(losses[beyond]), float(shortfall))


class Filtered:
    """Filtered history (Barone-Adesi, Giannopoulos and Vosper 1999; Hull and White 1998) of (T,) returns."""

    def __init__(self, returns: Floats) -> None:
        decay, squares, total = 0.5 ** (1 / FILTER_HALF_LIFE), 0.0, 0.0
        variances = [np.nan]
        for value in returns.tolist():
            squares, total = decay * squares + value**2, decay * total + 1
            variances.append(squares / total)
        self.volatilities = np.sqrt(variances)
        """(T + 1,): each period's from the returns before it. The last is the forecast."""
        self.volatilities[:WARM_UP] = np.nan
        self._standardised = returns / np.where(self.volatilities > 0, self.volatilities, np.nan)[:-1]

    def scenarios(self, period: int) -> Floats:
        """The standardised returns before `period`, at its volatility."""
        past = self._standardised[max(period - FILTER_MEMORY, 0) : period]
        return past[~np.isnan(past)] * self.volatilities[period]
