"""test-break and two-sample, where the true rank is unknown and the later factors are weak."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.calibration.cells import Analyse, Answer, Measure, calibration_cell, size_target
from factorcli.validation.calibration.dgp import DGP, fit_dgp
from factorcli.validation.study import Cell, Experiment

BREAK, PAIRS = "test-break", "two-sample"
LONGEST, SHORT, MOST_ASSETS, NARROW = 600, 120, 200, 25
RANK, NARROW_RANK = 5, 3
BROKEN_SHARE, CHANGE = 0.2, 0.4
"""Under the alternative, this share of the assets raise their first loading by this share of it."""
TWINS_SHARE, APART = 0.5, 0.2
"""This share of the assets are paired. Under the alternative, one's loadings are this much larger than the other's."""
MOST_SIZE, MOST_ANY = 0.08, 0.12


@dataclass(frozen=True)
class Design:
    name: str
    dgp: DGP
    periods: pd.Index
    reordered: bool = False
    """Whether a draw permutes the real periods, which leaves no break at any rank."""

    def draw(self, rng: np.random.Generator) -> Floats:
        if not self.reordered:
            return self.dgp.panel(rng)
        return rng.permutation(self.dgp.factors @ self.dgp.loadings.T + self.dgp.residuals)

    def frame(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, self.periods, [f"A{number}" for number in range(values.shape[1])])


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    designs = [
        _design(f"{RANK} factors", returns.iloc[-LONGEST:], MOST_ASSETS, RANK),
        _design(f"{NARROW} assets", returns.iloc[-2 * SHORT :], NARROW, NARROW_RANK),
        _design("reordered periods", returns.iloc[-SHORT:], MOST_ASSETS, 1, reordered=True),
    ]
    return [
        Experiment(
            f"{command}, {design.name}",
            partial(replicate, design, analyse, significance),
            _cells(command, design, significance),
        )
        for command, replicate in ((BREAK, breaks), (PAIRS, pairs))
        for design in filter(None, designs)
        if command == BREAK or not design.reordered
    ]


def _design(name: str, window: pd.DataFrame, most_assets: int, rank: int, reordered: bool = False) -> Design | None:
    complete = window.dropna(axis=1).to_numpy()
    chosen = np.unique(np.linspace(0, complete.shape[1], most_assets, endpoint=False).astype(int))
    dgp = fit_dgp(complete[:, chosen], rank) if complete.size else None
    return None if dgp is None else Design(name, dgp, window.index, reordered)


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
    """Test for a break at mid-sample, first with no break and then with one in some assets' loadings."""
    values = design.draw(rng)
    split = len(design.periods) // 2
    settings = {"at": str(design.periods[split]), "significance": significance}
    null = analyse(BREAK, panel=design.frame(values), **settings)
    broken = rng.permutation(values.shape[1])[: round(BROKEN_SHARE * values.shape[1])]
    direction = design.dgp.loadings[:, 0] / np.linalg.norm(design.dgp.loadings[:, 0])
    values[split:, broken] += CHANGE * np.outer(values[split:] @ direction, direction[broken])
    moved = analyse(BREAK, panel=design.frame(values), by_rank=False, **settings)
    return _figures(null) | {"power": float(moved.results["reject"].iloc[broken].mean())}


def pairs(design: Design, analyse: Analyse, significance: float, rng: np.random.Generator) -> dict[str, float]:
    """Test random pairs of assets, first with equal loadings and then with different ones."""
    dgp = design.dgp
    n_pairs = int(TWINS_SHARE * design.dgp.n_assets) // 2
    first, second = rng.permutation(dgp.n_assets)[: 2 * n_pairs].reshape(2, -1)
    settings = {"pair": [f"A{i},A{j}" for i, j in zip(first, second, strict=True)], "significance": significance}

    def answer(apart: float) -> Answer:
        loadings = dgp.loadings.copy()
        loadings[second] = loadings[first] * (1 + apart)
        panel = design.frame(replace(dgp, loadings=loadings).panel(rng))
        return analyse(PAIRS, panel=panel, by_rank=not apart, **settings)

    return _figures(answer(0)) | {"power": float(answer(APART).results["reject"].mean())}


def _figures(null: Answer) -> dict[str, float]:
    return {
        "size": null.summary["n_rejected"] / null.summary["n_tests"],
        "any-rejection": float(null.summary["n_rejected_adjusted"] > 0),
        "warned": float("rank_criteria_differ" in null.warnings),
    }
