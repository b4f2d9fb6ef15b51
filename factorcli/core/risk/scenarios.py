"""What a portfolio would earn in a past range of periods, or if one factor moved."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Mask, starts_and_stops
from factorcli.core.risk.gaps import still_trading
from factorcli.core.stats.growth import growth
from factorcli.core.stats.ols import demean


@dataclass(frozen=True)
class BuyAndHold:
    """One unit of each of N assets, and one of cash, bought before the first of T periods."""

    assets: Floats  # (T, N): the value after each period
    cash: Floats  # (T,)

    def gains(self, weights: Floats) -> Floats:
        """(T, N): what each holding has added to the portfolio's return beyond cash. A short position is not reset."""
        return (self.assets - self.cash[:, None]) * weights


def buy_and_hold(excess_returns: Floats, rate: Floats) -> BuyAndHold:
    """The rate is added back, since excess returns do not compound. No asset can lose more than its value."""
    return BuyAndHold(growth(excess_returns + rate[:, None])[1:], growth(rate)[1:])


def after_delisting(returns: Floats, rows: slice, holiday: int) -> Mask:
    """The cells of `rows` that follow an asset's last return, if that lies in them. `returns` are the whole history."""
    observed = ~np.isnan(returns)
    priced = observed.any(axis=1)
    ended = ~still_trading(observed[priced], holiday)
    _, stops = starts_and_stops(observed)
    return (np.arange(len(returns))[rows, None] >= stops) & (stops > rows.start) & ended & observed.any(axis=0)


def implied_moves(factors: Floats, shocked: int, size: float) -> Floats:
    """(K,): each factor's expected move if one moves by `size`, which is its slope on that factor times the size."""
    deviations = demean(factors)
    covariances = deviations[:, shocked] @ deviations
    return size * covariances / covariances[shocked]
