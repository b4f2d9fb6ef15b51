"""`--jobs N`: run chunks of tasks on joblib's pool of local workers, which share the memory of large arrays."""

import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing, contextmanager
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any
from uuid import UUID

from joblib import Parallel, delayed
from joblib.externals.loky.backend import resource_tracker as loky_tracker

from factorcli.errors import MethodError
from factorcli.parallel.chunks import Chunk
from factorcli.parallel.snapshot import Snapshot
from factorcli.parallel.worker import end_with

_RESTORED: dict[UUID, Any] = {}
"""In a worker, what its latest tasks share, with whatever they have cached in it."""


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
    options = {"batch_size": 1, "mmap_mode": "c", "initializer": _leave_signals_to, "initargs": (os.getpid(),)}
    # With one worker, joblib would use this process.
    workers = Parallel(n_jobs=max(2, min(jobs, len(chunks))), return_as="generator", **options)
    with ExitStack() as running:
        with _interrupts_deferred():
            results = workers(delayed(_in_folder)(Path.cwd(), chunk, snapshot) for chunk in chunks)
            running.enter_context(closing(results))
        yield from results


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Hold a Ctrl-C back until the workers have been started, so that there is a whole pool to stop.

    Workers inherit the blocked signal, and so are not cut short in their imports. Another thread of this process may
    still receive it, which is why it is also recorded.
    """
    handler = signal.getsignal(signal.SIGINT)
    if os.name != "posix" or handler is None:
        yield
        return
    received = []
    handles_signals = threading.current_thread() is threading.main_thread()
    if handles_signals:
        signal.signal(signal.SIGINT, lambda number, frame: received.append(number))
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        # Each tracker unblocks the signal as it starts, so they go first.
        resource_tracker.ensure_running()
        loky_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        if handles_signals:
            signal.signal(signal.SIGINT, handler)
        if received:
            signal.raise_signal(signal.SIGINT)


def _leave_signals_to(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with(parent)


def _in_folder(folder: Path, chunk: Chunk, snapshot: Snapshot) -> list[Any]:
    """Workers are reused from run to run, and would keep the working directory of the first."""
    os.chdir(folder)
    if snapshot.key not in _RESTORED:
        _RESTORED.clear()
        _RESTORED[snapshot.key] = snapshot.restore()
    return chunk(_RESTORED[snapshot.key])
