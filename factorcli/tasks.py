"""The one way to run independent tasks: in this process, on local workers, or on a Dask cluster."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

Progress = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]
"""Given a label and a total, opens a bar and yields the function that advances it."""

MOST_CHUNKS = 64


def no_progress(label: str, total: int) -> AbstractContextManager[Callable[[int], None]]:
    return nullcontext(lambda done: None)


@lru_cache(maxsize=1)
def _thread_pools(n_modules: int) -> ThreadpoolController:
    """Finding the pools takes milliseconds, so look again only when an import may have brought a new one."""
    return ThreadpoolController()


def limit_threads(threads: int | None) -> AbstractContextManager[Any]:
    return nullcontext() if threads is None else _thread_pools(len(sys.modules)).limit(limits=threads)


def run_chunk(function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> list[Any]:
    """Run tasks on one BLAS thread, so that their rounding is the same wherever they run."""
    with limit_threads(1):
        return [function(shared, item) for item in items]


@dataclass(frozen=True)
class Runner:
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = no_progress

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item], label: str
    ) -> list[Result]:
        """Return `function(shared, item)` for each item, in order.

        `function` must be defined at the top of a module, and must leave `shared` (the panel, usually) unchanged. A
        task that draws at random seeds itself from its item, so that results do not depend on the workers.
        """
        return list(self.each(function, shared, items, label))

    def each(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item], label: str
    ) -> Iterator[Result]:
        """As `map`, but yield each result as soon as it and those before it are done."""
        tasks = list(items)
        size = max(1, -(-len(tasks) // MOST_CHUNKS))
        chunks = [tasks[first : first + size] for first in range(0, len(tasks), size)]
        with self.progress(label, len(tasks)) as advance:
            for done in self._run(function, shared, chunks):
                advance(len(done))
                yield from done

    def _run(self, function: Callable[[Any, Any], Any], shared: Any, chunks: list[list[Any]]) -> Iterator[list[Any]]:
        if self.scheduler is not None and chunks:
            from factorcli.cluster import run_on_cluster

            return run_on_cluster(self.scheduler, run_chunk, function, shared, chunks)
        if self.jobs > 1 and len(chunks) > 1:
            from joblib import Parallel, delayed

            workers = Parallel(n_jobs=min(self.jobs, len(chunks)), return_as="generator")
            return workers(delayed(run_chunk)(function, shared, chunk) for chunk in chunks)
        return (run_chunk(function, shared, chunk) for chunk in chunks)
