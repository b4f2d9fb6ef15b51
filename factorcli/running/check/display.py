"""The finding of check, and its remark on an earlier release's words."""

from pathlib import Path
from typing import Any

from factorcli.commands.check import Check
from factorcli.english import counted, some


def finding(paths: list[Path], summary: dict[str, Any], settings: Check) -> str:
    checked = paths[0] if len(paths) == 1 else f"{settings.report} ({len(paths)} reports)"
    if count := summary["n_differences"]:
        return f"{checked} does not reproduce: {counted(count, 'value differs', 'values differ')}."
    return (
        f"{checked} reproduces: its inputs are unchanged, and {summary['n_numbers']:,} numbers agree within a relative "
        f"{settings.tolerance:g}."
    )


def reworded(path: Path, differences: list[dict[str, Any]], finding: str) -> str:
    parts = [difference["where"] for difference in differences]
    today = f" Today's finding is: {finding}" if "finding" in parts else ""
    return f"{path} is of an earlier release, and these words of it could not be confirmed: {some(parts)}.{today}"
