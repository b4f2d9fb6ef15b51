"""Run a stored report again, and compare."""

import tempfile
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from factorcli.commands import Command, find_command
from factorcli.commands.check import Check
from factorcli.context import Context
from factorcli.errors import DataError, MethodError, UsageError, some
from factorcli.inputs.formats.fingerprint import fingerprint
from factorcli.reports.folder import PENDING, REPORT, stored_report
from factorcli.reports.outcome import Outcome
from factorcli.reports.outcome import View as View
from factorcli.reports.report import Report
from factorcli.reports.store import ENDINGS, STORAGE_WARNINGS, write_table
from factorcli.running.check import display
from factorcli.running.check.compare import ABSENT, Comparison
from factorcli.running.execute import compute, versions
from factorcli.running.stored import asked_settings, map_paths, restoring_settings
from factorcli.settings.source import STDIN
from factorcli.version import REPORT_SCHEMA_VERSION


def run(settings: Check, context: Context) -> Outcome:
    paths = _reports(settings.report)
    rows, n_numbers, sizes = [], 0, dict.fromkeys(("n_assets", "n_periods"))
    for path in paths:
        stored = _load(path)
        comparison = _check(stored, path, settings, context)
        rows += [{"report": str(path), **difference} for difference in comparison.differences]
        n_numbers += comparison.n_numbers
        if len(paths) == 1:
            sizes = {key: stored["summary"].get(key) for key in sizes}
    results = pd.DataFrame(rows, columns=["report", "where", "stored", "rerun", "n_differing"])
    count = int(results["n_differing"].sum())
    summary = {**sizes, "n_reports": len(paths), "n_numbers": n_numbers, "n_differences": count, "passed": not count}
    return Outcome(summary, results, display.finding(paths, summary, settings), views=[display.view(results, paths)])


def _reports(path: Path) -> list[Path]:
    """The report itself, the one in a folder, or else all those below it, as a batch leaves them."""
    if not path.is_dir() or (path / REPORT).is_file():
        return [path / REPORT if path.is_dir() else path]
    return [found for found in sorted(path.rglob(REPORT)) if PENDING not in found.parts] or [path / REPORT]


def _check(stored: dict[str, Any], path: Path, settings: Check, context: Context) -> Comparison:
    found = {entry["path"]: _locate(entry, path, settings.inputs) for entry in stored["inputs"]}
    hashes = {entry["path"]: entry["sha256"] for entry in stored["inputs"] if entry["path"] != STDIN}
    comparison, now = Comparison(settings.tolerance), versions()
    for name, digest in hashes.items():
        comparison.values(f"sha256 of {found[name]}", digest, fingerprint(found[name]))
    if changed := [
        f"{name} {then} (now {now[name]})" for name, then in stored["versions"].items() if now.get(name, then) != then
    ]:
        context.warn("versions_differ", f"The report was made with {', '.join(changed)}.")
    again = _settings(stored, found, path, settings)
    try:
        rerun = compute(again, context.runner.progress)
    except (DataError, MethodError) as error:
        if not comparison.differences:
            raise
        comparison.differ("the rerun", "done", error)
    else:
        _compare(comparison, stored, rerun, type(again))
        _compare_tables(comparison, stored["tables"], rerun, path.parent, context)
    return comparison


def _load(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise DataError(f"There is no report at {path}. Name a report.json that --out or --json wrote.")
    stored = stored_report(path)
    if stored is not None and stored["schema_version"] != REPORT_SCHEMA_VERSION:
        raise DataError(
            f"{path} has schema_version {stored['schema_version']}, and this release reads {REPORT_SCHEMA_VERSION}. "
            "Upgrade factorcli."
        )
    if stored is None or not _is_whole(stored):
        raise DataError(f"{path} is not a whole report of factorcli's. Name a report.json that --out or --json wrote.")
    if stored["command"] in ("run", "check"):
        raise DataError(f"{path} is a report of '{stored['command']}'. Check each analysis's own report.json.")
    return stored


def _is_whole(stored: dict[str, Any]) -> bool:
    needed = {"inputs": {"path", "sha256"}, "warnings": {"code"}, "results": set()}
    return (
        isinstance(stored.get("command"), str)
        and isinstance(stored.get("requested", {}), dict)
        and all(isinstance(stored.get(part), list) for part in needed)
        and all(isinstance(row, dict) and keys <= row.keys() for part, keys in needed.items() for row in stored[part])
    )


def _locate(entry: dict[str, Any], report: Path, folder: Path | None) -> str:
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


def _settings(stored: dict[str, Any], found: dict[str, str], path: Path, check: Check) -> Command:
    try:
        command = find_command(stored["command"])
        running = {name: getattr(check, name) for name in ("threads", "jobs", "scheduler")}
        asked = map_paths(command, asked_settings(stored), lambda name: found.get(name, name))
        return command(**{**asked, **restoring_settings(command, stored), **running})
    except UsageError as error:
        raise DataError(f"The settings in {path} cannot be run. {error}") from None


def _compare(comparison: Comparison, stored: dict[str, Any], rerun: Report, command: type[Command]) -> None:
    again = rerun.to_dict()
    for old, new in zip(*([e for e in r["inputs"] if e["path"] == STDIN] for r in (stored, again)), strict=False):
        comparison.values("sha256 of standard input", old["sha256"], new["sha256"])
    restated = restoring_settings(command, stored).keys() - stored.get("requested", {}).keys()
    used = {name: value for name, value in stored["settings"].items() if name not in restated}
    comparison.values("settings", *(map_paths(command, one, lambda path: "") for one in (used, again["settings"])))
    for part in ("summary", "results"):
        comparison.values(part, stored[part], again[part])
    if stored["versions"] == again["versions"]:
        codes = (sorted({w["code"] for w in r["warnings"]} - STORAGE_WARNINGS) for r in (stored, again))
        comparison.values("warnings", *(", ".join(found) for found in codes))


def _compare_tables(comparison: Comparison, files: dict[str, str], rerun: Report, home: Path, context: Context) -> None:
    if files and not any((home / name).is_file() for name in files.values()):
        context.warn("tables_absent", f"The report's tables are not beside it, and were not compared: {some(files)}.")
        return
    formats = {ending: form for form, ending in ENDINGS.items()}
    with tempfile.TemporaryDirectory() as scratch:
        for table, name in files.items():
            stored = home / name
            if not stored.is_file() or table not in rerun.stored_tables or stored.suffix not in formats:
                comparison.differ(name, *(("a table", ABSENT) if stored.is_file() else (ABSENT, "a table")))
                continue
            again = Path(scratch, f"table{stored.suffix}")
            write_table(rerun.stored_tables[table], again, formats[stored.suffix])
            comparison.files(name, stored, again)
