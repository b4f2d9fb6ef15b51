"""Run chunks of tasks on local worker processes."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from factorcli.errors import MethodError

WATCH_SECONDS = 0.5


def run_on_workers(chunks: Sequence[Callable[[Any], list[Any]]], shared: Any, jobs: int) -> Iterator[list[Any]]:
    """Yield `chunk(shared)` for each chunk, in order."""
    options = {"batch_size": 1, "mmap_mode": "c", "initializer": _end_with, "initargs": (os.getpid(),)}
    workers = Parallel(n_jobs=min(jobs, len(chunks)), return_as="generator", **options)
    try:
        with _interrupts_ignored():
            results = workers(delayed(_in_folder)(Path.cwd(), chunk, shared) for chunk in chunks)
        yield from results
    except BrokenProcessPool:
        raise MethodError("A worker process was killed, most likely for want of memory. Lower --jobs.") from None


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Workers started meanwhile inherit this, and so leave Ctrl-C to their parent, which then stops them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler or signal.SIG_DFL)


def _end_with(parent: int) -> None:
    """A parent that is killed outright cannot stop its workers, so each watches for that."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _in_folder(folder: Path, chunk: Callable[[Any], list[Any]], shared: Any) -> list[Any]:
    """Workers are reused from run to run, and would keep the working directory of the first."""
    os.chdir(folder)
    return chunk(shared)
