# Written by `python -m tools.api`. Do not edit.
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import DateLike, Input, Many, PathLike, Report


@runs_command
def sort(
    panel: Input,
    *,
    portfolios: int | None = None,
    cut: Many[float] = (),
    control: str | int | None = None,
    control_portfolios: int | None = None,
    control_cut: Many[float] = (),
    dependent: bool = False,
    breakpoints_from: Many[str] = (),
    rebalance_month: int | None = None,
    hold: int = 1,
    cost: str | float | None = None,
    robustness: bool = False,
    ties: Literal["up", "down"] = "up",
    min_stocks: int = 1,
    save: Many[Literal["holdings"]] = (),
    out: PathLike | None = None,
    format: Many[Literal["csv", "parquet", "latex", "xlsx", "paper"]] = (),
    html: bool = False,
    label: Many[str | dict[str, str]] = (),
    threads: int | None = None,
    offline: bool = False,
    refresh: bool = False,
    keep_downloads: bool = False,
    weight: str | int | None = None,
    within: str | int | None = None,
    delay: int = 1,
    signal: Many[str | int] = (),
    define: Many[str] = (),
    where: Many[str | int] = (),
    frequency: Literal["monthly"] | None = None,
    column_delay: Many[str] = (),
    characteristics: Input | None = None,
    value_column: str | int | None = None,
    asset: Many[str | int] = (),
    exclude: Many[str | int] = (),
    start: DateLike | None = None,
    end: DateLike | None = None,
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
    model: Many[str] = (),
    factor: Many[str | int] = (),
    factors: Many[Input] = (),
    factor_units: Literal["decimal", "percent", "prices", "log"] | None = None,
    factor_shift: int | None = None,
    summed: Many[str | int] = (),
    risk_free: str | int | None = None,
    risk_free_units: Literal["decimal", "percent", "decimal-a-year", "percent-a-year"] | None = None,
    long_run: Literal["corrected", "plain"] | None = None,
    inference: Literal["robust", "published"] = "robust",
    significance: float = 0.05,
    lags: int | Literal["auto"] | None = None,
    adjust: Literal["bh", "by", "holm", "none"] = "bh",
) -> Report:
    """Sort stocks into portfolios by a signal, and make test assets and a long-short factor of them.

    PANEL has a row for each stock and period. Each signal is sorted on its own. --factors adds alphas.
    """
