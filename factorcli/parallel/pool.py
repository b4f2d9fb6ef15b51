"""`--jobs N`: run chunks of tasks on joblib's pool of local workers, which share the memory of large arrays."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from factorcli.errors import MethodError
from factorcli.parallel.chunks import Chunk
from factorcli.parallel.snapshot import Snapshot
from factorcli.parallel.worker import interrupts_deferred, run_in_folder, serve


def run_on_workers(chunks: Sequence[Chunk], shared: Any, jobs: int) -> Iterator[list[Any]]:
    """Yield `chunk(shared)` for each chunk, in order."""
    try:
        yield from _on_pool(chunks, shared, jobs)
    except BrokenProcessPool:
        raise MethodError("A worker process was killed, most likely for want of memory. Lower --jobs.") from None


def run_despite_crashes(chunks: Sequence[Chunk], shared: Any, jobs: int) -> Iterator[list[Any] | None]:
    """As `run_on_workers`, but continue when a worker dies, and yield None for a chunk that kills its worker.

    A crash stops the whole pool and does not say which chunk caused it, so the first unfinished one is then run alone.
    """
    n_done = 0
    alone = False
    while n_done < len(chunks):
        try:
            for result in _on_pool(chunks[n_done : n_done + 1 if alone else None], shared, jobs):
                n_done += 1
                yield result
        except BrokenProcessPool:
            if not alone:
                alone = True
                continue
            n_done += 1
            yield None
        alone = False


def _on_pool(chunks: Sequence[Chunk], shared: Any, jobs: int) -> Iterator[list[Any]]:
    snapshot = Snapshot(shared)
    options = {"batch_size": 1, "mmap_mode": "c", "initializer": serve, "initargs": (os.getpid(),)}
    # With one worker, joblib would use this process.
    workers = Parallel(n_jobs=max(2, min(jobs, len(chunks))), return_as="generator", **options)
    with ExitStack() as running:
        with interrupts_deferred():
            results = workers(delayed(run_in_folder)(Path.cwd(), chunk, snapshot) for chunk in chunks)
            running.enter_context(closing(results))
        yield from results
