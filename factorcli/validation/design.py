"""What `factorcli simulate` needs to know of a design, and the parts that designs share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats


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


def by_asset(assets: Sequence[str], values: Floats, columns: Sequence[str]) -> pd.DataFrame:
    """An (N, k) array as a table with an `asset` column."""
    return pd.DataFrame({"asset": assets, **dict(zip(columns, values.T, strict=True))})


def autoregress(innovations: Floats, coefficient: float) -> Floats:
    """An AR(1) along the first axis, with the variance of its innovations."""
    series = innovations.copy()
    series[1:] *= np.sqrt(1 - coefficient**2)
    for period in range(1, len(series)):
        series[period] += coefficient * series[period - 1]
    return series
