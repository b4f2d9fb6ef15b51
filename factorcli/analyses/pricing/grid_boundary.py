"""Look beyond a grid on whose edge tuning stopped, and warn if a wider one would change the conclusion."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from factorcli.analyses.pricing.tuning import SCORE_NAMES, Search, highest_rank, tune
from factorcli.context import Context
from factorcli.core.pricing.market import Market
from factorcli.core.pricing.sdf.estimators import Tuning
from factorcli.core.pricing.tuning import Candidates
from factorcli.settings.pricing import WithTuning

RANK_STRIDE, SELECT_STRIDE, PENALTY_STRIDE = 1.5, 2, 3


@dataclass(frozen=True)
class Edge:
    """A choice at one end of the grid, and a candidate past that end."""

    search: Search
    setting: str
    chosen: Tuning
    beyond: Tuning

    @property
    def values(self) -> tuple[float, float]:
        """The setting at the edge, and beyond it."""
        if self.setting == "rank":
            return self.chosen.rank, self.beyond.rank
        return self.chosen.value, self.beyond.value


def edges_of(search: Search, chosen: Tuning, market: Market, *, ranks: bool) -> Iterator[Edge]:
    """The edges that `chosen` lies on, where the grid could go on. `ranks` says whether the rank was tuned."""
    grid, method, value = search.candidates, search.estimator.method, chosen.value
    if method == "spca":
        setting, further = "select", (max(value // SELECT_STRIDE, 1), min(value * SELECT_STRIDE, market.n_assets))
    else:
        least = -1 if method == "rppca" else 0
        setting = "penalty"
        further = (least + (value - least) / PENALTY_STRIDE, least + (value - least) * PENALTY_STRIDE)
    for beyond in _past_the_ends(grid.values, value, further):
        yield Edge(search, setting, chosen, replace(chosen, value=beyond))
    higher = min(round(chosen.rank * RANK_STRIDE), highest_rank(search.estimator, market))
    for beyond in _past_the_ends(grid.ranks, chosen.rank, (max(chosen.rank - 1, 1), higher)) if ranks else ():
        yield Edge(search, "rank", chosen, replace(chosen, rank=int(beyond)))


def _past_the_ends(grid: Sequence[float], value: float, further: tuple[float, float]) -> list[float]:
    ends = zip((grid[0], grid[-1]), further, strict=True)
    return [beyond for end, beyond in ends if len(grid) > 1 and value == end != beyond]


def warn_if_better(edge: Edge, change: str, whom: str, market: Market, settings: WithTuning, context: Context) -> None:
    """Warn of the `change` that lies beyond an edge, if the same folds of `market` score that candidate higher."""
    pair = (edge.chosen, edge.beyond)
    grid = Candidates(tuple(sorted({one.rank for one in pair})), tuple(sorted({one.value for one in pair})))
    tuned = tune(replace(edge.search, candidates=grid), market, settings, context)
    if tuned.choose(range(market.targets.shape[1])) != edge.beyond:
        return
    at, beyond = edge.values
    flag = "--max-rank or --rank" if edge.setting == "rank" and beyond > at else f"--{edge.setting}"
    context.warn(
        "grid_edge",
        f"Tuning {edge.search.estimator.method}{f' for {whom}' * bool(whom)} chose {edge.setting} {at:g}, the "
        f"{'largest' if beyond > at else 'smallest'} tried. At {beyond:.3g} the {SCORE_NAMES[edge.search.criterion]} "
        f"is higher, and {change}. Widen the grid with {flag}.",
    )
