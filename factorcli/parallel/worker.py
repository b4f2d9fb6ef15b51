"""One local worker process: how it starts, what it keeps between chunks, and how it ends."""

import gc
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any
from uuid import UUID

from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.backend import resource_tracker as loky_tracker

from factorcli.parallel.chunks import Chunk
from factorcli.parallel.memory import OBJECTS_BETWEEN_COLLECTIONS
from factorcli.parallel.snapshot import Snapshot

WATCH_SECONDS = 0.5
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}

_RESTORED: dict[UUID, Any] = {}
"""In a worker, what its latest tasks share, with whatever they have cached in it."""


class Worker:
    """A process of `--jobs auto`, which is handed a chunk at a time. A pool could not grow while it was busy.

    It is not forked, which would be quicker, since a lock that a thread of Arrow or BLAS held would never be released.
    """

    def __init__(self) -> None:
        self.executor = ProcessPoolExecutor(1, initializer=serve, initargs=(os.getpid(),), env=ONE_THREAD)
        with interrupts_deferred():
            self.executor.submit(int)  # The first task starts it.

    def prepare(self, chunk: Chunk, snapshot: Snapshot) -> None:
        """Wait until it has imported the code of `chunk`, and holds what the tasks share."""
        self.executor.submit(_prepare, chunk, snapshot).result()

    def run(self, chunk: Chunk, snapshot: Snapshot) -> Any:
        done = self.executor.submit(_if_prepared, chunk, snapshot.key).result()
        if done is None:  # loky replaces a process whose memory has grown.
            done = self.executor.submit(run_in_folder, Path.cwd(), chunk, snapshot).result()
        return done

    def close(self) -> None:
        self.executor.shutdown(kill_workers=True)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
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


def serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit when it does, since a parent that is killed cannot stop its workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def run_in_folder(folder: Path, chunk: Chunk, snapshot: Snapshot) -> list[Any]:
    """Workers are reused from run to run, and would keep the working directory of the first."""
    os.chdir(folder)
    _prepare(chunk, snapshot)
    return chunk(_RESTORED[snapshot.key])


def _prepare(chunk: Chunk, snapshot: Snapshot) -> None:
    """To receive `chunk` is to import its code."""
    if snapshot.key not in _RESTORED:
        _RESTORED.clear()
        _RESTORED[snapshot.key] = snapshot.restore()


def _if_prepared(chunk: Chunk, key: UUID) -> list[Any] | None:
    return chunk(_RESTORED[key]) if key in _RESTORED else None
