"""The commands on latent factors, in unbalanced panels where each asset is listed for only part of the sample."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats, Mask
from factorcli.core.latent.intervals.regions import rotated_truth
from factorcli.validation.calibration.cells import (
    Analyse,
    Answer,
    Measure,
    calibration_cell,
    coverage_target,
    size_target,
)
from factorcli.validation.calibration.dgp import DGP, complete_assets, fit_dgp, random_signs
from factorcli.validation.designs.short_lives import draw_lives
from factorcli.validation.study import Experiment

LONGEST, N_ASSETS, RANK, REWEIGHTINGS = 240, 1000, 3, 4
FEWEST_PERIODS = 120
MEAN_LIFE = 0.3
"""An asset's mean time in the sample, as a share of the periods. About 70% of the cells are then missing."""
BROKEN_SHARE, CHANGE, APART, N_PAIRS = 0.2, 1.0, 1.0, 200
"""Under the alternatives, the first loading of a share of the assets rises, and a twin's loadings are larger."""
PROXY_R2 = 0.7
MOST_SIZE = 0.08

Run = Callable[..., Answer]
"""One command, given its settings."""


@dataclass(frozen=True)
class Market:
    """A DGP's assets, replicated until there are as many as in a stock market.

    Each copy's noise has its own random sign for each period.
    """

    dgp: DGP
    periods: pd.Index

    def draw(self, rng: np.random.Generator) -> tuple[DGP, Mask]:
        dgp = self.dgp
        n_periods = self.dgp.n_periods
        assets = rng.permutation(max(N_ASSETS, dgp.n_assets))[:N_ASSETS]
        rounds, originals = np.divmod(assets, dgp.n_assets)
        noise = dgp.residuals[:, originals] * random_signs(rng, (n_periods, rounds.max() + 1))[:, rounds]
        starts, stops = draw_lives(rng, N_ASSETS, n_periods, MEAN_LIFE * n_periods)
        times = np.arange(n_periods)[:, None]
        return DGP(dgp.factors, dgp.loadings[originals], noise), (times >= starts) & (times < stops)

    def frame(self, drawn: DGP, alive: Mask, added: Floats | float = 0) -> pd.DataFrame:
        values = np.where(alive, drawn.factors @ drawn.loadings.T + drawn.residuals + added, np.nan)
        return pd.DataFrame(values, self.periods, [f"A{number}" for number in range(N_ASSETS)])


def weighted_dgp(window: Floats, rank: int) -> DGP | None:
    """A DGP fitted to returns over their noise volatility, since `--missing observed` estimates those factors."""
    complete = complete_assets(window)
    scales = complete.std(axis=0)
    for _ in range(REWEIGHTINGS):
        if (dgp := fit_dgp(complete / scales, rank)) is None:
            return None
        dgp = DGP(dgp.factors, dgp.loadings * scales[:, None], dgp.residuals * scales)
        scales = dgp.residuals.std(axis=0)
    return dgp


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    window = returns.iloc[-LONGEST:]
    if len(window) < FEWEST_PERIODS or (dgp := weighted_dgp(window.to_numpy(), RANK)) is None:
        return []
    market = Market(dgp, window.index)
    coverage = coverage_target(significance)
    size = size_target(significance, MOST_SIZE, 0)
    tested: dict[str, tuple[Measure, tuple[float, float] | None]] = {"size": ("size", size), "power": ("power", None)}
    plans: dict[str, dict[str, tuple[Measure, tuple[float, float] | None]]] = {
        "estimate": {"factors": ("coverage", coverage), "loadings": ("coverage", coverage)},
        "systematic-risk": {"variance": ("coverage", coverage), "share": ("coverage", coverage)},
        **dict.fromkeys(("test-break", "two-sample", "test-factor"), tested),
    }
    return [
        Experiment(
            f"{command}, short lives",
            partial(REPLICATIONS[command], market, partial(analyse, command, significance=significance)),
            [
                calibration_cell(
                    key, command if key == measure else f"{command} {key}", measure, "short lives", "defaults",
                    len(window), target,
                )
                for key, (measure, target) in cells.items()
            ],
        )
        for command, cells in plans.items()
    ]  # fmt: skip


def intervals(market: Market, run: Run, rng: np.random.Generator) -> dict[str, float]:
    """Coverage at the true rank. At any other rank the factors have no true value to cover."""
    drawn, alive = market.draw(rng)
    tables = run(panel=market.frame(drawn, alive), rank=RANK).tables
    truths = rotated_truth(tables["factors"].iloc[:, 1:].to_numpy(), drawn.factors, drawn.loadings)
    found = (tables["factor_intervals"], tables["loading_intervals"])
    return dict(zip(("factors", "loadings"), map(_covered, found, truths), strict=True))


def risk(market: Market, run: Run, rng: np.random.Generator) -> dict[str, float]:
    """The periods are resampled, so that the factors' variance is uncertain too."""
    drawn, alive = replace(market, dgp=market.dgp.resampled(rng)).draw(rng)
    results = run(panel=market.frame(drawn, alive), rank=RANK).results
    noise = dict(zip(market.dgp.loadings[:, 0], np.mean(market.dgp.residuals**2, axis=0), strict=True))
    systematic = np.sum(drawn.loadings**2, axis=1)
    shares = systematic / (systematic + np.array([noise[first] for first in drawn.loadings[:, 0]]))
    return {"variance": _covered(results, systematic), "share": _covered(results, shares, "share_")}


def breaks(market: Market, run: Run, rng: np.random.Generator) -> dict[str, float]:
    drawn, alive = market.draw(rng)
    split = len(market.periods) // 2
    settings = {"at": str(market.periods[split]), "by_rank": False}
    broken, later = rng.random(N_ASSETS) < BROKEN_SHARE, np.arange(len(alive)) >= split
    change = CHANGE * np.outer(drawn.factors[:, 0] * later, drawn.loadings[:, 0] * broken)
    null, moved = (run(panel=market.frame(drawn, alive, added), **settings).results for added in (0, change))
    return {"size": float(null["reject"].mean()), "power": float(moved["reject"][broken].mean())}


def pairs(market: Market, run: Run, rng: np.random.Generator) -> dict[str, float]:
    """Half of the pairs are twins. Both assets of a pair have the same life."""
    drawn, alive = market.draw(rng)
    first = np.arange(N_PAIRS)
    second = np.arange(N_PAIRS, 2 * N_PAIRS)
    differ = np.arange(N_PAIRS) % 2 == 1
    drawn.loadings[second], alive[:, second] = drawn.loadings[first] * (1 + APART * differ[:, None]), alive[:, first]
    names = [f"A{one},A{other}" for one, other in zip(first, second, strict=True)]
    rejects = run(panel=market.frame(drawn, alive), pair=names, by_rank=False).results["reject"]
    return {"size": float(rejects[~differ].mean()), "power": float(rejects[differ].mean())}


def spanning(market: Market, run: Run, rng: np.random.Generator) -> dict[str, float]:
    """Test each true factor, both as it is and with independent noise added."""
    drawn, alive = market.draw(rng)
    proxies = drawn.factors + np.sqrt(1 / PROXY_R2 - 1) * rng.standard_normal(drawn.factors.shape)
    names = [f"G{number}" for number in range(2 * RANK)]
    factors = pd.DataFrame(0.02 * np.hstack([drawn.factors, proxies]), market.periods, names)
    rejects = run(panel=market.frame(drawn, alive), factors=factors).results["reject"]
    return {"size": float(rejects[:RANK].mean()), "power": float(rejects[RANK:].mean())}


def _covered(table: pd.DataFrame, truth: Floats, prefix: str = "") -> float:
    return float(np.mean((table[f"{prefix}ci_low"] <= truth.ravel()) & (truth.ravel() <= table[f"{prefix}ci_high"])))


REPLICATIONS = {
    "estimate": intervals,
    "systematic-risk": risk,
    "test-break": breaks,
    "two-sample": pairs,
    "test-factor": spanning,
}
