"""One job of a batch: running it, storing it, and how it ended."""

import traceback
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from factorcli.context import Notice
from factorcli.errors import BUG_STATUS, OUT_OF_MEMORY, FactorcliError, MethodError
from factorcli.reports.folder import unwritten
from factorcli.reports.labels import UNUSED
from factorcli.reports.report import Report
from factorcli.reports.sharing import make_within
from factorcli.reports.store import store
from factorcli.running.chains import Job
from factorcli.running.execute import compute, exit_status


@dataclass(frozen=True)
class Finished:
    job: Job
    status: Literal["done", "skipped", "failed"]
    exit_status: int
    message: str
    """The finding, or the error."""
    report: Report | None = None
    stored: dict[str, Any] | None = None
    """The report in its JSON form."""
    unused_labels: tuple[Notice, ...] = ()


def computed(inputs: dict[Any, Any] | None, job: Job) -> Finished:
    try:
        report = compute(job.settings, inputs)
    except Exception as error:
        return failed(job, error)
    return Finished(job, "done", 0, report.finding, report)


def computed_alone(inputs: dict[Any, Any], job: Job) -> Finished:
    """A job that is itself a task, and so has no workers of its own."""
    settings = job.settings.replace(jobs=1, scheduler=None)
    return computed(inputs, replace(job, settings=settings))


def with_labels_set_aside(finished: Finished) -> Finished:
    """A batch's labels are shared, so one that this job has no use for may be meant for another."""
    if (report := finished.report) is None:
        return finished
    unused = tuple(notice for notice in report.warnings if notice.code == UNUSED)
    others = [notice for notice in report.warnings if notice.code != UNUSED]
    return replace(finished, report=replace(report, warnings=others), unused_labels=unused)


def stored(finished: Finished, root: Path | None, folder: Path | None) -> Finished:
    """Store the job's report, if it has one, in its `folder` of the batch's `root`."""
    job, report = finished.job, finished.report
    if report is None:
        return finished
    if root is not None and folder is not None:
        try:
            make_within(root, folder)
            report = store(report, folder, job.formats, html=job.settings.html)
        except Exception as error:
            return failed(job, unwritten(folder, error) if isinstance(error, OSError) else error)
    document = report.to_dict()
    return replace(finished, exit_status=exit_status(job.settings, document), report=report, stored=document)


def failed(job: Job, error: Exception) -> Finished:
    error = MethodError(OUT_OF_MEMORY) if isinstance(error, MemoryError) else error
    if isinstance(error, FactorcliError):
        return Finished(job, "failed", error.exit_status, str(error))
    return Finished(job, "failed", BUG_STATUS, f"This is a bug in factorcli.\n{traceback.format_exc()}")
