# Written by `python -m tools.api`. Do not edit.
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import DateLike, Input, Many, PathLike, Report


@runs_command
def replicate(
    study: str | int | None = None,
    *,
    draws: int | None = None,
    rank: int | None = None,
    window: Many[int] = (),
    part: Literal["all", "defaults", "true-rank", "0.1.0"] = "all",
    release: Literal["0.2.0", "0.3.0"] | None = None,
    only: Many[str | int] = (),
    skip: Many[str | int] = (),
    panel: Input | None = None,
    out: PathLike | None = None,
    format: Many[Literal["csv", "parquet", "latex", "xlsx", "paper"]] = (),
    html: bool = False,
    label: Many[str | dict[str, str]] = (),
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
    factors: Many[Input] = (),
    factor_units: Literal["decimal", "percent", "prices", "log"] | None = None,
    factor_shift: int | None = None,
    summed: Many[str | int] = (),
    risk_free: str | int | None = None,
    risk_free_units: Literal["decimal", "percent", "decimal-a-year", "percent-a-year"] | None = None,
    seed: int = 0,
    jobs: int | Literal["auto"] = 1,
    scheduler: str | int | None = None,
) -> Report:
    """Run a paper's simulations and set our figures beside the printed ones.

    The study `calibration` measures size, power and coverage with the noise of your own --panel. Without STUDY, list
    the studies.
    """
