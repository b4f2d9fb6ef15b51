"""Find the reports to check, and their inputs."""

import os
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

from factorcli.commands.check import Check
from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.reports.folder import PENDING, REPORT, stored_report
from factorcli.reports.sharing import LOCK
from factorcli.running.stored import is_whole
from factorcli.settings.batch import Run
from factorcli.settings.source import STDIN
from factorcli.version import REPORT_SCHEMA_VERSION

SUMMARY_COMMANDS = {"check": Check, "run": Run}
"""The commands whose reports only summarise other reports."""


def find_reports(path: Path, context: Context) -> list[Path]:
    """The report itself, or all reports in and below a folder. A deleted report whose tables remain is listed too."""
    if not path.is_dir():
        return [path]
    found = []
    for folder, names in _folders(path):
        report = folder / REPORT
        has_tables = any(Path(name).stem == "results" for name in names)
        if REPORT not in names:
            if has_tables and LOCK in names:
                found.append(report)
        elif not has_tables and _is_foreign(report):
            context.warn("report_skipped", f"{report} is not a report of factorcli's, and was not checked.")
        elif not _is_summary(stored_report(report)):
            found.append(report)
    return sorted(found) or [path / REPORT]


def _folders(top: Path) -> Iterator[tuple[Path, list[str]]]:
    """Each folder and the names of its files. Links are followed, but never upwards or to a folder already seen."""

    def refuse(error: OSError) -> None:
        raise DataError(f"{error.filename} cannot be searched for reports: {error.strerror}. Check its rights.")

    seen = set(top.resolve().parents)
    for folder, below, names in os.walk(top, onerror=refuse, followlinks=True):
        if (real := Path(folder).resolve()) in seen:
            below.clear()
            continue
        seen.add(real)
        below[:] = sorted(set(below) - {PENDING, ".git"})
        yield Path(folder), names


def _is_foreign(path: Path) -> bool:
    """Whether it is another program's, and not one of ours that is damaged."""
    try:
        text = path.read_bytes()
    except OSError:
        return False
    return bool(text.strip()) and b'"schema_version"' not in text and b'"factorcli"' not in text


def _is_summary(stored: dict[str, Any] | None) -> bool:
    command = SUMMARY_COMMANDS.get(str(stored.get("command"))) if stored else None
    return stored is not None and command is not None and stored["settings"].keys() <= command.options.keys()


def load_report(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise DataError(f"There is no report at {path}. Name a report.json that --out or --json wrote.")
    stored = stored_report(path)
    if stored is not None and stored["schema_version"] != REPORT_SCHEMA_VERSION:
        raise DataError(
            f"{path} has schema_version {stored['schema_version']}, and this release reads {REPORT_SCHEMA_VERSION}. "
            "Upgrade factorcli."
        )
    if stored is None or not is_whole(stored):
        raise DataError(f"{path} is not a whole report of factorcli's. Name a report.json that --out or --json wrote.")
    if stored["command"] in SUMMARY_COMMANDS:
        raise DataError(f"{path} is a report of '{stored['command']}'. Check each analysis's own report.json.")
    return stored


def locate(entry: dict[str, Any], report: Path, folder: Path | None) -> str:
    """Where an input is now: beside the report as it was before, or else where it was first named."""
    name = entry["path"]
    if name is None:
        raise DataError(f"{report} was made from a DataFrame, which cannot be read again. Run it from a file.")
    if name == STDIN:
        return STDIN
    home = report.resolve().parent
    places = [folder / PureWindowsPath(name).name] if folder else []
    places += [(home / entry["relative_path"]).resolve()] if entry.get("relative_path") else []
    places += [*(parent / name for parent in (home, *home.parents)), Path(name)]
    for place in places:
        if place.exists():
            return str(place)
    raise DataError(f"{report} was made from {name}, which is not at {places[0]}. Name its folder with --inputs DIR.")
