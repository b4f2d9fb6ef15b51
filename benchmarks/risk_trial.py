"""Backtests of portfolio-risk on published returns, for the tables of docs/methods/risk-covariances.md.

    FACTORCLI_REAL_DATA=FOLDER python benchmarks/risk_trial.py [--only choosing]

The `choosing` cases are those on which the blend and its floor were chosen. The `other` ones had no part in that.
"""

import argparse
import os
from pathlib import Path

import numpy as np
import pandas as pd

import factorcli
from factorcli.inputs.tables.panel import PERIODS_PER_YEAR

CASES = {
    "choosing": [
        *(("sp500-monthly", window) for window in (60, 120)),
        *(("sp500-daily", window) for window in (252, 504)),
        *(("ftse", window) for window in (252, 126)),
    ],
    "other": [
        *(("sp500-monthly", window) for window in (36, 180)),
        *(("sp500-daily", window) for window in (126, 756)),
        ("ftse", 504),
        ("sp500-daily-as-published", 252),
        ("us209", 60),
        ("us209", 120),
        ("twenty-stocks", 252),
        ("industries", 60),
    ],
}
BAD_MONTHLY, BAD_DAILY = ["MO", "ROK", "WY"], ["BAX", "DISCA", "DISCK", "EBAY", "LNT", "NI"]
"""Stocks with a bad price or an unadjusted split."""


def inputs(name: str, folder: Path) -> dict[str, object]:
    """The panel and how to read it."""

    def prices(file: str) -> pd.DataFrame:
        return pd.read_csv(folder / "stocks" / file, index_col=0, parse_dates=True)

    if name == "us209":
        return {"panel": folder / "stocks" / "us209_monthly.parquet", "value_column": "ret"}
    if name == "industries":
        return {"panel": folder / "french" / "49_Industry_Portfolios_CSV.zip"}
    frames = {
        "sp500-monthly": lambda: prices("sp500_monthly_adj_close_2000_2022.csv").drop(columns=BAD_MONTHLY),
        "sp500-daily": lambda: prices("sp500_daily_close_2013_2018.csv.gz").dropna(axis=1).drop(columns=BAD_DAILY),
        "sp500-daily-as-published": lambda: prices("sp500_daily_close_2013_2018.csv.gz"),
        "ftse": lambda: prices("ftse100_daily_2000_2023.csv.gz").ffill(),
        "twenty-stocks": lambda: prices("pypfopt_daily_prices_20_unbalanced.csv"),
    }
    return {"panel": frames[name](), "units": "prices"}


def backtest(name: str, window: int, folder: Path) -> dict[str, float]:
    """Each method's realised volatility in percent a year, and the blend's other figures."""
    report = factorcli.portfolio_risk(**inputs(name, folder), backtest=True, window=window, volatility_model="window")
    summary, results = report.summary, report.results.set_index("method")
    volatilities = 100 * np.sqrt(PERIODS_PER_YEAR[summary["frequency"]]) * results["min_variance_volatility"]
    against = report.tables["comparisons"].set_index("method")["p_adjusted"]
    return {
        **volatilities,
        **against.drop("equal-weights").add_prefix("p "),
        **{key: summary[key] for key in ("bias", "raw_bias", "tail", "exceedance_rate", "kupiec_p_value")},
        "least bias": results["bias"].min(),
        "most bias": results["bias"].max(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=CASES)
    only, folder = parser.parse_args().only, Path(os.environ["FACTORCLI_REAL_DATA"])
    for kind in [only] if only else CASES:
        rows = {f"{name} {window}": backtest(name, window, folder) for name, window in CASES[kind]}
        print(kind, pd.DataFrame.from_dict(rows, orient="index").round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
