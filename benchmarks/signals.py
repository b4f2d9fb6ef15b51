"""Time `signals` on a daily file, and beside the same in pandas, in CPU seconds on one thread.

python -m benchmarks.daily_file daily.parquet --scale 0.1
python -m benchmarks.signals daily.parquet [--without-pandas]

Each side runs once, in a process of its own. pandas has no vectorised regression by group, so the comparison leaves out
the two signals that are made of residuals.
"""

import argparse
import json
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import command, measure
from tools.markdown import table

COMPARED = (
    *("momentum", "reversal", "long_reversal", "beta", "volatility", "max_return", "skewness", "amihud"),
    "high_52_week",
)


def write_factors(path: Path) -> None:
    """Five daily factors and a rate of zero. Their values do not change the time."""
    days = pd.bdate_range("1960-01-01", "2024-12-31", name="date")
    values = np.random.default_rng(0).normal(0, 0.01, (len(days), 5))
    pd.DataFrame(values, days, ["Mkt-RF", "SMB", "HML", "RMW", "CMA"]).assign(RF=0.0).to_parquet(path)


def in_pandas(path: str, factors: str) -> dict[str, pd.Series]:
    """The days are grouped once, and the windows roll over wide frames of months."""
    columns = ["permno", "date", "ret", "prc", "vol"]
    if path.endswith(".csv"):
        daily = pd.read_csv(path, usecols=columns, parse_dates=["date"])
    else:
        daily = pd.read_parquet(path, columns=columns, to_pandas_kwargs={"date_as_object": False})
    daily = daily.sort_values(["permno", "date"])
    daily["month"] = daily["date"].dt.to_period("M")
    daily["growth"] = 1 + daily["ret"]
    daily["index"] = daily.groupby("permno")["growth"].cumprod()
    daily["impact"] = daily["ret"].abs() / (daily["prc"].abs() * daily["vol"]).replace(0, np.nan)
    months = daily.groupby(["month", "permno"]).agg(
        **{name: ("ret", name) for name in ("count", "std", "max", "skew")},
        growth=("growth", "prod"),
        first=("date", "first"),
        last=("index", "last"),
        high=("index", "max"),
        impact=("impact", "sum"),
        traded=("impact", "count"),
    )
    is_late = months["first"] > months.groupby("month")["first"].transform("min")
    is_new = months.groupby("permno").cumcount() == 0
    months["ret"] = months.pop("growth").mask(is_late & is_new | (months["count"] == 0)) - 1
    wide = months.drop(columns="first").unstack()
    returns = wide["ret"].iloc[1:].reindex(wide.index)  # the file begins within a month
    logs = np.log1p(returns)
    market = (1 + pd.read_parquet(factors)["Mkt-RF"]).groupby(lambda day: day.to_period("M")).prod() - 1
    paired = (0 * returns).add(market, axis=0)
    traded = wide["traded"].rolling(6, 1).sum()
    signals = {
        "momentum": np.expm1(logs.rolling(11).sum().shift(1)),
        "reversal": returns,
        "long_reversal": np.expm1(logs.rolling(48).sum().shift(12)),
        "beta": returns.rolling(60, 36).cov(paired) / paired.rolling(60, 36).var(),
        "volatility": wide["std"].where(wide["count"] >= 15),
        "max_return": wide["max"].where(wide["count"] >= 15),
        "skewness": wide["skew"].where(wide["count"] >= 15),
        "amihud": 1e6 * wide["impact"].rolling(6, 1).sum() / traded.where(traded >= 60),
        "high_52_week": (wide["last"] / wide["high"].rolling(12, 1).max()).where(
            wide["count"].rolling(12, 1).sum() >= 120
        ),
    }
    return {name: values.stack().reindex(months.index) for name, values in signals.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file")
    parser.add_argument("--without-pandas", action="store_true")
    parser.add_argument("--pandas-side", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.pandas_side:
        signals = in_pandas(arguments.file, arguments.pandas_side)
        print(json.dumps({"median": [signals[name].median() for name in COMPARED]}))
        return
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with tempfile.TemporaryDirectory() as folder:
        factors = Path(folder, "factors.parquet")
        write_factors(factors)
        common = ("signals", arguments.file, "--factors", factors, "--risk-free", "RF", "--threads", 1)
        stored = ("--out", Path(folder, "out"), "--format", "parquet")
        runs = {"All eleven, stored as Parquet": command(*common, *stored, repeats=1)}
        if not arguments.without_pandas:
            ours = runs["Nine"] = command(*common, *(f"--signal={name}" for name in COMPARED), repeats=1)
            peer = measure(["-m", "benchmarks.signals", arguments.file, "--pandas-side", factors], repeats=1)
            runs["Nine, in pandas"] = peer
            difference = np.abs(ours.values("median") / peer.values("median") - 1).max()
            print(f"The signals' medians differ by at most {difference:.0e} of their size.\n")
    rows = [
        {"Signals": name, "CPU seconds": f"{run.cpu_seconds:.1f}", "MB": f"{run.megabytes:,.0f}"}
        for name, run in runs.items()
    ]
    print(table(rows))


if __name__ == "__main__":
    main()
