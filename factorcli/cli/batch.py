"""Print a batch's jobs as they finish, and then how the batch went."""

import textwrap
from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd

from factorcli.cli.console import emit, show, tell, tell_failure, warn
from factorcli.context import Notice
from factorcli.english import listed
from factorcli.errors import CHECK_FAILED_STATUS
from factorcli.reports.labels import Labels, unused
from factorcli.reports.outcome import Outcome
from factorcli.reports.report import Report, as_json
from factorcli.reports.store import PAGE
from factorcli.reports.table.formats import WHOLE
from factorcli.reports.table.model import Column, Panel, Table
from factorcli.reports.text import printable
from factorcli.running.chains import Job
from factorcli.running.execute import recorded_settings, versions
from factorcli.running.job import Finished
from factorcli.running.plan import Plan

MESSAGE_WIDTH = 60

Warned = dict[tuple[str, str], list[str]]
"""The jobs that had each warning, by its code and its words."""


def follow(plan: Plan, jobs: Iterable[Finished]) -> int:
    """Returns the lowest status above 0 among the jobs, so that an error outranks a failed check."""
    by_name = {}
    is_unused: dict[str, bool] = {}
    warned: Warned = {}
    for finished in jobs:
        prefix = f"{finished.job.name}: " if plan.is_batch else ""
        if finished.status == "failed":
            tell(f"Error: {prefix}{finished.message}")
        elif not plan.is_batch:
            _show_alone(finished, plan)
        elif finished.report is not None and not plan.settings.quiet:
            warn(_not_yet_shown(finished.job, finished.report.warnings, warned), prefix)
        if finished.exit_status == CHECK_FAILED_STATUS and plan.settings.quiet:
            tell_failure(finished.message, prefix)
        for name in Labels(finished.job.settings.label).texts:
            is_unused[name] = is_unused.get(name, True) and unused(name) in finished.unused_labels
        by_name[finished.job.name] = _row(finished)
    for (code, _), (first, *others) in warned.items():
        if others:
            tell(printable(f"Warning: {listed(others)}: {code}, as for {first}."))
    rows = [by_name[job.name] for job in plan.jobs]
    if plan.is_batch:
        warnings = [unused(name) for name in is_unused if is_unused[name]]
        show(_overview(plan, pd.DataFrame(rows), warnings), plan.settings)
    return min((row["exit_status"] for row in rows if row["exit_status"]), default=0)


def _not_yet_shown(job: Job, notices: Iterable[Notice], warned: Warned) -> list[Notice]:
    """The job's warnings that no earlier job has had, of the same panel or another. All are entered in `warned`."""
    panel = job.settings.values().get("panel")
    new = []
    for notice in notices:
        key = notice.code, notice.message.replace(panel.name, "") if panel else notice.message
        if key not in warned:
            new.append(notice)
        warned.setdefault(key, []).append(job.name)
    return new


def _row(finished: Finished) -> dict[str, Any]:
    return {
        "job": finished.job.name,
        "command": finished.job.settings.name,
        "status": finished.status,
        "exit_status": finished.exit_status,
        "out": str(finished.job.settings.out or ""),
        "message": finished.message,
        "summary": (finished.stored or {}).get("summary", {}),
    }


def _show_alone(finished: Finished, plan: Plan) -> None:
    if finished.report is not None:
        show(finished.report, plan.settings)
    elif plan.settings.json:
        emit(as_json(finished.stored))
    elif not plan.settings.quiet:
        lines = (
            f"{finished.message}\nSkipped: the result in {plan.settings.out} is up to date. --force runs it again.\n"
        )
        emit(printable(lines, lines=True))


def _overview(plan: Plan, results: pd.DataFrame, warnings: list[Notice]) -> Report:
    counts = Counter(results["status"])
    summary = {"n_jobs": len(results), **{f"n_{status}": counts[status] for status in ("done", "skipped", "failed")}}
    finding = f"{counts['done']} done, {counts['skipped']} skipped as up to date, {counts['failed']} failed."
    finding += "" if plan.settings.out else " Nothing was stored: add --out DIR."
    if plan.settings.out and any(job.settings.html for job in plan.jobs):
        finding += f" The batch's page is {plan.settings.out / PAGE}."
    outcome = Outcome({"n_assets": None, "n_periods": None, **summary}, results, finding)
    return Report("run", outcome, versions(), recorded_settings(plan.settings), {}, [], {}, warnings, describe=_table)


def _table(overview: Report) -> Table:
    jobs = overview.results
    brief = [textwrap.shorten(message, MESSAGE_WIDTH, placeholder=" ...") for message in jobs["message"]]
    columns = [Column("Status", jobs["status"]), Column("Exit", jobs["exit_status"], WHOLE), Column("Message", brief)]
    return Table("The batch's jobs", [Panel("", [Column("Job", jobs["job"])], columns, screen_rows=len(jobs))])
