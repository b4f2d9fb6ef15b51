"""Decide which day a time stamp belongs to. Midnight in Berlin or Tokyo, saved as UTC, falls on the day before."""

from dataclasses import replace
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.inputs.formats.table import Table
from factorcli.inputs.tables.dates import Dates
from factorcli.inputs.tables.periods import FRIDAY

EASTERN_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "Europe/Moscow", "Europe/Istanbul", "Asia/Jerusalem"),
    *("Africa/Lagos", "Africa/Johannesburg", "Asia/Riyadh", "Asia/Dubai", "Asia/Karachi", "Asia/Kolkata", "Asia/Dhaka"),
    *("Asia/Bangkok", "Asia/Shanghai", "Asia/Singapore", "Asia/Tokyo", "Australia/Brisbane", "Australia/Sydney"),
    "Pacific/Auckland",
)
CLOSING_HOURS = (16, 20, 21)
"""The hour of New York's close, locally and in UTC. In month-end data these look the same as Asian midnights."""


def on_clock(dates: Dates, timezone: str | None, table: Table, context: Context) -> Dates:
    """The dates in the time zone that `--timezone` names, or else in the one that the stamps evidently came from."""
    if timezone is not None:
        return _on_named_clock(dates, timezone, table, context)
    if dates.grain != "moment" or len(dates.stamps) < 3:
        return dates
    written = pd.DatetimeIndex(dates.stamps)
    instants = written if dates.instants is None else pd.DatetimeIndex(dates.instants)
    in_utc = dates.instants is not None and instants.equals(written)
    zone = next(
        (zone for zone in EASTERN_ZONES if _are_midnights(instants[:3], zone) and _are_midnights(instants, zone)), ""
    )
    if not zone:
        if in_utc:
            _warn_of_weekends(written, table, context)
        return dates
    local = _in_zone(instants, zone)
    proved, possible = _evidence(written, local, dates)
    midnights = f"{table.name} has time stamps such as {written[0]} that are all midnight in {zone}"
    if proved and in_utc:
        table.read["timezone"] = zone
        context.warn(
            "timezone_assumed",
            f"{midnights}, and fit the calendar there. They were dated by that clock, so this one is "
            f"{local[0].date()}. To date them as written, pass --timezone UTC.",
        )
        return _moved(dates, written, zone)
    if (proved or possible) and (local.normalize() != written.normalize()).any():
        context.warn(
            "timezone_doubtful",
            f"{midnights}. They were dated as written, which may be a day early. If so, pass --timezone {zone}.",
        )
    return dates


def _evidence(written: pd.DatetimeIndex, local: pd.DatetimeIndex, dates: Dates) -> tuple[bool, bool]:
    """Whether the calendar shows that the `local` dates are right, and whether they are at least possible."""
    zoned = dates.instants is not None
    if np.median(np.diff(np.sort(dates.stamps))) < np.timedelta64(24, "D"):
        # A day later the weekends are empty, or else fuller; in markets that never close they are neither.
        before, after = (int((index.day_of_week > FRIDAY).sum()) for index in (written, local))
        return before > 0 and not after, zoned and 0 < after <= before + 1
    hours = set(written.sort_values()[:-1].hour)
    firsts = local.sort_values()[:-1].day == 1
    closing = len(hours) == 1 and hours <= set(CLOSING_HOURS) and dates.spelling != "unix"
    possible = bool((written.day != 1).any() and firsts.mean() > 0.5 and (zoned or len(hours) > 1))
    return possible and bool(firsts.all()) and not closing, possible


def _on_named_clock(dates: Dates, zone: str, table: Table, context: Context) -> Dates:
    """Convert to the named zone.

    Stamps without a zone are taken as local, unless they are its midnights written in UTC.
    """
    if dates.instants is not None:
        instants = pd.DatetimeIndex(dates.instants)
    elif dates.grain == "moment" and _are_midnights(pd.DatetimeIndex(dates.stamps), zone):
        instants = pd.DatetimeIndex(dates.stamps)
    else:
        context.warn("option_ignored", f"--timezone was ignored: the dates of {table.name} have no time zone.")
        return dates
    table.read["timezone"] = zone
    return _moved(dates, instants, zone)


def _warn_of_weekends(written: pd.DatetimeIndex, table: Table, context: Context) -> None:
    """Warn of daily UTC stamps that seem a day off: Sunday to Thursday late at night, or Tuesday to Saturday."""
    days = set(written.day_of_week)
    late = days == {6, 0, 1, 2, 3} and written.hour.max() >= 18
    if (late or days == {1, 2, 3, 4, 5}) and written.normalize().is_unique:
        context.warn(
            "timezone_doubtful",
            f"{table.name} has time stamps in UTC that fall on {'Sundays' if late else 'Saturdays'} and never on "
            f"{'Fridays' if late else 'Mondays'}, so they may be dated a day off. Name the market's clock with "
            "--timezone, such as Australia/Sydney or America/New_York.",
        )


def _in_zone(instants: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    return instants.tz_localize("UTC").tz_convert(ZoneInfo(zone)).tz_localize(None)


def _are_midnights(instants: pd.DatetimeIndex, zone: str) -> bool:
    """Whether all stamps are midnights, ignoring the last, which may be a live quote."""
    local = _in_zone(instants, zone)
    return bool(((local - local.normalize() == timedelta(0)) | (local == local.max())).all())


def _moved(dates: Dates, instants: pd.DatetimeIndex, zone: str) -> Dates:
    stamps = _in_zone(instants, zone).to_numpy("M8[us]")
    return replace(dates, stamps=stamps, instants=instants.to_numpy("M8[us]"), zone=ZoneInfo(zone))
