"""Size and power of test-alpha's joint tests, and its false discoveries when factors are omitted.

A window's leading component is the observed factor, and earns a premium. For the joint tests all the rest is noise.
Later components are no stand-ins for observed factors: one period can be nearly half of their variance, and a resample
without it has other betas and so real alphas. For false discoveries the next two components are priced and omitted.
"""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.core.stats.ols import regress_on_factors
from factorcli.validation.calibration.cells import Analyse, Answer, Measure, calibration_cell, size_target
from factorcli.validation.calibration.worlds import World, pick, random_signs, spread_worlds
from factorcli.validation.study import Cell, Experiment

METHOD = "test-alpha"
RANK, PERIODS = 3, 120
SHARPE_RATIO = 0.2
"""Of each factor, per period."""
WIDE, NARROW, MANY = 200, 8, 400
"""Assets: for the joint tests, for those with GRS among them, and for false discoveries."""
JOINT_DESIGNS = ("period-flips", "resampled", "ar1", "uneven lives", "narrow")
POWER_SPREAD = {"resampled": 0.6, "narrow": 1.2}
"""The standard deviation of the alphas, in standard errors."""
SKILLED, SKILL = 0.1, 0.5
"""The share of assets with an alpha, and that alpha in residual standard deviations."""
MOST_FALSE = 1.5
"""The false discovery rate that is allowed, as a multiple of the level."""


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    values, labels = returns.to_numpy(float), [str(label) for label in returns.index]
    markets, worlds = (spread_worlds(values, labels, rank, PERIODS) for rank in (1, RANK))
    if not worlds:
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
    return [*found, Experiment(f"{METHOD}, {design}", partial(_discoveries, worlds, analyse, significance), cells)]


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
    worlds: Sequence[World], design: str, analyse: Analyse, significance: float, rng: np.random.Generator
) -> Mapping[str, float]:
    world = pick(worlds, rng)
    assets = rng.permutation(world.n_assets)[: NARROW if design == "narrow" else WIDE]
    if design in ("period-flips", "ar1"):
        factors, noise = world.factors, world.noise(rng, "ar1" if design == "ar1" else "period-flips")[:, assets]
    else:
        rows = rng.integers(world.n_periods, size=world.n_periods)
        factors = world.factors[rows]
        noise = regress_on_factors(world.residuals[:, assets], world.factors).residuals[rows]
    factors = factors + SHARPE_RATIO
    returns = factors @ world.loadings[assets].T + noise
    if design == "uneven lives":
        returns = _cut_lives(returns, rng)
    figures = _rejections(_run(analyse, returns, factors, significance))
    if design in POWER_SPREAD:
        alphas = POWER_SPREAD[design] * noise.std(axis=0) / np.sqrt(PERIODS) * rng.standard_normal(len(assets))
        rejections = _rejections(_run(analyse, returns + alphas, factors, significance))
        figures |= {f"{test} power": rejected for test, rejected in rejections.items()}
    return figures


def _discoveries(
    worlds: Sequence[World], analyse: Analyse, significance: float, rng: np.random.Generator
) -> Mapping[str, float]:
    """Only the first factor is observed. Loadings and noise are dealt out apart, with a sign for each cell."""
    world = pick(worlds, rng)
    loadings = world.loadings[rng.integers(world.n_assets, size=MANY)]
    noise = world.residuals[:, rng.integers(world.n_assets, size=MANY)] * random_signs(rng, (PERIODS, MANY))
    skilled, factors = rng.random(MANY) < SKILLED, world.factors + SHARPE_RATIO
    returns = _cut_lives(factors @ loadings.T + noise + SKILL * skilled * noise.std(axis=0), rng)
    alphas = _run(analyse, returns, factors[:, :1], significance, latent=RANK - 1).tables["alphas"]
    found = (alphas["p_adjusted"] < significance).to_numpy()
    return {"false": np.sum(found & ~skilled) / max(found.sum(), 1), "found": found[skilled].mean()}


def _cut_lives(returns: Floats, rng: np.random.Generator) -> Floats:
    """Each asset keeps one run of periods, from a fifth of the sample to all of it."""
    n_periods, n_assets = returns.shape
    lengths = rng.integers(n_periods // 5, n_periods + 1, n_assets)
    starts = np.clip(rng.integers(-lengths // 2, n_periods - lengths // 2), 0, n_periods - lengths)
    periods = np.arange(n_periods)[:, None]
    return np.where((periods >= starts) & (periods < starts + lengths), returns, np.nan)


def _run(analyse: Analyse, returns: Floats, factors: Floats, significance: float, latent: int = 0) -> Answer:
    """The factors have unit variance, and are scaled to the size of returns."""
    dates = pd.period_range("2000-01", periods=len(returns), freq="M")
    panel, observed = (
        pd.DataFrame(values, dates).add_prefix(prefix) for values, prefix in ((returns, "A"), (0.04 * factors, "F"))
    )
    units = {"units": "decimal", "factor_units": "decimal"}
    return analyse(METHOD, panel=panel, factors=observed, significance=significance, latent=latent, **units)


def _rejections(answer: Answer) -> dict[str, float]:
    rejected = answer.results["reject"].to_numpy(float, na_value=np.nan)
    return {**dict(zip(answer.results["test"], rejected, strict=True)), "verdict": float(answer.summary["reject"])}
