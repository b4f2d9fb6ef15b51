"""The design of Fan, Yan and Zheng (2024, section 6.1), with a break in some loadings or with twins."""

from typing import Any

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.errors import UsageError
from factorcli.validation.design import Design, Simulated, by_asset, dated, numbered
from factorcli.validation.designs.fan_yan_zheng import FanYanZhengSample, checked_draw, factor_tables


def with_break(sample: FanYanZhengSample, assets: Any, size: float, split: int) -> tuple[Floats, Floats]:
    """The panel and the later loadings, if from row `split` each loading of `assets` rises by size |b|."""
    later = sample.loadings.copy()
    panel = sample.panel
    later[assets] += size * np.linalg.norm(later[assets], axis=1, keepdims=True)
    panel[split:] += sample.factors[split:] @ (later - sample.loadings).T
    return panel, later


def simulate_break(
    rng: np.random.Generator,
    n_assets: int = 300,
    n_periods: int = 200,
    rank: int = 3,
    theta: float = 4.5,
    n_breaks: int = 10,
    size: float = 0.5,
    periods_before: int = 0,
) -> Simulated:
    """The first `n_breaks` assets break after `periods_before` periods, or halfway if that is 0."""
    sample = checked_draw(rng, theta, n_assets, n_periods, rank)
    if not (0 <= n_breaks <= n_assets and 0 <= periods_before < n_periods):
        raise UsageError("The design needs n_breaks from 0 to n_assets, and periods_before from 0 to below n_periods.")
    split = periods_before or n_periods // 2
    assets = numbered("A", n_assets)
    panel, later = with_break(sample, slice(n_breaks), size, split)
    tables = factor_tables(panel, sample.factors, sample.loadings)
    tables["true_loadings_after"] = by_asset(assets, later, list(tables["true_loadings"].columns[1:]))
    planted = {"at": dated(sample.factors[:, :0], [])["date"][split], "assets": assets[:n_breaks], "size": size}
    return Simulated(tables, {"rank": rank, "theta": theta, "break": planted}, n_assets, n_periods)


def simulate_twins(
    rng: np.random.Generator,
    n_assets: int = 300,
    n_periods: int = 200,
    rank: int = 3,
    theta: float = 4.5,
    n_pairs: int = 10,
) -> Simulated:
    """Assets 1 and 2 have the same loadings, as have 3 and 4, and so on."""
    sample = checked_draw(rng, theta, n_assets, n_periods, rank)
    if not 1 <= n_pairs <= n_assets // 2:
        raise UsageError("The design needs n_pairs from 1 to half of n_assets.")
    loadings = sample.loadings.copy()
    assets = numbered("A", n_assets)
    loadings[1 : 2 * n_pairs : 2] = loadings[: 2 * n_pairs : 2]
    tables = factor_tables(sample.factors @ loadings.T + sample.noise, sample.factors, loadings)
    twins = [assets[first : first + 2] for first in range(0, 2 * n_pairs, 2)]
    return Simulated(tables, {"rank": rank, "theta": theta, "twins": twins}, n_assets, n_periods)


DESIGNS = [
    Design("fyz-break", "The design fyz, with a break in the loadings of the first few assets.", simulate_break),
    Design("fyz-twins", "The design fyz, with several pairs of assets that share their loadings.", simulate_twins),
]
