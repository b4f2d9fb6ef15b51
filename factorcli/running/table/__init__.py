"""Set stored runs side by side."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.commands.table import SideBySide
from factorcli.context import Context
from factorcli.errors import UsageError, suggest
from factorcli.reports.labels import Labels
from factorcli.reports.outcome import Outcome
from factorcli.reports.report import Report
from factorcli.reports.table.excerpt import excerpt_of
from factorcli.reports.table.formats import AS_IS, WHOLE
from factorcli.reports.table.model import Column, Table, stored_panel
from factorcli.reports.table.side_by_side import Placed, row_names, rows_like, side_by_side
from factorcli.running.table import display
from factorcli.running.table.differences import Difference, arranged, choices, differences, stored_values
from factorcli.running.table.runs import Run, read_runs, with_reports_found

__all__ = ["run", "with_reports_found"]

DROPPING = {"drop-periods": "Periods with a gap are left out.", "drop-assets": "Assets with a gap are left out."}
"""A run's own note says what the other rules for gaps did."""


def run(settings: SideBySide, context: Context) -> Outcome:
    runs = read_runs(settings.folder, context)
    pairs = list(dict.fromkeys(pair for one in runs for pair in one.report.settings["label"]))
    pairs = [*(pair for pair in pairs if pair not in settings.label), *settings.label]
    context.chose("label", pairs)
    labels = Labels(pairs)
    differing = differences(runs, labels)
    described = _described(runs, differing, labels, settings, context)
    context.labelled |= labels.used
    display.pass_on_warnings(runs, context)

    names = [one.name for one in differing]
    sizes = {key: _shared([one.report.summary.get(key) for one in runs]) for key in ("n_assets", "n_periods")}
    summary = {**sizes, "n_runs": len(runs), "command": runs[0].report.command, "differing": names}
    results = _stacked(runs, differing, [one.report.results for one in runs])
    summaries = _stacked(runs, differing, [_summary_row(one.report) for one in runs])
    return Outcome(summary, results, display.finding(runs, names), {"summaries": summaries}, described=described)


def _described(
    runs: Sequence[Run], differing: Sequence[Difference], labels: Labels, settings: SideBySide, context: Context
) -> Table:
    arrangement = arranged(runs, differing, labels)
    chosen = choices(runs, differing, labels)
    facts = [Column(one.title, one.texts, AS_IS) for one in arrangement.unsaid if one.is_numeric]
    in_words = [one for one in arrangement.unsaid if not one.is_numeric]
    facts += [Column(f"{one.title} used", one.texts, AS_IS) for one in chosen]
    facts += _samples([one.report for one in runs])
    tables = _tables(runs, context)
    placed = [
        Placed(
            excerpt_of(table, settings.under),
            arrangement.panels[at],
            arrangement.columns[at],
            [_setting(one, at, table) for one in in_words],
        )
        for at, table in enumerate(tables)
    ]
    if settings.under and not any(cell.under for one in placed for cell in one.excerpt.columns[0].cells.values()):
        hint = suggest(settings.under, placed[0].excerpt.beside)
        raise UsageError(f"--under {settings.under} is no column beside the runs' estimates. {hint}")
    known = row_names(placed, facts)
    labelled = {text: name for name, text in labels.texts.items() if name in known}
    rows = [labelled.get(pattern, pattern) for pattern in settings.row]
    for pattern in rows:
        if not rows_like(known, [pattern]):
            raise UsageError(f"--row {pattern} matches no row of the table. {suggest(pattern, known)}")
    return side_by_side(placed, facts, rows)


def _setting(difference: Difference, at: int, table: Table) -> str:
    """A sentence on a setting of one run. A list of the table's own rows, such as a model's factors, needs none."""
    value = difference.values[at]
    if difference.name == "missing":
        return DROPPING.get(value, "")
    if isinstance(value, list) and value and all((name,) in table.main_panel.keys for name in value):
        return ""
    return f"The setting {difference.name} is “{difference.texts[at]}”."


def _tables(runs: Sequence[Run], context: Context) -> list[Table]:
    """Each run's own table. If one lacks a figure that today's table has, all show their `results` as stored."""
    tables = []
    for one in runs:
        try:
            tables.append(one.report.describe(one.report))
        except (LookupError, AttributeError, TypeError, ValueError):
            display.warn_as_stored(one, context)
            return [_as_stored(other.report) for other in runs]
    return tables


def _as_stored(report: Report) -> Table:
    """The first columns of text name the rows, and all figures are shown."""
    results = report.results.drop(columns="reason", errors="ignore")
    figures = stored_panel(results.select_dtypes("number"))
    leading = takewhile(lambda name: not pd.api.types.is_float_dtype(results[name]), results)
    texts = [name for name in leading if all(isinstance(value, str) for value in results[name])]
    columns = [replace(column, main=True) for column in figures.columns]
    panel = replace(figures, names=[Column("", results[name]) for name in texts], columns=columns)
    return Table(f"Results of {report.command}", [panel], ["Returns are decimal and per period."])


def _samples(reports: Sequence[Report]) -> list[Column]:
    """Rows for the foot: the size of each sample, and its dates if they differ."""
    period = _shared([notes.period(report) for report in reports]) or "period"
    rows = []
    for key, heading in (("n_assets", "Assets"), ("n_periods", f"{period.capitalize()}s")):
        if any(counts := [report.summary.get(key) for report in reports]):
            rows.append(Column(heading, counts, WHOLE))
    spans = [(report.summary.get("start"), report.summary.get("end")) for report in reports]
    if _shared(spans) is None:
        rows += [Column("From", [start for start, _ in spans], AS_IS), Column("To", [end for _, end in spans], AS_IS)]
    return rows


def _shared(values: Sequence[Any]) -> Any:
    """The value that all have, or None."""
    return values[0] if all(value == values[0] for value in values) else None


def _summary_row(report: Report) -> pd.DataFrame:
    return pd.DataFrame([{key: value for key, value in report.summary.items() if not isinstance(value, list | dict)}])


def _stacked(runs: Sequence[Run], differing: Sequence[Difference], frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A setting that has the name of one of the frames' columns is called `setting_NAME`."""
    rows = pd.concat(frames, ignore_index=True)
    keys = {"job": [one.job for one in runs]}
    keys |= {f"setting_{one.name}" if one.name in rows else one.name: stored_values(one) for one in differing}
    by_run = pd.DataFrame(keys)
    repeated = by_run.loc[by_run.index.repeat([len(frame) for frame in frames])].reset_index(drop=True)
    return pd.concat([repeated, rows], axis=1)
