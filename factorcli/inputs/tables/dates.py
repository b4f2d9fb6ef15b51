"""Parse dates. One format must fit every cell of a column."""

import re
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Any, Literal, SupportsInt

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from factorcli.inputs.arrays import Floats, Integers
from factorcli.inputs.formats.table import as_name, is_text
from factorcli.inputs.words import MONTHS

Grain = Literal["moment", "day", "week", "month", "quarter", "year", "integer"]

FIRST_YEAR, LAST_YEAR = 1600, 2200
EPOCHS = {"excel": "1899-12-30", "stata": "1960-01-01", "stata-days": "1960-01-01"}
STATA_MONTHS = {"stata-months": 1, "stata-quarters": 3}
EXCEL_1970 = 25569
LONGEST_REMEMBERED = 2000
"""The most dates in a column whose parsing is remembered. In longer ones, compiling the patterns is a small part."""

_Y, _M, _D, _NAME = r"(?P<y>\d{4})", r"(?P<m>\d\d?)", r"(?P<d>\d\d?)", r"(?P<name>[^\d\s.,/-]{3,13})\.?"
_YY, _GAP = r"(?P<y>\d{4}|\d\d)", r"[-/. ]?"
_OF = rf"(?: de |{_GAP})"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_TIME = (
    r"(?:[t, ]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? ?(?P<half>am|pm)?"
    r" ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?"
)
SPELLINGS: dict[str, tuple[str, Grain]] = {
    "yyyy-mm-dd": (rf"{_Y}[-/.]{_M}[-/.]{_D}{_TIME}", "day"),
    "yyyymmdd": (rf"{_Y}(?P<m>\d\d)(?P<d>\d\d)(?:\.0*)?{_TIME}", "day"),
    "yyyymm": (rf"{_Y}(?P<m>\d\d)(?:[.,]0*)?", "month"),
    "yyyy-mm": (rf"{_Y}(?:[-/:]|[- :]?m){_M}", "month"),
    "yyyy.mm": (rf"{_Y}\.(?P<m>0[1-9]|1[012]?)", "month"),
    "mm/yyyy": (rf"{_M}[-/.]{_Y}", "month"),
    "yyyyQq": (rf"{_Y}[-/: ]?q(?P<q>\d)", "quarter"),
    "Qq yyyy": (rf"q(?P<q>\d){_GAP}{_Y}", "quarter"),
    "qQyyyy": (rf"(?P<q>\d)q{_GAP}{_YY}", "quarter"),
    "yyyyq": (rf"{_Y}(?P<q>[1-4])(?:\.0*)?", "quarter"),
    "yyyy": (rf"{_Y}(?:\.0*)?", "year"),
    "yyyy-Www": (rf"{_Y}-?w(?P<w>\d\d?)", "week"),
    "yyyy-mm-dd/yyyy-mm-dd": (rf"\d{{4}}-\d\d-\d\d/{_Y}-{_M}-{_D}", "week"),
    "Mon yyyy": (rf"{_NAME}{_OF}{_YY}", "month"),
    "yyyy Mon": (rf"{_Y}{_GAP}{_NAME}", "month"),
    "yyyy Mon dd": (rf"{_Y}{_GAP}{_NAME}{_GAP}{_D}{_TIME}", "day"),
    "dd Mon yyyy": (rf"{_WEEKDAY}{_D}\.?{_OF}{_NAME}{_OF}{_YY}{_TIME}", "day"),
    "Mon dd, yyyy": (rf"{_WEEKDAY}{_NAME}{_GAP}{_D}(?:st|nd|rd|th)?(?:, ?|[-/ ]){_YY}{_TIME}", "day"),
    "unordered": (rf"(?P<a>\d\d?)[-/.] ?(?P<b>\d\d?)[-/.] ?(?P<c>\d{{4}}|\d\d){_TIME}", "day"),
}
SHORT_DAY = r"\d\d(?:0[1-9]|1[012])(?:0[1-9]|[12]\d|3[01])"
ORDERS = {"mm/dd/yyyy": "mdy", "dd/mm/yyyy": "dmy", "yy/mm/dd": "ymd"}


class DateError(ValueError):
    """The cell at `position` cannot be read. The message continues a sentence that begins with the cell."""

    def __init__(self, position: SupportsInt, message: str, *, date_like: bool = True) -> None:
        super().__init__(message)
        self.position = int(position)
        self.date_like = date_like


@dataclass(frozen=True)
class Dates:
    stamps: NDArray[Any]
    """The start of each date in local time, in microseconds; plain integers for numbered periods."""
    grain: Grain
    spelling: str
    instants: NDArray[np.datetime64] | None = None
    """The same in UTC, if the dates have a zone."""
    zone: tzinfo | None = None
    short_years: bool = False


def parse_dates(cells: pa.Array, date_format: str | None = None) -> Dates:
    """Read distinct cells, none of them empty."""
    if is_text(cells.type) and len(cells) <= LONGEST_REMEMBERED:
        return deepcopy(_remembered(tuple(cells.to_pylist()), date_format))
    return _parse(cells, date_format)


@lru_cache(maxsize=64)
def _remembered(cells: tuple[str, ...], date_format: str | None) -> Dates:
    """A column is parsed once to find it and again to read it, and the files of a study often share their dates."""
    return _parse(pa.array(cells, pa.string()), date_format)


def _parse(cells: pa.Array, date_format: str | None) -> Dates:
    if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type):
        return _from_index(pd.DatetimeIndex(cells.to_pandas(date_as_object=False)), "typed", "day")
    if not is_text(cells.type):
        cells = pa.array([as_name(cell) for cell in cells.to_pylist()], pa.string())
    text = pc.utf8_lower(pc.utf8_trim(pc.replace_substring_regex(cells, "[−–‐‑]", "-"), " \t'\"="))
    if date_format is not None:
        return _by_format(text, date_format) if "%" in date_format else _by_count(text, date_format)
    if _are_quarters(text):
        text = pc.replace_substring_regex(text, r"[-:.]?0?(.)$", r"q\1")
    if _all_match(text, r"-?\d+(?:\.\d*)?(?:e[-+]?\d+)?"):
        numbers = text.cast(pa.float64()).to_numpy()
        if _all_match(text, SHORT_DAY) and np.mean((numbers < FIRST_YEAR * 100) | (numbers >= LAST_YEAR * 100)) >= 0.5:
            return _by_format(text, "%y%m%d")
        if word := _kind_of_count(numbers):
            return _by_count(text, word)
        if dates := _fractional_years(numbers):
            return dates
        if "e" in text[0].as_py():  # as MATLAB and NumPy write 196307
            text = pa.array([as_name(number) for number in numbers.tolist()])
    spelling, parts = _match(text)
    return _in_some_order(text, parts) if spelling == "unordered" else _assemble(parts, spelling)


def _all_match(text: pa.Array, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(text, f"^{pattern}$")).as_py())


def _are_quarters(text: pa.Array) -> bool:
    """Whether the months are really quarters: they are only 1 to 4 over several years, as in 1963:4 or 196304."""
    if len(text) <= 4 or not _all_match(text, r"\d{4}(?:[-:.]0?|0)[1-4]"):
        return False
    return len(pc.unique(pc.utf8_slice_codeunits(text, -1))) == 4


def _fractional_years(numbers: Floats) -> Dates | None:
    """1963.5 is July 1963, as R writes the times of a series."""
    months = np.round(numbers * 12)
    if numbers.max() > LAST_YEAR or len(np.unique(months % 12)) < 2 or np.abs(numbers * 12 - months).max() > 0.05:
        return None
    return Dates((months - 1970 * 12).astype("M8[M]").astype("M8[us]"), "month", "yyyy.fraction")


def _kind_of_count(numbers: Floats) -> str | None:
    """The unit that plain numbers count, such as Excel's days, or None if they are calendar dates such as 196307."""
    low = numbers.min()
    high = numbers.max()
    whole = bool((numbers == np.floor(numbers)).all())
    for scale in (1, 100, 10_000):
        within = np.mean((numbers >= FIRST_YEAR * scale) & (numbers < LAST_YEAR * scale))
        if within == 1 or (within > 0.5 and low > 1000 and scale > 1):
            return None
    if whole and low >= 18_000 and high < LAST_YEAR * 10 and np.isin(numbers % 10, (1, 2, 3, 4)).all():
        return None
    if low >= 1e8 and high >= 6e8:
        return "unix"
    counts_rows = whole and (low < 3000 or high > 80_000)
    if not counts_rows and low >= 3000 and EXCEL_1970 < high <= 80_000:
        return "excel"
    if not whole:
        raise DateError(int((numbers != np.floor(numbers)).argmax()), "is not a date.", date_like=False)
    if not counts_rows and high > 10_000 and high - low >= len(numbers):
        raise DateError(
            0, "may count days as Excel or as Stata and SAS do. Pass --date-format excel, stata or integer."
        )
    return "integer"


def _by_count(text: pa.Array, word: str) -> Dates:
    numbers = pd.to_numeric(text.to_pandas(), errors="coerce").to_numpy(np.float64, na_value=np.nan)
    largest = {"integer": 2**53, "unix": 5e18}.get(word, 200_000)
    wrong = ~(np.abs(numbers) < largest) | ((word == "integer") & (numbers != np.floor(numbers)))
    if wrong.any():
        raise DateError(wrong.argmax(), f"is not a date in the format '{word}'. Mend it, or change --date-format.")
    if word == "integer":
        return Dates(numbers.astype(np.int64), "integer", word)
    if word == "unix":
        seconds = numbers / 1000 ** int(np.searchsorted([1e11, 1e14, 1e17], np.abs(numbers).max()))
        return _from_index(pd.DatetimeIndex(np.floor(seconds * 1e3 + 0.01).astype("M8[ms]"), tz="UTC"), word, "day")
    if (word := _stata_unit(numbers) if word == "stata" else word) in STATA_MONTHS:
        if (wrong := (numbers != np.floor(numbers)) | (np.abs(numbers) * STATA_MONTHS[word] > 4000)).any():
            raise DateError(wrong.argmax(), f"is not a date in the format '{word}'. Mend it, or change --date-format.")
        months = (numbers * STATA_MONTHS[word] - 120).astype("M8[M]")
        return Dates(months.astype("M8[us]"), "month" if word == "stata-months" else "quarter", word)
    seconds = np.round(numbers * 86_400)
    if np.mean(late := (seconds % 86_400 == 0) & (seconds > numbers * 86_400)) > 0.5:  # ends of days, not noise
        seconds -= late
    return _from_index(pd.DatetimeIndex(np.datetime64(EPOCHS[word]) + seconds.astype("m8[s]")), word, "day")


def _stata_unit(numbers: Floats) -> str:
    """Stata counts days, weeks, months or quarters from 1960. Small counts that skip no weekend are not days."""
    counts = np.unique(numbers)
    if len(counts) < 7 or counts[-1] > 4000 or np.mean(np.diff(counts) == 1) < 0.9:
        return "stata"
    if 400 < counts[-1] <= 1200:  # quarters would run past 2060, and weeks end before 1984
        return "stata-months"
    raise DateError(
        0, "may count days, months or quarters. Pass --date-format stata-days, stata-months or stata-quarters."
    )


def _by_format(text: pa.Array, pattern: str) -> Dates:
    cells = pc.utf8_upper(text).to_pandas()
    zoned = "%z" in pattern
    try:
        stamps = pd.DatetimeIndex(pd.to_datetime(cells, format=pattern, errors="coerce", utc=zoned))
        if zoned:
            clocks = cells.str.replace(r"(?:Z|[-+]\d\d:?\d\d)$", "", regex=True)
            local = pd.to_datetime(clocks, format=pattern.replace("%z", ""), errors="coerce")
    except (ValueError, re.error) as error:
        raise DateError(0, f"cannot be read with --date-format {pattern}: {error}.") from None
    if stamps.hasnans:
        raise DateError(stamps.isna().argmax(), f"does not fit --date-format {pattern}. Mend the one or the other.")
    grain: Grain = "day" if re.search("%[dj]", pattern) else "month" if re.search("%[mbB]", pattern) else "year"
    dates = _from_index(stamps, pattern, grain)
    if "%y" in pattern:
        shifts = _full_years(stamps.year.to_numpy() % 100) - stamps.year.to_numpy()
        moved = [stamp + pd.DateOffset(years=int(shift)) for stamp, shift in zip(stamps, shifts, strict=True)]
        dates = replace(_from_index(pd.DatetimeIndex(moved), pattern, grain), short_years=True)
    return replace(dates, stamps=local.to_numpy("M8[us]")) if zoned and not local.hasnans else dates


def _from_index(index: pd.DatetimeIndex, spelling: str, grain: Grain) -> Dates:
    stamps = index.tz_localize(None).to_numpy("M8[us]")
    instants = None if index.tz is None else index.tz_convert(None).to_numpy("M8[us]")
    return Dates(stamps, "moment" if (stamps != stamps.astype("M8[D]")).any() else grain, spelling, instants, index.tz)


def _match(text: pa.Array) -> tuple[str, dict[str, pa.Array]]:
    """The format that fits the most cells, and each cell's parts. It is an error if any cell does not fit."""
    sample = text.take(np.unique(np.linspace(0, len(text) - 1, 50).astype(int)))
    fits = {}
    for name, (pattern, _) in SPELLINGS.items():
        fits[name] = pc.sum(pc.match_substring_regex(sample, f"^{pattern}$")).as_py()
        if fits[name] == len(sample):
            break
    spelling = max(fits, key=lambda name: fits[name])
    if not fits[spelling]:
        raise DateError(0, "is not a date in a known format. Describe it with --date-format.", date_like=False)
    parts = pc.extract_regex(text, f"^{SPELLINGS[spelling][0]}$")
    if parts.null_count:
        example = text[pc.index(parts.is_valid(), True).as_py()]
        raise DateError(
            pc.index(parts.is_valid(), False).as_py(),
            f"is not a date like the others ('{example}'). Write all dates in one format.",
            date_like=fits[spelling] * 2 >= len(sample),
        )
    return spelling, {field.name: parts.field(field.name) for field in parts.type}


def _numbers(part: pa.Array) -> Floats:
    return pc.if_else(pc.equal(part, ""), "0", part).cast(pa.float64()).to_numpy()


def _assemble(parts: dict[str, pa.Array], spelling: str) -> Dates:
    grain = SPELLINGS.get(spelling, SPELLINGS["unordered"])[1]
    whole = {key: _numbers(parts[key]).astype(np.int64) for key in "ymdqw" if key in parts}
    short = pc.less(pc.utf8_length(parts["y"]), 3).to_numpy(zero_copy_only=False)
    if short.any() and not short.all():
        raise DateError((short != short[0]).argmax(), "has a year of another length. Write all dates in one format.")
    year = _full_years(whole["y"]) if short.all() else whole["y"]
    one = np.ones(len(short), np.int64)
    if "name" in parts:
        month = np.array([MONTHS.get(name, 0) for name in parts["name"].to_pylist()])
        if not month.all():
            raise DateError(month.argmin(), "is not a date. Check --date-column.", date_like=bool(month.any()))
    elif spelling == "yyyy.mm":  # as a number, October is .1
        month = np.where(whole["m"] == 1, np.where(pc.equal(parts["m"], "1"), 10, 1), whole["m"])
    else:
        month = whole["q"] * 3 - 2 if "q" in whole else whole.get("m", one)
    days = calendar_days(year, month, whole.get("d", one))
    if "w" in whole:
        days = np.busday_offset(days + 3, 0, "backward", "Mon") + 7 * (whole["w"] - 1) + 4
        if (wrong := (days - 1).astype("M8[Y]").astype(int) != year - 1970).any():  # a week's year is its Thursday's
            raise DateError(wrong.argmax(), "is not a week of the ISO calendar. Date each week by one of its days.")
    dates = Dates(days.astype("M8[us]"), grain, spelling, short_years=bool(short.all()))
    return _with_times(dates, parts) if "hour" in parts and pc.any(pc.not_equal(parts["hour"], "")).as_py() else dates


def calendar_days(year: Integers, month: Integers, day: Integers) -> NDArray[np.datetime64]:
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1)
    wrong = (year < 1000) | (year > 2999) | (month < 1) | (month > 12) | (days.astype("M8[M]") != months)
    if wrong.any():
        raise DateError(wrong.argmax(), "is not a date of the calendar. Mend it, or pass --date-format.")
    return days


def _full_years(short: Integers) -> Integers:
    """Expand two-digit years.

    The sample starts after the longest run of absent years, and ends between 1950 and 2049.
    """
    used = np.unique(short)
    last = used[np.diff(used, append=used[0] + 100).argmax()]
    return last + (2000 if last < 50 else 1900) - (last - short) % 100


def _with_times(dates: Dates, parts: dict[str, pa.Array]) -> Dates:
    hour, minute, second = (_numbers(parts[key]) for key in ("hour", "minute", "second"))
    half = np.array(parts["half"].to_pylist())
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "pm"))
    if (wrong := (hour > 24) | (minute > 59) | (second >= 61)).any():
        raise DateError(wrong.argmax(), "has no such time of day. Mend it.")
    micros = np.round(second * 1e9) // 1000  # cut, not rounded: 23:59:59.999999999 is not yet the next day
    clock = ((hour * 60 + minute) * 60e6 + micros).astype("m8[us]")
    dates = replace(dates, stamps=dates.stamps + clock, grain="moment" if clock.any() else "day")
    zones = parts["zone"].dictionary_encode()
    names = zones.dictionary.to_pylist()
    codes = zones.indices.to_numpy()
    if names == [""]:
        return dates
    if "" in names:
        raise DateError((codes == names.index("")).argmax(), "has no time zone, and others have. Give all or none one.")
    offsets = np.array([_offset_minutes(name) for name in names])[codes]
    if (wrong := np.abs(offsets) > 18 * 60).any():
        raise DateError(wrong.argmax(), "has no such time zone. Mend it.")
    zone = timezone(timedelta(minutes=int(offsets.min())))
    return replace(dates, instants=dates.stamps - offsets.astype("m8[m]"), zone=zone)


def _offset_minutes(zone: str) -> int:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (-1 if zone.startswith("-") else 1) * (60 * int(digits[:2]) + int(digits[2:]))


def _in_some_order(text: pa.Array, parts: dict[str, pa.Array]) -> Dates:
    """Decide between day-first and month-first: the order that gives valid dates, or else evenly spaced ones."""
    readings: list[Dates] = []
    failures = []
    for spelling, order in ORDERS.items():
        if order == "ymd" and len(parts["c"][0].as_py()) == 4:
            continue
        try:
            dates = _assemble({**parts, **{key: parts[part] for key, part in zip(order, "abc", strict=True)}}, spelling)
        except DateError as error:
            failures.append(error)
            continue
        if not any(np.array_equal(dates.stamps, other.stamps) for other in readings):
            readings.append(dates)
    if not readings:
        raise max(failures, key=lambda error: error.position)
    if len(readings) > 1:
        readings = [dates for dates in readings if _is_regular(dates)]
    if len(readings) != 1:
        unclear = pc.index(pc.not_equal(parts["a"], parts["b"]), True).as_py()
        mark = re.sub(r"\d", "", text[0].as_py())[0]
        year = "%Y" if len(parts["c"][0].as_py()) == 4 else "%y"
        raise DateError(
            max(unclear, 0),
            "does not show which is the day and which the month. "
            f"Pass --date-format %d{mark}%m{mark}{year} or --date-format %m{mark}%d{mark}{year}.",
        )
    return readings[0]


def _is_regular(dates: Dates) -> bool:
    days = np.unique(dates.stamps.astype("M8[D]"))
    steps, month_steps = np.diff(days).astype(int), np.diff(days.astype("M8[M]")).astype(int)
    return bool(len(days) < 3 or steps.max() <= 10 or np.mean(month_steps == max(1, np.median(month_steps))) > 0.8)
