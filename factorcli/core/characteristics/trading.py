"""The trades that take portfolios from one period's weights to the next's, and what they cost."""

import numpy as np

from factorcli.core.arrays import Floats, Indices


class Trader:
    """P portfolios of N stocks, which start in cash. A position is a stock, a portfolio and a weight in it."""

    def __init__(self, n_stocks: int, n_portfolios: int) -> None:
        self.n_portfolios = n_portfolios
        self.costs = np.full(n_stocks, np.nan)
        self.stocks: Indices = np.empty(0, np.intp)
        self.portfolios: Indices = np.empty(0, np.intp)
        self.weights: Floats = np.empty(0)

    def quote(self, stocks: Indices, costs: Floats) -> None:
        """Take note of one-way costs. A stock without one keeps its last."""
        is_known = ~np.isnan(costs)
        self.costs[stocks[is_known]] = costs[is_known]

    def rebalance(self, stocks: Indices, portfolios: Indices, weights: Floats) -> tuple[Floats, Floats]:
        """Move to these positions. Returns each portfolio's share that is bought, and sum(cost |change of weight|)."""
        is_traded = np.zeros(len(self.costs), bool)
        is_traded[stocks] = is_traded[self.stocks] = True
        traded = np.flatnonzero(is_traded)
        place_of = np.empty(len(self.costs), np.intp)
        place_of[traded] = np.arange(len(traded))
        keys = np.append(portfolios, self.portfolios) * len(traded) + place_of.take(np.append(stocks, self.stocks))
        changes = np.bincount(keys, np.append(weights, -self.weights), self.n_portfolios * len(traded))
        changes = changes.reshape(self.n_portfolios, len(traded))
        self.stocks = stocks
        self.portfolios = portfolios
        self.weights = weights
        bought = np.maximum(changes, 0).sum(axis=1)
        costs = self.costs[traded]
        if (is_unknown := np.isnan(costs)).all():
            return bought, np.full(self.n_portfolios, np.nan)
        if is_unknown.any():
            costs[is_unknown] = np.median(costs[~is_unknown])
        return bought, np.abs(changes) @ costs

    def drift(self, returns: Floats, earned: Floats) -> None:
        """Let each position earn its return, while the portfolios earn theirs. One that loses all holds nothing."""
        growth = np.where(earned > -1, 1 + earned, np.inf)
        self.weights = self.weights * (1 + returns) / growth.take(self.portfolios)
