"""Annualise volatilities and order the contributions, alike for the finding, the table and the charts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.inputs.tables.panel import PERIODS, PERIODS_PER_YEAR

VOLATILITIES = (
    "volatility",
    "riskmetrics_volatility",
    "tracking_error",
    "contribution",
    "tracking_contribution",
    "min_variance_forecast",
    "min_variance_volatility",
)


@dataclass(frozen=True)
class Scale:
    """Annualises volatilities by the square root of time, if the frequency is known. Stored figures are per period."""

    period: str
    span: str
    multiplier: float

    def applied(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(**{name: self.multiplier * frame[name] for name in VOLATILITIES if name in frame})

    def number(self, volatility: float) -> str:
        return f"{self.multiplier * volatility:.2%}"

    def words(self, volatility: float) -> str:
        return f"{self.number(volatility)} {self.span}"


def scale_of(frequency: str) -> Scale:
    if frequency not in PERIODS_PER_YEAR:
        return Scale("period", "a period", 1)
    return Scale(PERIODS[frequency], "a year", float(np.sqrt(PERIODS_PER_YEAR[frequency])))


def contribution_tables(tables: Mapping[str, pd.DataFrame], column: str) -> dict[str, pd.DataFrame]:
    """The contributions by group, by asset and by latent factor, each under the name of its column of labels.

    Groups and assets are ordered by `column`, and those that contribute nothing are left out. Named factors, which have
    a table of their own, take the place of the latent ones.
    """
    found = {}
    if "groups" in tables:
        groups = tables["groups"]
        involved = groups.filter(["contribution", "tracking_contribution"]).ne(0).any(axis=1)
        found["group"] = groups[involved].sort_values(column, ascending=False, kind="stable")
    found["asset"] = largest(tables["assets"], column)
    if "exposures" not in tables:
        found["factor"] = tables["factors"]
    return found


def largest(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows in which `column` is not zero, largest in absolute value first."""
    return table[table[column] != 0].sort_values(column, key=np.abs, ascending=False, kind="stable")
