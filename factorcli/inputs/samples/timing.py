"""Detect files whose dates are out of step, from the cross-correlation of their returns at leads and lags."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import shifted

SHIFTS = (-1, 1, -2, 2)
SAMPLED_SERIES = 200
FEWEST_PERIODS = 8
WEAKEST = 0.3
"""The least rank correlation that counts as moving together. It is a rule of thumb: a lower one warns more often."""
FALSE_ALARMS = 1e-3
"""The warning's nominal size, for a panel that is i.i.d. and independent of the factors."""


@dataclass(frozen=True)
class Offset:
    shift: int
    """The periods by which the panel would have to move."""
    factor: str
    moved: float
    as_dated: float
    """The factor's rank correlation with the panel's average, after the move and before it."""


def find_offset(panel: Panel, factors: Panel) -> Offset | None:
    """The shift at which the panel is far more correlated with some factor than it is with any as dated.

    Correlations are compared by Fisher's z. The shifted one must be twice the other, and significant.
    """
    if panel.kind != "returns" or factors.kind != "returns" or panel.frequency != factors.frequency:
        return None
    average = _average(panel)
    ranks = pd.DataFrame(factors.values).rank().to_numpy()
    found = {}
    for shift in (0, *SHIFTS):
        rows = factors.index.get_indexer(shifted(panel.index, shift))
        found[shift] = _correlations(average[rows >= 0], ranks[rows[rows >= 0]])
    shift = max(SHIFTS, key=lambda shift: np.abs(found[shift][0]).max())
    (moved, counts) = found[shift]
    as_dated = found[0][0]
    best = int(np.abs(moved).argmax())
    z_moved, z_as_dated = (np.arctanh(min(size, 0.999)) for size in (abs(moved[best]), np.abs(as_dated).max()))
    by_chance = np.sqrt(2 * np.log(len(SHIFTS) * factors.n_assets / FALSE_ALARMS) / max(1, counts[best] - 3))
    if abs(moved[best]) < WEAKEST or z_moved < max(2 * z_as_dated, by_chance):
        return None
    return Offset(shift, factors.columns[best], float(moved[best]), float(as_dated[best]))


def _average(panel: Panel) -> np.ndarray:
    """The ranks of the mean return of a sample of the assets."""
    return pd.DataFrame(panel.values[:, :: -(-panel.n_assets // SAMPLED_SERIES)]).mean(axis=1).rank().to_numpy()


def _correlations(series: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The correlation with each of `others` over their common periods, and the number of those.

    Zero if they are too few.
    """
    both = ~np.isnan(others) & ~np.isnan(series)[:, None]
    counts = both.sum(axis=0)
    x, y = (np.where(both, values, 0) for values in (series[:, None], others))
    x, y = (both * (values - values.sum(axis=0) / np.maximum(counts, 1)) for values in (x, y))
    scale = np.sqrt((x * x).sum(axis=0) * (y * y).sum(axis=0))
    usable = (counts >= FEWEST_PERIODS) & (scale > 0)
    return np.divide((x * y).sum(axis=0), scale, out=np.zeros(len(counts)), where=usable), counts


def warn_of_offset(panel: Panel, factors: Panel, context: Context) -> None:
    """Warn if the dates seem out of step."""
    if (offset := find_offset(panel, factors)) is None:
        return
    periods = "one period" if abs(offset.shift) == 1 else f"{abs(offset.shift)} periods"
    verb, when = ("lags", "earlier") if offset.shift < 0 else ("leads", "later")
    zones = ""
    if panel.frequency == "daily":
        zones = " Markets in distant time zones do this too; --frequency weekly eases it."
    context.warn(
        "lead_or_lag",
        f"{panel.name} {verb} {offset.factor} of {factors.name}: their correlation is {offset.as_dated:.2f} as dated, "
        f"and {offset.moved:.2f} with the factor {periods} {when}. If the panel is misdated, pass --shift "
        f"{panel.shift + offset.shift}; if the factors are, {factors.remedy('shift', factors.shift - offset.shift)}. "
        f"Nothing was moved.{zones}",
    )
    context.doubt(f"{panel.name} {verb} {offset.factor} by {periods}")
