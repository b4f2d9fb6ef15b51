"""Jobs that read one another's tables: where each table will be, and the order to run them in."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from factorcli.commands import Command
from factorcli.commands.check import Check
from factorcli.commands.table import SideBySide
from factorcli.errors import DataError, UsageError, suggest
from factorcli.inputs.config.references import JobTable
from factorcli.reports.folder import REPORT
from factorcli.running.sources import map_sources, sources_of
from factorcli.running.table.runs import reports_in
from factorcli.settings.source import STDIN, Source

READABLE = ("csv", "parquet")
"""The formats in which a table can be read again. Each is its own file ending."""


@dataclass(frozen=True)
class Job:
    name: str
    settings: Command
    needs: tuple[str, ...] = ()
    """The jobs that must finish first."""
    read_as: tuple[str, ...] = ()
    """The formats in which other jobs read its tables."""

    @property
    def formats(self) -> tuple[str, ...]:
        return (*(self.settings.format or ("csv",)), *self.read_as)

    @property
    def taken(self) -> list[JobTable]:
        """Its inputs from other jobs. Without an output folder, their paths start at the job's name."""
        return [source for source in sources_of(self.settings) if isinstance(source, JobTable)]


def chained(jobs: Sequence[Job], out: Path | None, configured_out: Path | None) -> list[Job]:
    """Point each input that another job writes at that job's folder in `out`.

    A path into a job's folder under the config's own `out` means that job's table, wherever a flag moves the batch.
    """
    by_name = {job.name.casefold(): job for job in jobs}
    by_folder = {(root / job.name).resolve(): job for root in (configured_out, out) if root for job in jobs}

    def resolved(reader: Job, source: Source) -> Source:
        if source.path is None and isinstance(source, JobTable):
            if (writer := by_name.get(source.job.casefold())) is None:
                hint = suggest(source.job, (job.name for job in jobs))
                raise UsageError(f"job {reader.name} takes a table of '{source.job}', which is not a job here. {hint}")
            file = f"{source.table}.{next((form for form in READABLE if form in writer.formats), READABLE[0])}"
        else:
            place = Path(str(source.path)).resolve()
            if source.path == STDIN or (writer := by_folder.get(place.parent)) is None:
                return Source(source.path, None, source.options)
            file = place.name
        path = Path(out or "", writer.name, file)
        return JobTable(str(path), options=source.options, job=writer.name, table=path.stem)

    linked = [
        job
        if isinstance(job.settings, SideBySide)
        else replace(job, settings=map_sources(job.settings, partial(resolved, job)))
        for job in jobs
    ]
    linked = [_with_runs(job, linked, out, configured_out) for job in linked]
    endings = defaultdict(set)
    for table in (table for job in linked for table in job.taken):
        endings[table.job].add(Path(table.name).suffix[1:])
        if Path(table.name).name == REPORT and {*by_name[table.job.casefold()].formats} - {"paper"} == {"latex"}:
            endings[table.job].add("csv")
    return [
        replace(job, needs=_needs(job, linked), read_as=tuple(form for form in READABLE if form in endings[job.name]))
        for job in linked
    ]


def _with_runs(job: Job, jobs: Sequence[Job], out: Path | None, configured_out: Path | None) -> Job:
    """Point a job of `table` at the reports of the jobs that it names, in the config's order.

    Its default is every analysis that no other one reads. A name or a folder stands for all the jobs below it.
    """
    if not isinstance(job.settings, SideBySide):
        return job
    analyses = [other for other in jobs if not isinstance(other.settings, SideBySide | Check)]

    def reports(writers: Iterable[Job]) -> list[Source]:
        return [JobTable(str(Path(out or "", one.name, REPORT)), job=one.name, table="report") for one in writers]

    def resolved(source: Source) -> list[Source]:
        if isinstance(source, JobTable):
            named = [one for one in analyses if Path(one.name.casefold()).is_relative_to(source.job.casefold())]
            if not named:
                hint = suggest(source.job, (one.name.split("/")[0] for one in analyses))
                raise UsageError(f"job {job.name} names '{source.job}', which is not an analysis here. {hint}")
            return reports(named)
        place = Path(str(source.path)).resolve()
        roots = [root for root in (configured_out, out) if root]
        within = [
            one for one in analyses if any((root / one.name / REPORT).resolve().is_relative_to(place) for root in roots)
        ]
        with suppress(DataError):  # the job itself reports it
            return reports(within) or reports_in(source)
        return [source]

    read = {table.job for one in analyses for table in one.taken}
    found = [report for source in job.settings.folder for report in resolved(source)]
    folder = found or reports(one for one in analyses if one.name not in read)
    return replace(job, settings=job.settings.replace(folder=folder))


def _needs(job: Job, jobs: Sequence[Job]) -> tuple[str, ...]:
    """A job that checks a folder also waits for those that write to it."""
    names = [table.job for table in job.taken]
    if isinstance(job.settings, Check):
        checked = job.settings.report.resolve()
        for other in jobs:
            if other.settings.out and not isinstance(other.settings, Check):
                folder = other.settings.out.resolve()
                if folder.is_relative_to(checked) or checked.parent == folder:
                    names.append(other.name)
    return tuple(dict.fromkeys(names))


def stages(jobs: Sequence[Job]) -> list[list[Job]]:
    """The jobs in groups, each of which needs only those before it, and keeps the config's order."""
    position = {job.name: number for number, job in enumerate(jobs)}
    sorter = TopologicalSorter({job.name: job.needs for job in jobs})
    try:
        sorter.prepare()
    except CycleError as error:
        circle = " reads ".join(reversed(error.args[1]))
        raise UsageError(f"a job cannot wait for its own result: {circle}. Give one of them a file instead.") from None
    found = []
    while ready := sorter.get_ready():
        found.append([jobs[number] for number in sorted(position[name] for name in ready)])
        sorter.done(*ready)
    return found
