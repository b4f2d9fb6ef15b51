"""What a simulation study is made of: experiments, and the cells that they measure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

Statistic = Literal["mean", "rate", "std", "rmse", "median"]


@dataclass(frozen=True)
class Cell:
    """One figure of a table: a statistic, over replications, of the value that each returns under `key`.

    A `rate` is the mean of values from 0 to 1: indicators, or shares of assets. The `rmse` is the root of the mean
    square. Replications that return NaN are left out.
    """

    name: str
    key: str
    statistic: Statistic = "mean"
    published: float | None = None
    decimals: int = 2
    """The digits printed after the point."""
    scale: float = 1
    """The printed figure is the statistic times this."""
    target: tuple[float, float] | None = None
    """In place of `published`: the range that theory or our own promise puts the figure in."""
    gap: str | None = None
    """Why the cell may differ from the paper: a design that is left open, or a figure that does not follow from it."""
    recorded: tuple[float, float] | None = None
    """For a known `gap`, the range that we measured.

    The cell must stay in it, in place of matching the printed figure.
    """
    labels: Mapping[str, Any] = field(default_factory=dict)
    """Further columns for its row of the results."""


@dataclass(frozen=True)
class Experiment:
    """One design. `replicate` draws a sample and returns figures by key; it is a top-level function or a partial."""

    name: str
    replicate: Callable[[np.random.Generator], Mapping[str, float]]
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    experiments: Sequence[Experiment]
    draws: int
    """The default number of replications."""
    published_draws: int | None = None
    """The paper's number of replications."""
    notes: str = ""
    """Our reading of whatever the paper's design leaves open."""
    draws_of: str | None = None
    """The study whose random draws it shares, where one simulation gives several tables."""
    theory: bool = False
    """Whether its cells are checks of a theorem or a claim, for which no figure is printed."""
    simple_rule: bool = False
    """Whether cells are judged by the t-test alone, as in release 0.1.0.

    That rule has no exact test for rates, and is wider for a positive statistic below the printed one.
    """

    @property
    def cells(self) -> list[Cell]:
        return [cell for experiment in self.experiments for cell in experiment.cells]

    def with_cells(self, change: Callable[[Cell], Cell]) -> "Study":
        experiments = [replace(one, cells=[change(cell) for cell in one.cells]) for one in self.experiments]
        return replace(self, experiments=experiments)
