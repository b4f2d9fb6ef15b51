# Written by `python -m tools.api`. Do not edit.
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import DateLike, Input, Many, PathLike, Report


@runs_command
def panel_regress(
    panel: Input,
    *,
    outcome: str | int | None = None,
    regressor: Many[str | int] = (),
    method: Many[Literal["augmented", "factor", "bai", "ols", "nuclear", "nuclear-bai", "all"]] = ("augmented",),
    effects: Literal["none", "unit", "time", "two-way"] = "none",
    rank: int | Literal["auto", "er", "gr", "ed", "act", "icp1", "icp2", "icp3", "pcp1", "pcp2", "pcp3", "cv"] = "auto",
    loading_rank: int
    | Literal["auto", "er", "gr", "ed", "act", "icp1", "icp2", "icp3", "pcp1", "pcp2", "pcp3", "cv"]
    | None = None,
    persistence: float | None = None,
    max_rank: int | None = None,
    asset: Many[str | int] = (),
    exclude: Many[str | int] = (),
    start: DateLike | None = None,
    end: DateLike | None = None,
    missing: Literal["auto", "observed", "em", "drop-assets", "drop-periods", "error"] = "auto",
    standardize: bool = False,
    units: Literal["decimal"] | None = None,
    out: PathLike | None = None,
    format: Many[Literal["csv", "parquet", "latex", "xlsx", "paper"]] = (),
    html: bool = False,
    label: Many[str | dict[str, str]] = (),
    threads: int | None = None,
    offline: bool = False,
    refresh: bool = False,
    keep_downloads: bool = False,
    layout: Literal["auto", "long"] = "auto",
    date_column: str | int | None = None,
    asset_column: str | int | None = None,
    value_column: str | int | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
    shift: int | None = None,
    table: str | int | None = None,
    transform_code: Many[str] = (),
    na_values: Many[str | float] = (),
    delimiter: Literal["tab", "semicolon", "pipe", "comma", "space", "\t", ";", "|", ",", " "] | None = None,
    decimal_mark: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    inference: Literal["robust", "published"] = "robust",
    significance: float = 0.05,
) -> Report:
    """Regress an outcome on regressors in a long panel, when latent factors move both.

    PANEL has a row for each unit and period. Its values are used as they are.
    """
