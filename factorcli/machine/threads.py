"""Limit the threads of the linear algebra libraries."""

import sys
from contextlib import AbstractContextManager, nullcontext
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController


@lru_cache(maxsize=1)
def _thread_pools(n_modules: int) -> ThreadpoolController:
    """Finding the pools takes milliseconds, so look again only when an import may have brought a new one."""
    return ThreadpoolController()


def limit_threads(threads: int | None) -> AbstractContextManager[Any]:
    return nullcontext() if threads is None else _thread_pools(len(sys.modules)).limit(limits=threads)
