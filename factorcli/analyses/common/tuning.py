"""Repeated cross-validation on the task runner, and the test of whether its choice lies on the grid's boundary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from factorcli.context import Context
from factorcli.core.arrays import Indices
from factorcli.core.stats.folds import Layout, make_folds

Shared = TypeVar("Shared")
Score = TypeVar("Score")

DEFAULT_DRAWS = 10
"""Random partitions to average over. A rule of thumb: more of them steady the choice, and take longer."""


@dataclass(frozen=True)
class CrossValidation:
    """`n_folds` folds of the periods, drawn `draws` times. Without a `seed` the periods are not shuffled."""

    n_periods: int
    n_folds: int
    draws: int
    seed: int | None
    layout: Layout = "blocks"

    def run(
        self, score: Callable[[Shared, Indices], Score], shared: Shared, context: Context, label: str
    ) -> list[Score]:
        """`score(shared, held_out)` for each fold of each draw in turn."""
        tasks = [(draw, fold) for draw in range(self.draws) for fold in range(self.n_folds)]
        return context.runner.map(_score_fold, (self, score, shared), tasks, label)

    def held_out(self, draw: int, fold: int) -> Indices:
        """Each draw has its own random stream, so the folds do not depend on the number of workers."""
        rng = None if self.seed is None else np.random.default_rng([self.seed, draw])
        return make_folds(self.n_periods, self.n_folds, rng, layout=self.layout)[fold]


def _score_fold(job: tuple[CrossValidation, Callable[[Any, Indices], Any], Any], task: tuple[int, int]) -> Any:
    plan, score, shared = job
    return score(shared, plan.held_out(*task))


def beyond_boundary(
    grid: Sequence[float], chosen: float, *, below: Sequence[Any] = (), above: Sequence[Any] = ()
) -> list[Any]:
    """The values to try next if tuning chose an end of an ascending `grid`: those `below` it, or those `above`.

    A grid of one value was not tuned, so it has no boundary.
    """
    if len(grid) < 2 or chosen not in (grid[0], grid[-1]):
        return []
    return [value for value in (below if chosen == grid[0] else above) if value != chosen]
