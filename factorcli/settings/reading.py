"""The options that say how one input is read."""

import codecs
import re
from typing import Any, Literal, get_args

from factorcli.errors import UsageError, suggest
from factorcli.settings.declare import Settings, option
from factorcli.settings.kinds import Choice, Flag, Integer, Kind, Text
from factorcli.settings.sections import READING

Units = Literal["decimal", "percent", "prices", "log"]
UNITS = get_args(Units)
Layout = Literal["auto", "wide", "long", "transposed", "grid"]
FURTHEST_SHIFT = 1000

# In the order in which they are tried.
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}
DATE_WORDS = ("excel", "stata", "stata-days", "stata-months", "stata-quarters", "unix", "integer")


class Mark(Choice):
    """A character, by its name or as itself."""

    def __init__(self, marks: dict[str, str]) -> None:
        super().__init__(*marks)
        self.names = {mark: name for name, mark in marks.items()}

    def parse(self, value: Any) -> str:
        return super().parse(self.names.get(str(value).replace("\\t", "\t"), value))

    def schema(self) -> dict[str, Any]:
        return {"enum": list(self.spellings())}

    def spellings(self) -> tuple[str, ...]:
        return (*self.choices, *self.names)


class Encoding(Text):
    python_type = "str"

    def parse(self, value: Any) -> str:
        try:
            "a".encode(str(value))
        except (LookupError, ValueError):
            raise ValueError(f"must name a text encoding such as utf-8 or cp1250, not {value!r}.") from None
        return codecs.lookup(str(value)).name


class Zone(Text):
    python_type = "str"

    def parse(self, value: Any) -> str:
        from zoneinfo import ZoneInfo, available_timezones

        try:
            return ZoneInfo(str(value)).key
        except (LookupError, ValueError, OSError):
            hint = suggest(str(value), sorted(available_timezones()))
            raise ValueError(f"must name a time zone such as UTC or Asia/Tokyo, not {value!r}. {hint}") from None


class Shift(Integer):
    def __init__(self) -> None:
        super().__init__(-FURTHEST_SHIFT)

    def parse(self, value: Any) -> int:
        if not re.fullmatch(r"[-+]?\d{1,4}(\.0)?", str(value).strip()) or abs(float(value)) > FURTHEST_SHIFT:
            raise ValueError(f"must be a whole number of periods, such as -1 or 1, not {value!r}.")
        return int(float(value))


class DateFormat(Text):
    python_type = "str"

    def parse(self, value: Any) -> str:
        text = str(value)
        if text.lower() in DATE_WORDS:
            return text.lower()
        if "%Y" not in text and "%y" not in text:
            words = ", ".join(DATE_WORDS)
            raise ValueError(f"must be a pattern with a year, such as %d/%m/%Y, or one of {words}; not {value!r}.")
        return text


class TransformCode(Text):
    python_type = "str"

    def parse(self, value: Any) -> str:
        if not re.fullmatch(r".+=[1-7]", str(value)):
            raise ValueError(f"must be a series and a code from 1 to 7, such as CPIAUCSL=5, not {value!r}.")
        return str(value)


class Reading(Settings):
    """As flags these describe PANEL. Any input can have its own, as a mapping with `path`."""

    layout: Layout = option(
        Choice(*get_args(Layout)),
        "auto",
        "The table's shape. wide has a column per asset, long a row per asset and date, transposed a row per asset, "
        "and grid years by months.",
        group=READING,
    )
    date_column: str | None = option(
        Text("COLUMN"), None, "The column of dates, or several: year+month.", group=READING
    )
    asset_column: str | None = option(
        Text("COLUMN"), None, "The column of names in a long file, or several: a+b.", group=READING
    )
    value_column: str | None = option(Text("COLUMN"), None, "The column of values in a long file.", group=READING)
    date_format: str | None = option(
        DateFormat("FORMAT"),
        None,
        "How dates are written: such as %d/%m/%Y, or excel, stata, unix, integer.",
        group=READING,
    )
    timezone: str | None = option(
        Zone("NAME"),
        None,
        "The time zone in which time stamps are turned into dates, such as Asia/Tokyo. Default: their own.",
        group=READING,
    )
    shift: int | None = option(Shift(), None, "Move the file's periods by N: -1 is one earlier.", group=READING)
    table: str | None = option(
        Text("N|NAME"),
        None,
        "The table, sheet, zip member or variable to read, by name or by number from 1. Write a nested one as Sheet/2.",
        group=READING,
    )
    units: Units | None = option(
        Choice(*UNITS),
        None,
        "The panel's units. Default: what the file declares, or else decimal returns.",
        group=READING,
    )
    transform_code: tuple[str, ...] = option(
        TransformCode("NAME=CODE"),
        (),
        "Replace a series' code in a FRED-MD file, such as CPIAUCSL=5.",
        group=READING,
        many=True,
    )
    na_values: tuple[str, ...] = option(
        Kind(), (), "A further code that marks a missing value.", group=READING, many=True
    )
    delimiter: str | None = option(Mark(DELIMITERS), None, "What separates cells. Default: detected.", group=READING)
    decimal_mark: str | None = option(Mark(DECIMAL_MARKS), None, "The decimal mark. Default: detected.", group=READING)
    encoding: str | None = option(Encoding("NAME"), None, "The text's encoding, such as cp1250.", group=READING)
    header: bool | None = option(Flag(), None, "Whether a row names the columns. Default: detected.", group=READING)

    def check(self) -> None:
        if self.layout == "wide" and self.asset_column is not None:
            raise UsageError("--asset-column is for a long file. Leave it out, or leave out --layout wide.")
