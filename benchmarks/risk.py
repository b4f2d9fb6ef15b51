"""Time and memory of portfolio-risk on simulated daily returns, beside scikit-learn's Ledoit-Wolf.

    python benchmarks/risk.py [--only forecast]

Each side is a whole process on one thread, from start-up and reading a Parquet file to its result. Seconds are CPU
time, and megabytes the peak of resident memory. The peer fits one covariance for each window and solves for the
minimum-variance weights; the command also corrects, splits and tests its forecasts.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

# The assets, the days, the window and the command's options.
CASES = {
    "backtest": (464, 1_258, 252, ["--backtest", "--method", "all", "--window", "252"]),
    "forecast": (3_000, 504, 504, []),
    "forecast-5-years": (3_000, 1_260, 1_260, []),
}
STEP, N_SECTORS = 21, 30

# A child inherits its parent's peak memory, so a small process in between starts it.
LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
sys.exit(os.waitstatus_to_exitcode(status))
"""
PEER = """
import sys
import numpy as np, pandas as pd, scipy.linalg
from sklearn.covariance import LedoitWolf

returns, window, step = pd.read_parquet(sys.argv[1]).to_numpy(), int(sys.argv[2]), int(sys.argv[3])
for stop in [*range(window, len(returns), step), len(returns)]:
    matrix = LedoitWolf(store_precision=False).fit(returns[stop - window : stop]).covariance_
    weights = scipy.linalg.solve(matrix, np.ones(len(matrix)), assume_a="pos")
print(np.sqrt(matrix.mean()))
"""


def write(path: Path, n_assets: int, n_days: int) -> None:
    """A market, sectors and heavy tails. There are more sectors than factors, so the noise needs mending."""
    rng = np.random.default_rng(0)
    market = 0.008 * rng.standard_t(5, (n_days, 1)) * rng.uniform(0.5, 1.5, n_assets)
    sectors = 0.006 * rng.standard_t(5, (n_days, N_SECTORS))[:, rng.integers(N_SECTORS, size=n_assets)]
    noise = rng.standard_t(4, (n_days, n_assets)) * rng.uniform(0.005, 0.02, n_assets)
    days = pd.bdate_range("2015-01-05", periods=n_days, name="date")
    pd.DataFrame(market + sectors + noise, days, [f"S{at:04}" for at in range(n_assets)]).to_parquet(path)


def measure(*arguments: object) -> tuple[str, float, float]:
    """What it printed, its seconds and its megabytes."""
    command = [sys.executable, "-S", "-c", LAUNCHER, sys.executable, *map(str, arguments)]
    one_thread = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    printed, _, usage = subprocess.check_output(command, text=True, env=one_thread).rstrip().rpartition("\n")
    seconds, megabytes = map(float, usage.split())
    return printed, seconds, megabytes


def compare(case: str, path: Path) -> dict[str, object]:
    n_assets, n_days, window, options = CASES[case]
    write(path, n_assets, n_days)
    command = ["-m", "factorcli", "portfolio-risk", path, "--jobs", 1, "--json", "--quiet"]
    _, *ours = measure(*command, *options)
    printed, *peer = measure("-c", PEER, path, window, STEP)
    row = dict(zip(("seconds", "MB", "peer seconds", "peer MB"), (*ours, *peer), strict=True))
    # The peer's covariance is the window's alone.
    alone = ["--method", "ledoit-wolf", "--volatility-model", "window", "--window", window]
    report, row["ledoit-wolf seconds"], _ = measure(*command, *alone)
    own = next(found for found in json.loads(report)["results"] if found["method"] == "ledoit-wolf")
    return {**row, "agrees": bool(np.isclose(own["volatility"], float(printed), rtol=1e-9, atol=0))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=CASES)
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as folder:
        rows = {case: compare(case, Path(folder) / "returns.parquet") for case in ([only] if only else CASES)}
    print(pd.DataFrame.from_dict(rows, orient="index").round(1).to_string())


if __name__ == "__main__":
    main()
