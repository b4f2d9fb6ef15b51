"""The finding of check, and its remark on an earlier release's words."""

from pathlib import Path
from typing import Any

from factorcli.commands.check import Check
from factorcli.context import Notice
from factorcli.english import counted, some
from factorcli.running.check.downloads import CHANGED


def finding(paths: list[Path], summary: dict[str, Any], settings: Check, warnings: list[Notice]) -> str:
    checked = paths[0] if len(paths) == 1 else f"{settings.report} ({len(paths)} reports)"
    if count := summary["n_differences"]:
        cause = " The publisher's file has changed." if any(notice.code == CHANGED for notice in warnings) else ""
        return f"{checked} does not reproduce: {counted(count, 'value differs', 'values differ')}.{cause}"
    return (
        f"{checked} reproduces: its inputs are unchanged, and {summary['n_numbers']:,} numbers agree within a relative "
        f"{settings.tolerance:g}."
    )


def reworded(path: Path, differences: list[dict[str, Any]], finding: str) -> str:
    parts = [difference["where"] for difference in differences]
    today = f" Today's finding is: {finding}" if "finding" in parts else ""
    return f"{path} is of an earlier release, and these words of it could not be confirmed: {some(parts)}.{today}"
