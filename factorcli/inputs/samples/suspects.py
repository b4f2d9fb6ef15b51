"""Cells that may be errors in the data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.english import counted
from factorcli.inputs.arrays import Floats
from factorcli.inputs.panels.units import scale_of, to_returns
from factorcli.inputs.samples.screening import distances
from factorcli.inputs.tables.panel import Panel

OUTLIER_DISTANCE = 10
"""A cell is suspect beyond this many interquartile ranges from its series' median (McCracken and Ng 2016)."""
FAR_OUT = 3
"""No lower --outliers is advised, since it would blank ordinary values. A rule of thumb."""
FEWEST_PERIODS = 12
BLOCK_CELLS = 2**21
HUGE_RETURN = 5
HEAVY_SHARE = 0.15
"""A cell is heavy if it makes up this share of its series' sum of squares. This and the next are rules of thumb."""
DOMINANT_SHARE = 0.6
"""A series is dominated by its heavy cells if together they make up this share of its sum of squares."""
PROBLEMS = ("a loss of 100% or more", "reversed in the next period", "reverses the period before", "far from the rest")


def suspect_cells(panel: Panel, returns: bool, look: str | None = None) -> pd.DataFrame:
    """`asset`, `date`, `value`, `distance` and `problem`, with the likeliest errors first.

    `returns` are judged by their logarithms, in which a bad price shows as a fall and an equal rise. Values that look
    like prices or percent are judged as such, and shown as they were read.
    """
    look = look or scale_of(panel).look
    width = max(1, BLOCK_CELLS // panel.n_periods)
    found = [
        _suspects(panel.take(columns=slice(first, first + width)), look if returns else None)
        for first in range(0, panel.n_assets, width)
    ]
    cells = pd.concat(found, ignore_index=True)
    cells = cells.iloc[np.lexsort((-cells["distance"].abs().fillna(np.inf), cells["problem"]))]
    return cells.assign(problem=[PROBLEMS[kind] for kind in cells["problem"]]).reset_index(drop=True)


def warn_of_suspects(panel: Panel, suspects: pd.DataFrame, context: Context, which: str = "") -> None:
    named = suspects.head(3)
    first = "; ".join(f"{row.asset} in {row.date} ({row.problem})" for row in named.itertuples())
    rows = [panel.labels.index(date) for date in named["date"]]
    columns = [panel.columns.index(asset) for asset in named["asset"]]
    context.warn(
        "suspect_cells",
        f"{panel.name} has {counted(len(suspects), 'suspect cell')}{which}, led by {first}. They may be real. Check "
        f"them against the source. {how_to_leave_out(panel.values, rows, columns)}",
    )


def how_to_leave_out(values: Floats, rows: Sequence[int], columns: Sequence[int]) -> str:
    """The remedy for the cells that a warning names, with the highest whole --outliers that blanks them all.

    That flag measures the values as they are, so its distances are not those of the suspects' log returns.
    """
    nearest = np.abs(distances(values[:, columns])[rows, range(len(rows))]).min()
    if not nearest > FAR_OUT:
        return "--exclude leaves a series out of an analysis."
    return (
        f"In a command that has it, --outliers {np.ceil(nearest) - 1:.0f} blanks the values named and any others as "
        "far out, and --exclude leaves out a series."
    )


def warn_of_heavy_suspects(panel: Panel, context: Context) -> None:
    """Warn of the suspect cells that can sway an analysis.

    These are impossible or huge returns, and heavy ones that are reversed next period or dominate their series.
    """
    if panel.kind != "returns" or scale_of(panel).look != "decimal":
        return
    values = panel.values
    low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    squares = np.einsum("ij,ij->j", values, values)
    width = max(1, BLOCK_CELLS // 16 // panel.n_periods)
    for first in range(0, panel.n_assets, width) if np.isnan(squares).any() else ():
        squares[first : first + width] = np.nansum(values[:, first : first + width] ** 2, axis=0)
    least = np.minimum(np.sqrt(HEAVY_SHARE * squares), HUGE_RETURN)
    if not len(columns := np.flatnonzero((low <= -1) | ((np.fmax(-low, high) >= least) & (least > 0)))):
        return
    cells = suspect_cells(panel.take(columns=columns), returns=True, look="decimal")
    shares = cells["value"] ** 2 / cells["asset"].map({panel.columns[at]: squares[at] for at in columns}).astype(float)
    heavy = shares.where(shares >= HEAVY_SHARE, 0)
    sways = (heavy.groupby(cells["asset"]).transform("sum") >= DOMINANT_SHARE) | cells["problem"].isin(PROBLEMS[1:3])
    cells = cells[(sways & (heavy > 0)) | (cells["value"] <= -1) | (cells["value"] >= HUGE_RETURN)]
    if len(cells):
        cells = cells.iloc[np.argsort(-cells["value"].abs().to_numpy(), kind="stable")]
        worst = cells.iloc[0]
        which = f" large enough to sway the results (the largest of them is {worst['value']:+,.0%})"
        warn_of_suspects(panel, cells, context, which)
        if worst["value"] ** 2 > squares.sum() / 2:
            context.doubt(f"one return ({worst['asset']} in {worst['date']}) makes most of the panel's variance")


def _suspects(panel: Panel, look: str | None) -> pd.DataFrame:
    changes = panel.values if look is None else _as_returns(panel, look)
    lost = (changes <= -1) & (look is not None)
    judged = changes if look is None else np.log1p(np.where(lost, np.nan, changes))
    distance = np.where((~np.isnan(judged)).sum(axis=0) >= FEWEST_PERIODS, distances(judged), np.nan)
    far = np.abs(distance) > OUTLIER_DISTANCE
    none = np.zeros((1, panel.n_assets), bool)
    undone = (far[:-1] | far[1:]) & (np.abs(distance[:-1] + distance[1:]) < np.abs(distance[:-1]) / 4)
    problems = [lost, np.vstack([undone, none]), np.vstack([none, undone]), far]
    rows, columns = np.nonzero(np.logical_or.reduce(problems))
    return pd.DataFrame(
        {
            "asset": pd.Series([panel.columns[at] for at in columns], dtype=str),
            "date": pd.Series(panel.take(rows, slice(0)).labels, dtype=str),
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
