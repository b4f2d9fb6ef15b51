# Written by `python -m tools.api`. Do not edit.
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import Many, PathLike, Report


@runs_command
def sources(
    word: str | int | None = None,
    *,
    out: PathLike | None = None,
    format: Many[Literal["csv", "parquet", "latex", "xlsx", "paper"]] = (),
    html: bool = False,
    label: Many[str | dict[str, str]] = (),
    threads: int | None = None,
    offline: bool = False,
    refresh: bool = False,
    keep_downloads: bool = False,
) -> Report:
    """List the public data that can be named as an input, and what is in the cache.

    Without WORD, list the names that most studies use. Nothing is downloaded.
    """
