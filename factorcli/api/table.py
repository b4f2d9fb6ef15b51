# Written by `python -m tools.api`. Do not edit.
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import Many, PathLike, Report


@runs_command
def table(
    folder: Many[PathLike] = (),
    *,
    under: str | int | None = None,
    row: Many[str | int] = (),
    out: PathLike | None = None,
    format: Many[Literal["csv", "parquet", "latex", "xlsx", "paper"]] = (),
    html: bool = False,
    label: Many[str | dict[str, str]] = (),
    threads: int | None = None,
    offline: bool = False,
    refresh: bool = False,
    keep_downloads: bool = False,
) -> Report:
    """Set stored results of one command side by side, as a journal's table and as one table for scripts.

    The runs stand in columns, and in panels too if they form a grid. They are headed by what differs between them.
    """
