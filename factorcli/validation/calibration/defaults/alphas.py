"""Size and power of test-alpha's joint tests, and its false discovery rate when factors are omitted.

The observed factor is a window's first principal component, and earns a premium. For the joint tests, everything else
is noise. Later components would make poor observed factors: one period can be nearly half of their variance, so a
resample without it has different betas, and hence true alphas. For the false discovery rate, the next two components
are priced and omitted.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats, Mask
from factorcli.core.stats.ols import regress_on_factors
from factorcli.validation.calibration.cells import Analyse, Answer, Measure, calibration_cell, size_target
from factorcli.validation.calibration.dgp import DGP, pick, random_signs, spread_dgps
from factorcli.validation.study import Cell, Experiment

METHOD = "test-alpha"
RANK, PERIODS = 3, 120
SHARPE_RATIO = 0.2
"""Each factor's Sharpe ratio, per period."""
WIDE, NARROW, MANY = 200, 8, 400
"""The numbers of assets: for the joint tests, for the designs that include GRS, and for the false discovery rate."""
JOINT_DESIGNS = ("period-flips", "resampled", "ar1", "uneven lives", "narrow")
POWER_SPREAD = {"resampled": 0.6, "narrow": 1.2}
"""The standard deviation of the alphas, in standard errors."""
SKILLED, SKILL = 0.1, 0.5
"""The share of assets with an alpha, and that alpha in residual standard deviations."""
MOST_FALSE = 1.5
"""The false discovery rate that is allowed, as a multiple of the level."""


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    values = returns.to_numpy(float)
    labels = [str(label) for label in returns.index]
    markets, dgps = (spread_dgps(values, labels, rank, PERIODS) for rank in (1, RANK))
    if not dgps:
        return []
    found = [
        Experiment(
            f"{METHOD}, {design}",
            partial(_joint_rejections, markets, design, analyse, significance),
            _joint_cells(design, significance),
        )
        for design in JOINT_DESIGNS
    ]
    design = "two omitted factors"
    cells = [
        _cell("false", "--latent 2", "false-discoveries", design, (0, MOST_FALSE * significance)),
        _cell("found", "--latent 2", "power", design),
    ]
    return [*found, Experiment(f"{METHOD}, {design}", partial(_discoveries, dgps, analyse, significance), cells)]


def _cell(key: str, what: str, measure: Measure, design: str, target: tuple[float, float] | None = None) -> Cell:
    return calibration_cell(key, f"{METHOD} {what}", measure, design, "defaults", PERIODS, target)


def _joint_cells(design: str, significance: float) -> list[Cell]:
    peers = ["grs", "pesaran-yamagata"] if design == "narrow" else ["pesaran-yamagata"]
    cells = [_cell("bootstrap", "bootstrap", "size", design, size_target(significance))]
    cells += [_cell(test, test, "size", design) for test in peers]
    if design == "narrow":
        cells.append(_cell("verdict", "verdict", "size", design, size_target(significance)))
    if design in POWER_SPREAD:
        cells += [_cell(f"{test} power", test, "power", design) for test in ("bootstrap", *peers)]
    return cells


def _joint_rejections(
    dgps: Sequence[DGP], design: str, analyse: Analyse, significance: float, rng: np.random.Generator
) -> Mapping[str, float]:
    dgp = pick(dgps, rng)
    assets = rng.permutation(dgp.n_assets)[: NARROW if design == "narrow" else WIDE]
    if design in ("period-flips", "ar1"):
        factors = dgp.factors
        noise = dgp.noise(rng, "ar1" if design == "ar1" else "period-flips")[:, assets]
    else:
        rows = rng.integers(dgp.n_periods, size=dgp.n_periods)
        factors = dgp.factors[rows]
        noise = regress_on_factors(dgp.residuals[:, assets], dgp.factors).residuals[rows]
    factors = factors + SHARPE_RATIO
    returns = factors @ dgp.loadings[assets].T + noise
    if design == "uneven lives":
        returns = _cut_lives(returns, rng)
    figures = _rejections(run_test_alpha(analyse, returns, factors, significance))
    if design in POWER_SPREAD:
        alphas = POWER_SPREAD[design] * noise.std(axis=0) / np.sqrt(PERIODS) * rng.standard_normal(len(assets))
        rejections = _rejections(run_test_alpha(analyse, returns + alphas, factors, significance))
        figures |= {f"{test} power": rejected for test, rejected in rejections.items()}
    return figures


def _discoveries(
    dgps: Sequence[DGP], analyse: Analyse, significance: float, rng: np.random.Generator
) -> Mapping[str, float]:
    """Only the first factor is observed.

    Loadings and noise are assigned independently, with a random sign for each cell.
    """
    dgp = pick(dgps, rng)
    loadings = dgp.loadings[rng.integers(dgp.n_assets, size=MANY)]
    noise = dgp.residuals[:, rng.integers(dgp.n_assets, size=MANY)] * random_signs(rng, (PERIODS, MANY))
    skilled = rng.random(MANY) < SKILLED
    factors = dgp.factors + SHARPE_RATIO
    returns = _cut_lives(factors @ loadings.T + noise + SKILL * skilled * noise.std(axis=0), rng)
    answer = run_test_alpha(analyse, returns, factors[:, :1], significance, latent=RANK - 1)
    return discovery_rates(answer, skilled, significance)


def discovery_rates(answer: Answer, skilled: Mask, significance: float) -> Mapping[str, float]:
    found = (answer.tables["alphas"]["p_adjusted"] < significance).to_numpy()
    return {"false": np.sum(found & ~skilled) / max(found.sum(), 1), "found": found[skilled].mean()}


def _cut_lives(returns: Floats, rng: np.random.Generator) -> Floats:
    """Unbalance the panel: each asset keeps one run of periods, from a fifth of the sample to all of it."""
    n_periods, n_assets = returns.shape
    lengths = rng.integers(n_periods // 5, n_periods + 1, n_assets)
    starts = np.clip(rng.integers(-lengths // 2, n_periods - lengths // 2), 0, n_periods - lengths)
    periods = np.arange(n_periods)[:, None]
    return np.where((periods >= starts) & (periods < starts + lengths), returns, np.nan)


def run_test_alpha(analyse: Analyse, returns: Floats, factors: Floats, significance: float, **settings: Any) -> Answer:
    """The factors have unit variance, and are scaled to the size of returns."""
    dates = pd.period_range("2000-01", periods=len(returns), freq="M")
    panel, observed = (
        pd.DataFrame(values, dates).add_prefix(prefix) for values, prefix in ((returns, "A"), (0.04 * factors, "F"))
    )
    units = {"units": "decimal", "factor_units": "decimal"}
    return analyse(METHOD, panel=panel, factors=observed, significance=significance, **units, **settings)


def _rejections(answer: Answer) -> dict[str, float]:
    rejected = answer.results["reject"].to_numpy(float, na_value=np.nan)
    return {**dict(zip(answer.results["test"], rejected, strict=True)), "verdict": float(answer.summary["reject"])}
