"""A private DuckDB database, which can reach nothing but the files that it is opened for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from factorcli.parallel.memory import available_bytes
from factorcli.parallel.threads import thread_limit

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

MEMORY_LIMIT = 2**30
"""The bytes that DuckDB may hold before it spills to disk. A rule of thumb: more is faster only for a large sort."""
LEAST_MEMORY = 2**27


@contextmanager
def open_database(files: Sequence[Path] = (), memory: int = MEMORY_LIMIT) -> Iterator["DuckDBPyConnection"]:
    """A connection that can read `files`, by their resolved paths, and the tables that are registered with it.

    It has no other file, no network, no extension to install or load, and no Python variable, and SQL cannot change
    its settings. It spills to a folder of its own, which is removed with it. Running out of memory is a MemoryError.
    """
    import duckdb

    with TemporaryDirectory(prefix="factorcli-") as spill:
        config: dict[str, str | bool | int | float | list[str]] = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "allow_community_extensions": False,
            "allow_persistent_secrets": False,
            "python_enable_replacements": False,
            "enable_external_file_cache": False,
            "memory_limit": f"{max(LEAST_MEMORY, min(memory, available_bytes() // 2))}B",
            "temp_directory": spill,
        }
        if threads := thread_limit():
            config["threads"] = threads
        with duckdb.connect(config=config) as connection:
            connection.execute("SET allowed_paths = ?", [[str(file.resolve()) for file in files]])
            connection.execute(
                "SET enable_progress_bar = false; SET TimeZone = 'UTC'; "
                "SET enable_external_access = false; SET lock_configuration = true"
            )
            try:
                yield connection
            except duckdb.OutOfMemoryException as error:
                raise MemoryError(str(error)) from None


def quoted(name: str) -> str:
    """A column's name as SQL, whatever it holds."""
    return '"' + name.replace('"', '""') + '"'
