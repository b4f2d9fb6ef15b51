"""Time and memory of `estimate` on the simulated daily file, as Parquet in two orders and as CSV.

    python -m benchmarks.large_files FOLDER [--scale 1.0] [--only by-stock.parquet]

The files are written to FOLDER unless they are there. At full size they take 8 GB.
"""

import argparse
import os
from pathlib import Path

import duckdb

from benchmarks import daily_file
from benchmarks.measure import command

FILES = ("by-stock.parquet", "by-date.parquet", "by-stock.csv")
JOBS = (
    "--frequency monthly --rank 3 --no-intervals",
    "--start 2024-01 --rank 3 --no-intervals",
    "--start 2024-01",
)


def made(path: Path, scale: float) -> Path:
    if path.exists():
        return path
    if path.stem == "by-date":
        by_stock = made(path.with_name(FILES[0]), scale)
        duckdb.read_parquet(str(by_stock)).order("date, permno").write_parquet(str(path))
    else:
        daily_file.write(path, scale)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--scale", type=float, default=1.0, help="a multiple of the number of stocks")
    parser.add_argument("--only", choices=FILES)
    arguments = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name in [arguments.only] if arguments.only else FILES:
        path = made(arguments.folder / name, arguments.scale)
        for job in JOBS if name == FILES[0] else JOBS[:2]:
            run = command("estimate", path, *job.split(), "--threads", 1, repeats=1)
            n_batches = run.output["inputs"][0]["read"].get("n_batches")
            print(f"{name} {job}: {run.cpu_seconds:.1f} s, {run.megabytes:,.0f} MB, {n_batches} batches", flush=True)


if __name__ == "__main__":
    main()
