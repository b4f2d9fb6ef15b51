"""If tuning chose an end of its grid, try a value past it, and warn if that would change the conclusion."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from factorcli.analyses.common.tuning import beyond_boundary
from factorcli.analyses.pricing.tuning import SCORE_NAMES, highest_rank, tune
from factorcli.context import Context
from factorcli.core.pricing.market import Market
from factorcli.core.pricing.sdf.estimators import Tuning
from factorcli.core.pricing.tuning import Candidates, Search
from factorcli.settings.pricing import WithTuning

RANK_STRIDE = 1.5
SELECT_STRIDE = 2
PENALTY_STRIDE = 3
"""The multiples by which each setting is tried past its grid. Rules of thumb: far enough to move an estimate."""


@dataclass(frozen=True)
class Boundary:
    """A choice at one end of the grid, and a candidate past that end."""

    search: Search
    setting: str
    chosen: Tuning
    beyond: Tuning

    @property
    def values(self) -> tuple[float, float]:
        """The setting at the boundary, and beyond it."""
        if self.setting == "rank":
            return self.chosen.rank, self.beyond.rank
        return self.chosen.value, self.beyond.value


def boundaries_of(search: Search, chosen: Tuning, market: Market, *, ranks: bool) -> Iterator[Boundary]:
    """The ends of the grid that `chosen` lies on and that could be extended. `ranks` says if the rank was tuned."""
    grid = search.candidates
    if search.estimator.method == "spca":
        setting = "select"
        lower, higher = max(chosen.value // SELECT_STRIDE, 1), min(chosen.value * SELECT_STRIDE, market.n_assets)
    else:
        setting = "penalty"
        least = -1 if search.estimator.method == "rppca" else 0  # RP-PCA is plain PCA at a weight of -1
        lower, higher = least + (chosen.value - least) / PENALTY_STRIDE, least + (chosen.value - least) * PENALTY_STRIDE
    for value in beyond_boundary(grid.values, chosen.value, below=[lower], above=[higher]):
        yield Boundary(search, setting, chosen, replace(chosen, value=value))
    if ranks:
        more = min(round(chosen.rank * RANK_STRIDE), highest_rank(search.estimator, market))
        for rank in beyond_boundary(grid.ranks, chosen.rank, below=[max(chosen.rank - 1, 1)], above=[more]):
            yield Boundary(search, "rank", chosen, replace(chosen, rank=rank))


def warn_if_better(
    boundary: Boundary, change: str, whom: str, market: Market, settings: WithTuning, context: Context
) -> None:
    """Warn of the `change` that lies beyond an end, if the same folds of `market` score that candidate higher."""
    pair = (boundary.chosen, boundary.beyond)
    grid = Candidates(tuple(sorted({one.rank for one in pair})), tuple(sorted({one.value for one in pair})))
    tuned = tune(replace(boundary.search, candidates=grid), market, settings, context)
    if tuned.choose(range(market.targets.shape[1])) != boundary.beyond:
        return
    at, beyond = boundary.values
    flag = "--max-rank or --rank" if boundary.setting == "rank" and beyond > at else f"--{boundary.setting}"
    target = f" for {whom}" if whom else ""
    context.warn(
        "grid_edge",
        f"Tuning {boundary.search.estimator.method}{target} chose {boundary.setting} {at:g}, the "
        f"{'largest' if beyond > at else 'smallest'} tried. At {beyond:.3g} the "
        f"{SCORE_NAMES[boundary.search.criterion]} is higher, and {change}. Widen the grid with {flag}.",
    )
