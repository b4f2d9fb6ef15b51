"""The value at risk of portfolio-risk, and the backtest's tests of it."""

from functools import partial

import numpy as np
import pandas as pd

from factorcli.validation.calibration.cells import Analyse, Measure, calibration_cell, size_target
from factorcli.validation.calibration.reordering import latest_years, reordered_rows
from factorcli.validation.study import Cell, Experiment

METHOD = "portfolio-risk"
YEARS, PERIODS = "reordered years", "reordered periods"
N_HOLDINGS = 10
LONGEST, SHORTEST = 1000, 200
"""Periods in a draw. The first bounds its time, and the second leaves the tests some exceedances to count."""
TESTS = ("kupiec", "christoffersen")


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    years = latest_years(returns)
    if years is None or len(years) < SHORTEST:
        return []
    years = years.dropna(axis=1)
    years = years.loc[:, years.std() > 0]
    if years.shape[1] < N_HOLDINGS:
        return []

    def cell(key: str, what: str, measure: Measure, design: str, target: tuple[float, float]) -> Cell:
        return calibration_cell(key, f"{METHOD} {what}", measure, design, "defaults", min(len(years), LONGEST), target)

    least, most = size_target(significance)
    cells = [cell("covered", "value at risk", "coverage", YEARS, (1 - most, 1 - least))]
    cells += [cell(test, test, "size", PERIODS, size_target(significance, most=0.08, least=0)) for test in TESTS]
    return [Experiment(f"{METHOD}, value at risk", partial(_replicate, years, analyse, significance), cells)]


def _replicate(
    years: pd.DataFrame, analyse: Analyse, significance: float, rng: np.random.Generator
) -> dict[str, float]:
    """Whole years keep their spells of volatility. Single periods in random order leave the tests nothing to find."""
    held = years.iloc[:, rng.permutation(years.shape[1])[:N_HOLDINGS]]

    def backtest(rows: np.ndarray) -> pd.Series:
        panel = held.iloc[rows[:LONGEST]].set_axis(years.index[:LONGEST])
        # The value at risk uses no covariance, so one fit of it is enough.
        answer = analyse(METHOD, panel=panel, backtest=True, method="blend", step=LONGEST, tail=significance)
        return answer.results.iloc[0]

    independent = backtest(rng.permutation(len(years)))
    return {
        "covered": 1 - backtest(reordered_rows(years.index, rng))["exceedance_rate"],
        **{test: float(independent[f"{test}_p_value"] < significance) for test in TESTS},
    }
