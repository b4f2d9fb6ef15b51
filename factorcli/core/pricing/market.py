"""The data of a pricing problem, and the two changes of test assets that precede an estimator."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.ols import demean, regress_on_factors


@dataclass(frozen=True)
class Market:
    returns: Floats  # (T, N): the test assets
    targets: Floats  # (T, K): the observed factors to be priced
    controls: Floats  # (T, C): traded factors taken as known; C may be 0

    @classmethod
    def of(cls, returns: Floats, targets: Floats) -> "Market":
        return cls(returns, targets, returns[:, :0])

    @property
    def n_periods(self) -> int:
        return int(self.returns.shape[0])

    @property
    def n_assets(self) -> int:
        return int(self.returns.shape[1])

    def periods(self, rows: Any) -> "Market":
        return Market(self.returns[rows], self.targets[rows], self.controls[rows])

    def split(self, held_out: Any) -> tuple["Market", "Market"]:
        """The other periods, and the periods held out."""
        return self.periods(np.delete(np.arange(self.n_periods), held_out)), self.periods(held_out)

    def pricing(self, targets: list[int]) -> "Market":
        """The same market with only these targets."""
        return Market(self.returns, self.targets[:, targets], self.controls)

    def portfolio_returns(self, weights: Floats) -> Floats:
        """The returns of portfolios whose weights are on the assets and then on the controls."""
        return self.returns @ weights[: self.n_assets] + self.controls @ weights[self.n_assets :]


@dataclass(frozen=True)
class Neutraliser:
    """Projects out the controls (Zhang 2024, section 2.5.3.2), or subtracts each period's mean return (2.5.3.3).

    The neutralised assets are still portfolios, and their mean returns are their alphas.
    """

    asset_betas: Floats  # (N, C)
    target_betas: Floats  # (K, C)
    zero_beta: bool

    @classmethod
    def fitted(cls, market: Market, zero_beta: bool) -> "Neutraliser":
        if not market.controls.size:
            return cls(np.empty((market.n_assets, 0)), np.empty((market.targets.shape[1], 0)), zero_beta)
        betas = regress_on_factors(np.hstack([market.returns, market.targets]), market.controls).betas
        return cls(betas[: market.n_assets], betas[market.n_assets :], zero_beta)

    def apply(self, market: Market) -> tuple[Floats, Floats]:
        """The returns and the targets that an estimator works on."""
        returns = market.returns
        targets = market.targets
        if market.controls.size:
            returns = returns - market.controls @ self.asset_betas.T
            targets = targets - market.controls @ self.target_betas.T
        return (returns - returns.mean(axis=1, keepdims=True) if self.zero_beta else returns), targets

    def hedges(self, weights: Floats) -> Floats:
        """Turn (N, K) hedges of the neutralised targets into (N + C, K) hedges of the targets themselves."""
        weights = weights - weights.mean(axis=0) if self.zero_beta else weights
        return np.vstack([weights, self.target_betas.T - self.asset_betas.T @ weights])


def covariances(first: Floats, second: Floats) -> Floats:
    return first.T @ demean(second) / len(first)


def explained_share(errors: Floats, targets: Floats) -> Floats:
    """R² from sums of squared errors, (K, ...), and the targets, (T, K). NaN for a constant target."""
    totals = (demean(targets) ** 2).sum(axis=0)
    return 1 - errors / np.where(totals > 0, totals, np.nan).reshape(-1, *[1] * (errors.ndim - 1))


def hedging_r2(market: Market, hedges: Floats) -> Floats:
    """The share of each target's variance that its hedge portfolio removes, about the means of these periods."""
    errors = demean(market.targets - market.portfolio_returns(hedges))
    return explained_share((errors**2).sum(axis=0), market.targets)
