"""Run chunks of tasks on an existing Dask cluster."""

import hashlib
import importlib.metadata
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from factorcli.errors import UsageError
from factorcli.machine.threads import limit_threads
from factorcli.version import __version__

CONNECT_SECONDS = 3
WORKER_SECONDS = 60
POLL_SECONDS = 2
SETTINGS = {
    "distributed.admin.large-graph-warning-threshold": "1 PB",
    "distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s",
}


class Cluster:
    """A connection. What tasks share is sent to the scheduler once, so that it outlives any worker."""

    def __init__(self, address: str, closing: ExitStack) -> None:
        try:
            import dask
            from distributed import Client
        except ImportError:
            raise UsageError("--scheduler needs Dask. Install factorcli's 'cluster' extra, or use --jobs.") from None
        closing.enter_context(dask.config.set(SETTINGS))
        try:
            self.client = closing.enter_context(Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError, RuntimeError, TypeError, AssertionError):
            raise UsageError(
                f"No Dask scheduler answered at {address} within {CONNECT_SECONDS} seconds. Check that it is running "
                "and that the address looks like tcp://HOST:8786, or use --jobs."
            ) from None
        self.address = address
        self.sent: dict[str, Any] = {}
        with self._failures():
            self._require_workers()

    def run(self, chunks: Sequence[Callable[[Any], list[Any]]], shared: Any) -> Iterator[list[Any]]:
        """Yield `chunk(shared)` for each chunk, in order."""
        import cloudpickle

        payload = cloudpickle.dumps(shared)
        digest = hashlib.sha256(payload).hexdigest()
        with self._failures():
            if digest not in self.sent:
                self.sent = {digest: self.client.submit(pickle.loads, payload, key=f"factorcli-shared-{digest}")}
            futures = [
                self.client.submit(partial(_on_worker, chunk), self.sent[digest], pure=False) for chunk in chunks
            ]
            for future in futures:
                yield self._result(future)

    def _result(self, future: Any) -> list[Any]:
        while True:
            try:
                return future.result(timeout=POLL_SECONDS)
            except TimeoutError:
                self._wait_for_a_worker()

    def _wait_for_a_worker(self) -> None:
        try:
            self.client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise UsageError(
                f"The scheduler at {self.address} has had no worker for {WORKER_SECONDS} s. Start one, or use --jobs."
            ) from None

    def _require_workers(self) -> None:
        self._wait_for_a_worker()
        for worker, found in self.client.run(importlib.metadata.version, "factorcli", on_error="return").items():
            if found != __version__ and not isinstance(found, OSError):  # a worker may be on its way out
                has = f"factorcli {found}" if isinstance(found, str) else "no factorcli"
                raise UsageError(
                    f"The Dask worker at {worker} has {has}. Install factorcli {__version__} on every worker."
                )

    @contextmanager
    def _failures(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise UsageError(f"Workers at {self.address} keep dying on one task. Give them more memory.") from None
        except (CancelledError, OSError) as error:
            raise UsageError(
                f"The scheduler at {self.address} was lost ({error}). Restart it, and run again."
            ) from None


class _SingleThreaded:
    """Holds BLAS at one thread while any task runs. A worker's threads share the limit, so only the last resets it."""

    def __init__(self) -> None:
        self.lock, self.running, self.limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self.lock:
            if not self.running:
                self.limit.enter_context(limit_threads(1))
            self.running += 1

    def __exit__(self, *failure: object) -> None:
        with self.lock:
            self.running -= 1
            if not self.running:
                self.limit.close()


_SINGLE_THREADED = _SingleThreaded()


def _on_worker(chunk: Callable[[Any], list[Any]], shared: Any) -> list[Any]:
    with _SINGLE_THREADED:
        return chunk(shared)
