"""test-break and two-sample, where the true rank is unknown and the later factors are weak."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.calibration.cells import MOST_ANY, Analyse, Answer, Measure, calibration_cell, size_target
from factorcli.validation.calibration.dgp import DGP, FitDGP, fit_dgp, fit_dominant_dgp
from factorcli.validation.calibration.reordering import latest_years, reordered_rows
from factorcli.validation.designs.short_lives import draw_lives
from factorcli.validation.study import Cell, Experiment

BREAK, PAIRS = "test-break", "two-sample"
LONGEST, SHORT, MOST_ASSETS, NARROW = 600, 120, 200, 25
RANK, NARROW_RANK = 5, 3
BROKEN_SHARE, CHANGE = 0.2, 0.4
"""Under the alternative, this share of the assets raise their first loading by this share of it."""
TWINS_SHARE, APART = 0.5, 0.2
"""This share of the assets are paired. Under the alternative, one's loadings are this much larger than the other's."""
MOST_SIZE = 0.08
MEAN_LIFE = 0.6
"""In the design with gaps, an asset's mean time in the sample, as a share of the periods."""
FEWEST_WITH_GAPS = 75
"""That design needs this many assets, so that every period keeps enough of them for its factors."""

Null = Literal["flipped periods", "flipped years", "reordered periods", "reordered years"]


@dataclass(frozen=True)
class Design:
    name: str
    dgp: DGP
    periods: pd.Index
    null: Null
    """Flipping gives the noise random signs. Reordering permutes the real returns, and leaves no break at any rank."""
    search: bool = False
    gaps: bool = False
    """Whether each asset is listed for only a part of the sample."""

    def draw(self, rng: np.random.Generator) -> Floats:
        if self.null == "flipped periods":
            return self.dgp.panel(rng)
        if self.null == "flipped years":
            return self.dgp.panel_with_flipped_years(rng, self.periods)
        returns = self.dgp.factors @ self.dgp.loadings.T + self.dgp.residuals
        if self.null == "reordered periods":
            return rng.permutation(returns)
        returns = returns[reordered_rows(self.periods, rng)]
        if self.gaps:
            starts, stops = draw_lives(rng, self.dgp.n_assets, len(returns), MEAN_LIFE * len(returns))
            rows = np.arange(len(returns))[:, None]
            returns[(rows < starts) | (rows >= stops)] = np.nan
        return returns

    def frame(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, self.periods, [f"A{number}" for number in range(values.shape[1])])


def experiments(
    returns: pd.DataFrame, analyse: Analyse, significance: float, fit: FitDGP = fit_dominant_dgp
) -> list[Experiment]:
    """`fit` makes the truth for pairs. A panel without a break has none at any rank, so it needs no such care."""
    years = latest_years(returns)
    for_breaks = _flipped_designs(returns, fit_dgp)
    for_breaks.append(_design("reordered periods", returns.iloc[-SHORT:], MOST_ASSETS, 1, "reordered periods"))
    for_pairs = _flipped_designs(returns, fit)
    if years is not None:
        for_pairs.append(_design("flipped years", years, MOST_ASSETS, NARROW_RANK, "flipped years", fit))
        if reordered := _design("reordered years", years, MOST_ASSETS, 1, "reordered years"):
            for_breaks += [reordered, replace(reordered, name="search, reordered years", search=True)]
            if reordered.dgp.n_assets >= FEWEST_WITH_GAPS:
                for_breaks.append(replace(reordered, name="gaps, reordered years", gaps=True))
    return [
        Experiment(
            f"{command}, {design.name}",
            partial(replicate, design, analyse, significance),
            _cells(command, design, significance),
        )
        for command, replicate, designs in ((BREAK, breaks, for_breaks), (PAIRS, pairs, for_pairs))
        for design in filter(None, designs)
    ]


def _flipped_designs(returns: pd.DataFrame, fit: FitDGP) -> list[Design | None]:
    return [
        _design(f"{RANK} factors", returns.iloc[-LONGEST:], MOST_ASSETS, RANK, "flipped periods", fit),
        _design(f"{NARROW} assets", returns.iloc[-2 * SHORT :], NARROW, NARROW_RANK, "flipped periods", fit),
    ]


def _design(
    name: str, window: pd.DataFrame, most_assets: int, rank: int, null: Null, fit: FitDGP = fit_dgp
) -> Design | None:
    complete = window.dropna(axis=1).to_numpy()
    chosen = np.unique(np.linspace(0, complete.shape[1], most_assets, endpoint=False).astype(int))
    dgp = fit(complete[:, chosen], rank, "") if complete.size else None
    return None if dgp is None else Design(name, dgp, window.index, null)


def _cells(command: str, design: Design, significance: float) -> list[Cell]:
    targets: dict[Measure, tuple[float, float] | None] = {
        "size": size_target(significance, MOST_SIZE),
        "any-rejection": size_target(significance, MOST_ANY, 0),
        "power": None,
        "warned": None,
    }
    return [
        calibration_cell(measure, command, measure, design.name, "defaults", len(design.periods), target)
        for measure, target in targets.items()
    ]


def breaks(design: Design, analyse: Analyse, significance: float, rng: np.random.Generator) -> dict[str, float]:
    """Test at mid-sample or search, first with no break and then with one at mid-sample in some assets' loadings."""
    values = design.draw(rng)
    split = len(design.periods) // 2
    settings = {"at": None if design.search else str(design.periods[split]), "significance": significance}
    null = analyse(BREAK, panel=design.frame(values), **settings)
    broken = rng.permutation(values.shape[1])[: round(BROKEN_SHARE * values.shape[1])]
    direction = design.dgp.loadings[:, 0] / np.linalg.norm(design.dgp.loadings[:, 0])
    values[split:, broken] += CHANGE * np.outer(_projection(values[split:], direction), direction[broken])
    moved = analyse(BREAK, panel=design.frame(values), by_rank=False, **settings)
    is_broken = moved.results["asset"].isin(design.frame(values).columns[broken])
    return _figures(null) | {"power": float(moved.results["reject"][is_broken].mean())}


def _projection(values: Floats, direction: Floats) -> Floats:
    """Each period's slope on the (N,) unit vector `direction`, over the assets that it has, (T,)."""
    return np.nan_to_num(values) @ direction / np.maximum(~np.isnan(values) @ direction**2, np.finfo(float).tiny)


def pairs(design: Design, analyse: Analyse, significance: float, rng: np.random.Generator) -> dict[str, float]:
    """Test random pairs of assets, first with equal loadings and then with different ones."""
    dgp = design.dgp
    n_pairs = int(TWINS_SHARE * design.dgp.n_assets) // 2
    first, second = rng.permutation(dgp.n_assets)[: 2 * n_pairs].reshape(2, -1)
    settings = {"pair": [f"A{i},A{j}" for i, j in zip(first, second, strict=True)], "significance": significance}

    def answer(apart: float) -> Answer:
        loadings = dgp.loadings.copy()
        loadings[second] = loadings[first] * (1 + apart)
        panel = design.frame(replace(design, dgp=replace(dgp, loadings=loadings)).draw(rng))
        return analyse(PAIRS, panel=panel, by_rank=not apart, **settings)

    return _figures(answer(0)) | {"power": float(answer(APART).results["reject"].mean())}


def _figures(null: Answer) -> dict[str, float]:
    return {
        "size": null.summary["n_rejected"] / null.summary["n_tests"],
        "any-rejection": float(null.summary["n_rejected_adjusted"] > 0),
        "warned": float("rank_criteria_differ" in null.warnings),
    }
