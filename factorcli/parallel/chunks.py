"""A chunk is some consecutive tasks, which one process runs together."""

from collections.abc import Callable, Sequence
from typing import Any

from factorcli.parallel.threads import limit_threads

Chunk = Callable[[Any], list[Any]]
"""From what the tasks share to their results."""


def run_chunk(function: Callable[[Any, Any], Any], items: Sequence[Any], shared: Any) -> list[Any]:
    """Run tasks on one BLAS thread, so that their rounding is the same wherever they run."""
    with limit_threads(1):
        return [function(shared, item) for item in items]
