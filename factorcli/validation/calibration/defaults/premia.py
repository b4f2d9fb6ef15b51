"""`risk-premia` for a strong, a noisy, a weak and a useless factor, on resampled periods of the user's panel.

The assets' means are set so that the panel's first five principal components price them exactly, each with the same
Sharpe ratio. The observed factors are:

    strong    the first component, with a little noise
    noisy     the last three components, and noise with nine times their variance
    weak      a further priced factor, added to six assets, whose average then holds a quarter of noise
    useless   noise
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import fit_factors
from factorcli.validation.calibration.cells import Analyse, Answer, Measure, calibration_cell, coverage_target
from factorcli.validation.calibration.dgp import complete_assets, evenly_spaced
from factorcli.validation.design import numbered
from factorcli.validation.study import Cell, Experiment

FACTORS = ("strong", "noisy", "weak", "useless")
N_PERIODS, FEWEST_PERIODS, LONGEST_WINDOW = 360, 120, 480
MOST_ASSETS, FEWEST_ASSETS = 50, 20
N_PRICED, N_EXPOSED = 5, 6
SHARPE, WEAK_SHARPE = 0.15, 0.2
VOLATILITY = 0.03


@dataclass(frozen=True)
class PricedDGP:
    """A population of periods. The components have unit variance and the mean `SHARPE`."""

    returns: Floats  # (periods, N)
    components: Floats  # (periods, N_PRICED)
    weak_volatility: float

    @classmethod
    def of(cls, window: Floats) -> "PricedDGP":
        fit = fit_factors(window, N_PRICED)
        components = fit.factors + SHARPE
        residuals = fit.residuals()
        return cls(components @ fit.loadings.T + residuals, components, float(np.sqrt(3 * residuals.var() / N_EXPOSED)))

    @property
    def premia(self) -> pd.Series:
        premia = [VOLATILITY * SHARPE, VOLATILITY * SHARPE * np.sqrt(0.3), self.weak_volatility * WEAK_SHARPE, 0]
        return pd.Series(premia, FACTORS)

    def draw(self, rng: np.random.Generator, n_periods: int = N_PERIODS) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Monthly excess returns, and the observed factors."""
        rows = rng.integers(len(self.returns), size=n_periods)
        noise = rng.standard_normal((4, n_periods))
        returns = self.returns[rows]
        components = self.components[rows]
        weak = self.weak_volatility * (WEAK_SHARPE + noise[2])
        returns[:, rng.choice(returns.shape[1], N_EXPOSED, replace=False)] += weak[:, None]
        factors = {
            "strong": VOLATILITY * (components[:, 0] + 0.2 * noise[0]),
            "noisy": VOLATILITY * (np.sqrt(0.1 / 3) * components[:, -3:].sum(axis=1) + np.sqrt(0.9) * noise[1]),
            "weak": weak,
            "useless": VOLATILITY * noise[3],
        }
        dates = pd.period_range("1990-01", periods=n_periods, freq="M")
        return pd.DataFrame(returns, dates, numbered("A", returns.shape[1])), pd.DataFrame(factors, dates)


def _covered(answer: Answer, dgp: PricedDGP) -> pd.Series:
    rows = answer.results.set_index("factor")
    return dgp.premia[rows.index].between(rows["ci_low"], rows["ci_high"])


def replicate_spca(
    rng: np.random.Generator, dgp: PricedDGP, names: tuple[str, ...], analyse: Analyse, significance: float
) -> dict[str, float]:
    returns, factors = dgp.draw(rng)
    answer = analyse("risk-premia", panel=returns, factors=factors[list(names)], significance=significance)
    covered = _covered(answer, dgp)
    found = answer.results.set_index("factor")["p_value"] < significance
    figures = {f"{name} coverage": float(covered[name]) for name in names}
    figures |= {f"{name} power": float(found[name]) for name in names}
    return figures | _warned("grid_edge", "grid_edge" in answer.warnings, bool(covered.all()))


def replicate_four_split(
    rng: np.random.Generator, dgp: PricedDGP, analyse: Analyse, significance: float
) -> dict[str, float]:
    """Each factor beside the strong one, which is what a user would hold fixed."""
    returns, factors = dgp.draw(rng)
    figures: dict[str, float] = {}
    for name in FACTORS:
        chosen = factors[list(dict.fromkeys(["strong", name]))]
        answer = analyse("risk-premia", panel=returns, factors=chosen, method="four-split", significance=significance)
        warned = "weak_betas" in answer.warnings
        covers = bool(_covered(answer, dgp)[name])
        figures |= {name: float(covers or warned), **_warned(name, warned, covers)}
    return figures


def _warned(key: str, warned: bool, is_right: bool) -> dict[str, float]:
    return {
        f"{key} right": float(warned) if is_right else np.nan,
        f"{key} wrong": np.nan if is_right else float(warned),
    }


def _cell(key: str, measure: Measure, design: str, target: tuple[float, float] | None = None) -> Cell:
    return calibration_cell(key, "risk-premia", measure, design, "defaults", N_PERIODS, target)


def _spca_cells(names: tuple[str, ...], significance: float) -> list[Cell]:
    how = "jointly" if len(names) > 1 else "alone"
    covers = coverage_target(significance)
    cells = [_cell(f"{name} coverage", "coverage", f"{name} factor, {how}", covers) for name in names]
    cells += [_cell(f"{name} power", "power", f"{name} factor, {how}") for name in names if name in ("noisy", "weak")]
    if len(names) > 1:
        cells.append(_cell("grid_edge right", "warned", "grid_edge where all intervals cover", (0, 0.1)))
        cells.append(_cell("grid_edge wrong", "warned", "grid_edge where an interval misses"))
    return cells


def _four_split_cells(significance: float) -> list[Cell]:
    cells = []
    for name in FACTORS:
        design = f"four-split, {name} factor"
        cells.append(_cell(name, "coverage", f"{design}, or a warning", coverage_target(significance)))
        cells.append(_cell(f"{name} right", "warned", f"{design}, covered"))
        cells.append(_cell(f"{name} wrong", "warned", f"{design}, missed"))
    return cells


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    window = complete_assets(returns.iloc[-LONGEST_WINDOW:].to_numpy())
    if len(window) < FEWEST_PERIODS or window.shape[1] < FEWEST_ASSETS:
        return []
    dgp = PricedDGP.of(window[:, evenly_spaced(window.shape[1], MOST_ASSETS)])
    shared: dict[str, Any] = {"dgp": dgp, "analyse": analyse, "significance": significance}
    groups = {"jointly": FACTORS, "noisy factor alone": ("noisy",), "weak factor alone": ("weak",)}
    return [
        *(
            Experiment(
                f"risk-premia {label}", partial(replicate_spca, names=names, **shared), _spca_cells(names, significance)
            )
            for label, names in groups.items()
        ),
        Experiment("risk-premia four-split", partial(replicate_four_split, **shared), _four_split_cells(significance)),
    ]
