"""The words and views of check."""

from pathlib import Path
from typing import Any

import pandas as pd

from factorcli.commands.check import Check
from factorcli.english import some
from factorcli.reports.outcome import View


def finding(paths: list[Path], summary: dict[str, Any], settings: Check) -> str:
    checked = paths[0] if len(paths) == 1 else f"{settings.report} ({len(paths)} reports)"
    if count := summary["n_differences"]:
        return f"{checked} does not reproduce: {count:,} value{' differs' if count == 1 else 's differ'}."
    return (
        f"{checked} reproduces: its inputs are unchanged, and {summary['n_numbers']:,} numbers agree within a relative "
        f"{settings.tolerance:g}."
    )


def reworded(path: Path, differences: list[dict[str, Any]], finding: str) -> str:
    parts = [difference["where"] for difference in differences]
    today = f" Today's finding is: {finding}" if "finding" in parts else ""
    return f"{path} is of an earlier release, and these words of it could not be confirmed: {some(parts)}.{today}"


def view(results: pd.DataFrame, paths: list[Path]) -> View:
    return View(results.drop(columns=["report"] * (len(paths) == 1)))
