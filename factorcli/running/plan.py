"""From a config to its list of jobs, every one of them checked before any runs."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from factorcli.commands import Command, find_command
from factorcli.errors import UsageError, suggest
from factorcli.inputs.config.references import JobTable
from factorcli.inputs.config.syntax import Entries
from factorcli.inputs.config.values import Values, combine, config_values, load_config, overlay, split_assignment
from factorcli.running.chains import Job, chained, stages
from factorcli.settings.batch import Run
from factorcli.settings.source import Source

MOST_JOBS = 10_000
STRUCTURE = ("command", "analyses", "grid")
WHOLE_BATCH = ("out", "json", "quiet", "jobs", "scheduler", "force")
"""Settings of the batch, which a job or a grid cannot have."""
SAFE_NAME = re.compile(r"\w[\w .+-]*")
RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
LONGEST_NAME = 255


@dataclass(frozen=True)
class Plan:
    settings: Run
    jobs: Sequence[Job]
    stages: Sequence[Sequence[Job]]
    """The same jobs in the order to run them. Those of one stage do not need one another."""
    is_batch: bool
    """False for a config of one analysis, whose result goes straight into `out`."""


@dataclass(frozen=True)
class _Analysis:
    name: str
    command: type[Command]
    own: Entries
    place: str


def plan_batch(flags: Values, assignments: Sequence[str]) -> Plan:
    if "config" not in flags:
        raise UsageError("No config was given. Name its file: factorcli run CONFIG")
    path = Path(flags["config"])
    entries = load_config(path)
    analyses = list(_analyses(entries, path))
    shared = [key for key in entries if key not in STRUCTURE]
    assigned = {assignment: split_assignment(assignment)[0][0] for assignment in assignments}
    places = {key: entries.places[key] for key in shared} | {key: f"--set {key}" for key in assigned.values()}
    for key, place in (places | _grid(entries).places).items():
        if key not in WHOLE_BATCH and not any(analysis.command.has(key) for analysis in analyses):
            known = {name for analysis in analyses for name in analysis.command.options}
            raise UsageError(
                f"{place}: no analysis here has a setting '{key}'. {suggest(key, [*sorted(known), *STRUCTURE])}"
            )
    if flags.get("fail_on_reject") and not any(analysis.command.has("fail_on_reject") for analysis in analyses):
        raise UsageError(f"--fail-on-reject needs a test, and {path} has none. Remove the flag.")

    configured = config_values(Run, entries, [key for key in shared if key in WHOLE_BATCH], path.parent)
    run = combine(Run, configured, [text for text, key in assigned.items() if key in WHOLE_BATCH], flags)
    is_batch = "analyses" in entries or bool(_grid(entries))
    jobs: dict[str, Job] = {}
    for analysis in analyses:
        command = analysis.command
        own_assignments = [text for text, key in assigned.items() if command.has(key) and key not in WHOLE_BATCH]
        overriding = {key: value for key, value in flags.items() if command.has(key)}
        overriding |= {key: getattr(run, key) for key in WHOLE_BATCH if command.has(key)}
        for name, values in _variants(analysis, entries, path.parent, {*assigned.values(), *overriding}):
            if name.casefold() in jobs:
                raise UsageError(f"{analysis.place}: two jobs are called '{name}'. Give each analysis its own 'name'.")
            if is_batch:
                _require_storable(name, analysis.own.places.get("name", analysis.place))
            out = run.out / name if run.out and is_batch else run.out
            try:
                jobs[name.casefold()] = Job(name, combine(command, values, own_assignments, {**overriding, "out": out}))
            except UsageError as error:
                place = f"{analysis.place}, job {name}" if is_batch else analysis.place
                raise UsageError(f"{place}: {error}") from None
            if len(jobs) > MOST_JOBS:
                raise UsageError(f"{path} makes over {MOST_JOBS:,} jobs. Shorten its grids, or split it.")
    try:
        roots = (run.out, configured.get("out")) if is_batch else (None, None)
        linked = chained(list(jobs.values()), *roots)
        return Plan(run, linked, stages(linked), is_batch)
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def _require_storable(name: str, place: str) -> None:
    """Require folder names that every operating system accepts, so that a study can be checked on any of them."""
    for part in name.split("/"):
        if part.endswith((".", " ")) or RESERVED_ON_WINDOWS.fullmatch(part):
            raise UsageError(f"{place}: Windows cannot store a folder called '{part}'. Choose another name.")
        if len(part.encode()) > LONGEST_NAME:
            raise UsageError(f"{place}: '{part[:40]}...' is too long for a folder. Shorten the name or the grid.")


def _analyses(entries: Entries, path: Path) -> Iterator[_Analysis]:
    listed = entries.get("analyses", [Entries()])
    if not isinstance(listed, list) or not listed or not all(isinstance(item, Entries) for item in listed):
        raise UsageError(f"{entries.places['analyses']}: 'analyses' is a list. Start each item with `- name: ...`.")
    for own in listed:
        place = next(iter(own.places.values()), str(path))
        holder = own if "command" in own else entries
        if not isinstance(holder.get("command"), str):
            raise UsageError(f"{place}: the analysis is not named. Add a line such as `command: estimate`.")
        try:
            command = find_command(holder["command"].replace("_", "-"))
        except UsageError as error:
            raise UsageError(f"{holder.places['command']}: {error}") from None
        name = own.get("name") or command.name
        if not isinstance(name, str) or not SAFE_NAME.fullmatch(name):
            raise UsageError(f"{own.places['name']}: a name becomes a folder. Use letters, digits, - and _.")
        yield _Analysis(name, command, own, place)


def _grid(entries: Entries) -> Entries:
    grid = entries.get("grid") or Entries()
    if not isinstance(grid, Entries):
        raise UsageError(f"{entries.places['grid']}: 'grid' maps settings to lists. Write `grid: {{rank: [1, 2]}}`.")
    for key, values in grid.items():
        if not isinstance(values, list) or not values:
            raise UsageError(f"{grid.places[key]}: in a grid, '{key}' takes a list of values, such as [1, 2].")
    return grid


def _variants(analysis: _Analysis, top: Entries, folder: Path, fixed: set[str]) -> Iterator[tuple[str, Values]]:
    """The name and configured values of each point of the grid. A `fixed` setting, given by a flag, leaves the grid."""
    command, own = analysis.command, analysis.own
    for entries, key in [(entries, key) for entries in (own, _grid(own), _grid(top)) for key in WHOLE_BATCH]:
        if key in entries:
            raise UsageError(f"{entries.places[key]}: '{key}' is one setting for the whole batch. Put it at the top.")
    inherited = [key for key in top if command.has(key) and key not in WHOLE_BATCH]
    inherited = [key for key in inherited if key == "label" or key not in own]
    own_keys = [key for key in own if key not in ("name", "command", "grid")]
    values = overlay(config_values(command, top, inherited, folder), config_values(command, own, own_keys, folder))
    grids = {key: _grid(top) for key in _grid(top) if command.has(key) and key not in own}
    grids |= dict.fromkeys(_grid(own), _grid(own))
    axes = [list(_axis(command, key, grid, folder)) for key, grid in grids.items() if key not in fixed]
    if math.prod(map(len, axes)) > MOST_JOBS:
        raise UsageError(f"{analysis.place}: the grid makes over {MOST_JOBS:,} jobs. Shorten it.")
    for point in itertools.product(*axes):
        name = f"{analysis.name}/{'_'.join(label for label, _ in point)}" if point else analysis.name
        yield name, overlay(values, {key: value for _, change in point for key, value in change.items()})


def _axis(command: type[Command], key: str, grid: Entries, folder: Path) -> Iterator[tuple[str, Values]]:
    changes = []
    for value in grid[key]:
        entry = Entries()
        entry.put(key, value, grid.places[key])
        changes.append(config_values(command, entry, [key], folder))
    labels = ["-".join(f"{name}-{_label(value)}" for name, value in change.items()) for change in changes]
    for number, (label, change) in enumerate(zip(labels, changes, strict=True), 1):
        yield (
            (label if [other.casefold() for other in labels].count(label.casefold()) == 1 else f"{label}-{number}"),
            change,
        )


def _label(value: Any) -> str:
    if isinstance(value, tuple):
        return "+".join(map(_label, value))[:60].rstrip(".")
    if isinstance(value, JobTable):
        return _label(f"{value.job}-{value.table}")
    text = Path(str(value.recorded_path)).stem if isinstance(value, Source) else str(value)
    return re.sub(r"[^\w.+-]+", "-", text.lower() if isinstance(value, bool) else text)[:60].rstrip(".")
