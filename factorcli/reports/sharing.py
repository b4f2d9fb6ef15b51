"""Let everyone who may write to a result folder store results in it, whoever stored the last."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

LOCK = ".factorcli.lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait until no other run is storing a result in `folder`."""
    lock = folder / LOCK
    if sys.platform != "win32" and lock.exists() and not os.access(lock, os.W_OK):
        import fcntl

        with lock.open("rb") as file:  # filelock would open it for writing, which the lock itself does not need
            fcntl.flock(file, fcntl.LOCK_EX)
            yield
    else:
        with FileLock(lock, mode=0o666):
            yield


def make_within(root: Path, folder: Path) -> None:
    """Make `folder` and those between it and `root`, each open to whoever may replace the files of `root`."""
    root.mkdir(parents=True, exist_ok=True)
    mode = root.stat().st_mode
    shared = 0
    for may_write, rights in ((stat.S_IWGRP, stat.S_IRWXG), (stat.S_IWOTH, stat.S_IRWXO)):
        shared |= mode & rights if mode & may_write and not mode & stat.S_ISVTX else 0
    place = root
    for part in folder.relative_to(root).parts:
        place /= part
        with suppress(FileExistsError):
            place.mkdir()
            if shared:
                with suppress(OSError):  # some file systems have no modes
                    place.chmod(stat.S_IMODE(place.stat().st_mode) | shared)
