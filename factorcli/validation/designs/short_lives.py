"""A panel shaped like a whole stock market: many stocks, each alive for a small part of the sample."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats, Indices
from factorcli.errors import UsageError
from factorcli.validation.design import Design, Simulated, by_asset, numbered

VOLATILITIES = (0.045, 0.03, 0.025, 0.02)
"""The factors' monthly volatilities. Any further factors have the last of them."""
SHORTEST_LIFE = 6
EARLY_LISTINGS = 2 / 3
"""Listings start before the sample does, by this share of the mean life."""
NOISE_DEGREES = 4
MOST_MONTHS, DAYS_IN_A_MONTH = 2400, 21


@dataclass(frozen=True)
class Market:
    """An unbalanced panel of N stocks, stored as its n non-missing cells."""

    periods: Indices  # (n,)
    assets: Indices  # (n,)
    returns: Floats  # (n,)
    factors: Floats  # (T, r)
    loadings: Floats  # (N, r)
    noise_volatilities: Floats  # (N,)

    def panel(self) -> Floats:
        """(T, N), with NaN outside each life."""
        values = np.full((len(self.factors), len(self.loadings)), np.nan, order="F")
        values[self.periods, self.assets] = self.returns
        return values


def draw_lives(rng: np.random.Generator, n_assets: int, n_periods: int, mean_life: float) -> tuple[Indices, Indices]:
    """Each life's first period and the one after its last, (N,). One that misses the sample is drawn again."""
    starts, stops = np.zeros((2, n_assets), np.intp)
    while (again := np.flatnonzero(stops <= 0)).size:
        starts[again] = rng.integers(-round(EARLY_LISTINGS * mean_life), n_periods, len(again))
        stops[again] = starts[again] + SHORTEST_LIFE + rng.exponential(mean_life, len(again)).astype(np.intp)
    return np.maximum(starts, 0), np.minimum(stops, n_periods)


def draw_market(
    rng: np.random.Generator, n_assets: int, n_periods: int, rank: int = 4, mean_life: float = 150, scale: float = 1
) -> Market:
    """Loadings are N(1, 0.4^2) on the first factor and N(0, 0.8^2) on the rest. Noise is Student's t."""
    starts, stops = draw_lives(rng, n_assets, n_periods, mean_life)
    assets = np.repeat(np.arange(n_assets), stops - starts)
    periods = np.arange(len(assets)) - np.repeat(np.cumsum(stops - starts) - stops, stops - starts)
    volatilities = np.array(VOLATILITIES)[np.minimum(np.arange(rank), len(VOLATILITIES) - 1)]
    factors = scale * volatilities * rng.standard_normal((n_periods, rank))
    loadings = np.column_stack([rng.normal(1, 0.4, n_assets), rng.normal(0, 0.8, (n_assets, rank - 1))])
    noise_volatilities = scale * np.exp(rng.normal(-2.2, 0.45, n_assets))
    returns = rng.standard_t(NOISE_DEGREES, len(assets)) * np.sqrt(1 - 2 / NOISE_DEGREES) * noise_volatilities[assets]
    for factor, loading in zip(factors.T, loadings.T, strict=True):
        returns += factor[periods] * loading[assets]
    return Market(periods, assets, returns, factors, loadings, noise_volatilities)


def simulate_market(
    rng: np.random.Generator,
    n_assets: int = 4000,
    n_periods: int = 600,
    rank: int = 4,
    mean_life: float = 150.0,
    daily: bool = False,
) -> Simulated:
    """`daily` dates the periods by weekdays, and scales the volatilities to suit."""
    if mean_life <= 0 or not 1 <= rank < min(n_assets, n_periods):
        raise UsageError("The design needs mean_life above 0, and a rank from 1 to below n_assets and n_periods.")
    if n_periods > MOST_MONTHS and not daily:
        raise UsageError(f"The design has at most {MOST_MONTHS} months. For more periods, add --parameter daily=true.")
    market = draw_market(rng, n_assets, n_periods, rank, mean_life, DAYS_IN_A_MONTH**-0.5 if daily else 1)
    days = pd.date_range("1975-01-01", periods=n_periods, freq="B" if daily else "MS")
    dates = days.strftime("%Y-%m-%d" if daily else "%Y-%m")
    stocks = numbered("S", n_assets)
    names = [f"F{number}" for number in range(1, rank + 1)]
    panel = {
        "date": pd.Categorical.from_codes(market.periods, dtype=pd.CategoricalDtype(dates)),
        "asset": pd.Categorical.from_codes(market.assets, dtype=pd.CategoricalDtype(stocks)),
        "return": market.returns,
    }
    tables = {
        "panel": pd.DataFrame(panel),
        "true_factors": pd.DataFrame({"date": dates, **dict(zip(names, market.factors.T, strict=True))}),
        "true_loadings": by_asset(stocks, market.loadings, names),
        "true_noise": pd.DataFrame({"asset": stocks, "volatility": market.noise_volatilities}),
    }
    truth = {"rank": rank, "share_observed": len(market.returns) / (n_assets * n_periods)}
    return Simulated(tables, truth, n_assets, n_periods)


DESIGNS = [
    Design("short-lives", "A whole market, as a long table: stocks list and delist throughout.", simulate_market)
]
