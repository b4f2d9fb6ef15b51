"""`test-model` and `compare-models` on reordered years of the user's panel, which keep the dependence within a year.

The factors are the panel's principal components. One whose years are reordered against the assets' is useless.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.calibration.cells import Analyse
from factorcli.validation.calibration.priced_population import (
    N_ASSETS,
    SHARPE,
    VOLATILITY,
    Figures,
    Population,
    Rows,
    design_experiment,
    full_window,
    observe,
)
from factorcli.validation.calibration.reordering import reordered_rows
from factorcli.validation.design import numbered
from factorcli.validation.study import Experiment

SHORT_SAMPLES = (60, 120)
DILUTION = 5
"""A weak factor is a component plus this many times a reordered one."""
SHORTEST_LIFE = 0.15
"""As a share of the periods."""
ROWS: dict[str, Rows] = {
    "useless": {
        "size": ["useless factor priced or identified, reordered years"],
        "power": ["weak factor identified, reordered years"],
    },
    "gaps": {
        "coverage": ["set of a premium with gaps, reordered years"],
        "size": ["unpriced factor priced with gaps, reordered years"],
        "power": ["factor priced with gaps, reordered years"],
    },
    "nested": {
        "size": ["Sharpe ratios, nested, reordered years", "R², nested, reordered years"],
        "power": ["Sharpe ratios, nested, reordered years"],
    },
    "undeclared": {"size": ["useless factor with a mean wins, reordered years"]},
}


@dataclass(frozen=True)
class DatedPopulation:
    population: Population
    dates: pd.Index

    def observed(self, rng: np.random.Generator) -> Floats:
        return observe(rng, self.population.components)

    def assets(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, self.dates[: len(values)], numbered("R", values.shape[1]))

    def factors(self, values: Floats, names: str) -> pd.DataFrame:
        """`names` has a letter for each column."""
        return pd.DataFrame(VOLATILITY * values, self.dates[: len(values)], list(names))


def useless_factor(rng: np.random.Generator, dgp: DatedPopulation, analyse: Analyse, level: float) -> Figures:
    """The real returns, with the market and a reordered component."""
    returns = dgp.assets(dgp.population.deviations + dgp.population.means)
    observed = dgp.observed(rng)
    useless = observed[reordered_rows(dgp.dates, rng), 1]

    def is_claimed(series: Floats) -> bool:
        factors = dgp.factors(np.column_stack([observed[:, 0], series]), "AB")
        row = analyse("test-model", panel=returns, factors=factors, significance=level).results.iloc[1]
        return bool(row["identified"] or row["p_value"] < level)

    return {
        ("size", ROWS["useless"]["size"][0]): is_claimed(useless),
        ("power", ROWS["useless"]["power"][0]): is_claimed(observed[:, 2] + DILUTION * useless),
    }


def with_gaps(rng: np.random.Generator, dgp: DatedPopulation, analyse: Analyse, level: float) -> Figures:
    """Three normal factors, the third unpriced, and real residuals. Two assets in three have a short life."""
    population = dgp.population
    loadings = population.loadings[:, :3]
    residuals = population.deviations - population.components[:, :3] @ loadings.T
    n_periods, n_assets = residuals.shape
    shocks = rng.standard_normal((n_periods, 3))
    returns = (shocks + np.array([SHARPE, SHARPE, 0])) @ loadings.T + residuals[reordered_rows(dgp.dates, rng)]
    for asset in np.flatnonzero(np.arange(n_assets) % 3):
        length = int(rng.uniform(SHORTEST_LIFE, 1) * n_periods)
        start = rng.integers(n_periods - length + 1)
        returns[:start, asset] = returns[start + length :, asset] = np.nan
    factors = dgp.factors(shocks, "ABC")
    results = analyse("test-model", panel=dgp.assets(returns), factors=factors, significance=level).results
    rows = ROWS["gaps"]
    return {
        ("coverage", rows["coverage"][0]): results["set_low"][1] <= VOLATILITY * SHARPE <= results["set_high"][1],
        ("size", rows["size"][0]): results["priced"][2],
        ("power", rows["power"][0]): results["priced"][1],
    }


def nested_models(
    rng: np.random.Generator, dgp: DatedPopulation, analyse: Analyse, level: float, n_periods: int
) -> Figures:
    """The market, A, is priced, and B and C are not. For power, they are given twice its Sharpe ratio."""
    rows = reordered_rows(dgp.dates, rng)[:n_periods]
    returns = dgp.assets(dgp.population.deviations[rows] + dgp.population.priced_by([SHARPE]))
    observed = dgp.observed(rng)[rows, :3]

    def winners(ratio: float, panel: pd.DataFrame | None) -> list[bool]:
        factors = dgp.factors(observed + np.array([SHARPE, ratio, ratio]), "ABC")
        answer = analyse("compare-models", panel=panel, factors=factors, model=["A=A", "ABC=A,B,C"], significance=level)
        return list(answer.results["better"] == "ABC")

    by_sharpe, by_r2 = ROWS["nested"]["size"]
    return {
        ("size", by_sharpe): winners(0, None)[0],
        ("size", by_r2): winners(0, returns)[1],
        ("power", by_sharpe): winners(2 * SHARPE, None)[0],
    }


def undeclared_factor(rng: np.random.Generator, dgp: DatedPopulation, analyse: Analyse, level: float) -> Figures:
    """A useless factor with a high mean, which nobody declared non-traded."""
    returns = dgp.assets(dgp.population.deviations + dgp.population.means)
    observed = dgp.observed(rng)
    series = np.column_stack([observed[:, 0] + SHARPE, observed[reordered_rows(dgp.dates, rng), 1] + 2 * SHARPE])
    factors = dgp.factors(series, "AU")
    answer = analyse("compare-models", panel=returns, factors=factors, model=["A=A", "AU=A,U"], significance=level)
    return {("size", ROWS["undeclared"]["size"][0]): answer.summary["best"] == "AU"}


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    if (window := full_window(returns)) is None:
        return []
    arguments = DatedPopulation(Population.of(window.to_numpy(), N_ASSETS), window.index), analyse, significance
    whole = [
        design_experiment(command, f"{name}, reordered years", design, ROWS[name], arguments, len(window))
        for command, name, design in (
            ("test-model", "useless", useless_factor),
            ("test-model", "gaps", with_gaps),
            ("compare-models", "undeclared", undeclared_factor),
        )
    ]
    return whole + [
        design_experiment(
            "compare-models",
            f"nested, T={length}, reordered years",
            partial(nested_models, n_periods=length),
            ROWS["nested"],
            arguments,
            length,
        )
        for length in SHORT_SAMPLES
    ]
