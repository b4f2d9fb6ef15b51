"""Time and memory of reading large panels, at a quarter of the size and at the full size, beside pandas.

    python benchmarks/reading.py [--scale 1.0] [--only long-csv]

Each reading runs in a process of its own. Seconds are CPU time and megabytes the rise in peak memory, both counted
after the imports. Growth is the full size's figure over the quarter's: about 4 if it is linear.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

# The assets and days of each case.
CASES = {"long-csv": (2_000, 2_500), "wide-csv": (10_000, 1_000), "wide-parquet": (10_000, 2_520)}

MEASURE = """
import json, sys, threading, time
import pandas as pd, psutil
from factorcli.context import Context
from factorcli.inputs.panels.read import read_panel
from factorcli.settings.source import Source

path, process, done = sys.argv[1], psutil.Process(), threading.Event()
sizes = [process.memory_info().rss]
def watch():
    while not done.wait(0.01):
        sizes.append(process.memory_info().rss)
threading.Thread(target=watch, daemon=True).start()
start = time.process_time()
values = {expression}
seconds = time.process_time() - start
print(json.dumps([seconds, (max(*sizes, process.memory_info().rss) - sizes[0]) / 1e6, float(abs(values).sum())]))
"""
OURS = "read_panel(Source(path), None, Context()).values"
PANDAS = {
    "long-csv": "pd.read_csv(path, parse_dates=['date']).pivot(index='date', columns='ticker', values='ret').values",
    "wide-csv": "pd.read_csv(path, index_col=0, parse_dates=True).values",
    "wide-parquet": "pd.read_parquet(path).values",
}


def write(case: str, scale: float, folder: Path) -> Path:
    n_assets, n_days = CASES[case]
    n_assets = max(2, int(n_assets * scale))
    values = np.random.default_rng(0).normal(0, 0.02, (n_days, n_assets))
    days = pd.bdate_range("2010-01-04", periods=n_days, name="date")
    frame = pd.DataFrame(values, days, pd.Index([f"S{at:05}" for at in range(n_assets)], name="ticker"))
    path = folder / case.replace("-", ".")
    if case == "wide-parquet":
        frame.to_parquet(path)
        return path
    frame = frame.round(6).set_axis(days.strftime("%Y-%m-%d"))
    rows = frame.T.stack().rename("ret").reset_index() if case == "long-csv" else frame.reset_index()
    csv.write_csv(pa.Table.from_pandas(rows), path, csv.WriteOptions(quoting_style="none"))
    return path


def measure(expression: str, path: Path) -> list[float]:
    command = [sys.executable, "-c", MEASURE.format(expression=expression), str(path)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scale", type=float, default=1.0, help="a multiple of the number of assets")
    parser.add_argument("--only", choices=CASES)
    arguments = parser.parse_args()
    rows = {}
    for case in [arguments.only] if arguments.only else CASES:
        with tempfile.TemporaryDirectory() as folder:
            quarter = measure(OURS, write(case, arguments.scale / 4, Path(folder)))
            path = write(case, arguments.scale, Path(folder))
            ours, peer = measure(OURS, path), measure(PANDAS[case], path)
            rows[case] = {
                "file MB": path.stat().st_size / 1e6,
                "seconds": ours[0],
                "MB": ours[1],
                "time growth": ours[0] / quarter[0],
                "memory growth": ours[1] / quarter[1],
                "pandas seconds": peer[0],
                "pandas MB": peer[1],
                "agrees": bool(np.isclose(ours[2], peer[2], rtol=1e-10)),
            }
    print(pd.DataFrame.from_dict(rows, orient="index").round(2).to_string())


if __name__ == "__main__":
    main()
