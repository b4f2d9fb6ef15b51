"""The one way to run independent tasks: in this process, on local workers, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from factorcli.parallel.chunks import Chunk, run_chunk
from factorcli.parallel.progress import stage

if TYPE_CHECKING:
    from factorcli.parallel.automatic import AutomaticWorkers
    from factorcli.parallel.cluster import Cluster

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_CHUNKS = 64
"""A rule of thumb: more chunks balance the workers better, and each costs a message."""


@dataclass(frozen=True)
class Runner:
    jobs: int = 1
    cluster: "Cluster | None" = None
    automatic: "AutomaticWorkers | None" = None

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item], label: str
    ) -> list[Result]:
        """Return `function(shared, item)` for each item, in order.

        `function` must be defined at the top of a module, and must leave `shared` (the panel, usually) unchanged. A
        task that draws at random seeds itself from its item, so that results do not depend on the workers.
        """
        return list(self.each(function, shared, items, label, MOST_CHUNKS))

    def each(
        self,
        function: Callable[[Shared, Item], Result],
        shared: Shared,
        items: Iterable[Item],
        label: str,
        most_chunks: int | None = None,
    ) -> Iterator[Result]:
        """As `map`, but yield each result as soon as it and those before it are done."""
        tasks = list(items)
        size = max(1, -(-len(tasks) // most_chunks)) if most_chunks else 1
        chunks = [partial(run_chunk, function, tasks[first : first + size]) for first in range(0, len(tasks), size)]
        with stage(label, len(tasks)) as advance:
            for done in self._run(chunks, shared, survive_crashes=False):
                advance(len(done))
                yield from done

    def each_surviving(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], label: str
    ) -> Iterator[Result | None]:
        """As `each`, but a task that keeps killing its worker gives None, and the others go on."""
        chunks = [partial(run_chunk, function, [item]) for item in items]
        with stage(label, len(items)) as advance:
            for done in self._run(chunks, shared, survive_crashes=True):
                advance(1)
                yield None if done is None else done[0]

    def _run(self, chunks: Sequence[Chunk], shared: Any, *, survive_crashes: bool) -> Iterator[Any]:
        if self.cluster is not None:
            return self.cluster.run(chunks, shared, survive_crashes=survive_crashes)
        if self.automatic is not None and len(chunks) > 1:
            return self.automatic.run(chunks, shared)
        if self.jobs > 1 and len(chunks) > 1:
            from factorcli.parallel.pool import run_despite_crashes, run_on_workers

            return (run_despite_crashes if survive_crashes else run_on_workers)(chunks, shared, self.jobs)
        return (chunk(shared) for chunk in chunks)


@contextmanager
def open_runner(jobs: int | str = 1, scheduler: str | None = None) -> Iterator[Runner]:
    """`jobs` is a number or "auto". A scheduler is connected at once, so that a wrong address fails before any work."""
    with ExitStack() as closing:
        if scheduler is not None:
            from factorcli.parallel.cluster import Cluster

            yield Runner(cluster=Cluster(scheduler, closing))
        elif isinstance(jobs, int):
            yield Runner(jobs)
        else:
            from factorcli.parallel.automatic import AutomaticWorkers

            automatic = AutomaticWorkers()
            closing.callback(automatic.close)
            yield Runner(automatic=automatic)
