"""Arrays as the wide and long tables that reports store."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats


def factor_names(rank: int) -> list[str]:
    return [f"F{number}" for number in range(1, rank + 1)]


def wide_table(key: str, labels: Sequence[Any], columns: Sequence[str], values: Floats) -> pd.DataFrame:
    """A column of `labels` named `key`, then `values`. If a series has that name, `key` gains an underscore."""
    while key in columns:
        key += "_"
    frame = pd.DataFrame(values, columns=list(columns))
    frame.insert(0, key, list(labels))
    return frame


def long_table(key: str, labels: Sequence[Any], **columns: Floats) -> pd.DataFrame:
    """A row for each label and factor, from arrays of labels by factors."""
    rank = next(iter(columns.values())).shape[1]
    keys = {key: pd.Index(labels).repeat(rank), "factor": np.tile(factor_names(rank), len(labels))}
    return pd.DataFrame({**keys, **{name: values.ravel() for name, values in columns.items()}})
