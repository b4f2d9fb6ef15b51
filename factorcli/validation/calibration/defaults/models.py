"""`test-model` and `compare-models` on the periods of the user's panel, as `priced_population.py` draws them."""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.validation.calibration.cells import Analyse
from factorcli.validation.calibration.priced_population import (
    FLIPPED,
    N_ASSETS,
    NOISE,
    SHARPE,
    USELESS,
    VOLATILITY,
    Figures,
    FlippedYears,
    Population,
    Rows,
    dated,
    design_experiment,
    full_window,
    useless_series,
)
from factorcli.validation.study import Experiment

WEAK_NOISE = 8
FITS: dict[str, dict[str, Any]] = {"OLS": {}, "GLS with a zero-beta rate": {"weighting": "gls", "zero_beta": True}}


def _covers(row: pd.Series, premium: float) -> bool:
    if row["set_kind"] in ("whole-line", "empty"):
        return bool(row["set_kind"] == "whole-line")
    return bool((row["set_low"] <= premium <= row["set_high"]) == (row["set_kind"] == "interval"))


def true_model(rng: np.random.Generator, dgp: Population, analyse: Analyse, level: float) -> Figures:
    """Three components price the assets. Noise of variance v in a factor multiplies its premium by 1 + v."""
    returns, observed = dgp.draw(rng, dgp.priced_by([SHARPE] * 3))
    factors = dated({f"F{k}": observed[:, k] for k in range(3)}, VOLATILITY)
    figures = Figures()
    premium = VOLATILITY * SHARPE * (1 + NOISE**2)
    for fit, settings in FITS.items():
        answer = analyse("test-model", panel=returns, factors=factors, significance=level, **settings)
        figures["size", f"true model rejected, {fit}"] = answer.summary["rejected"]
        figures["power", f"strong factors identified, {fit}"] = answer.summary["identified"]
        figures["power", f"strong factor priced, {fit}"] = answer.results["priced"][1]
        figures["coverage", f"set of a strong factor, {fit}"] = _covers(answer.results.iloc[1], premium)
    weak = factors.assign(F2=factors["F2"] + VOLATILITY * WEAK_NOISE * rng.standard_normal(len(factors)))
    answer = analyse("test-model", panel=returns, factors=weak, significance=level)
    weak_premium = VOLATILITY * SHARPE * (1 + NOISE**2 + WEAK_NOISE**2)
    figures["coverage", "set of a weak factor"] = _covers(answer.results.iloc[2], weak_premium)
    useless = factors.assign(F3=VOLATILITY * useless_series(rng, observed[:, 0])[USELESS[1]])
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
    for kind, series in useless_series(rng, observed[:, 0]).items():
        factors = dated({"market": observed[:, 0], "useless": series}, VOLATILITY)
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
    factors = dated(traded | {"U": useless_series(rng, observed[:, 0])[USELESS[1]]}, VOLATILITY)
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


def _each_fit(*names: str) -> list[str]:
    return [f"{name}, {fit}" for name in names for fit in FITS]


ROWS: dict[Any, Rows] = {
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
}


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    if (window := full_window(returns)) is None:
        return []
    arguments = Population.of(window.to_numpy(), N_ASSETS), analyse, significance
    flipped = FlippedYears.of_window(window, N_ASSETS), analyse, significance
    return [
        design_experiment("test-model", "true model", true_model, ROWS[true_model], arguments),
        design_experiment("test-model", "useless factor", useless_factor, ROWS[useless_factor], arguments),
        design_experiment("compare-models", "rivals", rival_models, ROWS[rival_models], arguments),
        design_experiment("test-model", "true model", true_model, ROWS[true_model], flipped, len(window), FLIPPED),
        design_experiment("compare-models", "rivals", rival_models, ROWS[rival_models], flipped, len(window), FLIPPED),
    ]
