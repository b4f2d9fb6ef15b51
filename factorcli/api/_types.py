"""The names that the functions' annotations may use, besides builtins and `Literal`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from factorcli.reports.report import Report

__all__ = ["Any", "DateLike", "Input", "Many", "Mapping", "PathLike", "Report", "Sequence"]

T = TypeVar("T")

Many: TypeAlias = T | Iterable[T]
"""A repeatable setting: one value, or several."""
PathLike: TypeAlias = str | os.PathLike[str]
Input: TypeAlias = PathLike | pd.DataFrame | pd.Series | Mapping[str, Any]
"""The mapping holds `path` and reading options."""
DateLike: TypeAlias = str | int | date | np.datetime64 | pd.Period
