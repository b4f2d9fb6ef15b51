"""Run one side of a comparison in a process of its own, and measure it."""

import compileall
import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import factorcli

# A child inherits its parent's peak memory, so a small process in between starts it.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), sum(usage[:2]))
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    output: dict[str, Any]
    cpu_seconds: float = 0

    def values(self, key: str) -> np.ndarray:
        """A column of a report's results, or a peer's list."""
        rows = self.output.get("results")
        return np.array(self.output[key] if rows is None else [row[key] for row in rows], dtype=float)


def measure(arguments: Sequence[object], repeats: int) -> Measured:
    """The quickest of `repeats` runs of Python. It prints JSON, with its own `seconds` if start-up is not to count."""
    compileall.compile_dir(Path(factorcli.__file__).parent, quiet=1)  # as pip does when it installs a package
    runs = []
    for _ in range(repeats):
        command = [sys.executable, "-S", "-c", LAUNCHER, sys.executable, *map(str, arguments)]
        printed, _, usage = subprocess.check_output(command, text=True).rstrip().rpartition("\n")
        seconds, peak, cpu_seconds = map(float, usage.split())
        output = json.loads(printed or "{}")
        runs.append(Measured(output.get("seconds", seconds), peak / 1e6, output, cpu_seconds))
    return min(runs, key=lambda run: run.seconds)


def command(*arguments: object, repeats: int = 3, jobs: int | str = 1) -> Measured:
    return measure(["-m", "factorcli", *arguments, "--jobs", jobs, "--json", "--quiet"], repeats)


def side(name: str, *arguments: object, repeats: int = 3) -> Measured:
    """A function of `benchmarks.sides`."""
    return measure(["-m", "benchmarks.sides", name, *arguments], repeats)
