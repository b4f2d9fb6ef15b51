"""Dates to periods: the frequency, the periods that are skipped, and the rows that a range of dates covers."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from factorcli.errors import DataError
from factorcli.inputs.arrays import Indices, Integers, Mask
from factorcli.inputs.tables.dates import DateError, Dates, parse_dates

Frequency = Literal["intraday", "daily", "weekly", "monthly", "quarterly", "annual", "integer"]

CODES = {"daily": "D", "weekly": "W-SUN", "monthly": "M", "quarterly": "Q-DEC", "annual": "Y-DEC"}
FINE_TO_COARSE = ("intraday", *CODES)
FRIDAY, SUNDAY = 4, 6
FEWEST_FILLED = 6
LONGEST_CLOSURE = 7
"""Two daily rows more than this many calendar days apart have a gap between them."""
LONGEST_HOLIDAY = 14
"""The longest market closure, in days, that a return may span. The lunar new year can be this long."""

_FINEST: dict[str, Frequency] = {"week": "weekly", "month": "monthly", "quarter": "quarterly", "year": "annual"}
"""The finest frequency that dates written to this precision can have."""
_COARSER_STEPS = {"daily": ((7, 7, 8), (27, 366, 3)), "weekly": ((4, 53, 4),), "monthly": ((3, 3, 4), (12, 12, 3))}
"""By frequency: the shortest and longest step of a coarser frequency, and how many in a row reveal it."""


@dataclass(frozen=True)
class Periods:
    index: pd.Index
    """Distinct, oldest first."""
    rows: Indices
    """The position in `index` of each row of the table."""
    frequency: Frequency
    weekday: int
    date_rows: Indices
    """The position in `index` of each distinct date."""


def to_periods(
    dates: Dates,
    codes: Indices,
    assets: Indices | None = None,
    filled: Mask | None = None,
) -> Periods:
    """Row i has the date `codes[i]`. The spacing is judged by the rows that are `filled`, within each of `assets`."""
    if filled is None or filled.all() or filled.sum() < FEWEST_FILLED:
        frequency = _frequency(dates, codes, assets)
    else:
        frequency = _frequency(dates, codes[filled], None if assets is None else assets[filled])
    weekday = FRIDAY
    if frequency == "integer":
        index = pd.Index(dates.stamps)
    elif frequency == "intraday":
        index = pd.DatetimeIndex(dates.stamps if dates.instants is None else dates.instants)
        index = index if dates.zone is None else index.tz_localize("UTC").tz_convert(dates.zone)
    else:
        stamps = pd.DatetimeIndex(dates.stamps)
        index = stamps.to_period(CODES[frequency])
        weekday = int(np.bincount(stamps.day_of_week).argmax()) if frequency == "weekly" else FRIDAY
    positions, distinct = index.factorize(sort=True)
    return Periods(distinct, positions[codes], frequency, weekday, positions)


def _frequency(dates: Dates, codes: Indices, assets: Indices | None) -> Frequency:
    if dates.grain == "integer":
        return "integer"
    ticks = dates.stamps.astype(np.int64)
    if assets is None:
        steps = np.diff(np.unique(ticks[codes]))
    else:
        n_assets = int(assets.max()) + 1
        some = np.flatnonzero((np.arange(n_assets) % max(1, n_assets // 50) == 0)[assets])
        distinct, ranks = np.unique(ticks, return_inverse=True)
        # One key for the asset and the date sorts several times faster than two.
        keys = np.sort(assets[some].astype(np.int64) << 32 | ranks[codes[some]])
        steps = np.diff(distinct[keys & (2**32 - 1)])[np.diff(keys >> 32) == 0]
        steps = steps[steps > 0] if steps.any() else np.diff(distinct)
    least = _FINEST.get(dates.grain, "intraday")
    if not len(steps):
        return _FINEST.get(dates.grain, "daily")
    days = np.quantile(steps, 0.25 if len(steps) < 8 else 0.5, method="lower") / 86_400e6
    found = int(np.searchsorted([0.75, 4.5, 24, 80, 340], days))
    frequency: Any = FINE_TO_COARSE[max(found, FINE_TO_COARSE.index(least))]
    return frequency


def steps_of(index: pd.Index) -> Integers:
    """How many periods, or days if intraday, lie between each row and the next."""
    if isinstance(index, pd.DatetimeIndex):
        index = index.tz_localize(None).to_period("D")
    return np.diff(index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy())


def skips(index: pd.Index, frequency: Frequency) -> Mask:
    """Whether periods are left out between each row and the next."""
    steps = steps_of(index)
    if frequency in ("intraday", "daily"):
        return steps > LONGEST_CLOSURE
    return steps > (steps.min() if frequency == "integer" and len(steps) else 1)


def shifted(index: pd.Index, by: int) -> pd.Index:
    """The periods shifted by a number of steps. Daily and intraday dates shift along the index's own rows."""
    if not by:
        return index
    if isinstance(index, pd.DatetimeIndex):
        step = (index[1:] - index[:-1]).min() if len(index) > 1 else pd.Timedelta(days=1)
    elif isinstance(index, pd.PeriodIndex) and index.freqstr == "D" and np.mean(index.day_of_week > FRIDAY) < 0.1:
        step = pd.offsets.BDay()
    else:
        return index + by
    stamps = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if by > 0:
        moved = stamps.append(pd.date_range(stamps[-1] + step, periods=by, freq=step))[by:]
    else:
        moved = pd.date_range(end=stamps[0] - step, periods=-by, freq=step).append(stamps)[:by]
    return moved.to_period("D") if isinstance(index, pd.PeriodIndex) else moved


def coarser_stretch(index: pd.Index, frequency: Frequency) -> int | None:
    """The row at which the dates turn to a coarser frequency for a while, if they do."""
    steps = steps_of(index)
    for low, high, length in _COARSER_STEPS.get(frequency, ()):
        inside = (steps >= low) & (steps <= high)
        if len(steps) > length and len(runs := np.flatnonzero(np.convolve(inside, np.ones(length), "valid") == length)):
            return int(runs[0])
    return None


def week_days(index: pd.PeriodIndex, weekday: int) -> pd.PeriodIndex:
    return index.asfreq("D", "start") + weekday


def edge_row(index: pd.Index, weekday: int, date: str, end: bool, place: str) -> int:
    """The first row in or after `date`; with `end`, the first row after it."""
    side = "right" if end else "left"
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        if not date.removeprefix("-").isdecimal() or len(date) > 18:
            raise DataError(f"{place}: its periods are numbered {index[0]} to {index[-1]}, so '{date}' is not one.")
        return int(index.searchsorted(int(date), side))
    try:
        dates = parse_dates(pa.array([date]))
    except DateError:
        dates = None
    if dates is None or dates.grain == "integer" or dates.short_years or dates.spelling in ("excel", "unix"):
        raise DataError(f"{place}: '{date}' is not a clear date. Write it as 2008, 2008Q1, 2008-01 or 2008-01-31.")
    moment = pd.Timestamp(dates.stamps[0])
    exact = ":" in date and dates.grain in ("moment", "day")
    if not exact:
        period = moment.to_period(CODES[_FINEST.get(dates.grain, "daily")])
        moment = period.end_time if end else period.start_time
    if isinstance(index, pd.DatetimeIndex):
        if dates.instants is not None and index.tz is not None:
            index = index.tz_convert(None)
            moment = pd.Timestamp(dates.instants[0])
        clock = index.tz_localize(None)
        return int((clock <= moment).sum() if end else (clock < moment).sum())
    if index.freqstr == CODES["weekly"] and dates.grain in ("month", "quarter", "year"):
        index = week_days(index, weekday)  # a week that straddles two months belongs to one of them
    return int(index.searchsorted(moment.to_period(index.freq), side))
