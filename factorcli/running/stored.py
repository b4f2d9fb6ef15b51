"""Read a stored report back: the settings that it was run with, and whether a new run would only repeat it."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from factorcli.commands import Command
from factorcli.commands.check import Check
from factorcli.commands.sources import Sources
from factorcli.digests import is_intact
from factorcli.errors import FactorcliError
from factorcli.reports import folder
from factorcli.reports.store import ENDINGS, FIGURES, PAGE, output_of
from factorcli.running.downloads import downloads_of, has_stale_download
from factorcli.running.execute import recorded_settings, relative_path, versions
from factorcli.running.sources import sources_of
from factorcli.settings.shared import WithOutput
from factorcli.settings.source import STDIN, Input
from factorcli.version import REPORT_SCHEMA_VERSION

ROWS: dict[str, dict[str, Any]] = {
    "inputs": {"path": str | None, "sha256": str},
    "warnings": {"code": str, "message": str},
    "results": {},
}
"""The lists of a report, and what each of their entries must have."""


def is_whole(report: Mapping[str, Any]) -> bool:
    """Whether each part has the shape that the code here relies on."""
    output = report.get("output") or {"format": [], "html": False}
    return (
        all(
            isinstance(text, str) for text in (report.get("command"), report.get("finding"), *report["tables"].values())
        )
        and all(isinstance(report.get(part, {}), dict) for part in ("requested", "files"))
        and all(isinstance(report.get(part), list) for part in ROWS)
        and all(_has(row, keys) for part, keys in ROWS.items() for row in report[part])
        and _has(output, {"format": list, "html": bool})
        and all(form in WithOutput.options["format"].kind.choices for form in output["format"])
    )


def _has(entry: Any, keys: Mapping[str, Any]) -> bool:
    return isinstance(entry, dict) and all(key in entry and isinstance(entry[key], kind) for key, kind in keys.items())


def stored_output(report: Mapping[str, Any]) -> dict[str, Any]:
    """The `format` and `html` that a report was stored with, or nothing. The first release's files tell them."""
    names = [*report["tables"].values(), *folder.listed_files(report)]
    if report.get("output") or not names:
        return report.get("output") or {}
    endings = [Path(name).suffix for name in names]
    formats = [form for ending in endings for form in ENDINGS if ENDINGS[form] == ending]
    return output_of(formats, html=any(name == PAGE or name.startswith(f"{FIGURES}/") for name in names))


def asked_settings(report: Mapping[str, Any]) -> dict[str, Any]:
    """A report's settings, with each automatic choice left to be made again."""
    return {**report["settings"], **report.get("requested", {})}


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


def unchanged_report(
    settings: Command, formats: Sequence[str], is_unchanged: Callable[[str, str], bool]
) -> dict[str, Any] | None:
    """The report in `settings.out`, if it is whole and came from these inputs, settings and versions.

    An input must also be where the report says it is, or `check` would not find it.
    """
    out = settings.out
    report = folder.stored_report(out / folder.REPORT) if out else None
    if report is None or out is None or isinstance(settings, Check | Sources) or not is_whole(report):
        return None
    if has_stale_download(settings):  # a job that is skipped would not warn of it
        return None
    identity = (report["schema_version"], report["command"], report["versions"], report.get("output"))
    if identity != (REPORT_SCHEMA_VERSION, settings.name, versions(), output_of(formats, html=settings.html)):
        return None
    files = folder.listed_files(report)
    if (out / folder.PENDING).exists() or not files.keys() >= set(report["tables"].values()):
        return None
    places = {entry["path"]: entry.get("relative_path") or entry["path"] for entry in report["inputs"]}
    hashes = {places[entry["path"]]: entry["sha256"] for entry in report["inputs"] if entry["path"] != STDIN}

    def place(path: str) -> str:
        return path if path in downloads_of(settings) else relative_path(path, out) or path

    command = type(settings)
    paths = {place(str(source.recorded_path)): str(source.path) for source in sources_of(settings)}
    if map_paths(command, recorded_settings(settings), place) != map_paths(command, asked_settings(report), places.get):
        return None
    try:
        same = all(name in hashes and is_unchanged(path, hashes[name]) for name, path in paths.items())
        return report if same and all(is_intact(out / name, digest) for name, digest in files.items()) else None
    except (OSError, FactorcliError):
        return None
