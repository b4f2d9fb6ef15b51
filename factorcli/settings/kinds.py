"""The kinds of value that a setting can take.

A kind parses text (from a flag or YAML) or a Python object, and raises ValueError with the end of a sentence that
begins with the setting's name.
"""

import copy
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any, Self

from factorcli.errors import suggest

ISO_DATE = re.compile(r"\d{4}(-\d\d){0,2}")


class Kind:
    """Text, kept as written."""

    metavar = "TEXT"
    choices: tuple[str, ...] = ()
    refused: tuple[str, ...] = ()
    """Choices of a shared setting that one command cannot use. They parse, so that the command can explain why not."""
    python_type = "str | float"
    """What the Python keyword takes besides `choices`, in builtins and the names of `factorcli.api._types`."""

    @property
    def offered(self) -> tuple[str, ...]:
        """The choices that help, completion, the schema and the Python signature list."""
        return tuple(word for word in self.choices if word not in self.refused)

    def refusing(self, words: tuple[str, ...]) -> Self:
        kind = copy.copy(self)
        kind.refused = words
        return kind

    def placed(self, value: Any, name: str) -> Any:
        """The parsed value as the setting `name` holds it. An input learns here what `--set` calls it."""
        return value

    def items(self, value: Any) -> Iterable[Any]:
        """The values of a repeatable setting, which may be given one or several."""
        several = isinstance(value, Iterable) and not isinstance(value, str | Mapping) and not hasattr(value, "iloc")
        return value if several else [value]

    def parse(self, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            raise ValueError(f"must be text, such as a name, not a {type(value).__name__}.")
        return str(value)

    def schema(self) -> dict[str, Any]:
        """The JSON Schema of the value in a config."""
        return {"type": ["string", "number", "boolean"]}

    def annotation(self) -> str:
        """The type of one value in a Python signature, as source text."""
        words = f"Literal[{', '.join(map(repr, self.spellings()))}]" if self.choices else ""
        return " | ".join(filter(None, [self.python_type, words]))

    def spellings(self) -> tuple[str, ...]:
        """Every way to write one of the choices that are offered."""
        return self.offered


class Text(Kind):
    python_type = "str | int"

    def __init__(self, metavar: str = "TEXT") -> None:
        self.metavar = metavar


class Label(Kind):
    """NAME=TEXT. A config or Python may also give a mapping of names to texts."""

    metavar = "NAME=TEXT"
    python_type = "str | dict[str, str]"

    def items(self, value: Any) -> Iterable[Any]:
        for item in super().items(value):
            yield from (f"{name}={text or ''}" for name, text in item.items()) if isinstance(item, Mapping) else [item]

    def parse(self, value: Any) -> str:
        name, _, text = (part.strip() for part in str(value).partition("="))
        if not name or not text:
            raise ValueError(f"must be NAME=TEXT, such as Mkt-RF=Market, not {value!r}.")
        return f"{name}={text}"

    def schema(self) -> dict[str, Any]:
        return {"type": ["string", "object"]}


class Shock(Label):
    """FACTOR=RETURN, with the return as a decimal or with a percent sign. It is kept as a decimal."""

    metavar = "FACTOR=RETURN"
    python_type = "str | dict[str, float]"

    def parse(self, value: Any) -> str:
        name, _, text = (part.strip() for part in str(value).rpartition("="))
        try:
            size = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        except ValueError:
            size = math.nan
        if not (name and abs(size) < 1):
            raise ValueError(
                f"must be FACTOR=RETURN, with a return under 100% either way, such as Mkt-RF=-0.1 or Mkt-RF=-10%, not "
                f"{value!r}."
            )
        return f"{name}={size:.12g}"


class Flag(Kind):
    metavar = ""
    python_type = "bool"

    def parse(self, value: Any) -> bool:
        word = str(value).strip().lower()
        if word not in ("true", "yes", "on", "false", "no", "off"):
            raise ValueError(f"must be true or false, not {value!r}.")
        return word in ("true", "yes", "on")

    def schema(self) -> dict[str, Any]:
        return {"type": "boolean"}


class Integer(Kind):
    """A whole number of at least `least`, or one of `words`."""

    python_type = "int"

    def __init__(self, least: int = 0, words: tuple[str, ...] = ()) -> None:
        self.least = least
        self.choices = words
        self.metavar = "|".join(("N", *words)) if len(words) < 3 else "N|NAME"

    def parse(self, value: Any) -> int | str:
        text = str(value).strip().lower()
        if text in self.choices:
            return text
        try:
            number = int(text.removesuffix(".0"))
        except ValueError:
            number = None
        if number is None or number < self.least:
            others = f" or {', '.join(map(repr, self.choices))}" if self.choices else ""
            raise ValueError(f"must be a whole number of at least {self.least}{others}, not {value!r}.")
        return number

    def schema(self) -> dict[str, Any]:
        number = {"type": "integer", "minimum": self.least}
        return {"anyOf": [number, {"enum": list(self.choices)}]} if self.choices else number


class Number(Kind):
    """A finite number from `low` to `high`; `strict` leaves the ends out."""

    metavar = "X"
    python_type = "float"

    def __init__(self, low: float = -math.inf, high: float = math.inf, *, strict: bool = False) -> None:
        self.low, self.high = low, high
        self.strict = strict

    def parse(self, value: Any) -> float:
        try:
            number = float(str(value))
        except ValueError:
            number = math.nan
        inside = self.low < number < self.high if self.strict else self.low <= number <= self.high
        if not (inside and math.isfinite(number)):
            words = ("above", "below") if self.strict else ("at least", "at most")
            ends = [f" {w} {end:g}" for w, end in zip(words, (self.low, self.high), strict=True) if math.isfinite(end)]
            raise ValueError(f"must be a number{' and'.join(ends)}, not {value!r}.")
        return number

    def schema(self) -> dict[str, Any]:
        keys = ("exclusiveMinimum", "exclusiveMaximum") if self.strict else ("minimum", "maximum")
        ends = {key: end for key, end in zip(keys, (self.low, self.high), strict=True) if math.isfinite(end)}
        return {"type": "number", **ends}


class Choice(Kind):
    python_type = ""

    def __init__(self, *choices: str) -> None:
        self.choices = choices
        self.metavar = "|".join(choices)

    def parse(self, value: Any) -> str:
        word = str(value).strip().lower()
        if word not in self.choices:
            raise ValueError(f"cannot be {value!r}. {suggest(word, self.offered)}")
        return word

    def schema(self) -> dict[str, Any]:
        return {"enum": list(self.offered)}


class Date(Kind):
    """A date as text. The panel that it is applied to gives it its meaning."""

    metavar = "DATE"
    python_type = "DateLike"

    def parse(self, value: Any) -> str:
        if isinstance(value, datetime) and value.tzinfo is None and value.time() == datetime.min.time():
            value = value.date()
        text = value.isoformat() if isinstance(value, date) else str(value).strip()
        if not any(character.isdigit() for character in text) or isinstance(value, list | tuple | dict):
            raise ValueError(f"must be a date such as 2008-01 or 2008-01-31, not {value!r}.")
        if ISO_DATE.fullmatch(text) and "-" in text:
            try:
                date.fromisoformat(f"{text}-01"[:10])
            except ValueError:
                raise ValueError(f"is not in the calendar: {text}. Write the year, the month and the day.") from None
        return text


def runs_backwards(start: str | None, end: str | None) -> bool:
    """Whether two dates written like 2008, 2008-01 or 2008-01-31 are out of order. Others need a panel to tell."""
    if not (start and end and ISO_DATE.fullmatch(start) and ISO_DATE.fullmatch(end)):
        return False
    return start[: len(end)] > end[: len(start)]


@dataclass(frozen=True)
class Span:
    """A range of dates with both ends included. An end that is None is open."""

    start: str | None
    end: str | None

    def __str__(self) -> str:
        joint = ".." if ":" in f"{self.start}{self.end}" else ":"
        return f"{self.start or ''}{joint}{self.end or ''}"


class DateSpan(Kind):
    """`A:B`, or `A..B` where the dates hold colons themselves."""

    metavar = "FIRST:LAST"
    python_type = "str | Sequence[DateLike | None]"

    def parse(self, value: Any) -> Span:
        if isinstance(value, Span):
            return value
        ends = value.split(".." if ".." in value else ":") if isinstance(value, str) else value
        if not isinstance(ends, list | tuple) or len(ends) != 2 or not any(ends):
            raise ValueError(f"must be two dates such as 2002-12:2007-11 (or A..B, with times), not {value!r}.")
        start, end = (Date().parse(end) if end else None for end in ends)
        if runs_backwards(start, end):
            raise ValueError(f"ends before it starts: {value}. Put the earlier date first.")
        return Span(start, end)

    def schema(self) -> dict[str, Any]:
        return {"type": ["string", "array", "integer"]}


class Folder(Kind):
    metavar = "DIR"
    python_type = "PathLike"

    def parse(self, value: Any) -> Path:
        if not isinstance(value, str | os.PathLike) or not str(value):
            raise ValueError(f"must be the path of a folder, not {value!r}.")
        return Path(os.path.expanduser(value))  # noqa: PTH111 - Path.expanduser fails where there is no home

    def schema(self) -> dict[str, Any]:
        return {"type": "string"}
