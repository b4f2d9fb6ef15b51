"""One worker process of `--jobs auto`, which is handed a chunk at a time through a pipe.

A pool could not grow while it was busy, and joblib's takes half as long again to start. The process is not forked,
which would be quicker still, since a lock that a thread of Arrow or BLAS held at that moment would never be released.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from typing import IO, Any, cast
from uuid import UUID

import cloudpickle

from factorcli.parallel.chunks import Chunk
from factorcli.parallel.memory import OBJECTS_BETWEEN_COLLECTIONS
from factorcli.parallel.snapshot import Snapshot

WATCH_SECONDS = 0.5
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class Worker:
    """Its errors are not shown, since the parent runs a chunk that failed again, and then meets them itself."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )
        self.requests = cast(IO[bytes], self.process.stdin)
        self.answers = cast(IO[bytes], self.process.stdout)
        self.snapshot_key: UUID | None = None
        self.busy = threading.Lock()

    def prepare(self, chunk: Chunk, snapshot: Snapshot) -> None:
        """Wait until it has imported the code of `chunk`, and holds what the tasks share."""
        self.run(partial(_receive, chunk), snapshot)

    def run(self, chunk: Chunk, snapshot: Snapshot) -> list[Any] | None:
        """The chunk's results, or None if it failed. A snapshot is sent only once."""
        with self.busy:
            unsent = None if snapshot.key == self.snapshot_key else snapshot
            pickle.dump((cloudpickle.dumps(chunk), unsent), self.requests, protocol=5)
            self.requests.flush()
            self.snapshot_key = snapshot.key
            return cast(list[Any] | None, pickle.loads(pickle.load(self.answers)))

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self.requests, self.answers):
            with suppress(OSError):
                pipe.close()


def end_with(parent: int) -> None:
    """Exit when the parent does, since one that is killed cannot stop its workers."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _receive(chunk: Chunk, shared: Any) -> list[Any]:
    """To unpickle `chunk` is to import its code, so nothing is left to do."""
    return []


def _serve() -> None:
    """Answer requests until the pipe is closed. Whatever a task prints is kept out of the answers."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    shared = None
    while True:
        chunk, snapshot = pickle.load(sys.stdin.buffer)
        if snapshot is not None:
            shared = snapshot.restore()
        try:
            answer = cloudpickle.dumps(pickle.loads(chunk)(shared))
        except Exception:
            answer = pickle.dumps(None)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    end_with(int(sys.argv[1]))
    _serve()
