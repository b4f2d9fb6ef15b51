"""Run one command: from its settings to its report, stored if `out` is set."""

import os
import platform
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from factorcli.commands import Command
from factorcli.commands.table import SideBySide
from factorcli.context import Context
from factorcli.errors import CHECK_FAILED_STATUS
from factorcli.inputs.downloads.renewal import Downloads
from factorcli.inputs.samples.patterns import with_names
from factorcli.parallel.progress import stage
from factorcli.parallel.tasks import open_runner
from factorcli.parallel.threads import threads_of_run
from factorcli.reports.labels import Labels, unused
from factorcli.reports.report import Report, plain, with_reasons
from factorcli.running.describe import table_of
from factorcli.running.downloads import downloads_of, with_downloads
from factorcli.settings.declare import Settings
from factorcli.settings.shared import WithSignificance
from factorcli.settings.source import STDIN, Source
from factorcli.version import __version__


def execute(settings: Command) -> Report:
    if settings.out is None:
        return compute(settings)
    from factorcli.reports.store import require_writable, store

    require_writable(settings.out)
    return store(compute(settings), settings.out, settings.format, html=settings.html)


def compute(settings: Command, cache: dict[Any, Any] | None = None) -> Report:
    with stage(f"Running {settings.name}"):
        return _compute(settings, cache)


def _compute(settings: Command, cache: dict[Any, Any] | None) -> Report:
    analysis = import_module(settings.module())
    if isinstance(settings, SideBySide):
        settings = analysis.with_reports_found(settings)
    settings = with_downloads(settings, Downloads(), settings.out)
    downloads = downloads_of(settings)
    with open_runner(settings.jobs, settings.scheduler) as runner, threads_of_run(settings.threads) as choose_threads:
        context = Context(runner, cache, choose_threads=choose_threads)
        context.adopt(Context(warnings=[notice for source in downloads.values() for notice in source.warnings]))
        _warn_of_confidence_level(settings, context)
        named = with_names(settings, context)
        outcome = analysis.run(named, context)
    asked = recorded_settings(settings)
    matched = {name: value for name, value in recorded_settings(named).items() if value != asked[name]}
    chosen = matched | plain(context.choices)
    origins = {name: source.origin for name, source in downloads.items()}
    report = Report(
        command=settings.name,
        outcome=replace(outcome, results=with_reasons(outcome.results), finding=context.qualified(outcome.finding)),
        versions=versions(),
        settings={**asked, **chosen},
        requested={name: asked[name] for name, value in chosen.items() if asked[name] != value},
        inputs=[{**entry, **origins.get(entry["path"], {})} for entry in plain(context.inputs)],
        sample=plain(context.sample),
        warnings=context.warnings,
        describe=table_of,
        doubts=context.doubts,
        reading=context.reading,
    )
    return located(_labelled(report, settings.label, context.labelled), settings.out)


def _warn_of_confidence_level(settings: Command, context: Context) -> None:
    """A finding "at the 95% level" reads as if 0.95 had been taken for the confidence level that was meant."""
    if isinstance(settings, WithSignificance) and (level := settings.significance) > 0.5:
        context.warn(
            "significance_high",
            f"--significance {level:g} rejects a true null {100 * level:g}% of the time, and gives intervals that "
            f"cover {100 * (1 - level):g}%. For {100 * level:g}% confidence, pass --significance {1 - level:g}.",
        )
        context.doubt(f"--significance {level:g} looks like a confidence level")


def _labelled(report: Report, asked: Sequence[str], used: set[str]) -> Report:
    """Label the finding and the figures, and warn of each label that was asked for and is nowhere to be seen."""
    labels = Labels(report.settings["label"])
    if not labels.texts:
        return report
    outcome = replace(report.outcome, finding=labels.text(report.finding), charts=labels.charts(report.outcome.charts))
    labels.table(report.describe(report))
    idle = [unused(name) for name in Labels(asked).texts if name not in used | labels.used]
    return replace(report, outcome=outcome, warnings=[*report.warnings, *idle])


def exit_status(settings: Command, report: Mapping[str, Any]) -> int:
    """5 if a requested check failed, by the report in its JSON form."""
    rejected = getattr(settings, "fail_on_reject", False) and any(row.get("reject") for row in report["results"])
    return CHECK_FAILED_STATUS if rejected or report["summary"].get("passed") is False else 0


def versions() -> dict[str, str]:
    import scipy

    libraries = {module.__name__: module.__version__ for module in (np, scipy, pd)}
    return {"factorcli": __version__, "python": platform.python_version(), **libraries}


def recorded_settings(settings: Settings) -> dict[str, Any]:
    """The settings that can change a number, in the form that a config gives them."""
    return {name: _as_config(value) for name, value in settings.values().items() if settings.options[name].recorded}


def _as_config(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_as_config(item) for item in value]
    if isinstance(value, Source):
        path = value.recorded_path
        return plain({"path": path, **value.options}) if value.options or path is None else path
    return plain(value)


def located(report: Report, out: Path | None) -> Report:
    """Add each input's path as seen from the report's folder, by which `check` finds it after a move."""
    inputs = [
        {**entry, "relative_path": None if "address" in entry else relative_path(entry["path"], out)}
        for entry in report.inputs
    ]
    return replace(report, inputs=inputs)


def relative_path(path: str | None, out: Path | None) -> str | None:
    if path is None or path == STDIN:
        return None
    try:
        return Path(os.path.relpath(Path(path).resolve(), (out or Path()).resolve())).as_posix()
    except ValueError:  # on another drive
        return None
