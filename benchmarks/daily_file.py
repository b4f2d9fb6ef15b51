"""Write a simulated daily file shaped like CRSP's: 26,000 stocks, 15,600 days, about 92 million rows, ordered by stock.

    python -m benchmarks.daily_file FILE [--scale 1.0]

A name that ends in .csv gives text, and any other Parquet. `--scale` multiplies the number of stocks.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

N_STOCKS = 26_000
N_DAYS = 15_600
MEAN_LIFE = 4_500
"""In days, before lives are cut at the ends of the file. Tuned to give about 92 million rows."""
SURVIVORS = 0.01
"""The share of stocks that are listed throughout, so that a balanced panel of the whole span has some."""
MISSING = 0.0002
STOCKS_AT_ONCE = 260
MEANS = (0.0003, 0, 0)
VOLATILITIES = (0.01, 0.004, 0.003)
SCHEMA = pa.schema(
    {"permno": "int32", "date": "date32", "ret": "float64", "prc": "float64", "vol": "float64", "shrout": "float64"}
)


def simulated_rows(scale: float) -> Iterator[pa.Table]:
    """Some stocks at a time. Returns have three factors, and six decimals as in CRSP."""
    rng = np.random.default_rng(0)
    days = pd.bdate_range(end="2024-12-31", periods=N_DAYS).to_numpy().astype("M8[D]")
    factors = rng.normal(MEANS, VOLATILITIES, (N_DAYS, 3))
    stocks = np.arange(max(1, round(scale * N_STOCKS)))
    for first in range(0, len(stocks), STOCKS_AT_ONCE):
        yield pa.concat_tables(_stock(10_000 + at, days, factors, rng) for at in stocks[first : first + STOCKS_AT_ONCE])


def _stock(permno: int, days: np.ndarray, factors: np.ndarray, rng: np.random.Generator) -> pa.Table:
    born = max(0, int(rng.integers(-N_DAYS // 10, N_DAYS - 30)))
    is_survivor = rng.random() < SURVIVORS
    life = slice(None) if is_survivor else slice(born, born + 30 + int(rng.exponential(MEAN_LIFE)))
    n_rows = len(days[life])
    returns = factors[life] @ rng.normal([1, 0, 0], [0.3, 1, 1]) + rng.normal(0, rng.uniform(0.01, 0.03), n_rows)
    prices = rng.lognormal(3, 0.7) * np.cumprod(1 + returns)
    is_missing = rng.random(n_rows) < (0 if is_survivor else MISSING)
    columns = [
        np.full(n_rows, permno, np.int32),
        days[life],
        pa.array(returns.round(6), mask=is_missing),
        np.maximum(prices.round(3), 0.001),
        (rng.lognormal(10, 1.5) * rng.exponential(1, n_rows)).round(),
        np.full(n_rows, round(rng.lognormal(9.5, 1.2)), float),
    ]
    return pa.table(columns, schema=SCHEMA)


def write(path: Path, scale: float) -> int:
    """Returns the number of rows."""
    n_rows = 0
    if path.suffix == ".csv":
        writer = csv.CSVWriter(path, SCHEMA)
    else:
        writer = pq.ParquetWriter(path, SCHEMA, use_dictionary=["permno", "date", "shrout"])
    with writer:
        for rows in simulated_rows(scale):
            writer.write_table(rows.combine_chunks())
            n_rows += len(rows)
    return n_rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("--scale", type=float, default=1.0)
    arguments = parser.parse_args()
    print(f"{write(arguments.file, arguments.scale):,} rows")


if __name__ == "__main__":
    main()
