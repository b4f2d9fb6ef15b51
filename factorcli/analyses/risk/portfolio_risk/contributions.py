"""The order of the contributions to risk, alike for the table and the charts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd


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
