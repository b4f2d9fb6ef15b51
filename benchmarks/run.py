"""Time each job beside its peer or beside bare matrix products, and print the tables of docs/performance.md.

python -m benchmarks.run [JOB...]
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.markets import markets
from benchmarks.measure import Measured, command, side
from tools.markdown import table

SAMPLE = Path(__file__).parent.parent / "data" / "sample" / "returns.csv"
LARGE, RANK = (10_000, 2_520), 8
Row = dict[str, str]


@cache
def make_panel(folder: Path, n_assets: int, n_periods: int, frequency: str = "B") -> tuple[Path, Path]:
    """Parquet files of returns with a market and seven weaker factors, and of the first three factors."""
    rng = np.random.default_rng(0)
    factors = 0.05 + rng.standard_normal((n_periods, RANK))
    loadings = rng.standard_normal((RANK, n_assets)) * np.linspace(0.005, 0.002, RANK)[:, None]
    loadings[0] += 0.01
    returns = factors @ loadings + rng.standard_normal((n_periods, n_assets)) * rng.uniform(0.01, 0.025, n_assets)
    dates = pd.date_range("1970-01-01", periods=n_periods, freq=frequency, name="date")
    paths = folder / f"returns-{n_assets}-{n_periods}.parquet", folder / f"factors-{n_assets}-{n_periods}.parquet"
    pd.DataFrame(returns, dates, [f"S{number:05}" for number in range(n_assets)]).to_parquet(paths[0])
    pd.DataFrame(0.01 * factors[:, :3], dates, ["F1", "F2", "F3"]).to_parquet(paths[1])
    return paths


def middle_date(n_periods: int) -> str:
    return str(pd.bdate_range("1970-01-01", periods=n_periods)[n_periods // 2].date())


def row(job: str, ours: Measured, beside: str, peer: Measured, target: str, met: bool, key: str) -> Row:
    difference = np.abs(ours.values(key) - peer.values(key)).max() / np.abs(peer.values(key)).max()
    return {
        "Job": job,
        "Beside": beside,
        "Ours": f"{ours.seconds:.3g} s, {ours.megabytes:,.0f} MB",
        "Peer": f"{peer.seconds:.3g} s, {peer.megabytes:,.0f} MB",
        "Times faster": f"{peer.seconds / ours.seconds:.3g}",
        "Difference": f"{difference:.0e}" if difference else "0",
        "Target": f"{target}: {'met' if met else '**missed**'}",
    }


def floor_row(job: str, ours: Measured, products: str, seconds: float, target: str, met: bool) -> Row:
    """Bare products compute no result, so they are no peer, and nothing is said to be faster than they are."""
    return {
        "Job": job,
        "Products": products,
        "Ours": f"{ours.seconds:.3g} s, {ours.megabytes:,.0f} MB",
        "Theirs": f"{seconds:.3g} s",
        "Ours over theirs": f"{ours.seconds / seconds:.2g}",
        "Target": f"{target}: {'met' if met else '**missed**'}",
    }


def faster(job: str, ours: Measured, beside: str, peer: Measured, times: float, key: str) -> Row:
    return row(
        job,
        ours,
        beside,
        peer,
        f"{times:g} times" if times > 1 else "faster",
        peer.seconds >= times * ours.seconds,
        key,
    )


def tuning(folder: Path) -> Iterator[Row]:
    ours, peer = side("tuning", "ours", 10, repeats=2), side("tuning", "peer", 10, repeats=1)
    yield faster("Supervised PCA tuning, one thread", ours, "NumPy, an SVD a step", peer, 25, "r2")


@cache
def plain_estimate(path: Path) -> Measured:
    return command("estimate", path, "--rank", RANK, "--no-intervals", repeats=5)


def large(folder: Path) -> Iterator[Row]:
    path = make_panel(folder, *LARGE)[0]
    estimate = plain_estimate(path)
    solvers = {
        solver: side("scikit_learn_pca", path, RANK, solver, repeats=n) for solver, n in (("arpack", 5), ("full", 1))
    }
    solver, peer = min(solvers.items(), key=lambda item: item[1].seconds)
    met = estimate.seconds <= 0.8 * peer.seconds and estimate.megabytes <= peer.megabytes
    job, beside = "`estimate --no-intervals`, 10,000 by 2,520", f"pandas and scikit-learn ({solver})"
    yield row(job, estimate, beside, peer, "1.25 times, no more memory", met, "eigenvalue")


def large_tests(folder: Path) -> Iterator[Row]:
    path = make_panel(folder, *LARGE)[0]
    estimate = plain_estimate(path)
    allowed = 2 * side("square_product", *LARGE, repeats=1).seconds + estimate.seconds
    jobs = (["estimate"], ["test-break", "--at", middle_date(LARGE[1])], ["systematic-risk"])
    for inference in ("robust", "published"):
        for name, *flags in jobs:
            ours = command(name, path, "--rank", RANK, "--inference", inference, *flags, repeats=2)
            met = ours.seconds <= allowed and ours.megabytes - estimate.megabytes < 8e-6 * LARGE[0] ** 2
            job = f"`{name}`, 10,000 by 2,520, {inference}"
            yield floor_row(job, ours, "Two N×N×T, and the plain estimate", allowed, "no slower, no N×N array", met)


def select_rank(folder: Path) -> Iterator[Row]:
    path = make_panel(folder, 5_000, 1_000)[0]
    ours, peer = (side("select_rank", which, path, repeats=1) for which in ("ours", "peer"))
    yield faster("`select-rank`, 5,000 by 1,000", ours, "statsmodels' PCA", peer, 5, "icp")


def pricing(folder: Path) -> Iterator[Row]:
    paths = make_panel(folder, 1_000, 600, "ME")
    for job in ("two-pass", "test-alpha"):
        ours, peer = (side("pricing", which, job, *paths, repeats=1) for which in ("ours", "peer"))
        yield faster(f"`{job}`, 1,000 by 600", ours, "linearmodels", peer, 10, "estimates")


def all_pairs(folder: Path) -> Iterator[Row]:
    n_assets, n_periods, rank = 5_000, 1_000, 3
    flags = ("--all-pairs", "--rank", rank, "--out", folder / "pairs", "--format", "parquet")
    ours = command("two-sample", make_panel(folder, n_assets, n_periods)[0], *flags, repeats=1)
    products = side("square_product", n_assets, n_periods, rank * (rank + 1) // 2, repeats=1)
    job = "`two-sample --all-pairs`, 5,000 by 1,000, rank 3"
    yield floor_row(job, ours, "Six N×N×T", products.seconds, "under 2 GB", ours.megabytes < 2000)


def sample(folder: Path) -> Iterator[Row]:
    ours, peer = command("estimate", SAMPLE, "--rank", 3, repeats=7), side("statsmodels_script", SAMPLE, 3, repeats=7)
    yield faster("`estimate` on the sample", ours, "A pandas and statsmodels script", peer, 1, "eigenvalue")


def growth(folder: Path) -> Iterator[Row]:
    """Seconds inside Python, and the process's peak memory."""
    for name in (
        "estimate",
        "select-rank",
        "test-factor",
        "test-break",
        "systematic-risk",
        "risk-premia",
        "test-alpha",
    ):
        cells = {"Job": f"`{name}`"}
        for n_assets, n_periods in ((500, 600), (5_000, 600), (500, 6_000)):
            path, factors = map(str, make_panel(folder, n_assets, n_periods))
            settings = {
                "select-rank": {},
                "test-factor": {"rank": RANK, "factors": factors},
                "test-break": {"rank": RANK, "at": middle_date(n_periods)},
                "risk-premia": {"factors": factors},
                "test-alpha": {"factors": factors},
            }.get(name, {"rank": RANK})
            ours = side("analysis", name, path, json.dumps(settings), repeats=1)
            cells[f"{n_assets:,} by {n_periods:,}"] = f"{ours.seconds:.2g} s, {ours.megabytes:,.0f} MB"
        yield cells


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for jobs in ((tuning, large, select_rank, pricing, sample), (large_tests, all_pairs), (growth,), (markets,)):
            wanted = [job for job in jobs if job.__name__ in sys.argv[1:] or not sys.argv[1:]]
            if wanted:
                print(table([cells for job in wanted for cells in job(Path(folder))]), flush=True)


if __name__ == "__main__":
    main()
