"""A Dask cluster of the tests' own, on loopback."""

import importlib
import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager


@contextmanager
def cluster(scratch, n_workers, directory):
    """Yield the address and the scheduler's process. The workers run in `directory`."""
    file = scratch / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(scratch)]
    with ExitStack() as running:
        processes = []
        for arguments in (["scheduler", "--port", "0"], *[worker] * n_workers):
            command = [sys.executable, "-m", f"distributed.cli.dask_{arguments[0]}", *arguments[1:], *common]
            processes.append(running.enter_context(subprocess.Popen(command, cwd=directory, stderr=subprocess.DEVNULL)))
            running.callback(processes[-1].kill)
        connect = importlib.import_module("distributed").Client
        with connect(scheduler_file=str(file), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(n_workers, timeout=120)
        yield json.loads(file.read_text())["address"], processes[0]
