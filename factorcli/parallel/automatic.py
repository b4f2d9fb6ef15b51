"""`--jobs auto`: this process works through the tasks, and workers join it once their pace shows that this pays.

The process never waits for a worker to start, and runs again any chunk that a worker fails to return. So a run ends as
it would have with `--jobs 1`, with the same result or the same error.
"""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from factorcli.parallel.memory import room_for_workers
from factorcli.parallel.snapshot import Snapshot

if TYPE_CHECKING:
    from factorcli.parallel.workers import Pool

SECONDS_PER_WORKER = 1.5
"""The work that repays one more worker. A rule of thumb: half as much again as the second that one takes to start."""
TRIAL_SECONDS = 0.25
"""The pace is not trusted any sooner, since the first task also pays for imports."""
POLL_SECONDS = 0.05

Chunk = Callable[[Any], list[Any]]


def usable_cores() -> int:
    """joblib heeds affinity, a container's quota and LOKY_MAX_CPU_COUNT. Not every Slurm cluster sets an affinity."""
    from joblib import cpu_count

    allotted = [os.environ.get(name, "") for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")]
    return min([cpu_count(), *(int(number) for number in allotted if number.isdecimal())])


def workers_repaid(earlier_seconds: float, seconds: float, n_begun: int, n_chunks: int) -> int:
    """How many workers a run's tasks repay, when `n_begun` of the present chunks have been begun in `seconds`.

    Chunks that are under way count as done, which understates the work. Earlier tasks count too, because workers
    stay for the rest of the run, and a run that has had many short lists of tasks is likely to have more.
    """
    if earlier_seconds + seconds < TRIAL_SECONDS:
        return 0
    foreseen = earlier_seconds + seconds * n_chunks / max(1, n_begun)
    return min(int(foreseen / SECONDS_PER_WORKER), n_chunks - max(1, n_begun))


class _Queue:
    """One list of chunks, from which this process and the workers each take the next."""

    def __init__(self, chunks: Sequence[Chunk]) -> None:
        self.chunks = chunks
        self.results: deque[Future[list[Any] | None]] = deque(Future() for _ in chunks)
        self.waiting = deque(zip(chunks, self.results, strict=True))
        self.began = time.monotonic()

    def run_next(self, run: Callable[[Chunk], list[Any]]) -> bool:
        """Whether there was a chunk, and it succeeded. One that fails has the result None."""
        try:
            chunk, result = self.waiting.popleft()
        except IndexError:
            return False
        done = None
        with suppress(Exception):
            done = run(chunk)
        result.set_result(done)
        return done is not None


class AutomaticWorkers:
    """The workers of one run, of which there are none at first."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.pool: Pool | None = None
        self.starting = threading.Lock()

    def run(self, chunks: Sequence[Chunk], shared: Any) -> Iterator[list[Any]]:
        """Yield `chunk(shared)` for each chunk, in order."""
        queue = _Queue(chunks)
        # The snapshot is taken now, since a task may fill a cache in `shared` while another thread is sending it.
        threading.Thread(target=self._recruit, args=(queue, Snapshot(shared)), daemon=True).start()
        try:
            for chunk in chunks:
                result = queue.results.popleft()
                while not result.done() and queue.run_next(lambda taken: taken(shared)):
                    pass
                done = result.result()
                yield chunk(shared) if done is None else done
        finally:
            queue.waiting.clear()
            self.seconds += time.monotonic() - queue.began

    def close(self) -> None:
        with self.starting:
            if self.pool is not None:
                self.pool.close()

    def _recruit(self, queue: _Queue, snapshot: Snapshot) -> None:
        """Watch the pace from a thread, so that even a first task that is long does not keep the other cores idle."""
        n_chunks = len(queue.chunks)
        while queue.waiting:
            seconds = time.monotonic() - queue.began
            if wanted := workers_repaid(self.seconds, seconds, n_chunks - len(queue.waiting), n_chunks):
                with self.starting, suppress(OSError, RuntimeError):  # The system may allow no more processes.
                    self._start(wanted, queue, snapshot)
                return
            time.sleep(POLL_SECONDS)

    def _start(self, wanted: int, queue: _Queue, snapshot: Snapshot) -> None:
        from factorcli.parallel.workers import Pool

        running = 0 if self.pool is None else self.pool.size
        size = min(wanted, usable_cores() - 1, running + room_for_workers())
        if size > running and queue.waiting:
            self.pool = Pool(size)
        if self.pool is not None:
            for _ in range(self.pool.size):
                threading.Thread(target=_feed, args=(self.pool, queue, snapshot), daemon=True).start()


def _feed(pool: "Pool", queue: _Queue, snapshot: Snapshot) -> None:
    """Keep one worker busy, from the time that it is ready."""
    with suppress(Exception):
        pool.prepare(queue.chunks[0], snapshot)
        while queue.run_next(lambda chunk: pool.run(chunk, snapshot)):
            pass
