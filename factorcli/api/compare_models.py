# Written by `python -m tools.api`. Do not edit.
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import DateLike, Input, Many, PathLike, Report


@runs_command
def compare_models(
    panel: Input | None = None,
    *,
    model: Many[str] = (),
    non_traded: Many[str | int] = (),
    safeguards: bool = True,
    null_variance: bool = True,
    factor: Many[str | int] = (),
    join: Many[Input] = (),
    missing: Literal["auto", "em", "median", "drop-assets", "drop-periods", "error"] = "auto",
    out: PathLike | None = None,
    format: Many[Literal["csv", "parquet", "latex", "xlsx", "paper"]] = (),
    html: bool = False,
    label: Many[str | dict[str, str]] = (),
    threads: int | None = None,
    offline: bool = False,
    refresh: bool = False,
    keep_downloads: bool = False,
    weighting: Literal["ols", "gls"] = "ols",
    inference: Literal["robust", "published"] = "robust",
    significance: float = 0.05,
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
    factors: Many[Input] = (),
    factor_units: Literal["decimal", "percent", "prices", "log"] | None = None,
    factor_shift: int | None = None,
    summed: Many[str | int] = (),
    risk_free: str | int | None = None,
    risk_free_units: Literal["decimal", "percent", "decimal-a-year", "percent-a-year"] | None = None,
    max_missing: float | None = None,
    outliers: float | None = None,
    identification_lags: Literal["own", "shared"] | None = None,
    lags: int | Literal["auto"] | None = None,
) -> Report:
    """Compare models of observed factors by their squared Sharpe ratios, and with test assets by their R² too."""
