"""Read a stored report back: the settings that it was run with, and whether a new run would only repeat it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from factorcli.commands import Command
from factorcli.errors import FactorcliError
from factorcli.reports import folder
from factorcli.reports.store import ENDINGS, PAGE
from factorcli.running.execute import recorded_settings, versions
from factorcli.settings.source import STDIN, Input
from factorcli.version import FIRST_RELEASE, REPORT_SCHEMA_VERSION


def asked_settings(report: Mapping[str, Any]) -> dict[str, Any]:
    """A report's settings, with each automatic choice left to be made again."""
    return {**report["settings"], **report.get("requested", {})}


def restoring_settings(command: type[Command], report: Mapping[str, Any]) -> dict[str, Any]:
    """What must be set for a report of an earlier release to run the methods that it was made with."""
    if report["versions"].get("factorcli") != FIRST_RELEASE:
        return {}
    return command.restoring(asked_settings(report), report["settings"])


def map_paths(command: type[Command], settings: Mapping[str, Any], change: Callable[[Any], Any]) -> dict[str, Any]:
    """Settings in their JSON form, with `change` applied to the path of every input."""

    def changed(value: Any) -> Any:
        if isinstance(value, list):
            return [changed(item) for item in value]
        if isinstance(value, dict):
            return {**value, "path": change(value.get("path"))}
        return None if value is None else change(value)

    inputs = [name for name, option in command.options.items() if isinstance(option.kind, Input)]
    return {name: changed(value) if name in inputs else value for name, value in settings.items()}


def unchanged_report(settings: Command, digest: Callable[[str], str]) -> dict[str, Any] | None:
    """The report in `settings.out`, if it is whole and came from these inputs, settings and versions."""
    report = folder.stored_report(settings.out / folder.REPORT) if settings.out else None
    if report is None or settings.out is None or settings.package != "analyses":
        return None
    identity = (report["schema_version"], report.get("command"), report["versions"])
    if identity != (REPORT_SCHEMA_VERSION, settings.name, versions()) or (settings.out / folder.PENDING).exists():
        return None
    files = folder.listed_files(report)
    wanted = {f"results{ENDINGS[form]}" for form in settings.format or ("csv",)} | ({PAGE} if settings.html else set())
    if wanted != files.keys() & {PAGE, *(f"results{ending}" for ending in ENDINGS.values())}:
        return None
    hashes = {entry["path"]: entry["sha256"] for entry in report.get("inputs", ()) if entry["path"] != STDIN}
    try:
        now = map_paths(type(settings), recorded_settings(settings), lambda path: path == STDIN or digest(path))
    except (OSError, FactorcliError):
        return None
    same = now == map_paths(type(settings), asked_settings(report), hashes.get)
    return report if same and all(folder.is_intact(Path(settings.out, n), h) for n, h in files.items()) else None
