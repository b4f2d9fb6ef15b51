"""Which settings differ between the runs, and the headings that follow from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import PureWindowsPath
from typing import Any

from factorcli.addresses import NAME_OR_ADDRESS
from factorcli.commands import find_command
from factorcli.reports.labels import Labels
from factorcli.reports.report import Report
from factorcli.reports.table.formats import as_text
from factorcli.running.table.runs import Run
from factorcli.settings.source import Input

LONGEST_HEADING = 48
MOST_AXES = 4
"""A grid over more settings than this is headed by its jobs' names."""


@dataclass(frozen=True)
class Difference:
    """A setting that differs, with an entry for each run."""

    name: str
    values: list[Any]
    texts: list[str]
    """For people."""
    is_named: bool
    """Whether the texts are names, which a reader understands without the setting's own."""
    is_file: bool

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").capitalize()

    @property
    def is_numeric(self) -> bool:
        return any(isinstance(value, int | float) for value in self.values)

    @property
    def headings(self) -> list[str]:
        return self.texts if self.is_named else [f"{self.title} {text}" for text in self.texts]


@dataclass(frozen=True)
class Arrangement:
    """For each run, the title of its panel and the heading of its column."""

    panels: list[str]
    columns: list[str]
    unsaid: list[Difference]
    """The differences that those do not tell."""


def differences(runs: Sequence[Run], labels: Labels) -> list[Difference]:
    """In what was asked for. Files are the same if their contents are, whatever their paths."""
    reports = [run.report for run in runs]
    found = []
    for name, option in find_command(reports[0].command).options.items():
        if not option.recorded or name == "label":
            continue
        is_file = isinstance(option.kind, Input)
        values = [report.requested.get(name, report.settings.get(name)) for report in reports]
        used = [report.settings.get(name) for report in reports]
        if is_file:
            used = [_contents(value, report) for value, report in zip(values, reports, strict=True)]
        if _vary(values if not is_file else used) and _vary(used):
            texts = [_files(value, labels) if is_file else _text(value, labels) for value in values]
            is_named = is_file or (option.many and all(isinstance(item, str) for one in values for item in one or [0]))
            is_named = is_named or all(isinstance(value, str) and value in labels.texts for value in values)
            found.append(Difference(name, values, texts, is_named, is_file))
    return found


def choices(runs: Sequence[Run], asked: Sequence[Difference], labels: Labels) -> list[Difference]:
    """The automatic choices of one number that came out differently, such as the rank or the lags."""
    found = []
    for name in dict.fromkeys(name for run in runs for name in run.report.requested):
        values = [run.report.settings.get(name) for run in runs]
        is_number = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
        if is_number and _vary(values) and all(one.name != name or one.values != values for one in asked):
            found.append(Difference(name, values, [_text(value, labels) for value in values], False, False))
    return found


def arranged(runs: Sequence[Run], differing: Sequence[Difference], labels: Labels) -> Arrangement:
    """A whole grid has a panel for each value of one setting, a file if there is one. Other runs share one panel."""
    axes = sorted(_axes(differing, len(runs)), key=lambda axis: (not axis.is_file, runs[0].job.find(f"{axis.name}-")))
    by_panel, by_column = (axes[:1], axes[1:]) if len(axes) > 1 else ([], axes)
    panels = by_panel[0].headings if by_panel else [""] * len(runs)
    headings = [", ".join(axis.headings[at] for axis in by_column) for at in range(len(runs))]
    if not by_panel and not all(0 < len(heading) <= LONGEST_HEADING for heading in headings):
        headings = [run.job for run in runs]
    columns = [labels.find(*_names_of(run)) or heading for run, heading in zip(runs, headings, strict=True)]
    unsaid = [one for one in differing if one not in axes and max(map(len, one.texts)) <= LONGEST_HEADING]
    return Arrangement(panels, columns, [one for one in unsaid if _vary(one.texts)])


def _axes(differing: Sequence[Difference], n_runs: int) -> Sequence[Difference]:
    """The fewest settings of which the runs have each combination once. Names are preferred to other values."""
    candidates = sorted(differing, key=lambda one: (not one.is_file, not one.is_named))
    for count in range(1, MOST_AXES + 1):
        for axes in combinations(candidates, count):
            points = set(zip(*(axis.texts for axis in axes), strict=True))
            if len(points) == n_runs == math.prod(len(set(axis.texts)) for axis in axes):
                return axes
    return []


def _names_of(run: Run) -> list[str]:
    """Its folder's path, or any end of it."""
    parts = run.folder.parts
    return ["/".join(parts[at:]) for at in range(len(parts))]


def _vary(values: Sequence[Any]) -> bool:
    return any(value != values[0] for value in values)


def _text(value: Any, labels: Labels) -> str:
    """A list, such as a model's factors, may have a label as a whole: A,B,C=TEXT."""
    if value is None or value == []:
        return "default"
    items = [as_text(item) for item in (value if isinstance(value, list) else [value])]
    return labels.find(",".join(items), "+".join(items), ", ".join(items)) or ", ".join(map(labels.text, items))


def _sources(value: Any) -> list[dict[str, Any]]:
    """Each file of a setting, as its path and reading options."""
    items = value if isinstance(value, list) else [] if value is None else [value]
    return [item if isinstance(item, dict) else {"path": item} for item in items]


def _contents(value: Any, report: Report) -> list[dict[str, Any]]:
    hashes = {entry["path"]: entry["sha256"] for entry in report.inputs}
    return [{**source, "path": hashes.get(source["path"], source["path"])} for source in _sources(value)]


def _files(value: Any, labels: Labels) -> str:
    texts = []
    for source in _sources(value):
        path = PureWindowsPath(source["path"] or "a DataFrame")
        stem = PureWindowsPath(path.name.removesuffix(".gz")).stem
        is_public_name = NAME_OR_ADDRESS.match(source["path"] or "") and "://" not in source["path"]
        text = labels.find(path.as_posix(), path.name, stem) or (source["path"] if is_public_name else stem)
        texts.append(f"{text}, table {source['table']}" if source.get("table") else text)
    return ", ".join(texts) or "none"


def stored_values(difference: Difference) -> list[Any]:
    """For the stacked table: numbers or switches if all are, and else text, with commas in a list."""
    values = difference.values
    if difference.is_file:
        return [",".join(str(source["path"]) for source in _sources(value)) for value in values]
    if all(isinstance(value, int | float) for value in values):
        return values
    lists = (value if isinstance(value, list) else [] if value is None else [value] for value in values)
    return [",".join(map(str, items)) for items in lists]
