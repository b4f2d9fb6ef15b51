"""From a fine frequency to a coarser one."""

import shlex
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats, Indices, Integers, Mask
from factorcli.inputs.panels.holidays import closed_cells, compound, forward_filled
from factorcli.inputs.panels.part_periods import covered, without_unread_ends
from factorcli.inputs.panels.units import LARGEST_TYPICAL, scale_of, trading_days
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import CODES, FINE_TO_COARSE, FRIDAY, LONGEST_HOLIDAY
from factorcli.inputs.tables.stored import column_blocks, count_values
from factorcli.parallel.progress import stage

FEWEST_STEPS = 5


def to_frequency(
    panel: Panel,
    frequency: Any,
    prices: bool,
    context: Context,
    excess: Collection[str] = (),
    rate: Panel | None = None,
) -> Panel:
    """Compound returns, or keep each period's last prices. A period that the rows cover only in part is dropped.

    An `excess` return x is compounded with its `rate` r, as prod(1 + x + r) - prod(1 + r).
    """
    check_compounding(panel, frequency, prices)
    panel = trading_days(panel) if prices else panel
    fine = _fine_periods(panel)
    coarse = fine.asfreq(CODES[frequency])
    first = np.flatnonzero(np.diff(coarse.asi8, prepend=coarse.asi8[0] - 1))
    last = np.append(first[1:], len(coarse)) - 1
    whole = covered(panel, fine, coarse[first], first, last, prices)
    n_values = count_values(panel.values)
    closed = closed_cells(panel, prices, n_values)
    edges = np.append(first, len(coarse))
    if prices:
        values = _last_prices(panel, edges, closed)
    else:
        holidays = np.zeros(len(coarse), bool)
        if panel.frequency in ("daily", "intraday") and panel.n_assets > 1:
            holidays = _holidays(n_values == 0, fine.asi8)
        is_excess = np.array([name in excess and name not in panel.summed for name in panel.columns])
        growth = 1 + _rate_by_row(rate, panel, coarse, frequency) if rate is not None and is_excess.any() else None
        with stage(f"Compounding {panel.name}"):
            values, n_broken = _compounded(panel, edges, closed, holidays, is_excess, growth)
        _warn_of_broken(panel, int(n_broken[whole].sum()), frequency, context)
    if closed is not None:
        context.sample.setdefault("n_holiday_cells", {})[panel.name] = int(closed.sum())
    if closed is not None and not prices:
        context.warn(
            "holidays_differ",
            f"{panel.name} has {counted(int(closed.sum()), 'gap')} that look like the holidays of different markets. "
            "They were compounded as days without a return.",
        )
    result = replace(panel, values=values, index=coarse[first], frequency=frequency, weekday=FRIDAY)
    if not whole.any():
        raise DataError(f"{panel.name} ({panel.extent}) covers no whole {frequency} period. Use a finer --frequency.")
    if partial := result.take(without_unread_ends(~whole, panel), slice(0)).labels:
        context.sample.setdefault("partial_periods", {})[panel.name] = partial
        context.warn(
            "partial_periods",
            f"{panel.name} covers only part of {counted(len(partial), f'{frequency} period')}, left out: "
            f"{some(partial)}.",
        )
    return result if whole.all() else result.take(whole)


def _last_prices(panel: Panel, edges: Indices, closed: Mask | None) -> Floats:
    """`edges` are the rows at which the periods begin, and the number of rows."""
    prices = np.full((len(edges) - 1, panel.n_assets), np.nan, order="F")
    for rows, columns, block in column_blocks(panel.values, edges):
        first, stop = edges.searchsorted([rows.start, rows.stop])
        filled = block if closed is None else forward_filled(block, closed[rows, columns])
        prices[first:stop, columns] = filled[edges[first + 1 : stop + 1] - 1 - rows.start]
    return prices


def _compounded(
    panel: Panel, edges: Indices, closed: Mask | None, holidays: Mask, is_excess: Mask, growth: Floats | None
) -> tuple[Floats, Indices]:
    """Each period's returns, and how many of them are gaps although some of their rows have a value.

    `holidays` marks rows, `is_excess` the columns compounded with the rate, and `growth` is 1 plus that rate.
    """
    values = np.full((len(edges) - 1, panel.n_assets), np.nan, order="F")
    values[np.logical_and.reduceat(holidays, edges[:-1])] = 0
    n_broken = np.zeros(len(values), np.intp)
    for rows, columns, block in column_blocks(panel.values, edges):
        first, stop = edges.searchsorted([rows.start, rows.stop])
        starts = edges[first:stop] - rows.start
        is_empty = np.logical_and.reduceat(np.isnan(block), starts, axis=0)
        block = block if closed is None else np.where(closed[rows, columns], 0, block)
        block = np.where(holidays[rows, None], 0, block) if holidays[rows].any() else block
        compounded = compound(block, starts, replace(panel, columns=tuple(panel.columns[at] for at in columns)))
        if growth is not None and (own := is_excess[columns]).any():
            total = np.multiply.reduceat(growth[rows] + block[:, own], starts, axis=0)
            compounded[:, own] = total - np.multiply.reduceat(growth[rows], starts, axis=0)
        values[first:stop, columns] = compounded
        n_broken[first:stop] += (np.isnan(compounded) & ~is_empty).sum(axis=1)
    return values, n_broken


def _rate_by_row(rate: Panel, panel: Panel, coarse: pd.PeriodIndex, frequency: str) -> Floats:
    """The rate in each row of the panel, (T, 1), and zero where it is missing.

    A rate of another frequency is spread evenly over the rows of each `coarse` period.
    """
    if rate.frequency == panel.frequency:
        by_row = pd.Series(rate.values[:, 0], rate.index).reindex(panel.index).to_numpy()
    else:
        rate = rate if rate.frequency == frequency else to_frequency(rate, frequency, False, Context())
        _, periods, n_rows = np.unique(coarse.asi8, return_inverse=True, return_counts=True)
        by_row = (1 + pd.Series(rate.values[:, 0], rate.index).reindex(coarse).to_numpy()) ** (1 / n_rows[periods]) - 1
    return np.nan_to_num(by_row)[:, None]


def doubt_non_returns(written: Panel, context: Context) -> None:
    """Doubt series that were compounded, although they lose more than everything or are far too large for returns."""
    impossible = np.zeros(written.n_assets, bool)
    for _, columns, block in column_blocks(written.values):
        sizes = np.abs(block)
        # Twice the panel's bound, as in `warn_of_mixed_scales`, since one series may be much wilder than the median.
        n_large = (sizes > 2 * LARGEST_TYPICAL[written.frequency]).sum(axis=0, dtype=np.int32)
        impossible[columns] = (block < -1).any(axis=0) | (2 * n_large > (sizes > 0).sum(axis=0, dtype=np.int32))
    if names := [name for name in written.take(columns=impossible).columns if name not in written.summed]:
        column = written.values[:, written.columns.index(names[0])]
        context.warn(
            "compounded_non_returns",
            f"{some(names)} of {written.name} cannot be decimal returns, but --frequency compounded them ({names[0]} "
            f"runs from {np.nanmin(column):.3g} to {np.nanmax(column):.3g}). If a series is a change, add it up, as "
            f"with --summed {shlex.quote(names[0])}. Else check its units.",
        )
        context.doubt(f"the values of {some(names, 3)} were compounded and cannot be returns")


def _warn_of_broken(panel: Panel, count: int, frequency: str, context: Context) -> None:
    if count:
        context.warn(
            "partial_returns",
            f"{panel.name}: {counted(count, f'{frequency} return')} became gaps, because only some of the "
            f"{panel.frequency} returns in the period are there.",
        )


def refuse_coarser_series(panel: Panel) -> None:
    """Refuse a series that has a value only every so many rows, such as a monthly one in a daily file."""
    if panel.kind != "returns" or not np.isnan(panel.values[:2]).any():
        return
    is_spaced = np.zeros(panel.n_assets, bool)
    for _, columns, block in column_blocks(panel.values):
        observed = ~np.isnan(block)
        is_spaced[columns] = ~(observed[1:] & observed[:-1]).any(axis=0)
    for column in np.flatnonzero(is_spaced):
        steps = np.diff(np.flatnonzero(~np.isnan(panel.values[:, column])))
        if len(steps) >= FEWEST_STEPS and steps.min() > 2 and steps.max() < 2 * steps.min():
            raise DataError(
                f"{panel.name} mixes frequencies: it is {panel.frequency}, but {panel.columns[column]} has a value "
                f"only every {np.median(steps):.0f} periods or so. Leave it out with --exclude, or split the file."
            )


def check_compounding(panel: Panel, frequency: str, prices: bool) -> None:
    if panel.frequency == "integer":
        raise DataError(f"{panel.name} has numbered periods, not dates, so --frequency cannot apply. Leave it out.")
    if FINE_TO_COARSE.index(frequency) < FINE_TO_COARSE.index(panel.frequency):
        raise DataError(
            f"{panel.name} is {panel.frequency}, and cannot be made {frequency}. Use a coarser --frequency."
        )
    if panel.kind == "macro":
        raise DataError(f"{panel.name} holds macroeconomic series, which do not compound. Leave out --frequency.")
    if panel.frequency == "weekly":
        raise DataError(f"{panel.name} is weekly, and weeks do not add up to {frequency} periods. Use daily data.")
    returns = panel.take(columns=[name not in panel.summed for name in panel.columns]) if panel.summed else panel
    if not prices and returns.n_assets and (scale := scale_of(returns)).look in ("percent", "prices", "gross"):
        units = "percent" if scale.look == "percent" else "prices"
        changes = f" If a series is a change, add it up, as with --summed {shlex.quote(returns.columns[0])}."
        raise DataError(
            f"{panel.name} looks like {units} (median absolute value {scale.typical:.3g}), so it cannot be compounded "
            f"as decimal returns. Pass {panel.remedy('units', units)}."
            f"{changes if units == 'percent' and panel.key.startswith('factors') else ''}"
        )


def _fine_periods(panel: Panel) -> pd.PeriodIndex:
    if panel.frequency == "intraday":
        return panel.index.tz_localize(None).to_period("D")
    return panel.index


def _holidays(empty: Mask, days: Integers) -> Mask:
    """The rows that are holidays: empty for every series, in a run no longer than a market closure.

    At the end of the file, the run may be no longer than a long weekend.
    """
    runs = np.cumsum(~empty)
    closures = np.diff(days[~empty], prepend=-np.inf, append=np.inf)
    return empty & ((np.bincount(runs, empty)[runs] <= 4) | (closures[runs] <= LONGEST_HOLIDAY)) & (runs > 0)
