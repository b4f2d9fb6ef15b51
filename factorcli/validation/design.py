"""What `factorcli simulate` needs to know of a design."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Simulated:
    tables: Mapping[str, pd.DataFrame]
    """Tidy frames by file name, without the ending: `panel`, and the truth as `true_factors`, `true_loadings`, ..."""
    truth: Mapping[str, Any]
    """The true figures that are too few for a table, as plain JSON."""
    n_assets: int
    n_periods: int


@dataclass(frozen=True)
class Design:
    """`draw(rng, **parameters)` makes one sample. Its keyword defaults are the design's parameters.

    Call the sizes `n_assets` and `n_periods`. A default is a bool, int, float or str.
    """

    name: str
    about: str
    draw: Callable[..., Simulated]


def dated(values: Any, columns: list[str], start: str = "2000-01") -> pd.DataFrame:
    """A (T, k) array as a wide table with a `date` column of months."""
    frame = pd.DataFrame(values, columns=columns)
    frame.insert(0, "date", pd.period_range(start, periods=len(frame), freq="M").astype(str))
    return frame


def numbered(prefix: str, count: int) -> list[str]:
    """A01, A02, ...: names that sort in order."""
    return [f"{prefix}{number:0{len(str(count))}d}" for number in range(1, count + 1)]
