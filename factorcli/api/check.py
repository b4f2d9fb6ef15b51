# Written by `python -m tools.api`. Do not edit.
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import Many, PathLike, Report


@runs_command
def check(
    report: PathLike,
    *,
    tolerance: float = 1e-07,
    inputs: PathLike | None = None,
    refresh: bool = False,
    out: PathLike | None = None,
    format: Many[Literal["csv", "parquet", "latex", "xlsx", "paper"]] = (),
    html: bool = False,
    label: Many[str | dict[str, str]] = (),
    threads: int | None = None,
    offline: bool = False,
    keep_downloads: bool = False,
    jobs: int | Literal["auto"] = 1,
    scheduler: str | int | None = None,
) -> Report:
    """Run a stored report again from its settings, and list whatever differs.

    Exits with status 5 if an input, a number, the finding or a stored file has changed.
    """
