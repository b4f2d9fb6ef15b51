# Written by `python -m tools.api`. Do not edit.
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import DateLike, Input, Many, PathLike, Report


@runs_command
def signals(
    panel: Input,
    *,
    signal: Many[str | int] = (),
    keep: Many[str | int] = (),
    frequency: Literal["monthly"] = "monthly",
    start: DateLike | None = None,
    end: DateLike | None = None,
    factor: Many[str | int] = (),
    risk_free: str | int | None = None,
    out: PathLike | None = None,
    format: Many[Literal["csv", "parquet", "latex", "xlsx", "paper"]] = (),
    html: bool = False,
    label: Many[str | dict[str, str]] = (),
    threads: int | None = None,
    offline: bool = False,
    refresh: bool = False,
    keep_downloads: bool = False,
    define: Many[str] = (),
    where: Many[str | int] = (),
    column_delay: Many[str] = (),
    characteristics: Input | None = None,
    value_column: str | int | None = None,
    asset: Many[str | int] = (),
    exclude: Many[str | int] = (),
    trim_stale: bool = False,
    layout: Literal["auto", "wide", "long", "transposed", "grid"] = "auto",
    date_column: str | int | None = None,
    asset_column: str | int | None = None,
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
    factors: Many[Input] = (),
    factor_units: Literal["decimal", "percent", "prices", "log"] | None = None,
    factor_shift: int | None = None,
    summed: Many[str | int] = (),
    risk_free_units: Literal["decimal", "percent", "decimal-a-year", "percent-a-year"] | None = None,
) -> Report:
    """Compute momentum, beta, volatility and other signals from returns, for each stock and month.

    PANEL has monthly or daily returns or prices, long or wide. `sort` reads the table of signals as it is.
    """
