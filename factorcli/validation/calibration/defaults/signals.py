"""`sort`, `fama-macbeth` and `ipca` with useless signals.

The returns are the panel's own, with its years reordered. The signals are persistent, as characteristics are, and are
drawn without regard to the returns. For power, the first signal is given a premium.
"""

from functools import partial

import numpy as np
import pandas as pd

from factorcli.validation.calibration.cells import Analyse
from factorcli.validation.calibration.priced_population import Figures, Rows, design_experiment, full_or_recent_window
from factorcli.validation.calibration.reordering import reordered_rows
from factorcli.validation.design import autoregress, numbered
from factorcli.validation.study import Experiment

N_PERIODS = 120
MOST_STOCKS = 100
N_SIGNALS = 11
N_INSTRUMENTS = 3
PERSISTENCE = 0.9
"""The signals' autocorrelation: about that of momentum, whose window keeps 10 of its 11 months."""
PREMIUM = 4
"""The priced signal's slope, in standard errors of a pooled regression."""
BOOTSTRAP_DRAWS = 40
"""Only release 0.3.0's default tests used them. A test at 5% then has the exact level 2/41."""

USELESS = f"{N_SIGNALS} useless signals"
PRICED = f"one priced signal of {N_SIGNALS}"
MEAN_ROWS: Rows = {"size": [USELESS], "any-rejection": [USELESS], "power": [PRICED]}
ALPHA = "alpha of useless signals"
LOADING = "loading on a useless signal"
PRICED_ALPHA = "alpha of a priced signal"
IPCA_ROWS: Rows = {"size": [ALPHA, LOADING], "power": [PRICED_ALPHA]}


def draw_stocks(rng: np.random.Generator, window: pd.DataFrame, names: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two long files with the signals `names`. In the second, the first signal predicts the next period's return."""
    stocks = rng.permutation(window.shape[1])[:MOST_STOCKS]
    returns = window.to_numpy()[reordered_rows(window.index, rng)[:N_PERIODS]][:, stocks]
    signals = autoregress(rng.standard_normal((*returns.shape, len(names))), PERSISTENCE)
    useless = pd.DataFrame(signals.reshape(returns.size, -1), columns=names).assign(
        date=pd.period_range("2000-01", periods=N_PERIODS, freq="M").repeat(len(stocks)),
        id=np.tile(numbered("A", len(stocks)), N_PERIODS),
        ret=returns.ravel(),
    )
    slope = PREMIUM * np.sqrt(returns.var(axis=1).mean() / returns.size)
    delayed = useless[names[0]].shift(len(stocks), fill_value=0)
    return useless, useless.assign(ret=useless["ret"] + slope * delayed)


def mean_tests(rng: np.random.Generator, window: pd.DataFrame, analyse: Analyse, level: float, command: str) -> Figures:
    """The tests of `sort`'s long-short returns, or of `fama-macbeth`'s slopes."""
    names = list(numbered("S", N_SIGNALS))

    def test(stocks: pd.DataFrame) -> pd.DataFrame:
        results = analyse(command, panel=stocks, signal=names, units="decimal", significance=level).results
        return results.groupby("signal").last().loc[names] if command == "sort" else results.iloc[1:]

    null, priced = map(test, draw_stocks(rng, window, names))
    return {
        ("size", USELESS): (null["p_value"] < level).mean(),
        ("any-rejection", USELESS): (null["p_adjusted"] < level).any(),
        ("power", PRICED): priced["p_adjusted"].iloc[0] < level,
    }


def ipca_tests(rng: np.random.Generator, window: pd.DataFrame, analyse: Analyse, level: float) -> Figures:
    names = list(numbered("S", N_INSTRUMENTS))
    settings = {"signal": names, "units": "decimal", "draws": BOOTSTRAP_DRAWS, "seed": int(rng.integers(2**31))}
    null, priced = (analyse("ipca", panel=stocks, **settings) for stocks in draw_stocks(rng, window, names))
    return {
        ("size", ALPHA): null.summary["alpha_p_value"] < level,
        ("size", LOADING): (null.results["p_value"].iloc[:N_INSTRUMENTS] < level).mean(),
        ("power", PRICED_ALPHA): priced.summary["alpha_p_value"] < level,
    }


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    if (window := full_or_recent_window(returns)) is None:
        return []
    arguments = window, analyse, significance
    return [
        design_experiment(command, "useless signals, reordered years", design, rows, arguments, N_PERIODS)
        for command, design, rows in (
            ("sort", partial(mean_tests, command="sort"), MEAN_ROWS),
            ("fama-macbeth", partial(mean_tests, command="fama-macbeth"), MEAN_ROWS),
            ("ipca", ipca_tests, IPCA_ROWS),
        )
    ]
