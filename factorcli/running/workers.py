"""Share a batch's jobs among local workers or a cluster, and see that each read this machine's files."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from factorcli.context import Context
from factorcli.errors import DataError, MethodError
from factorcli.inputs.formats.fingerprint import fingerprint
from factorcli.inputs.large.head import is_large
from factorcli.inputs.samples.sample import load_sample
from factorcli.parallel.tasks import Runner
from factorcli.running.chains import Job
from factorcli.running.execute import located
from factorcli.running.job import Finished, computed_alone, failed
from factorcli.running.sources import map_sources, opened_at, sources_of
from factorcli.settings.returns import WithReturns
from factorcli.settings.source import STDIN

KILLED = "Its worker was killed each time that it ran, most likely for want of memory. Give it more, or less data."


def distribute(jobs: Sequence[Job], runner: Runner, inputs: dict[Any, Any]) -> Iterator[Finished]:
    """Compute each job. `inputs` keeps what this process has read."""
    has_workers = runner.jobs > 1 or runner.automatic is not None or runner.cluster is not None
    sent = [job for job in jobs if not has_workers or _can_travel(job)]
    if runner.cluster is not None:
        results = _on_cluster(sent, runner)
    else:
        for job in sent if runner.jobs > 1 else ():
            _read_ahead(job, inputs)
        results = runner.each_surviving(computed_alone, inputs, sent, "Jobs")
    for job, finished in zip(sent, results, strict=True):
        yield failed(job, MethodError(KILLED)) if finished is None else replace(finished, job=job)
    names = {job.name for job in sent}
    kept = [job for job in jobs if job.name not in names]
    for job, finished in zip(kept, Runner().each(computed_alone, inputs, kept, "Jobs"), strict=True):
        yield replace(finished, job=job)


def _can_travel(job: Job) -> bool:
    """Whether a worker can read the job's inputs. Standard input, pipes and missing files must be handled here."""
    paths = [Path(str(source.path)) for source in sources_of(job.settings)]
    on_disk = all(str(path) != STDIN and (path.is_file() or path.is_dir()) for path in paths)
    return on_disk and job.settings.package == "analyses"


def _read_ahead(job: Job, inputs: dict[Any, Any]) -> None:
    """Read here once what the workers would each read again. The job itself reports whatever goes wrong.

    The values of a large file are not held, so each worker reads what it needs of them.
    """
    if isinstance(job.settings, WithReturns) and job.settings.panel is not None:
        with suppress(Exception):
            if not is_large(job.settings.panel):
                load_sample(job.settings, Context(cache=inputs))


def _on_cluster(jobs: Sequence[Job], runner: Runner) -> Iterator[Finished | None]:
    """A worker has a directory of its own, and perhaps a disk, so it gets full paths and the hashes to expect."""
    digest = cache(fingerprint)
    tasks = []
    for job in jobs:
        settings = map_sources(job.settings, lambda source: opened_at(source, Path(str(source.path)).absolute()))
        sent = replace(job, settings=settings)
        tasks.append((sent, _hashes(sent, digest)))
    inputs: dict[Any, Any] = {}
    for job, finished in zip(jobs, runner.each_surviving(_computed_afar, inputs, tasks, "Jobs"), strict=True):
        if finished is not None and finished.report is not None:
            finished = replace(finished, report=located(finished.report, job.settings.out))
        yield finished


def _hashes(job: Job, digest: Callable[[str], str]) -> dict[str, str | None]:
    """Each input's SHA-256 by its name, or None if it cannot be read."""
    hashes: dict[str, str | None] = {}
    for source in sources_of(job.settings):
        hashes[source.name] = None
        with suppress(DataError):
            hashes[source.name] = digest(str(source.path))
    return hashes


def _computed_afar(inputs: dict[Any, Any], task: tuple[Job, dict[str, str | None]]) -> Finished:
    job, expected = task
    finished = computed_alone(inputs, job)
    if finished.report is None:
        seen = list(_hashes(job, fingerprint).items())
    else:
        seen = [(entry["path"], entry["sha256"]) for entry in finished.report.inputs]
    paths = {source.name: source.path for source in sources_of(job.settings)}
    for name, digest in seen:
        if digest != expected.get(name):
            problem = "cannot read" if digest is None else "has another file at"
            remedy = (
                "Keep the inputs, and FACTORCLI_CACHE, on a drive that every worker sees at that path, or use --jobs."
            )
            return failed(job, DataError(f"The Dask worker {problem} {paths[name]}. {remedy}"))
    return finished
