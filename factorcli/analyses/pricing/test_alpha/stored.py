"""A report of test-alpha, taken apart into its models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.reports.report import Report

MOST_BETAS = 6
"""A table has room for the betas on so many factors."""


@dataclass(frozen=True)
class StoredModel:
    name: str
    """Empty if the report has only one model."""
    factors: list[str]
    """The observed ones."""
    tables: dict[str, pd.DataFrame]

    @property
    def alphas(self) -> pd.DataFrame:
        return self.tables["alphas"]

    @property
    def under(self) -> str:
        """The end of a panel's title."""
        return f" under {self.name}" if self.name else ""

    @property
    def shown_factors(self) -> list[str]:
        return self.factors if len(self.factors) <= MOST_BETAS else []

    def betas(self, factor: str) -> pd.DataFrame:
        """In the order of `alphas`. A report of an earlier release has no t-ratios."""
        betas = self.tables["betas"]
        rows = betas[betas["factor"] == factor].reset_index(drop=True)
        return rows if "t_stat" in rows else rows.assign(t_stat=np.nan)


def stored_models(report: Report) -> list[StoredModel]:
    tables = {name: report.tables[name] for name in ("alphas", "betas", "premia", "rolling") if name in report.tables}
    if "models" not in report.tables:
        return [StoredModel("", report.settings["factor"], tables)]
    models = report.tables["models"]
    return [
        StoredModel(
            name if len(models) > 1 else "",
            factors.split(","),
            {key: rows[rows["model"] == name].reset_index(drop=True) for key, rows in tables.items()},
        )
        for name, factors in zip(models["model"], models["factors"], strict=True)
    ]
