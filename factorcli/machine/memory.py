"""Refuse a job that cannot fit in memory before it starts."""

from pathlib import Path

from factorcli.errors import MethodError

ALWAYS_FITS = 2**28
CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> int:
    """The least of the machine's free memory, the container's limit and the process's own limit."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    for path in map(Path, CGROUP_LIMITS):
        if path.is_file() and (limit := path.read_text().strip()).isdigit():
            room.append(int(limit) - used.rss)
    if hasattr(psutil, "RLIMIT_AS") and (address_space := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        room.append(address_space - used.vms)
    return max(0, min(room))


def require_memory(n_bytes: float, job: str, remedy: str) -> None:
    """Raise MethodError if `job` needs more memory than there is."""
    if n_bytes > ALWAYS_FITS and n_bytes > (available := available_bytes()):
        raise MethodError(
            f"{job} needs about {n_bytes / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is free. {remedy}"
        )
