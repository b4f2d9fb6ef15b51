# Written by `python -m tools.api`. Do not edit.
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import DateLike, Input, Many, PathLike, Report, Sequence


@runs_command
def two_sample(
    panel: Input,
    *,
    pair: Many[str | int | Sequence[str | int]] = (),
    against: str | int | None = None,
    all_pairs: bool = False,
    noise_bias: bool | None = None,
    out: PathLike | None = None,
    format: Many[Literal["csv", "parquet", "latex", "xlsx", "paper"]] = (),
    html: bool = False,
    label: Many[str | dict[str, str]] = (),
    threads: int | None = None,
    offline: bool = False,
    refresh: bool = False,
    keep_downloads: bool = False,
    by_rank: bool = True,
    rank: int | Literal["auto", "er", "gr", "ed", "act", "icp1", "icp2", "icp3", "pcp1", "pcp2", "pcp3", "cv"] = "auto",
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
    missing: Literal["auto", "observed", "em", "median", "drop-assets", "drop-periods", "error"] = "auto",
    max_missing: float | None = None,
    outliers: float | None = None,
    demean: bool = True,
    standardize: bool | None = None,
    max_rank: int | None = None,
    long_run: Literal["corrected", "plain"] | None = None,
    inference: Literal["robust", "published"] = "robust",
    significance: float = 0.05,
    lags: int | Literal["auto"] | None = None,
    jobs: int | Literal["auto"] = 1,
    scheduler: str | int | None = None,
    threshold: Literal["soft", "hard", "scad"] = "soft",
    threshold_constant: float = 1.0,
    adjust: Literal["bh", "by", "holm", "none"] = "bh",
    fail_on_reject: bool = False,
) -> Report:
    """Test whether two assets have the same factor loadings: given pairs, one against all, or all pairs."""
