"""What the designs of the pricing commands share.

The population is a window's own periods, split into principal components and real residuals. The assets' means are set
by giving each component a Sharpe ratio. An observed factor is a component with a little noise. A useless factor is
independent noise, or the first component with a random sign in each period, which shares the market's volatility and
nothing else.

A replication draws periods with replacement, or keeps them all and flips the signs of years. The first can lack an
extreme period on which the true means depend, which no test can see. The second always holds it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.fit import fit_factors
from factorcli.validation.calibration.cells import (
    MOST_ANY,
    Analyse,
    Measure,
    calibration_cell,
    coverage_target,
    size_target,
)
from factorcli.validation.calibration.dgp import evenly_spaced, random_signs, yearly_signs
from factorcli.validation.design import numbered
from factorcli.validation.study import Experiment

N_PERIODS = 480
FEWEST_PERIODS = 120
LONGEST_WINDOW = 600
N_ASSETS = 25
N_COMPONENTS = 14
SHARPE = 0.15
VOLATILITY = 0.03
NOISE = 0.2
N_PRICED = 3
"""The leading components, which the designs price."""
FLIPPED = ", flipped years"
USELESS = ("independent", "sharing volatility")

Figures = dict[tuple[Measure, str], Any]
"""Outcomes by their measure and their design."""
Rows = Mapping[Measure, Sequence[str]]
"""The names of a design's outcomes, by their measure."""


@dataclass(frozen=True)
class Population:
    deviations: Floats  # (periods, N): returns less their means
    components: Floats  # (periods, N_COMPONENTS): zero means and unit variances
    loadings: Floats  # (N, N_COMPONENTS)
    means: Floats  # (N,): the real ones

    @classmethod
    def of(cls, window: Floats, n_assets: int) -> "Population":
        returns = window[:, evenly_spaced(window.shape[1], n_assets)]
        fit = fit_factors(returns, N_COMPONENTS)
        return cls(returns - returns.mean(axis=0), fit.factors, fit.loadings, returns.mean(axis=0))

    def priced_by(self, ratios: Sequence[float]) -> Floats:
        """The means if the first components have these Sharpe ratios."""
        return self.loadings[:, : len(ratios)] @ np.array(ratios)

    def take(self, rows: Indices) -> "Population":
        return Population(self.deviations[rows], self.components[rows], self.loadings, self.means)

    def sample(self, rng: np.random.Generator) -> "Population":
        return self.take(rng.integers(len(self.components), size=N_PERIODS))

    def draw(self, rng: np.random.Generator, means: Floats) -> tuple[pd.DataFrame, Floats]:
        """Returns, and the components as they are observed."""
        drawn = self.sample(rng)
        return dated_array(drawn.deviations + means), observe(rng, drawn.components)


@dataclass(frozen=True)
class FlippedYears(Population):
    """A sample holds every period. Each year's leading components take one random sign, and its residuals another."""

    dates: pd.Index

    @classmethod
    def of_window(cls, window: pd.DataFrame, n_assets: int) -> "FlippedYears":
        return cls(**vars(Population.of(window.to_numpy(), n_assets)), dates=window.index)

    def sample(self, rng: np.random.Generator) -> Population:
        leading, rest = yearly_signs(rng, self.dates), yearly_signs(rng, self.dates)
        common = self.components[:, :N_PRICED] @ self.loadings[:, :N_PRICED].T
        return replace(
            self,
            deviations=leading * common + rest * (self.deviations - common),
            components=self.components * np.where(np.arange(N_COMPONENTS) < N_PRICED, leading, rest),
        )


def observe(rng: np.random.Generator, components: Floats) -> Floats:
    return components + NOISE * rng.standard_normal(components.shape)


def dated(columns: Mapping[str, Floats], scale: float = 1) -> pd.DataFrame:
    frame = scale * pd.DataFrame(columns)
    return frame.set_axis(pd.period_range("1980-01", periods=len(frame), freq="M"))


def dated_array(values: Floats, prefix: str = "A") -> pd.DataFrame:
    return dated(dict(zip(numbered(prefix, values.shape[1]), values.T, strict=True)))


def useless_series(rng: np.random.Generator, market: Floats) -> dict[str, Floats]:
    series = rng.standard_normal(len(market)), market * random_signs(rng, market.shape)
    return dict(zip(USELESS, series, strict=True))


def full_window(returns: pd.DataFrame, fewest_assets: int = N_ASSETS) -> pd.DataFrame | None:
    """The last periods of the assets that have no gap in them, or None if either are too few."""
    window = returns.iloc[-LONGEST_WINDOW:].dropna(axis=1)
    window = window.loc[:, np.ptp(window.to_numpy(), axis=0) > 0]
    return window if len(window) >= FEWEST_PERIODS and window.shape[1] >= fewest_assets else None


def full_or_recent_window(returns: pd.DataFrame, fewest_assets: int = N_ASSETS) -> pd.DataFrame | None:
    """The `full_window`, or where too few assets live that long, that of the last `FEWEST_PERIODS`."""
    window = full_window(returns, fewest_assets)
    return full_window(returns.iloc[-FEWEST_PERIODS:], fewest_assets) if window is None else window


def design_experiment(
    command: str,
    label: str,
    design: Callable[[np.random.Generator, Any, Analyse, float], Figures],
    rows: Rows,
    arguments: tuple[Any, Analyse, float],
    n_periods: int = N_PERIODS,
    suffix: str = "",
) -> Experiment:
    """`arguments` are what the design takes after its generator: a population, `analyse` and the level.

    `suffix` ends the names of the experiment and its rows, where one design is run on two kinds of draws.
    """
    level = arguments[2]
    targets = {
        "size": size_target(level, most=0.08, least=0),
        "any-rejection": size_target(level, most=MOST_ANY, least=0),
        "coverage": coverage_target(level),
    }
    cells = [
        calibration_cell(
            f"{measure} {name}", command, measure, name + suffix, "defaults", n_periods, targets.get(measure)
        )
        for measure, names in rows.items()
        for name in names
    ]
    return Experiment(f"{command} {label}{suffix}", partial(_replicate, design=design, arguments=arguments), cells)


def _replicate(
    rng: np.random.Generator, design: Callable[..., Figures], arguments: tuple[Any, Analyse, float]
) -> dict[str, float]:
    return {f"{measure} {name}": float(value) for (measure, name), value in design(rng, *arguments).items()}
