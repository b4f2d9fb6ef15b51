"""Limit the threads of the linear algebra libraries."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController

SMALL_SAMPLE = 10**8
"""Below this N²T, for N columns and T rows, a run keeps to one thread.

A rule of thumb: one thread forms such a covariance matrix in a hundredth of a second, so more save little, while on a
busy machine they made small regressions over 30 times slower.
"""


def _pools(*, shared: bool) -> ThreadpoolController:
    """The pools that the whole process shares, as those of NumPy's and SciPy's wheels, or else each thread's own."""
    return _find_pools(shared, next((name for name in ("scipy.linalg", "scipy.special") if name in sys.modules), None))


@cache
def _find_pools(shared: bool, scipy_module: str | None) -> ThreadpoolController:
    """The search is slow, so it is repeated only once a `scipy_module` may have loaded SciPy's own BLAS."""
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
        self.original: dict[str, int] = {}

    @contextmanager
    def held(self, threads: int) -> Iterator[None]:
        with self.lock:
            if not self.in_force:
                self.original.clear()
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
        for pool in pools.lib_controllers:
            original = self.original.setdefault(pool.filepath, pool.num_threads)
            pool.set_num_threads(min(self.in_force, default=original))
        # threadpoolctl heeds only the first thread to set a pool, until that thread leaves a `limit`.
        with pools.limit(limits=None):
            pass


_SHARED_LIMIT = _SharedLimit()


@contextmanager
def _limit_loaded(threads: int) -> Iterator[None]:
    with _SHARED_LIMIT.held(threads), _pools(shared=False).limit(limits=threads):
        yield


@contextmanager
def limit_threads(threads: int) -> Iterator[None]:
    import_module("scipy.linalg")  # a BLAS that is loaded after a limit was set would escape it
    with _limit_loaded(threads):
        yield


@contextmanager
def threads_of_run(threads: int | None) -> Iterator[Callable[[int, int], None]]:
    """Keep to the `threads` asked for. Yields the function that takes the sample's columns and rows, once known.

    If no threads were asked for and the sample is small, the rest of the run has one. The choice depends on the sample
    alone, and not on the machine's load, since it can change the last digits.
    """
    with ExitStack() as limits:
        if threads is not None:
            limits.enter_context(limit_threads(threads))

        def choose_threads(n_columns: int, n_rows: int) -> None:
            if threads is None and n_columns**2 * n_rows < SMALL_SAMPLE:
                limits.enter_context(_limit_loaded(1))

        yield choose_threads


def thread_limit() -> int | None:
    """The limit that is in force, for a library that keeps threads of its own."""
    with _SHARED_LIMIT.lock:
        return min(_SHARED_LIMIT.in_force, default=None)
