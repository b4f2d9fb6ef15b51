# Written by `python -m tools.api`. Do not edit.
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import Many, PathLike, Report


@runs_command
def simulate(
    design: str | int | None = None,
    *,
    n_assets: int | None = None,
    n_periods: int | None = None,
    parameter: Many[str | int] = (),
    out: PathLike | None = None,
    format: Many[Literal["csv", "parquet", "latex", "xlsx", "paper"]] = (),
    html: bool = False,
    label: Many[str | dict[str, str]] = (),
    threads: int | None = None,
    offline: bool = False,
    refresh: bool = False,
    keep_downloads: bool = False,
    seed: int = 0,
) -> Report:
    """Draw a panel from a paper's design, and write the truth beside it.

    Without DESIGN, list the designs and their parameters.
    """
