"""The tests of a window, and the tables made of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from factorcli.commands.test_factor import TestFactor
from factorcli.core.latent.factor_test.specification import CANNOT_TELL, SpanningTest
from factorcli.core.stats.distributions import chi_square_critical
from factorcli.core.stats.multiple_testing import adjust_p_values

COLUMNS = {
    "factor": "object",
    "start": "object",
    "end": "object",
    "statistic": "float64",
    "df": "Int64",
    "p_value": "float64",
    "reject": "boolean",
    "r2": "float64",
    "noise_to_signal": "float64",
    "r2_window": "float64",
    "critical_value": "float64",
    "n_tested": "Int64",
    "intercept": "boolean",
    "window_start": "object",
    "window_end": "object",
    "rank": "Int64",
    "n_assets": "Int64",
    "verdict": "object",
    "critical_r2": "float64",
    "scope": "object",
    "lags": "Int64",
    "reason": "object",
}
BY_RANK = ["factor", "start", "end", "rank", "statistic", "df", "p_value", "reject", "verdict", "r2", "reason"]


@dataclass(frozen=True)
class SpanningResults:
    """The tests in one window. `start` and `end` are the tested periods, which may be only a part of it."""

    by_rank: dict[int, dict[str, SpanningTest]]
    """For each plausible rank in rising order, the test of each observed factor."""
    rank: int
    start: str
    end: str
    window_start: str
    window_end: str
    n_assets: int
    lags: int

    def rows(self, rank: int, settings: TestFactor) -> list[dict[str, Any]]:
        names = ("start", "end", "window_start", "window_end", "n_assets", "lags")
        shared = {name: getattr(self, name) for name in names} | {"rank": rank}
        tests = self.by_rank[rank].items()
        return [{"factor": name, **_figures(test, settings.significance), **shared} for name, test in tests]


def results_frame(rows: list[dict[str, Any]], settings: TestFactor) -> pd.DataFrame:
    results = pd.DataFrame(rows, columns=list(COLUMNS)).assign(scope=settings.scope).astype(COLUMNS)
    adjusted = adjust_p_values(results["p_value"].to_numpy(float), settings.adjust)
    results.insert(results.columns.get_loc("p_value") + 1, "p_adjusted", adjusted)
    return results


def by_rank_frame(windows: Iterable[SpanningResults], settings: TestFactor) -> pd.DataFrame:
    rows = [
        row | {"in_use": rank == tested.rank}
        for tested in windows
        for rank in tested.by_rank
        for row in tested.rows(rank, settings)
    ]
    return pd.DataFrame(rows, columns=[*BY_RANK, "in_use"]).astype({name: COLUMNS[name] for name in BY_RANK})


def factor_summary(results: pd.DataFrame) -> pd.DataFrame:
    """A row for each observed factor, over all the rolling windows."""
    by_factor = results.groupby("factor", sort=False)
    overview = by_factor.agg(
        n_windows=("reject", "count"),
        n_rejected=("reject", "sum"),
        share_rejected=("reject", "mean"),
        median_r2=("r2", "median"),
        min_r2=("r2", "min"),
        last_p_value=("p_value", lambda values: values.iloc[-1]),
        n_cannot_tell=("verdict", lambda verdicts: int((verdicts == CANNOT_TELL).sum())),
    )
    return overview.astype({"n_windows": int, "n_rejected": int, "share_rejected": float}).reset_index()


def _figures(test: SpanningTest, significance: float) -> dict[str, Any]:
    names = ("statistic", "df", "p_value", "r2", "noise_to_signal", "r2_window", "n_tested", "intercept", "reason")
    figures = {name: getattr(test, name) for name in names}
    if test.df is None:
        return figures
    return figures | {
        "reject": test.p_value < significance,
        "critical_value": chi_square_critical(significance, test.df),
        "verdict": test.verdict(significance),
        "critical_r2": test.critical_r2(significance),
    }
