"""The sample stock file in data/sample/: invented stocks that come and go, with a planted signal."""

import numpy as np
import pandas as pd

from factorcli.core.characteristics.cross_sections import centred_ranks
from factorcli.validation.design import Design, Simulated, autoregress, dated, numbered

N_ASSETS, N_PERIODS, FIRST_MONTH = 76, 121, "2013-12"
N_LATE, N_DELISTED = 8, 8
PREMIA = {"Mkt-RF": 0.006, "VALUE": 0.015}
VOLATILITIES = np.array([0.04, 0.04])
NOISE, RISK_FREE = 0.035, 0.001


def stocks(rng: np.random.Generator) -> Simulated:
    """Last month's rank of `beta` sets the loading on the market, and that of `value` on a second priced factor."""
    listed = np.ones((N_PERIODS, N_ASSETS), bool)
    months = np.arange(N_PERIODS)[:, None]
    listed[:, :N_DELISTED] = months < rng.integers(40, 110, N_DELISTED)
    listed[:, -N_LATE:] = months > rng.integers(10, 80, N_LATE)
    value, beta, noise = (
        autoregress(rng.standard_normal(listed.shape), rho).round(2) + 0.0 for rho in (0.95, 0.98, 0.5)
    )
    value_ranks, beta_ranks = (np.array(list(map(centred_ranks, own))) for own in (value, beta))

    shocks = rng.standard_normal((N_PERIODS - 1, 2))
    shocks -= shocks.mean(axis=0)
    factors = list(PREMIA.values()) + VOLATILITIES * shocks / shocks.std(axis=0)
    common = (1 + beta_ranks[:-1]) * factors[:, :1] + value_ranks[:-1] * factors[:, 1:]
    later = RISK_FREE + common + NOISE * rng.standard_normal(common.shape)
    returns = np.vstack([np.full(N_ASSETS, np.nan), later]).round(4) + 0.0
    size = np.exp(rng.normal(6.5, 0.7, N_ASSETS)) * np.nancumprod(1 + returns, axis=0)

    periods, assets = np.nonzero(listed)
    market = dated(
        np.column_stack([factors[:, 0], np.full(len(factors), RISK_FREE)]).round(5), ["Mkt-RF", "RF"], "2014-01"
    )
    panel = pd.DataFrame(
        {
            "date": pd.period_range(FIRST_MONTH, periods=N_PERIODS, freq="M").astype(str)[periods],
            "stock": np.array(numbered("S", N_ASSETS))[assets],
            "exchange": np.where(size[0] > np.quantile(size[0], 0.4), "A", "B")[assets],
            "ret": returns[listed],
            "size": size[listed].round().astype(int),
            "value": value[listed],
            "beta": beta[listed],
            "noise": noise[listed],
        }
    )
    truth = {
        "risk_premia": PREMIA,
        "loadings": {"Mkt-RF": "1 + rank of beta", "VALUE": "rank of value"},
        "value_quintile_spread": 0.8 * PREMIA["VALUE"],
        "unrelated_signals": ["size", "noise"],
    }
    return Simulated({"stocks": panel, "stock_market": market}, truth, N_ASSETS, N_PERIODS)


DESIGNS = [Design("sample-stocks", "The long file of stocks and signals in data/sample/.", stocks)]
