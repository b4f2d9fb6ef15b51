"""Run chunks of tasks on an existing Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from factorcli.errors import UsageError

CONNECT_SECONDS = 3
WORKER_SECONDS = 30


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError("--scheduler needs Dask. Install factorcli with its 'cluster' extra, or use --jobs.") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise UsageError(
            f"No Dask scheduler answered at {address} ({error}). Check the address, which looks like "
            "tcp://HOST:8786, or use --jobs."
        ) from None
    with client:
        yield client


def run_on_cluster(
    address: str, run_chunk: Callable[..., list[Any]], function: Any, shared: Any, chunks: list[list[Any]]
) -> Iterator[list[Any]]:
    with connect(address) as client:
        futures = [client.submit(run_chunk, function, shared, chunk, pure=False) for chunk in chunks]
        for future in futures:
            yield future.result()
