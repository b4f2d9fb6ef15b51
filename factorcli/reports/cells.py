"""A table's cells as text for people, the same in the terminal, HTML and LaTeX."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from factorcli.reports.text import printable

ABSENT = "n/a"
UNDERFLOW = "<1e-300"
DIGITS = 4
MOST_DECIMALS = 6


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]
    numeric: bool


def columns_of(frame: pd.DataFrame, percent: Sequence[str] = (), decimals: int | None = None) -> list[Column]:
    columns = [_column(str(name), values, name in percent, decimals) for name, values in frame.items()]
    return [column for column in columns if column.heading != "reason" or any(column.cells)]


def _column(name: str, values: pd.Series, percent: bool, fixed: int | None) -> Column:
    heading = printable(f"{name} (%)" if percent else name)
    values = values.infer_objects()
    if pd.api.types.is_float_dtype(values) or (percent and pd.api.types.is_numeric_dtype(values)):
        numbers = values.to_numpy(dtype=float, na_value=np.nan) * (100 if percent else 1)
        if name.startswith("p_") or name.endswith(("p_value", "p_adjusted")):
            return Column(heading, [_number(number, 4) if number else UNDERFLOW for number in numbers], True)
        if fixed is not None:
            numbers = numbers.round(fixed)
        decimals = _decimals(numbers, percent) if fixed is None else fixed
        return Column(heading, [_number(number, decimals) for number in numbers], True)
    numeric = pd.api.types.is_integer_dtype(values)
    return Column(heading, ["" if name == "reason" and pd.isna(v) else cell_text(v) for v in values], numeric)


def _decimals(numbers: np.ndarray, percent: bool) -> int:
    """Enough for a typical entry to show four digits, or three as a percentage."""
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    if np.all((sizes == np.round(sizes)) & (not percent)):
        return 0
    typical = float(np.quantile(sizes, 0.75)) if sizes.size else 1
    return min(max(DIGITS - 1 - percent - math.floor(math.log10(typical)), 1), MOST_DECIMALS)


def _number(number: float, decimals: int) -> str:
    if not math.isfinite(number):
        return ABSENT
    if number and not 10.0**-decimals <= abs(number) < 1e12:
        return f"{number:.1e}" if abs(number) < 1 else f"{number:.3e}"
    return f"{number + 0:.{decimals}f}"


def cell_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(cell_text, value))
    if isinstance(value, dict):
        return "; ".join(f"{printable(str(key))}: {cell_text(item)}" for key, item in value.items())
    if pd.isna(value):
        return ABSENT
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value))
