"""Run one command: from its settings to its report, stored if `out` is set."""

import os
import platform
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from factorcli.commands import Command
from factorcli.context import Context
from factorcli.errors import CHECK_FAILED_STATUS
from factorcli.machine.tasks import Progress, no_progress, open_runner
from factorcli.machine.threads import limit_threads
from factorcli.reports.report import Report, plain, with_reasons
from factorcli.settings.declare import Settings
from factorcli.settings.source import STDIN, Source
from factorcli.version import __version__


def execute(settings: Command, progress: Progress = no_progress) -> Report:
    if settings.out is None:
        return compute(settings, progress)
    from factorcli.reports.store import require_writable, store

    require_writable(settings.out)
    return store(compute(settings, progress), settings.out, settings.format, html=settings.html)


def compute(settings: Command, progress: Progress = no_progress, cache: dict[Any, Any] | None = None) -> Report:
    analysis = import_module(settings.module())
    with open_runner(settings.jobs, settings.scheduler, progress) as runner, limit_threads(settings.threads):
        context = Context(runner, cache)
        outcome = analysis.run(settings, context)
    asked, chosen = recorded_settings(settings), plain(context.choices)
    return Report(
        command=settings.name,
        outcome=replace(outcome, results=with_reasons(outcome.results)),
        versions=versions(),
        settings={**asked, **chosen},
        requested={name: asked[name] for name, value in chosen.items() if asked[name] != value},
        inputs=[_located(entry, settings.out) for entry in plain(context.inputs)],
        sample=plain(context.sample),
        warnings=context.warnings,
    )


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
        return plain({"path": value.path, **value.options}) if value.options or value.path is None else value.path
    return plain(value)


def _located(entry: Mapping[str, Any], out: Path | None) -> dict[str, Any]:
    """Add the input's path as seen from the report's folder, by which `check` finds it after a move."""
    if entry["path"] in (None, STDIN):
        return {**entry, "relative_path": None}
    try:
        relative = Path(os.path.relpath(Path(entry["path"]).resolve(), (out or Path()).resolve())).as_posix()
    except ValueError:  # on another drive
        relative = None
    return {**entry, "relative_path": relative}
