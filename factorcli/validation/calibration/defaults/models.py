"""`test-model`, `compare-models` and `test-new-factor` on the periods of the user's panel.

The population is a window's own periods, split into principal components and real residuals. The assets' means are set
by giving each component a Sharpe ratio, and a replication draws periods with replacement. An observed factor is a
component with a little noise. A useless factor is independent noise, or the first component with a random sign in each
period, which shares the market's volatility and nothing else.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import fit_factors
from factorcli.validation.calibration.cells import Analyse, Measure, calibration_cell, coverage_target, size_target
from factorcli.validation.calibration.dgp import random_signs
from factorcli.validation.design import numbered
from factorcli.validation.study import Experiment

N_PERIODS, FEWEST_PERIODS, LONGEST_WINDOW = 480, 120, 600
N_ASSETS, N_ZOO_ASSETS, N_COMPONENTS = 25, 100, 14
SHARPE, VOLATILITY, NOISE = 0.15, 0.03, 0.2
WEAK_NOISE, TUNING_DRAWS = 8, 2
USELESS = ("independent", "sharing volatility")
FITS: dict[str, dict[str, Any]] = {"OLS": {}, "GLS with a zero-beta rate": {"weighting": "gls", "zero_beta": True}}

Figures = dict[tuple[Measure, str], Any]
"""Outcomes by their measure and their design."""


@dataclass(frozen=True)
class Population:
    deviations: Floats  # (periods, N): returns less their means
    components: Floats  # (periods, N_COMPONENTS): zero means and unit variances
    loadings: Floats  # (N, N_COMPONENTS)
    means: Floats  # (N,): the real ones

    @classmethod
    def of(cls, window: Floats, n_assets: int) -> "Population":
        returns = window[:, np.unique(np.linspace(0, window.shape[1] - 1, n_assets).round().astype(int))]
        fit = fit_factors(returns, N_COMPONENTS)
        return cls(returns - returns.mean(axis=0), fit.factors, fit.loadings, returns.mean(axis=0))

    def priced_by(self, ratios: Sequence[float]) -> Floats:
        """The means if the first components have these Sharpe ratios."""
        return self.loadings[:, : len(ratios)] @ np.array(ratios)

    def draw(self, rng: np.random.Generator, means: Floats) -> tuple[pd.DataFrame, Floats]:
        """Returns, and the components as they are observed."""
        rows = rng.integers(len(self.components), size=N_PERIODS)
        observed = self.components[rows] + NOISE * rng.standard_normal((N_PERIODS, N_COMPONENTS))
        return _dated(dict(zip(numbered("A", len(means)), (self.deviations[rows] + means).T, strict=True))), observed


def _dated(columns: Mapping[str, Floats], scale: float = 1) -> pd.DataFrame:
    return scale * pd.DataFrame(columns, pd.period_range("1980-01", periods=N_PERIODS, freq="M"))


def _useless(rng: np.random.Generator, market: Floats) -> dict[str, Floats]:
    series = rng.standard_normal(N_PERIODS), market * random_signs(rng, market.shape)
    return dict(zip(USELESS, series, strict=True))


def _covers(row: pd.Series, premium: float) -> bool:
    if row["set_kind"] in ("whole-line", "empty"):
        return bool(row["set_kind"] == "whole-line")
    return bool((row["set_low"] <= premium <= row["set_high"]) == (row["set_kind"] == "interval"))


def true_model(rng: np.random.Generator, dgp: Population, analyse: Analyse, level: float) -> Figures:
    """Three components price the assets. Noise of variance v in a factor multiplies its premium by 1 + v."""
    returns, observed = dgp.draw(rng, dgp.priced_by([SHARPE] * 3))
    factors = _dated({f"F{k}": observed[:, k] for k in range(3)}, VOLATILITY)
    figures = Figures()
    premium = VOLATILITY * SHARPE * (1 + NOISE**2)
    for fit, settings in FITS.items():
        answer = analyse("test-model", panel=returns, factors=factors, significance=level, **settings)
        figures["size", f"true model rejected, {fit}"] = answer.summary["rejected"]
        figures["power", f"strong factors identified, {fit}"] = answer.summary["identified"]
        figures["power", f"strong factor priced, {fit}"] = answer.results["priced"][1]
        figures["coverage", f"set of a strong factor, {fit}"] = _covers(answer.results.iloc[1], premium)
    weak = factors.assign(F2=factors["F2"] + VOLATILITY * WEAK_NOISE * rng.standard_normal(N_PERIODS))
    answer = analyse("test-model", panel=returns, factors=weak, significance=level)
    weak_premium = VOLATILITY * SHARPE * (1 + NOISE**2 + WEAK_NOISE**2)
    figures["coverage", "set of a weak factor"] = _covers(answer.results.iloc[2], weak_premium)
    useless = factors.assign(F3=VOLATILITY * _useless(rng, observed[:, 0])[USELESS[1]])
    answer = analyse("test-model", panel=returns, factors=useless, significance=level)
    figures["coverage", f"set of a useless factor, {USELESS[1]}"] = _covers(answer.results.iloc[3], 0)
    answer = analyse("test-model", panel=returns, factors=factors[["F0"]], significance=level)
    figures["power", "model without two priced factors rejected"] = answer.summary["rejected"]
    return figures


def useless_factor(rng: np.random.Generator, dgp: Population, analyse: Analyse, level: float) -> Figures:
    """A useless factor beside the market.

    The assets keep their real means, whose pricing errors it seems to explain.
    """
    returns, observed = dgp.draw(rng, dgp.means)
    figures = Figures()
    for kind, series in _useless(rng, observed[:, 0]).items():
        factors = _dated({"market": observed[:, 0], "useless": series}, VOLATILITY)
        for fit, settings in FITS.items():
            answer = analyse("test-model", panel=returns, factors=factors, significance=level, **settings)
            row = answer.results.iloc[1]
            is_claimed = row["p_value"] < level or row["identified"] or answer.summary["identified"]
            figures["size", f"useless factor priced or identified, {kind}, {fit}"] = is_claimed
    return figures


def rival_models(rng: np.random.Generator, dgp: Population, analyse: Analyse, level: float) -> Figures:
    """Factors A, B and C have the same Sharpe ratio, Z has none, and the non-traded U is useless."""
    returns, observed = dgp.draw(rng, dgp.priced_by([SHARPE] * 3))
    traded = dict(zip("ABCZ", (observed[:, :4] + SHARPE * np.array([1, 1, 1, 0])).T, strict=True))
    factors = _dated(traded | {"U": _useless(rng, observed[:, 0])[USELESS[1]]}, VOLATILITY)
    models = [f"{name}={','.join(name)}" for name in ("A", "B", "AB", "AC", "ABC", "ABCZ")]
    by_sharpe = analyse("compare-models", factors=factors, model=models, significance=level).results
    with_assets = analyse(
        "compare-models", panel=returns, factors=factors, model=[models[2], *models[-2:], "ABCU=A,B,C,U"],
        non_traded="U", significance=level,
    ).results  # fmt: skip

    def differ(results: pd.DataFrame, a: str, b: str, measure: str = "sharpe2") -> bool:
        return bool(results.set_index(["measure", "model_a", "model_b"])["better"][measure, a, b] != "neither")

    return {
        ("size", "Sharpe ratios, disjoint"): differ(by_sharpe, "A", "B"),
        ("size", "Sharpe ratios, overlapping"): differ(by_sharpe, "AB", "AC"),
        ("size", "Sharpe ratios, nested"): differ(by_sharpe, "ABC", "ABCZ"),
        ("size", "Sharpe ratios, useless non-traded factor added"): differ(with_assets, "ABC", "ABCU"),
        ("size", "R², unpriced factor added"): differ(with_assets, "ABC", "ABCZ", "r2"),
        ("size", "R², useless factor added"): differ(with_assets, "ABC", "ABCU", "r2"),
        ("power", "Sharpe ratios, nested"): differ(by_sharpe, "AB", "ABC"),
        ("power", "Sharpe ratios, disjoint"): differ(by_sharpe, "B", "AC"),
        ("power", "R², priced factor added"): differ(with_assets, "AB", "ABC", "r2"),
    }


def new_factors(rng: np.random.Generator, dgp: Population, analyse: Analyse, level: float) -> Figures:
    """The zoo is every component but the third, and the first two are priced.

    The assets keep the part of their real means that no component explains. The redundant factor is the sum of the
    second component and the third, which is unpriced. For power the third is priced too, and is the new factor.
    """
    design = np.column_stack([np.ones(len(dgp.means)), dgp.loadings])
    errors = dgp.means - design @ np.linalg.lstsq(design, dgp.means)[0]
    returns, observed = dgp.draw(rng, dgp.priced_by([SHARPE] * 2) + errors)
    zoo = {f"C{k}": observed[:, k] for k in range(N_COMPONENTS) if k != 2}

    def test(panel: pd.DataFrame, new: dict[str, Floats]) -> pd.DataFrame:
        settings = {"factor": list(new), "draws": TUNING_DRAWS, "significance": level}
        return analyse("test-new-factor", panel=panel, factors=_dated(zoo | new, VOLATILITY), **settings).results

    useless = {f"useless factor, {kind}": series for kind, series in _useless(rng, observed[:, 0]).items()}
    nulls = test(returns, {"redundant factor": observed[:, 1] + observed[:, 2], **useless})
    priced = test(returns + dgp.priced_by([0, 0, SHARPE]), {"priced factor": observed[:, 2]})
    figures: Figures = {("size", row.factor): row.p_value < level for row in nulls.itertuples()}
    return figures | {("power", "priced factor"): priced["p_value"][0] < level}


Design = Callable[[np.random.Generator, Population, Analyse, float], Figures]


def _replicate(
    rng: np.random.Generator, design: Design, arguments: tuple[Population, Analyse, float]
) -> dict[str, float]:
    return {f"{measure} {name}": float(value) for (measure, name), value in design(rng, *arguments).items()}


def _experiment(command: str, label: str, design: Design, arguments: tuple[Population, Analyse, float]) -> Experiment:
    level = arguments[2]
    targets = {"size": size_target(level, most=0.08, least=0), "coverage": coverage_target(level)}
    cells = [
        calibration_cell(f"{measure} {name}", command, measure, name, "defaults", N_PERIODS, targets.get(measure))
        for measure, names in ROWS[design].items()
        for name in names
    ]
    return Experiment(f"{command} {label}", partial(_replicate, design=design, arguments=arguments), cells)


def _each_fit(*names: str) -> list[str]:
    return [f"{name}, {fit}" for name in names for fit in FITS]


ROWS: dict[Design, dict[Measure, list[str]]] = {
    true_model: {
        "size": _each_fit("true model rejected"),
        "coverage": [
            *_each_fit("set of a strong factor"),
            "set of a weak factor",
            f"set of a useless factor, {USELESS[1]}",
        ],
        "power": [
            *_each_fit("strong factors identified", "strong factor priced"),
            "model without two priced factors rejected",
        ],
    },
    useless_factor: {"size": _each_fit(*(f"useless factor priced or identified, {kind}" for kind in USELESS))},
    rival_models: {
        "size": [
            *(
                f"Sharpe ratios, {pair}"
                for pair in ("disjoint", "overlapping", "nested", "useless non-traded factor added")
            ),
            *(f"R², {kind} factor added" for kind in ("unpriced", "useless")),
        ],
        "power": ["Sharpe ratios, nested", "Sharpe ratios, disjoint", "R², priced factor added"],
    },
    new_factors: {
        "size": ["redundant factor", *(f"useless factor, {kind}" for kind in USELESS)],
        "power": ["priced factor"],
    },
}


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    window = returns.iloc[-LONGEST_WINDOW:].dropna(axis=1).to_numpy()
    window = window[:, np.ptp(window, axis=0) > 0]
    if len(window) < FEWEST_PERIODS or window.shape[1] < N_ASSETS:
        return []
    few, many = ((Population.of(window, size), analyse, significance) for size in (N_ASSETS, N_ZOO_ASSETS))
    return [
        _experiment("test-model", "true model", true_model, few),
        _experiment("test-model", "useless factor", useless_factor, few),
        _experiment("compare-models", "rivals", rival_models, few),
        _experiment("test-new-factor", "zoo", new_factors, many),
    ]
