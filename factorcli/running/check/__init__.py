"""Run a stored report again, and compare."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from factorcli.commands import Command, find_command
from factorcli.commands.check import Check
from factorcli.compat import earlier_defaults, earlier_release
from factorcli.context import Context
from factorcli.errors import DataError, MethodError, UsageError
from factorcli.inputs.downloads.catalogue import find_remote
from factorcli.inputs.downloads.renewal import Downloads
from factorcli.inputs.formats.fingerprint import fingerprint, is_unchanged
from factorcli.reports.folder import REPORT
from factorcli.reports.outcome import Outcome
from factorcli.reports.store import STORAGE_WARNINGS
from factorcli.running.check import display
from factorcli.running.check.compare import ABSENT, Comparison, contradict
from factorcli.running.check.downloads import locate_download
from factorcli.running.check.files import compare_files
from factorcli.running.downloads import DOWNLOAD_WARNINGS, downloaded
from factorcli.running.execute import compute, versions
from factorcli.running.search import find_reports, load_report, locate
from factorcli.running.sources import map_sources, opened_at
from factorcli.running.stored import asked_settings, stored_output
from factorcli.settings.source import STDIN, Source


def run(settings: Check, context: Context) -> Outcome:
    paths = find_reports(settings.report, context)
    if settings.out is not None and (settings.out / REPORT).resolve() in map(Path.resolve, paths):
        raise UsageError(f"--out would replace a report being checked, in {settings.out}. Choose another folder.")
    rows = []
    n_numbers = 0
    sizes = dict.fromkeys(("n_assets", "n_periods"))
    downloads = Downloads()
    for path in paths:
        stored = load_report(path)
        comparison = _check(stored, path, settings, downloads, context)
        rows += [{"report": str(path), **difference} for difference in comparison.differences]
        n_numbers += comparison.n_numbers
        if len(paths) == 1:
            sizes = {key: stored["summary"].get(key) for key in sizes}
    results = pd.DataFrame(rows, columns=["report", "where", "stored", "rerun", "n_differing"])
    count = int(results["n_differing"].sum())
    summary = {**sizes, "n_reports": len(paths), "n_numbers": n_numbers, "n_differences": count, "passed": not count}
    return Outcome(summary, results, display.finding(paths, summary, settings, context.warnings))


def _check(stored: dict[str, Any], path: Path, settings: Check, downloads: Downloads, context: Context) -> Comparison:
    remote = _downloads_in(stored)
    found = {
        entry["path"]: locate(entry, path, settings.inputs) for entry in stored["inputs"] if entry["path"] not in remote
    }
    found |= {name: locate_download(entry, path, settings, downloads, context) for name, entry in remote.items()}
    comparison = Comparison(settings.tolerance, same_release=earlier_release(stored) is None)
    now = versions()
    for name, digest in dict.fromkeys((entry["path"], entry["sha256"]) for entry in stored["inputs"]):
        if name != STDIN and not is_unchanged(found[name], digest):
            comparison.differ(f"sha256 of {name if name in remote else found[name]}", digest, fingerprint(found[name]))
    if changed := [
        f"{name} {then} (now {now[name]})" for name, then in stored["versions"].items() if now.get(name, then) != then
    ]:
        context.warn("versions_differ", f"The report was made with {', '.join(changed)}.")
    try:
        rerun = compute(_settings(stored, found, path, settings))
    except (DataError, MethodError) as error:
        if not comparison.differences:
            raise
        comparison.differ("the rerun", "done", error)
        return comparison
    again = rerun.to_dict()
    _compare_figures(comparison, stored, again)
    compare_files(comparison, stored, rerun, path, context)
    if not comparison.differences:  # or else the words follow from what is listed already
        _compare_words(comparison, stored, again, path, context)
    return comparison


def _downloads_in(stored: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {entry["path"]: entry for entry in stored["inputs"] if "address" in entry}


def _settings(stored: dict[str, Any], found: dict[str, str], path: Path, check: Check) -> Command:
    """The settings for the rerun.

    Inputs keep their recorded names, and `out` is set if it was, so that messages match.
    """

    def moved(source: Source) -> Source:
        if (name := str(source.path)) in _downloads_in(stored):
            return downloaded(source, find_remote(name), Path(found[name]), name)
        return source if source.path == STDIN else opened_at(source, found.get(source.name, source.name))

    try:
        command = find_command(stored["command"])
        running = {name: getattr(check, name) for name in ("threads", "jobs", "scheduler")}
        running["out"] = path.parent if stored_output(stored) else None
        asked = {**asked_settings(stored), **earlier_defaults(stored)}
        return map_sources(command(**{**asked, **running}), moved)
    except UsageError as error:
        raise DataError(f"The settings in {path} cannot be run. {error}") from None


def _compare_figures(comparison: Comparison, stored: dict[str, Any], again: dict[str, Any]) -> None:
    recorded = {entry["path"]: entry["sha256"] for entry in stored["inputs"]}
    for name, digest in {entry["path"]: entry["sha256"] for entry in again["inputs"]}.items():
        if name not in recorded:
            comparison.differ(f"sha256 of {name}", ABSENT, digest)
        elif name == STDIN:
            comparison.values("sha256 of standard input", recorded[name], digest)
    restated = earlier_defaults(stored).keys() - stored.get("requested", {}).keys()
    for name, value in stored["settings"].items():
        if name not in restated:
            comparison.values(f"settings.{name}", value, again["settings"].get(name, ABSENT))
    for part in ("summary", "results"):
        comparison.values(part, stored[part], again[part])


def _compare_words(
    comparison: Comparison, stored: dict[str, Any], again: dict[str, Any], path: Path, context: Context
) -> None:
    """An earlier release's wording only brings a warning, but today's wording with other figures is a difference."""
    release = earlier_release(stored)
    words = comparison if comparison.same_release else Comparison(comparison.tolerance, same_release=False)
    diagnostics = comparison if release is None or release.same_diagnostics else words
    findings = stored["finding"], again["finding"]
    (comparison if contradict(*findings) else words).text("finding", *findings)
    then, now = _messages(stored["warnings"]), _messages(again["warnings"])
    for code in {**then, **now}:
        messages = then.get(code, ABSENT), now.get(code, ABSENT)
        (diagnostics if contradict(*messages) else words).text(f"warnings.{code}", *messages)
    diagnostics.values("sample", stored.get("sample"), again["sample"])
    readings = ([{"read": entry.get("read")} for entry in report["inputs"]] for report in (stored, again))
    diagnostics.values("inputs", *readings)
    if words is not comparison and words.differences:
        context.warn("words_differ", display.reworded(path, words.differences, again["finding"]))


def _messages(warnings: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """The analysis's own messages, joined by code."""
    by_code: dict[str, list[str]] = {}
    for warning in warnings:
        by_code.setdefault(warning["code"], []).append(warning["message"])
    return {
        code: " ".join(messages)
        for code, messages in by_code.items()
        if code not in STORAGE_WARNINGS | DOWNLOAD_WARNINGS
    }
