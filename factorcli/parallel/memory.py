"""Refuse a job that cannot fit in memory before it starts, and find how many workers fit."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from factorcli.errors import MethodError

ALWAYS_FITS = 2**28
OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""For the garbage collector of a process of our own. Importing pandas makes many objects and no garbage."""
MEMBERSHIP = Path("/proc/self/cgroup")
STATUS = Path("/proc/self/status")
CGROUPS = Path("/sys/fs/cgroup")
HIERARCHIES = {"": ("memory.max", "anon"), "memory": ("memory.limit_in_bytes", "total_rss")}
"""For cgroups v2 and v1, by controller: the file of the limit, and the entry of memory.stat that counts against it."""


def available_bytes() -> int:
    """The least of the machine's free memory, what the process's cgroups leave, and what its own limit leaves."""
    import psutil

    used = psutil.Process().memory_info()
    room = [psutil.virtual_memory().available, *_room_in_cgroups(used.rss)]
    if (address_space := _address_space_limit()) is not None:
        room.append(address_space - used.vms)
    return max(0, min(room))


def require_memory(n_bytes: float, job: str, remedy: str) -> None:
    """Raise MethodError if `job` needs more memory than there is."""
    if n_bytes > ALWAYS_FITS and n_bytes > (available := available_bytes()):
        raise MethodError(
            f"{job} needs about {n_bytes / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is free. {remedy}"
        )


def room_for_workers() -> int:
    """How many workers fit, if each needs twice this process's peak. The margin is for tasks larger than the first."""
    import psutil

    return available_bytes() // (2 * _peak_bytes(psutil.Process().memory_info().rss))


def _peak_bytes(present: int) -> int:
    """The most memory that this process has held, where Linux records it."""
    peaks = [1024 * int(line.split()[1]) for line in _lines(STATUS) if line.startswith("VmHWM:")]
    return max([present, *peaks])


def spare_address_space() -> None:
    """Under `ulimit -v`, have Arrow use the system's allocator. Its own reserves a gigabyte, which BLAS then lacks."""
    if _address_space_limit() is not None and "ARROW_DEFAULT_MEMORY_POOL" not in os.environ:
        os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"
        if arrow := sys.modules.get("pyarrow"):
            arrow.set_memory_pool(arrow.system_memory_pool())


def _address_space_limit() -> int | None:
    if sys.platform != "linux":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def _room_in_cgroups(own_bytes: int) -> Iterator[int]:
    """A container sets its limit at the root, and Slurm and systemd on the process's group or on one above it."""
    for line in _lines(MEMBERSHIP):
        _, controllers, group = line.split(":", 2)
        for controller in HIERARCHIES.keys() & controllers.split(","):
            limit_file, counted = HIERARCHIES[controller]
            own = PurePosixPath(group.lstrip("/"))
            for folder in (CGROUPS / controller / level for level in (own, *own.parents)):
                if (limit := "".join(_lines(folder / limit_file))).isdigit():
                    usage = dict(entry.split() for entry in _lines(folder / "memory.stat"))
                    yield int(limit) - max(own_bytes, int(usage.get(counted, 0)))


def _lines(path: Path) -> list[str]:
    with suppress(OSError):
        return os.fsdecode(path.read_bytes()).splitlines()
    return []
