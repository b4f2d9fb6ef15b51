"""The named formats of a table's figures, and the one place where a value becomes text."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from factorcli.reports.text import printable

Medium = Literal["screen", "paper"]
"""The screen is the terminal, the page and the notebook."""

ABSENT: dict[Medium, str] = {"screen": "n/a", "paper": "–"}
UNDERFLOW = "<1e-300"
MOST_DECIMALS = 6


@dataclass(frozen=True)
class Interval:
    """A value that has two ends, each written in its column's format."""

    low: float
    high: float
    form: str = "[{}, {}]"


@dataclass(frozen=True)
class Format:
    """How a column's numbers are rounded. In any format, text stays as it is, and NaN or None is an absent figure."""

    style: Literal["text", "as-is", "fixed", "alike", "each", "general", "p-value"]
    decimals: int = 0
    scale: float = 1
    reference: tuple[float, ...] | None = None
    """The values whose size decides the decimals. Default: the column's own."""

    def like(self, values: Iterable[Any]) -> "Format":
        """This format with the decimals that suit `values`, so that several columns are rounded alike."""
        return replace(self, reference=tuple(_numbers(values)))

    def writer(self, values: Iterable[Any], medium: Medium) -> Callable[[Any], str]:
        """The function that writes each value of a column that holds `values`."""
        sizes = self.scale * np.abs(_numbers(values) if self.reference is None else self.reference)
        decimals = self._decimals(sizes)

        def write(value: Any) -> str:
            if isinstance(value, Interval):
                ends = write(value.low), write(value.high)
                return ABSENT[medium] if ABSENT[medium] in ends else value.form.format(*ends)
            if self.style in ("text", "as-is") or not _is_number(value):
                return as_text(value, medium)
            return self._number(self.scale * float(value), decimals, medium) if math.isfinite(value) else ABSENT[medium]

        return write

    def _decimals(self, sizes: np.ndarray) -> int:
        if self.style == "alike" and sizes.size:
            return min(max(_decimals_for(np.quantile(sizes, 0.75), digits=2), self.decimals), MOST_DECIMALS)
        if self.style == "general" and np.any(sizes != np.round(sizes)):
            return min(max(_decimals_for(np.quantile(sizes[sizes > 0], 0.75), digits=4), 1), MOST_DECIMALS)
        return self.decimals

    def _number(self, number: float, decimals: int, medium: Medium) -> str:
        if self.style == "p-value" and medium == "paper":
            return "<0.001" if number < 0.001 else f"{number:.3f}"
        if self.style == "p-value":
            return _never_zero(number, 4) if number else UNDERFLOW
        if self.style == "general":
            return _never_zero(number, decimals)
        if self.style == "each":
            decimals = 1 if abs(number) >= 100 else max(decimals, _decimals_for(abs(number), digits=2))
            if decimals > MOST_DECIMALS:
                return f"{number:.1e}"
        return f"{number:.2e}" if abs(number) >= 1e9 else f"{number:z,.{decimals}f}"


def fixed(decimals: int, scale: float = 1) -> Format:
    return Format("fixed", decimals, scale)


TEXT = Format("text")
"""Names, words, and yes or no, aligned to the left."""
AS_IS = Format("as-is")
"""The same aligned to the right: a year, a penalty, or yes and no among figures."""
WHOLE = fixed(0)
RATIO = fixed(2)
"""Betas, t-ratios, Sharpe ratios and test statistics."""
SHARE = fixed(1, scale=100)
"""A fraction, such as R², in percent."""
PERCENT = Format("alike", 2, scale=100)
"""Returns in percent: two decimals, or more if the column's larger values need them to show two digits."""
DECIMAL = Format("alike", 3)
"""The same for numbers that are not scaled, with three decimals or more."""
COEFFICIENT = Format("each", 3)
"""Numbers of unrelated sizes: three decimals, more for one that would show under two digits, and one from 100 up."""
GENERAL = Format("general")
"""About four digits, and never a false zero."""
P_VALUE = Format("p-value")


def written(value: Any, form: Format) -> str:
    """One figure, for a sentence."""
    return form.writer([value], "paper")(value)


def as_text(value: Any, medium: Medium = "screen") -> str:
    if isinstance(value, list | tuple):
        return ", ".join(as_text(item, medium) for item in value)
    if isinstance(value, dict):
        return "; ".join(f"{printable(str(key))}: {as_text(item, medium)}" for key, item in value.items())
    if pd.isna(value):
        return ABSENT[medium]
    if isinstance(value, bool | np.bool_):
        word = "yes" if value else "no"
        return word.capitalize() if medium == "paper" else word
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _numbers(values: Iterable[Any]) -> list[float]:
    """The finite numbers among the values, or else among the ends of their intervals."""
    values = list(values)
    ends = [end for value in values if isinstance(value, Interval) for end in (value.low, value.high)]
    numbers = [float(value) for value in values if _is_number(value) and math.isfinite(value)]
    return numbers or (_numbers(ends) if ends else [])


def _decimals_for(size: float, digits: int) -> int:
    """Those that show so many digits of a number of this size."""
    return digits - 1 - math.floor(math.log10(size)) if size > 0 else 0


def _never_zero(number: float, decimals: int) -> str:
    if number and not 10.0**-decimals <= abs(number) < 1e12:
        return f"{number:.1e}" if abs(number) < 1 else f"{number:.3e}"
    return f"{number:z.{decimals}f}"
