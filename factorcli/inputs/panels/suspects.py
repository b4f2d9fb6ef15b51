"""Cells that may be errors in the data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.inputs.panels.screening import Floats, distances
from factorcli.inputs.panels.units import scale_of, to_returns
from factorcli.inputs.tables.panel import Panel

FAR = 10
"""In interquartile ranges from the series' median."""
FEWEST_PERIODS = 12
BLOCK_CELLS = 2**21
PROBLEMS = ("a loss of 100% or more", "reversed in the next period", "reverses the period before", "far from the rest")


def suspect_cells(panel: Panel, returns: bool) -> pd.DataFrame:
    """`asset`, `date`, `value`, `distance` and `problem`, with the likeliest errors first.

    `returns` are judged by their logarithms, in which a bad price shows as a fall and an equal rise. Values that look
    like prices or percent are judged as such, and shown as they were read.
    """
    look = scale_of(panel).look if returns else "decimal"
    width = max(1, BLOCK_CELLS // panel.n_periods)
    found = [
        _suspects(panel.take(columns=slice(first, first + width)), look if returns else None)
        for first in range(0, panel.n_assets, width)
    ]
    cells = pd.concat(found, ignore_index=True)
    cells = cells.iloc[np.lexsort((-cells["distance"].abs().fillna(np.inf), cells["problem"]))]
    return cells.assign(problem=[PROBLEMS[kind] for kind in cells["problem"]]).reset_index(drop=True)


def _suspects(panel: Panel, look: str | None) -> pd.DataFrame:
    changes = panel.values if look is None else _as_returns(panel, look)
    lost = (changes <= -1) & (look is not None)
    judged = changes if look is None else np.log1p(np.where(lost, np.nan, changes))
    distance = np.where((~np.isnan(judged)).sum(axis=0) >= FEWEST_PERIODS, distances(judged), np.nan)
    far, none = np.abs(distance) > FAR, np.zeros((1, panel.n_assets), bool)
    undone = (far[:-1] | far[1:]) & (np.abs(distance[:-1] + distance[1:]) < np.abs(distance[:-1]) / 4)
    problems = [lost, np.vstack([undone, none]), np.vstack([none, undone]), far]
    rows, columns = np.nonzero(np.logical_or.reduce(problems))
    return pd.DataFrame(
        {
            "asset": pd.array([panel.columns[at] for at in columns], dtype="str"),
            "date": pd.array(panel.take(rows, slice(0)).labels, dtype="str"),
            "value": panel.values[rows, columns],
            "distance": distance[rows, columns],
            "problem": np.argmax([problem[rows, columns] for problem in problems], axis=0),
        }
    )


def _as_returns(panel: Panel, look: str) -> Floats:
    if look == "prices" and panel.n_periods > 1:
        prices = replace(panel, values=np.where(panel.values > 0, panel.values, np.nan))
        return np.vstack([np.full(panel.n_assets, np.nan), to_returns(prices).values])
    return panel.values / 100 if look == "percent" else panel.values - (look == "gross")
