"""Join panels by period, never by position."""

from calendar import day_name
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.english import counted
from factorcli.errors import DataError
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import FINE_TO_COARSE


def align(panels: Sequence[Panel], context: Context) -> list[Panel]:
    """The panels on the periods that they share. A warning counts the periods that the first one loses."""
    first = panels[0]
    shared = first.index
    for other in panels[1:]:
        _check_joinable(first, other, context)
        shared = shared[shared.isin(other.index)]
        if not len(shared):
            extents = "; ".join(f"{panel.name} runs from {panel.extent}" for panel in panels)
            raise DataError(f"The inputs do not overlap in any period: {extents}. Check the files, --start and --end.")
    joined = [_on(panel, shared, first.weekday) for panel in panels]
    if lost := first.n_periods - len(shared):
        lacking = " or ".join(dict.fromkeys(p.name for p in panels[1:] if not first.index.isin(p.index).all()))
        context.sample["n_periods_unmatched"] = lost
        context.warn(
            "periods_unmatched",
            f"Left out {counted(lost, 'period')} of {first.name} that {lacking} lacks. "
            f"The {len(shared):,} in common run from {joined[0].extent}.",
        )
    return joined


def align_quietly(panels: Sequence[Panel], context: Context) -> list[Panel]:
    """As `align`, for a caller that keeps the periods which are not shared, and so needs no warning of them."""
    joining = Context()
    shared = align(panels, joining)
    for notice in joining.warnings:
        if notice.code != "periods_unmatched":
            context.warn(notice.code, notice.message)
    return shared


def on_periods(panel: Panel, periods: pd.Index) -> Panel:
    """The panel reindexed to `periods`, which must include its own."""
    values = np.full((len(periods), panel.n_assets), np.nan)
    values[periods.get_indexer(panel.index)] = panel.values
    return replace(panel, values=values, index=periods)


def side_by_side(parts: Sequence[Panel]) -> Panel:
    return replace(
        parts[0],
        values=np.hstack([part.values for part in parts]),
        columns=tuple(name for part in parts for name in part.columns),
        name=" and ".join(dict.fromkeys(part.name for part in parts)),
        transforms={name: code for part in parts for name, code in part.transforms.items()},
    )


def _on(panel: Panel, periods: pd.Index, weekday: int) -> Panel:
    rows = np.flatnonzero(panel.index.isin(periods))
    unbroken = rows[-1] - rows[0] + 1 == len(rows)
    return replace(panel, values=panel.values[slice(rows[0], rows[-1] + 1) if unbroken else rows], index=periods,
                   weekday=weekday)  # fmt: skip


def _check_joinable(first: Panel, other: Panel, context: Context) -> None:
    frequencies = (first.frequency, other.frequency)
    for panel in (first, other):
        if not panel.joinable and first.name != other.name:
            raise DataError(f"{panel.name} has no dates, and files are joined only by period. Add a column of dates.")
    if "integer" in frequencies and first.frequency != other.frequency:
        numbered, dated = (first, other) if first.frequency == "integer" else (other, first)
        raise DataError(
            f"{numbered.name} has numbered periods ({numbered.extent}) and {dated.name} has dates ({dated.extent}), "
            f"so they cannot be joined. Give both dates, or say where they are with {numbered.remedy('date_column')}, "
            f"or how they are written with {numbered.remedy('date_format')}."
        )
    if first.frequency != other.frequency:
        coarser = max(frequencies, key=FINE_TO_COARSE.index)
        raise DataError(
            f"{first.name} is {first.frequency} and {other.name} is {other.frequency}. "
            f"Use files of one frequency, or compound the finer with --frequency {coarser}."
        )
    if first.frequency == "intraday" and (first.index.tz is None) != (other.index.tz is None):
        raise DataError(f"Only one of {first.name} and {other.name} has time zones. Give them to both, or to neither.")
    if first.frequency == "weekly" and first.weekday != other.weekday:
        context.warn(
            "weekdays_differ",
            f"{first.name} dates its weeks by {day_name[first.weekday]} and {other.name} by {day_name[other.weekday]}. "
            "They were joined by calendar week, Monday to Sunday; check that they cover the same days.",
        )


def on_periods_of(panel: Panel, other: Panel, context: Context) -> Panel:
    """`other` joined to a panel that keeps all its periods, with gaps where `other` lacks one."""
    return on_periods(align_quietly([panel, other], context)[1], panel.index)
