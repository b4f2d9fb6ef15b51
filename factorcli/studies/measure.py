"""Run a study's replications, and judge each cell against the paper."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.distributions import t_critical
from factorcli.machine.tasks import Runner
from factorcli.studies.study import Cell, Experiment, Study

FALSE_ALARM = 1e-4
"""The chance that a right cell is said to disagree: 5% shared among 500 cells."""


@dataclass(frozen=True)
class Measurement:
    cell: Cell
    value: float
    se: float
    n_draws: int
    agrees: bool | None
    """None if there is nothing to compare it with."""


def measure(study: Study, draws: int, seed: int, runner: Runner) -> list[Measurement]:
    """Each replication is seeded by its study, experiment and number, so more draws only add to fewer."""
    count = len(study.experiments)
    items = [(position, draw) for draw in range(draws) for position in range(count)]
    figures = runner.map(_replicate, (study.name, study.experiments, seed), items, study.name)
    return [
        summarise(cell, np.array([drawn[cell.key] for drawn in figures[position::count]], float), study.published_draws)
        for position, experiment in enumerate(study.experiments)
        for cell in experiment.cells
    ]


def _replicate(shared: tuple[str, Sequence[Experiment], int], item: tuple[int, int]) -> Mapping[str, float]:
    name, experiments, seed = shared
    experiment = experiments[item[0]]
    return experiment.replicate(
        np.random.default_rng([seed, zlib.crc32(f"{name}/{experiment.name}".encode()), item[1]])
    )


def summarise(cell: Cell, values: Floats, published_draws: int | None) -> Measurement:
    """A cell agrees if |measured - published| <= t sqrt(our variance + the paper's) + half the last printed digit.

    t is Student's two-sided critical value at FALSE_ALARM. The paper's variance is ours, rescaled to its number of
    replications. Against a target range there is only our variance.
    """
    values = values[np.isfinite(values)]
    count = len(values)
    if count < 2:
        compared = cell.published is not None or cell.target is not None
        return Measurement(cell, np.nan, np.nan, count, False if compared else None)
    value, se = _statistic(values, cell.statistic)
    if cell.published is not None:
        half_digit = 0.5 * 10.0**-cell.decimals
        low, high, their_draws = cell.published - half_digit, cell.published + half_digit, published_draws
    elif cell.target is not None:
        (low, high), their_draws = cell.target, None
    else:
        return Measurement(cell, value * cell.scale, se * cell.scale, count, None)
    nearest = float(np.clip(value, low / cell.scale, high / cell.scale))
    error = _error_of_difference(cell, values, value, se, nearest, their_draws or np.inf)
    agrees = abs(value - nearest) <= t_critical(FALSE_ALARM, count - 1) * error + 1e-12
    return Measurement(cell, value * cell.scale, se * cell.scale, count, bool(agrees))


def _statistic(values: Floats, statistic: str) -> tuple[float, float]:
    """The statistic and its simulation standard error."""
    root = np.sqrt(len(values))
    if statistic == "median":
        low, middle, high = np.quantile(values, np.clip([0.5 - 1 / root, 0.5, 0.5 + 1 / root], 0, 1))
        return middle, (high - low) / 4
    if statistic in ("mean", "rate"):
        return float(values.mean()), float(values.std(ddof=1) / root)
    squares = values**2 if statistic == "rmse" else (values - values.mean()) ** 2 * len(values) / (len(values) - 1)
    value = float(np.sqrt(squares.mean()))
    return value, float(squares.std(ddof=1) / root / (2 * value)) if value else 0.0


def _error_of_difference(
    cell: Cell, values: Floats, value: float, se: float, theirs: float, their_draws: float
) -> float:
    """A few draws can show no spread at all, so rates and magnitudes take their error from the other side too."""
    count = len(values)
    if cell.statistic == "rate" and np.isin(values, (0, 1)).all():
        smoothed = (values.sum() + 1) / (count + 2)
        se = np.sqrt(max(smoothed * (1 - smoothed), theirs * (1 - theirs)) / count)
    elif value and (cell.statistic in ("std", "rmse") or (cell.statistic == "mean" and values.min() >= 0)):
        se *= max(1, theirs / value)
    return float(se * np.sqrt(1 + count / their_draws))
