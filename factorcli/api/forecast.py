# Written by `python -m tools.api`. Do not edit.
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import DateLike, Input, Many, PathLike, Report


@runs_command
def forecast(
    panel: Input,
    *,
    target: Many[str | int] = (),
    targets: Input | None = None,
    horizon: Many[int] = (1,),
    cumulate: bool = False,
    method: Literal["spca", "pca", "pls", "sw", "factor-var", "all"] = "spca",
    select: Many[int] = (),
    screen: Literal["correlation", "covariance"] = "correlation",
    stop_threshold: float | None = None,
    target_lags: int | Literal["auto"] = "auto",
    one_at_a_time: bool = False,
    joint_horizons: bool = False,
    regressor: Many[str | int] = (),
    standardize: bool = True,
    forward_fill: bool = False,
    rank: Many[
        int | Literal["auto", "er", "gr", "ed", "act", "icp1", "icp2", "icp3", "pcp1", "pcp2", "pcp3", "cv"]
    ] = (),
    max_rank: int | None = None,
    var_order: int | None = None,
    lags: int | Literal["auto"] | None = None,
    backtest: bool = False,
    window: int | None = None,
    expanding: bool | None = None,
    step: int = 1,
    out: PathLike | None = None,
    format: Many[Literal["csv", "parquet", "latex", "xlsx", "paper"]] = (),
    html: bool = False,
    threads: int | None = None,
    offline: bool = False,
    refresh: bool = False,
    keep_downloads: bool = False,
    join: Many[Input] = (),
    layout: Literal["auto", "wide", "long", "transposed", "grid"] = "auto",
    date_column: str | int | None = None,
    asset_column: str | int | None = None,
    value_column: str | int | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
    shift: int | None = None,
    table: str | int | None = None,
    units: Literal["decimal", "percent", "prices", "log"] | None = None,
    transform_code: Many[str] = (),
    na_values: Many[str | float] = (),
    delimiter: Literal["tab", "semicolon", "pipe", "comma", "space", "\t", ";", "|", ",", " "] | None = None,
    decimal_mark: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    asset: Many[str | int] = (),
    exclude: Many[str | int] = (),
    start: DateLike | None = None,
    end: DateLike | None = None,
    frequency: Literal["daily", "weekly", "monthly", "quarterly", "annual"] | None = None,
    trim_stale: bool = False,
    factor: Many[str | int] = (),
    factors: Many[Input] = (),
    factor_units: Literal["decimal", "percent", "prices", "log"] | None = None,
    factor_shift: int | None = None,
    summed: Many[str | int] = (),
    risk_free: str | int | None = None,
    risk_free_units: Literal["decimal", "percent", "decimal-a-year", "percent-a-year"] | None = None,
    missing: Literal["auto", "em", "median", "drop-assets", "drop-periods", "error"] = "auto",
    max_missing: float | None = None,
    outliers: float | None = None,
    long_run: Literal["corrected", "plain"] | None = None,
    inference: Literal["robust", "published"] = "robust",
    significance: float = 0.05,
    jobs: int = 1,
    scheduler: str | int | None = None,
) -> Report:
    """Forecast series from the factors of many predictors, and test the forecasts out of sample."""
