"""Run a study's replications, and judge each cell against the paper."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import fisher_exact

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import t_critical
from factorcli.parallel.tasks import Runner
from factorcli.validation.study import Cell, Experiment, Study

FALSE_ALARM = 1e-4
"""The chance that a correct cell is reported to disagree: a Bonferroni level of 5% over 500 cells."""
SHORT_RUN = 100
"""Fewer draws than this can miss the rare large errors that make up most of a mean square."""
REPRODUCED_WITHIN = 0.2
"""A printed figure counts as reproduced only if its `precision` is this or better."""


@dataclass(frozen=True)
class Measurement:
    cell: Cell
    value: float
    se: float
    n_draws: int
    agrees: bool | None
    """None if there is nothing to compare it with."""
    precision: float = np.nan
    """With 95% confidence, ours is within this share of the printed figure. NaN if that is zero, or there is none."""
    as_recorded: bool = True
    """False if a known discrepancy from the paper has moved outside its recorded range."""

    @property
    def fails(self) -> bool:
        return not self.as_recorded or (self.agrees is False and not self.cell.gap)

    @property
    def reproduced(self) -> bool:
        return bool(self.agrees and self.precision <= REPRODUCED_WITHIN)


def measure(study: Study, draws: int, seed: int, runner: Runner) -> list[Measurement]:
    """Each replication is seeded by its study, experiment and number, so a longer run extends a shorter one."""
    count = len(study.experiments)
    items = [(position, draw) for draw in range(draws) for position in range(count)]
    figures = runner.map(_replicate, (study.draws_of or study.name, study.experiments, seed), items, study.name)
    return [
        summarise(
            cell,
            np.array([drawn[cell.key] for drawn in figures[position::count]], float),
            study.published_draws,
            simple_rule=study.simple_rule,
        )
        for position, experiment in enumerate(study.experiments)
        for cell in experiment.cells
    ]


def _replicate(shared: tuple[str, Sequence[Experiment], int], item: tuple[int, int]) -> Mapping[str, float]:
    name, experiments, seed = shared
    experiment = experiments[item[0]]
    return experiment.replicate(
        np.random.default_rng([seed, zlib.crc32(f"{name}/{experiment.name}".encode()), item[1]])
    )


def summarise(cell: Cell, values: Floats, published_draws: int | None, *, simple_rule: bool = False) -> Measurement:
    """A cell agrees if |measured - published| <= t sqrt(our variance + the paper's) + half the last printed digit.

    t is Student's two-sided critical value at FALSE_ALARM. The paper's variance is ours, rescaled to its number of
    replications. Against a target or a recorded range there is only our variance. That is too lenient for a
    rate near 0 or 1, so a printed rate must pass Fisher's exact test as well.
    """
    values = values[np.isfinite(values)]
    count = len(values)
    if count < 2:
        compared = cell.published is not None or cell.target is not None
        return Measurement(cell, np.nan, np.nan, count, False if compared else None, as_recorded=not cell.recorded)
    value, se = _statistic(values, cell.statistic)

    def distance_and_margin(low: float, high: float, chance: float) -> tuple[float, float]:
        nearest = float(np.clip(value, low / cell.scale, high / cell.scale))
        error = _error_towards(nearest, cell, values, simple_rule)
        return abs(value - nearest), float(t_critical(chance, count - 1) * error)

    def is_within(low: float, high: float, inflation: float = 1) -> bool:
        if count < SHORT_RUN and not simple_rule and _is_skewed(cell, values) and value * cell.scale < low:
            return True
        distance, margin = distance_and_margin(low, high, FALSE_ALARM)
        return bool(distance <= margin * inflation + 1e-12)

    agrees = is_within(*cell.target) if cell.target else None
    precision = np.nan
    if cell.published is not None:
        half_digit = 0.5 * 10.0**-cell.decimals
        both_sides = np.sqrt(1 + count / (published_draws or np.inf))
        agrees = is_within(cell.published - half_digit, cell.published + half_digit, both_sides)
        if agrees and published_draws and not simple_rule and _is_count(cell, values):
            theirs = round(published_draws * np.clip(value, cell.published - half_digit, cell.published + half_digit))
            counts = [[values.sum(), count - values.sum()], [theirs, published_draws - theirs]]
            agrees = bool(fisher_exact(counts).pvalue >= FALSE_ALARM)
        distance, margin = distance_and_margin(cell.published, cell.published, 0.05)
        furthest = (distance + margin * both_sides) * cell.scale + half_digit
        precision = furthest / abs(cell.published) if cell.published else np.nan
    as_recorded = not cell.recorded or is_within(*cell.recorded)
    return Measurement(cell, value * cell.scale, se * cell.scale, count, agrees, float(precision), as_recorded)


def _is_count(cell: Cell, values: Floats) -> bool:
    return cell.statistic == "rate" and cell.scale == 1 and bool(np.isin(values, (0, 1)).all())


def _is_skewed(cell: Cell, values: Floats) -> bool:
    """Whether the statistic is skewed: a dispersion, or a mean of positive values that vary widely, as squares do."""
    is_mean_square = cell.statistic == "mean" and values.min() >= 0 and values.std() > values.mean() / 2
    return bool(is_mean_square or cell.statistic in ("std", "rmse"))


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


def _error_towards(theirs: float, cell: Cell, values: Floats, simple_rule: bool) -> float:
    """Our simulation standard error, for a comparison with `theirs`.

    A few draws can show no variation at all, so a rate's variance is at least that implied by `theirs`. The error of a
    positive statistic grows with its size, so those are compared in logarithms; the error returned is the equivalent in
    levels.
    """
    value, se = _statistic(values, cell.statistic)
    count = len(values)
    if _is_count(cell, values):
        smoothed = (values.sum() + 1) / (count + 2)
        return float(np.sqrt(max(smoothed * (1 - smoothed), theirs * (1 - theirs)) / count))
    if not value or not (cell.statistic in ("std", "rmse") or (cell.statistic == "mean" and values.min() >= 0)):
        return se
    ratio = theirs / value
    if simple_rule or ratio <= 0 or ratio == 1:
        return se * max(1, ratio)
    return float(se * (ratio - 1) / np.log(ratio))
