"""The sample market in data/sample/: invented stocks with a planted weak factor, break and pair of twins."""

from string import ascii_uppercase

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.design import Design, Simulated, by_asset

N_ASSETS, N_PERIODS, FIRST_MONTH = 120, 240, "2004-01"
SECTORS = ("Financials", "Industrials", "Technology", "Health Care", "Consumer", "Energy")
FACTORS = ("Mkt-RF", "SMB", "HML", "OIL")
VOLATILITIES = np.array([0.045, 0.030, 0.030, 0.030])
PREMIA = np.array([0.006, 0.002, 0.003, 0.009])
N_OIL_EXPOSED = 12
BREAK_PERIOD, N_BROKEN = 120, 3
BREAK_CHANGE = np.array([1.2, 0, 0, 0])


def _tickers(rng: np.random.Generator) -> list[str]:
    """Each begins with X, so that none is mistaken for a listed company."""
    found: dict[str, None] = {}
    while len(found) < N_ASSETS:
        found["X" + "".join(rng.choice(list(ascii_uppercase), 3))] = None
    return list(found)


def _factors(rng: np.random.Generator) -> Floats:
    """Uncorrelated in the sample, with exactly the stated means and volatilities, so that the truth is plain."""
    shocks = rng.standard_t(8, (N_PERIODS, len(FACTORS)))
    shocks -= shocks.mean(axis=0)
    whitened = np.linalg.solve(np.linalg.cholesky(shocks.T @ shocks / N_PERIODS), shocks.T).T
    return PREMIA + VOLATILITIES * whitened


def _month_ends(first: pd.Period, count: int) -> pd.Index:
    return pd.period_range(first, periods=count, freq="M").strftime("%Y-%m-%d")


def _table(dates: pd.Index, values: Floats, names: list[str], decimals: int) -> pd.DataFrame:
    frame = pd.DataFrame(values.round(decimals) + 0.0, columns=names)
    frame.insert(0, "date", dates)
    return frame


def market(rng: np.random.Generator) -> Simulated:
    tickers = np.array(_tickers(rng))
    sectors = np.repeat(SECTORS, N_ASSETS // len(SECTORS))
    broken = np.arange(N_BROKEN)
    twins = np.flatnonzero(sectors == "Technology")[:2]
    exposed = np.arange(N_ASSETS - N_OIL_EXPOSED, N_ASSETS)
    betas = np.column_stack(
        [
            rng.normal(1, 0.3, N_ASSETS),
            rng.normal(0.2, 0.8, N_ASSETS),
            rng.normal(0.1, 0.6, N_ASSETS),
            np.zeros(N_ASSETS),
        ]
    )
    betas[exposed, 3] = rng.uniform(0.5, 0.7, N_OIL_EXPOSED)
    betas[twins[1]] = betas[twins[0]]
    volatilities = rng.uniform(0.035, 0.06, N_ASSETS)
    volatilities[exposed], volatilities[twins] = 0.02, 0.03

    factors = _factors(rng)
    excess = factors @ betas.T + volatilities * rng.standard_t(10, (N_PERIODS, N_ASSETS)) * np.sqrt(0.8)
    excess[BREAK_PERIOD:, broken] += (factors[BREAK_PERIOD:] @ BREAK_CHANGE)[:, None]
    risk_free = (0.0015 + 0.0012 * np.sin(np.arange(N_PERIODS) / 25 + 0.5)).round(4)
    returns = (excess + risk_free[:, None]).round(5)
    prices = rng.uniform(20, 120, N_ASSETS) * np.vstack([np.ones(N_ASSETS), np.cumprod(1 + returns, axis=0)])
    liquidity = 0.5 * (factors[:, 0] - PREMIA[0]) + 0.02 * rng.standard_normal(N_PERIODS)
    useless = 0.02 * rng.standard_normal(N_PERIODS)

    first = pd.Period(FIRST_MONTH, "M")
    order = np.argsort(tickers)
    dates = _month_ends(first, N_PERIODS)
    names = list(tickers[order])
    held = np.sort(rng.choice(N_ASSETS, 20, replace=False))
    observed = np.column_stack([factors, liquidity, useless, risk_free])
    tables = {
        "returns": _table(dates, returns[:, order], names, 5),
        "prices": _table(_month_ends(first - 1, N_PERIODS + 1), prices[:, order], names, 4),
        "factors": _table(dates, observed, [*FACTORS, "LIQ", "NOISE", "RF"], 5),
        "sectors": pd.DataFrame({"ticker": names, "sector": sectors[order]}),
        "weights": pd.DataFrame({"ticker": tickers[order][held], "weight": np.repeat([0.07, 0.03], 10)}),
        "true_loadings": by_asset(names, betas[order].round(4), FACTORS),
    }
    truth = {
        "strong_factors": list(FACTORS[:3]),
        "weak_factor": {"name": "OIL", "assets": sorted(tickers[exposed])},
        "risk_premia": {**dict(zip(FACTORS, PREMIA, strict=True)), "LIQ": 0.5 * PREMIA[0], "NOISE": 0.0},
        "non_traded_factors": ["LIQ", "NOISE"],
        "break": {
            "at": str(first + BREAK_PERIOD),
            "assets": sorted(tickers[broken]),
            "change_in_market_beta": BREAK_CHANGE[0],
        },
        "twins": sorted(tickers[twins]),
    }
    return Simulated(tables, truth, N_ASSETS, N_PERIODS)


DESIGNS = [Design("sample", "The invented stock market of data/sample/.", market)]
