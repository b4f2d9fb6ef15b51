"""Value at risk and expected shortfall over one period, as positive losses."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import normal_critical

FILTER_HALF_LIFE = 11
"""The half-life of the weights on squared returns. It is a decay of 0.94, RiskMetrics' value for daily data."""
FILTER_MEMORY = 500
"""How many standardised returns the tail is read from. A rule of thumb: two years of days, five of them in a 1%
tail."""
WARM_UP = 10
"""The first returns only start the volatility, and are not standardised. A rule of thumb: about one half-life."""
FILTER_HISTORY = FILTER_MEMORY + 20 * FILTER_HALF_LIFE
"""Returns older than this have under a millionth of the weight in any volatility that is used."""
ROUNDING = 1e-9
"""Added before rounding pT down, since 0.29 * 100 falls just short of 29 in floating point."""


@dataclass(frozen=True)
class TailRisk:
    """NaN if there are too few returns."""

    value_at_risk: float
    expected_shortfall: float


def normal_tail(volatility: float, tail: float) -> TailRisk:
    """The value at risk and expected shortfall of a normal return with mean zero."""
    quantile = normal_critical(2 * tail)
    density = float(np.exp(-(quantile**2) / 2) / np.sqrt(2 * np.pi))
    return TailRisk(volatility * quantile, volatility * density / tail)


def historical_tail(returns: Floats, tail: float) -> TailRisk:
    """The (k + 1)th largest loss for k = floor(pT), and the mean of the worst pT losses. NaN if k is 0."""
    expected = tail * len(returns)
    if (beyond := int(expected + ROUNDING)) < 1:
        return TailRisk(np.nan, np.nan)
    losses = -np.sort(returns)
    shortfall = (losses[:beyond].sum() + (expected - beyond) * losses[beyond]) / expected
    return TailRisk(float(losses[beyond]), float(shortfall))


def ewma_volatilities(returns: Floats, decay: float) -> Floats:
    """RiskMetrics' volatility for each period from the returns before it, and last for the next period, (T + 1,)."""
    squares = total = 0.0
    variances = [np.nan]
    for value in returns.tolist():
        squares = decay * squares + value**2
        total = decay * total + 1
        variances.append(squares / total)
    volatilities = np.sqrt(variances)
    volatilities[:WARM_UP] = np.nan
    return np.asarray(volatilities)


class FilteredHistory:
    """Filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper 1999; Hull and White 1998)."""

    def __init__(self, returns: Floats) -> None:
        self.volatilities = ewma_volatilities(returns, 0.5 ** (1 / FILTER_HALF_LIFE))
        self._standardised = returns / np.where(self.volatilities > 0, self.volatilities, np.nan)[:-1]

    def scenarios(self, period: int) -> Floats:
        """The standardised returns before `period`, rescaled to the volatility forecast for it."""
        past = self._standardised[max(period - FILTER_MEMORY, 0) : period]
        return past[~np.isnan(past)] * self.volatilities[period]
