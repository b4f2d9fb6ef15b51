"""Limit the threads of the linear algebra libraries."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> list[Any]:
    """NumPy and SciPy each bring a BLAS, and one that is loaded after a limit was set would escape it."""
    import_module("scipy.linalg")
    return ThreadpoolController().select(user_api="blas").lib_controllers


class _Limits:
    """A limit holds for the whole process. So the least of those in force applies, and the last to end restores."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.in_force: list[int] = []
        self.original: list[int] = []

    @contextmanager
    def held(self, threads: int) -> Iterator[None]:
        with self.lock:
            if not self.in_force:
                self.original = [library.num_threads for library in _libraries()]
            self.in_force.append(threads)
            self._apply()
        try:
            yield
        finally:
            with self.lock:
                self.in_force.remove(threads)
                self._apply()

    def _apply(self) -> None:
        for library, original in zip(_libraries(), self.original, strict=True):
            library.set_num_threads(min(self.in_force, default=original))


_LIMITS = _Limits()


def limit_threads(threads: int | None) -> AbstractContextManager[None]:
    return nullcontext() if threads is None else _LIMITS.held(threads)
