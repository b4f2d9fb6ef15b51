"""test-alpha on residuals that keep their dependence within each year, and among funds with short lives.

Whole years, or months of daily data, are put in random order with their factors. Each one's residuals take a random
sign, since reordering alone would leave every estimated alpha at exactly zero.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.calibration.cells import Analyse, Measure, calibration_cell, size_target
from factorcli.validation.calibration.defaults.alphas import (
    METHOD,
    MOST_FALSE,
    PERIODS,
    RANK,
    SHARPE_RATIO,
    SKILLED,
    WIDE,
    discovery_rates,
    run_test_alpha,
)
from factorcli.validation.calibration.dgp import DGP, fit_dgp
from factorcli.validation.calibration.reordering import latest_years, reordered_rows
from factorcli.validation.study import Cell, Experiment

ASSETS, FUNDS = "reordered years", "funds with short lives, reordered years"
POWER_SPREAD = 1
"""The standard deviation of the assets' alphas, in standard errors."""
N_FUNDS, HOLDINGS = 1000, 10
"""Each fund's noise is the sum of so many assets' residuals."""
SHORTEST_LIFE, MEAN_LIFE = 12, 36
FUND_SKILL = 0.6
"""A skilled fund's alpha, in residual standard deviations."""


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    years = latest_years(returns)
    if years is None or len(years) < PERIODS or not (dgp := fit_dgp(years.to_numpy(float), RANK)):
        return []

    def cell(key: str, what: str, measure: Measure, design: str, target: tuple[float, float] | None = None) -> Cell:
        n_periods = PERIODS if design == FUNDS else dgp.n_periods
        return calibration_cell(key, f"{METHOD} {what}", measure, design, "defaults", n_periods, target)

    size = size_target(significance, most=0.08)
    of_assets = [
        cell("verdict", "verdict", "size", ASSETS, size),
        cell("each", "each asset", "size", ASSETS, size),
        cell("power", "verdict", "power", ASSETS),
    ]
    of_funds = [
        cell("false", "each asset", "false-discoveries", FUNDS, (0, MOST_FALSE * significance)),
        cell("found", "each asset", "power", FUNDS),
    ]
    given = (dgp, years.index, analyse, significance)
    return [
        Experiment(f"{METHOD}, {ASSETS}", partial(_assets, *given), of_assets),
        Experiment(f"{METHOD}, {FUNDS}", partial(_funds, *given), of_funds),
    ]


def _draw(dgp: DGP, dates: pd.Index, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The factors, which earn a premium, and the noise. An alpha's test does not depend on the betas."""
    noise = dgp.panel_with_flipped_years(rng, dates) - dgp.factors @ dgp.loadings.T
    rows = reordered_rows(dates, rng)
    return dgp.factors[rows] + SHARPE_RATIO, noise[rows]


def _assets(
    dgp: DGP, dates: pd.Index, analyse: Analyse, significance: float, rng: np.random.Generator
) -> Mapping[str, float]:
    factors, noise = _draw(dgp, dates, rng)
    # The residuals of all the assets are collinear, as the factors are combinations of them.
    noise = noise[:, rng.permutation(dgp.n_assets)[RANK : RANK + WIDE]]
    alphas = POWER_SPREAD * noise.std(axis=0) / np.sqrt(len(noise)) * rng.standard_normal(noise.shape[1])
    null, other = (run_test_alpha(analyse, returns, factors, significance) for returns in (noise, noise + alphas))
    return {
        "verdict": float(null.summary["reject"]),
        "each": null.summary["n_rejected"] / noise.shape[1],
        "power": float(other.summary["reject"]),
    }


def _funds(
    dgp: DGP, dates: pd.Index, analyse: Analyse, significance: float, rng: np.random.Generator
) -> Mapping[str, float]:
    factors, noise = _draw(dgp, dates, rng)
    holdings = rng.multinomial(HOLDINGS, np.full(dgp.n_assets, 1 / dgp.n_assets), N_FUNDS)
    noise = noise @ holdings.T / HOLDINGS
    skilled = rng.random(N_FUNDS) < SKILLED
    returns = noise[:PERIODS] + FUND_SKILL * skilled * noise.std(axis=0)
    lives = np.minimum(SHORTEST_LIFE + rng.exponential(MEAN_LIFE - SHORTEST_LIFE, N_FUNDS), PERIODS).astype(int)
    ages = np.arange(PERIODS)[:, None] - rng.integers(PERIODS - lives + 1)
    returns[(ages < 0) | (ages >= lives)] = np.nan
    return discovery_rates(run_test_alpha(analyse, returns, factors[:PERIODS], significance), skilled, significance)
