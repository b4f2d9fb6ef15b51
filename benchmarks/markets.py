"""Whole markets from a long Parquet file: the table of docs/performance.md on short lives."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Measured, command, side

RANK = 4
MOST_MEGABYTES = 1500


def simulated(folder: Path, n_assets: int, n_periods: int, *parameters: str) -> Path:
    out, sizes = folder / f"market-{n_assets}-{n_periods}", ("--n-assets", n_assets, "--n-periods", n_periods)
    flags = [flag for parameter in parameters for flag in ("--parameter", parameter)]
    command("simulate", "short-lives", *sizes, *flags, "--out", out, "--format", "parquet", repeats=1)
    return out


def least_r2(market: Path, factors: np.ndarray) -> str:
    """Of the true factors on the estimated ones."""
    truth = pd.read_parquet(market / "true_factors.parquet").iloc[:, 1:].to_numpy()
    regressors = np.column_stack([factors, np.ones(len(factors))])
    errors = truth - regressors @ np.linalg.lstsq(regressors, truth)[0]
    return f"{np.min(1 - errors.var(axis=0) / truth.var(axis=0)):.3f}"


def row(job: str, size: str, found: Measured, r2: str = "", most_seconds: int | None = None) -> dict[str, str]:
    met = most_seconds and found.cpu_seconds <= most_seconds and found.megabytes <= MOST_MEGABYTES
    return {
        "Job": job,
        "Stocks by periods": size,
        "CPU seconds": f"{found.cpu_seconds:.3g}",
        "MB": f"{found.megabytes:,.0f}",
        "Least R²": r2,
        "Target": f"{most_seconds} s, 1.5 GB: {'met' if met else '**missed**'}" if most_seconds else "",
    }


def estimate(market: Path, size: str, rank: int | str, most_seconds: int | None = None) -> dict[str, str]:
    flags = ("--rank", rank, "--out", market / f"fit-{rank}", "--format", "parquet")
    found = command("estimate", market / "panel.parquet", *flags, repeats=1)
    factors = pd.read_parquet(market / f"fit-{rank}" / "factors.parquet").iloc[:, 1:].to_numpy()
    return row(f"`estimate --rank {rank}`", size, found, least_r2(market, factors), most_seconds)


def markets(folder: Path) -> Iterator[dict[str, str]]:
    market, size = simulated(folder, 25_000, 600), "25,000 by 600"
    yield estimate(market, size, RANK, 10)
    yield estimate(market, size, "auto", 40)
    for name, *flags in (
        ["select-rank"],
        ["systematic-risk"],
        ["test-break", "--at", "2000-01"],
        ["test-break"],
        ["test-factor", "--factors", market / "true_factors.parquet"],
        ["two-sample", "--against", "S00002"],
    ):
        job = " ".join([name, *flags[:1]])
        yield row(f"`{job}`", size, command(name, market / "panel.parquet", *flags, repeats=1))
    yield estimate(simulated(folder, 10_000, 10_000, "daily=true", "mean_life=1000"), "10,000 by 10,000", RANK)
    market, size = simulated(folder, 1_000, 240, "mean_life=60"), "1,000 by 240"
    yield estimate(market, size, RANK)
    peer = side("statsmodels_em", market / "panel.parquet", RANK, repeats=1)
    yield row("statsmodels' EM PCA at that rank", size, peer, least_r2(market, peer.values("factors")))
