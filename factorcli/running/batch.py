"""Run the jobs of a plan. One that fails loses only those that need it, and one that is up to date is skipped."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from factorcli.errors import FactorcliError, UsageError, suggest
from factorcli.inputs.config.references import JobTable
from factorcli.inputs.downloads.renewal import Downloads
from factorcli.inputs.formats.fingerprint import is_unchanged
from factorcli.parallel.progress import stage
from factorcli.parallel.tasks import open_runner
from factorcli.reports.batch_page import Entry, remove_batch_page, require_replaceable, write_batch_page
from factorcli.reports.folder import REPORT
from factorcli.reports.store import PAGE, require_writable
from factorcli.running.chains import Job
from factorcli.running.downloads import with_downloads
from factorcli.running.execute import exit_status
from factorcli.running.job import Finished, computed, failed, stored, with_labels_set_aside
from factorcli.running.plan import Plan
from factorcli.running.sources import map_sources, opened_at
from factorcli.running.stored import unchanged_report
from factorcli.running.workers import distribute
from factorcli.settings.source import Source


def run_batch(plan: Plan) -> Iterator[Finished]:
    """Yield each job as it ends. If any has a page, the whole batch then gets one."""
    root = plan.settings.out
    if root is None or not plan.is_batch:
        yield from _run_jobs(plan)
        return
    has_page = any(job.settings.html for job in plan.jobs)
    if has_page:
        require_replaceable(root)
    entries = {}
    for finished in _run_jobs(plan):
        if finished.status != "skipped" and not has_page:
            remove_batch_page(root)
        entries[finished.job.name] = _entry(finished)
        yield finished
    if has_page:
        with stage("Writing the batch's page"):
            write_batch_page(root, Path(plan.settings.config).name, [entries[job.name] for job in plan.jobs])


def _entry(finished: Finished) -> Entry:
    report = finished.stored or {}
    return Entry(
        finished.job.name,
        finished.job.settings.name,
        finished.exit_status,
        finished.message,
        report.get("warnings", []),
        is_stored=bool(report),
        has_page=PAGE in report.get("files", ()),
    )


def _run_jobs(plan: Plan) -> Iterator[Finished]:
    """Yield each job once its result is stored. Without `out`, what other jobs need is kept until the batch ends."""
    root = plan.settings.out
    folders = {job.name: job.settings.out for job in plan.jobs}
    needed = {name for job in plan.jobs for name in job.needs}
    with ExitStack() as closing:
        scratch = None
        if root is not None:
            require_writable(root)
        elif needed:
            root = scratch = Path(closing.enter_context(tempfile.TemporaryDirectory(prefix="factorcli-")))
            folders |= {name: scratch / name for name in needed}
        earlier: dict[str, Finished] = {}
        inputs: dict[Any, Any] = {}
        downloads = Downloads()
        for planned in plan.stages:
            ready, settled = _fetched(planned, downloads, plan.settings.out)
            with stage("Looking for changed inputs"):
                settled |= _settled(ready, earlier, force=plan.settings.force)
            waiting = [_reading_from(scratch, job) for job in ready if job.name not in settled]
            done = _compute(waiting, plan, inputs)
            done = map(with_labels_set_aside, done) if plan.is_batch else done
            results = (stored(one, root, folders[one.job.name]) for one in done)
            for finished in chain(settled.values(), results):
                if finished.job.name in needed:
                    earlier[finished.job.name] = replace(finished, report=None)
                yield finished


def _fetched(jobs: Sequence[Job], downloads: Downloads, out: Path | None) -> tuple[list[Job], dict[str, Finished]]:
    """The jobs with their downloads in place, so that no worker fetches; and by name, those whose downloads failed."""
    ready = []
    lost = {}
    for job in jobs:
        try:
            ready.append(replace(job, settings=with_downloads(job.settings, downloads, out)))
        except FactorcliError as error:
            lost[job.name] = failed(job, error)
    return ready, lost


def _settled(jobs: Sequence[Job], earlier: Mapping[str, Finished], *, force: bool) -> dict[str, Finished]:
    """The jobs that cannot run or need not, by name."""
    unchanged = cache(is_unchanged)
    settled = {}
    for job in jobs:
        if (blocked := _blocked(job, earlier)) is not None:
            settled[job.name] = blocked
        elif not force and (old := unchanged_report(job.settings, job.formats, unchanged)) is not None:
            settled[job.name] = Finished(job, "skipped", exit_status(job.settings, old), old["finding"], stored=old)
    return settled


def _blocked(job: Job, earlier: Mapping[str, Finished]) -> Finished | None:
    """Fail a job if the one that it needs failed or wrote no such table, so that it never reads a stale file."""
    for name in job.needs:
        if earlier[name].status == "failed":
            message = f"It needs job {name}, which failed. Mend that job, and run again."
            return Finished(job, "failed", earlier[name].exit_status, message)
    for table in job.taken:
        report = earlier[table.job].stored or {}
        file = Path(table.name).name
        if file not in (*report["files"], REPORT):
            hint = suggest(table.table, report["tables"])
            return failed(job, UsageError(f"Job {table.job} wrote no table {file}. {hint}"))
    return None


def _reading_from(scratch: Path | None, job: Job) -> Job:
    def moved(source: Source) -> Source:
        return opened_at(source, scratch / source.name) if scratch and isinstance(source, JobTable) else source

    return replace(job, settings=map_sources(job.settings, moved))


def _compute(jobs: Sequence[Job], plan: Plan, inputs: dict[Any, Any]) -> Iterator[Finished]:
    """Several jobs share the workers among themselves. A lone job has them for its own tasks."""
    if len(jobs) == 1:
        yield computed(inputs if len(plan.stages) > 1 else None, jobs[0])
    elif jobs:
        with open_runner(plan.settings.jobs, plan.settings.scheduler) as runner:
            yield from distribute(jobs, runner, inputs)
