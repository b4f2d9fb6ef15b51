"""Limit the threads of the linear algebra libraries."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController


@cache
def _pools(*, shared: bool) -> ThreadpoolController:
    """The pools that the whole process shares, as those of NumPy's and SciPy's wheels, or else each thread's own."""
    import_module("scipy.linalg")  # a BLAS that is loaded after a limit was set would escape it
    found = ThreadpoolController()
    return found.select(
        filepath=[pool["filepath"] for pool in found.info() if (pool.get("threading_layer") == "pthreads") == shared]
    )


class _SharedLimit:
    """A thread limit shared by concurrent callers.

    The smallest applies, and the last to finish restores the original.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.in_force: list[int] = []
        self.original: list[int] = []

    @contextmanager
    def held(self, threads: int) -> Iterator[None]:
        with self.lock:
            if not self.in_force:
                self.original = [pool.num_threads for pool in _pools(shared=True).lib_controllers]
            self.in_force.append(threads)
            self._apply()
        try:
            yield
        finally:
            with self.lock:
                self.in_force.remove(threads)
                self._apply()

    def _apply(self) -> None:
        pools = _pools(shared=True)
        for pool, original in zip(pools.lib_controllers, self.original, strict=True):
            pool.set_num_threads(min(self.in_force, default=original))
        # threadpoolctl heeds only the first thread to set a pool, until that thread leaves a `limit`.
        with pools.limit(limits=None):
            pass


_SHARED_LIMIT = _SharedLimit()


@contextmanager
def limit_threads(threads: int | None) -> Iterator[None]:
    if threads is None:
        yield
    else:
        with _SHARED_LIMIT.held(threads), _pools(shared=False).limit(limits=threads):
            yield


def thread_limit() -> int | None:
    """The limit that is in force, for a library that keeps threads of its own."""
    with _SHARED_LIMIT.lock:
        return min(_SHARED_LIMIT.in_force, default=None)
