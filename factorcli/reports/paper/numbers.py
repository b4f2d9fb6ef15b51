"""Figures rounded as a journal prints them. Each function takes a column of values, and gives its cells."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

DASH = "–"
"""Stands for a figure that does not exist."""
MARK = "†"
"""At the end of a figure, it points to the note."""
MOST_DECIMALS, LARGEST = 6, 1e9

Values = Iterable[Any]


def _floats(values: Values) -> list[float]:
    return [math.nan if pd.isna(value) else float(value) for value in values]


def _rounded(number: float, decimals: int) -> str:
    if not math.isfinite(number):
        return DASH
    return f"{number:.2e}" if abs(number) >= LARGEST else f"{number:z,.{decimals}f}"


def _decimals(size: float, digits: int) -> int:
    """Those that show so many digits of a number of this size."""
    return digits - 1 - math.floor(math.log10(size)) if 0 < size < math.inf else 0


def fixed(values: Values, decimals: int = 2) -> list[str]:
    return [_rounded(number, decimals) for number in _floats(values)]


def whole(values: Values) -> list[str]:
    return fixed(values, 0)


def shares(values: Values) -> list[str]:
    """In percent."""
    return fixed((100 * number for number in _floats(values)), 1)


def alike(values: Values, like: Values | None = None, least: int = 3, scale: float = 1) -> list[str]:
    """With the `least` decimals, or more if the larger ones of `like` need them to show two digits."""
    numbers = _floats(values)
    sizes = [scale * abs(number) for number in (numbers if like is None else _floats(like)) if math.isfinite(number)]
    decimals = _decimals(float(np.quantile(sizes, 0.75)), 2) if sizes else 0
    return fixed((scale * number for number in numbers), min(max(decimals, least), MOST_DECIMALS))


def percent(values: Values, like: Values | None = None) -> list[str]:
    """Returns in percent."""
    return alike(values, like, 2, 100)


def coefficients(values: Values) -> list[str]:
    """Numbers of any scale. Three decimals, more for one that would show under two digits, and fewer from 100 up."""

    def cell(number: float) -> str:
        decimals = 1 if abs(number) >= 100 else max(3, _decimals(abs(number), 2))
        return f"{number:.1e}" if decimals > MOST_DECIMALS else _rounded(number, decimals)

    return [cell(number) for number in _floats(values)]


def p_values(values: Values) -> list[str]:
    return ["<0.001" if number < 0.001 else _rounded(number, 3) for number in _floats(values)]


def t_ratios(values: Values) -> list[str]:
    return [cell if cell == DASH else f"({cell})" for cell in fixed(values)]


def intervals(lows: Sequence[str], highs: Sequence[str]) -> list[str]:
    return [DASH if DASH in (low, high) else f"[{low}, {high}]" for low, high in zip(lows, highs, strict=True)]


def over(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Each estimate over its t-ratio or interval, if it has one."""
    return [top if DASH in (top, under) else f"{top}\n{under}" for top, under in zip(upper, lower, strict=True)]


def marked(cells: Sequence[str], flags: Values) -> list[str]:
    return [cell + MARK * (bool(flag) and cell != DASH) for cell, flag in zip(cells, flags, strict=True)]
