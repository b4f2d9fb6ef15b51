"""Run the jobs of a plan. One that fails loses none of the others, and one that is up to date is skipped."""

import traceback
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

from factorcli.commands import Command
from factorcli.context import Context
from factorcli.errors import BUG_STATUS, OUT_OF_MEMORY, FactorcliError, MethodError
from factorcli.inputs.formats.fingerprint import fingerprint
from factorcli.inputs.panels.sample import load_sample
from factorcli.machine.tasks import Progress, no_progress, open_runner
from factorcli.reports.report import Report
from factorcli.reports.store import require_writable, store
from factorcli.running.execute import compute, exit_status
from factorcli.running.plan import Job, Plan
from factorcli.running.stored import unchanged_report
from factorcli.settings.returns import WithReturns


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


def run_batch(plan: Plan, progress: Progress = no_progress) -> Iterator[Finished]:
    """Yield each job in order, once its result is stored."""
    if plan.settings.out is not None:
        require_writable(plan.settings.out)
    digest = cache(fingerprint)
    earlier = [None if plan.settings.force else unchanged_report(job.settings, digest) for job in plan.jobs]
    computed = _compute_all([job for job, old in zip(plan.jobs, earlier, strict=True) if old is None], plan, progress)
    for job, old in zip(plan.jobs, earlier, strict=True):
        if old is None:
            yield _stored(next(computed))
        else:
            yield Finished(job, "skipped", exit_status(job.settings, old), old.get("finding", ""), stored=old)
    next(computed, None)  # lets the runner close its bar and its workers


def _compute_all(jobs: Sequence[Job], plan: Plan, progress: Progress) -> Iterator[Finished]:
    """Several jobs share the workers among themselves. A lone job has them for its own tasks."""
    if len(jobs) == 1:
        yield _compute(None, jobs[0], progress)
    elif jobs:
        inputs: dict[Any, Any] = {}
        with open_runner(plan.settings.jobs, plan.settings.scheduler, progress) as runner:
            for job in jobs if runner.jobs > 1 or runner.cluster else ():
                _read_ahead(job.settings, inputs)
            yield from runner.each(_compute_alone, inputs, jobs, "Jobs")


def _read_ahead(settings: Command, inputs: dict[Any, Any]) -> None:
    """Read here once what the workers would each read again. The job itself reports whatever goes wrong."""
    if isinstance(settings, WithReturns) and settings.panel is not None:
        with suppress(Exception):
            load_sample(settings, Context(cache=inputs))


def _compute_alone(inputs: dict[Any, Any], job: Job) -> Finished:
    return _compute(inputs, replace(job, settings=job.settings.replace(jobs=1, scheduler=None)), no_progress)


def _compute(inputs: dict[Any, Any] | None, job: Job, progress: Progress) -> Finished:
    try:
        report = compute(job.settings, progress, inputs)
    except Exception as error:
        return _failed(job, error)
    return Finished(job, "done", 0, report.finding, report)


def _stored(finished: Finished) -> Finished:
    settings, report = finished.job.settings, finished.report
    if report is None:
        return finished
    try:
        if settings.out is not None:
            report = store(report, settings.out, settings.format, html=settings.html)
    except Exception as error:
        return _failed(finished.job, error)
    document = report.to_dict()
    return replace(finished, exit_status=exit_status(settings, document), report=report, stored=document)


def _failed(job: Job, error: Exception) -> Finished:
    error = MethodError(OUT_OF_MEMORY) if isinstance(error, MemoryError) else error
    if isinstance(error, FactorcliError):
        return Finished(job, "failed", error.exit_status, str(error))
    return Finished(job, "failed", BUG_STATUS, f"This is a bug in factorcli.\n{traceback.format_exc()}")
