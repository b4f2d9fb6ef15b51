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
from functools import cached_property
from typing import TYPE_CHECKING, Any

from factorcli.parallel.chunks import Chunk
from factorcli.parallel.memory import room_for_workers
from factorcli.parallel.snapshot import Snapshot

if TYPE_CHECKING:
    from factorcli.parallel.worker import Worker

SECONDS_PER_WORKER = 2.5
"""The work that repays one more worker. Tuned on the sample's `sdf`, whose two seconds a worker made longer."""
TRIAL_SECONDS = 0.25
"""The pace is not trusted any sooner, since the first task also pays for imports."""
POLL_SECONDS = 0.05


def usable_cores() -> int:
    """joblib heeds affinity, a container's quota and LOKY_MAX_CPU_COUNT. Not every Slurm cluster sets an affinity."""
    from joblib import cpu_count

    allotted = [os.environ.get(name, "") for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")]
    return min([cpu_count(), *(int(number) for number in allotted if number.isdecimal())])


def workers_repaid(earlier_seconds: float, seconds: float, n_done: int, n_chunks: int) -> int:
    """How many workers a run's tasks repay, when `n_done` of the present chunks have been done in `seconds`.

    Until one is done, neither its time nor its memory is known, so workers come one by one: the first if chunks as long
    as this one repay it, and others for the time spent. Earlier tasks count too, since workers stay, and a run that has
    had many short lists is likely to have more.
    """
    if earlier_seconds + seconds < TRIAL_SECONDS:
        return 0
    foreseen = seconds * n_chunks / n_done if n_done else max(seconds, min(seconds * n_chunks, SECONDS_PER_WORKER))
    return max(0, min(int((earlier_seconds + foreseen) / SECONDS_PER_WORKER), n_chunks - n_done - 1))


class _Queue:
    """One list of chunks, from which this process and the workers each take the next."""

    def __init__(self, chunks: Sequence[Chunk]) -> None:
        self.chunks = chunks
        self.results: deque[Future[list[Any] | None]] = deque(Future() for _ in chunks)
        self.waiting = deque(zip(chunks, self.results, strict=True))
        self.n_done = 0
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
        self.n_done += 1
        result.set_result(done)
        return done is not None


class AutomaticWorkers:
    """The workers of one run, of which there are none at first."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.workers: list[Worker] = []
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
            for worker in self.workers:
                worker.close()

    def _recruit(self, queue: _Queue, snapshot: Snapshot) -> None:
        """Watch the pace from a thread, so that even a first task that is long does not keep the other cores idle."""
        n_fed = 0
        with suppress(OSError, RuntimeError):  # The system may allow no more processes or threads.
            while queue.waiting:
                wanted = workers_repaid(self.seconds, time.monotonic() - queue.began, queue.n_done, len(queue.chunks))
                with self.starting:
                    if wanted > len(self.workers) and self._has_room() and queue.waiting:
                        from factorcli.parallel.worker import Worker

                        self.workers.append(Worker())
                if n_fed < len(self.workers):
                    threading.Thread(target=_feed, args=(self.workers[n_fed], queue, snapshot), daemon=True).start()
                    n_fed += 1
                else:
                    time.sleep(POLL_SECONDS)

    @cached_property
    def _cores(self) -> int:
        return usable_cores()

    def _has_room(self) -> bool:
        """This process has a core too. Workers that have started may not have taken their memory yet, so all count."""
        return len(self.workers) < self._cores - 1 and len(self.workers) < room_for_workers()


def _feed(worker: "Worker", queue: _Queue, snapshot: Snapshot) -> None:
    """Keep a worker busy, from the time that it is ready."""
    with suppress(Exception):
        worker.prepare(queue.chunks[0], snapshot)
        while queue.run_next(lambda chunk: worker.run(chunk, snapshot)):
            pass
