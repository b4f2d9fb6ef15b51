"""Run chunks of tasks on an existing Dask cluster."""

import hashlib
import logging
import pickle
import pkgutil
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

from factorcli.errors import UsageError
from factorcli.parallel.chunks import Chunk
from factorcli.version import __version__

CONNECT_SECONDS = 3
WORKER_SECONDS = 60
POLL_SECONDS = 2
LOGGERS = ("distributed.client", "distributed.batched", "distributed.core", "distributed.comm")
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
        closing.enter_context(_unlogged())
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

    def run(self, chunks: Sequence[Chunk], shared: Any, *, survive_crashes: bool) -> Iterator[Any]:
        """Yield `chunk(shared)` for each chunk, in order.

        With `survive_crashes`, a chunk that keeps killing workers gives None.
        """
        import cloudpickle

        payload = cloudpickle.dumps(shared)
        digest = hashlib.sha256(payload).hexdigest()
        with self._failures():
            if digest not in self.sent:
                self.sent = {digest: self.client.submit(pickle.loads, payload, key=f"factorcli-shared-{digest}")}
            futures = [self.client.submit(chunk, self.sent[digest], pure=False) for chunk in chunks]
            for future in futures:
                yield self._result(future, survive_crashes)

    def _result(self, future: Any, survive_crashes: bool) -> list[Any] | None:
        from distributed import KilledWorker

        while True:
            try:
                return future.result(timeout=POLL_SECONDS)
            except TimeoutError:
                self._wait_for_a_worker()
            except KilledWorker:
                if survive_crashes:
                    return None
                raise UsageError(f"Workers at {self.address} keep dying on one task. Give them more memory.") from None

    def _wait_for_a_worker(self) -> None:
        try:
            self.client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise UsageError(
                f"The scheduler at {self.address} has had no worker for {WORKER_SECONDS} s. Start one, or use --jobs."
            ) from None

    def _require_workers(self) -> None:
        self._wait_for_a_worker()
        # The code's own version, since an editable install keeps the metadata of the day that it was made.
        answers = self.client.run(pkgutil.resolve_name, "factorcli.version:__version__", on_error="return")
        for worker, found in answers.items():
            if found != __version__ and not isinstance(found, OSError):  # a worker may be on its way out
                has = f"factorcli {found}" if isinstance(found, str) else "no factorcli"
                raise UsageError(
                    f"The Dask worker at {worker} has {has}. Install factorcli {__version__} on every worker."
                )

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (CancelledError, OSError):
            raise UsageError(f"The scheduler at {self.address} was lost. Restart it, and run again.") from None


@contextmanager
def _unlogged() -> Iterator[None]:
    """Dask logs a traceback for a lost connection, which reaches us as an error too."""
    loggers = [logging.getLogger(name) for name in LOGGERS]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
