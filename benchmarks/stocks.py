"""Time sort, fama-macbeth and ipca beside their peers, in CPU seconds on one thread.

pip install --target /some/folder tidyfinance==1.0.0 ipca==0.6.7 linearmodels==7.1
python -m benchmarks.stocks [--peers /some/folder] [JOB...]

Each side runs once, in a process of its own, from the file to the result. Imports are not timed.
"""

import argparse
import io
import json
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import Measured, measure
from tools.markdown import table

SIGNALS = [f"x{number}" for number in range(1, 31)]
REGRESSORS, RANK, TOLERANCE = SIGNALS[:5], 4, 1e-5
N_MONTHS = 600
ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS", "NUMBA_NUM_THREADS")
SETTINGS: dict[str, dict[str, Any]] = {
    "sort": {"signal": "x1", "portfolios": 10, "weight": "cap", "breakpoints_from": "exchange=NYSE"},
    "fama-macbeth": {"signal": REGRESSORS, "lags": 6},
    "ipca": {"signal": SIGNALS, "rank": RANK, "tolerance": TOLERANCE, "draws": 0},
}
Output = dict[str, Any]
Row = dict[str, str]


@cache
def long_file(folder: Path, ending: str, n_stocks: int = 25_000, life: int = 120) -> Path:
    """20 columns, of stocks that each live for `life` of 600 months: by default 3 million rows."""
    from pyarrow import Table, csv

    rng = np.random.default_rng(0)
    months = (np.arange(n_stocks)[:, None] * 7 + np.arange(life)).ravel() % N_MONTHS
    size, path = len(months), folder / f"long-{n_stocks}.{ending}"
    frame = pd.DataFrame(
        {
            "permno": np.repeat(10_000 + np.arange(n_stocks), life),
            "date": pd.date_range("1970-01-01", periods=N_MONTHS, freq="MS")[months].to_numpy("M8[D]"),
            "exchange": np.array(["NYSE", "AMEX", "NASDAQ"], object)[np.arange(size) // life % 3],
            "ret": rng.normal(0.01, 0.12, size).round(6),
            "cap": rng.lognormal(6, 2, size).round(3),
            **{name: rng.standard_normal(size).round(6) for name in SIGNALS[:15]},
        }
    )
    frame.loc[life - 1 :: life, "x1"] = np.nan  # the peers would not sort a stock that has no next return
    if ending == "csv":
        cells = Table.from_pandas(frame)
        cells = cells.set_column(1, "date", cells["date"].cast("date32"))
        csv.write_csv(cells, path, csv.WriteOptions(quoting_style="none"))
    else:
        frame.to_parquet(path)
    return path


@cache
def ipca_file(folder: Path) -> Path:
    """2,000 stocks by 240 months of returns. Twenty of 30 signals set the loadings on four factors."""
    rng, n_stocks, n_months, path = np.random.default_rng(0), 2_000, 241, folder / "ipca.parquet"
    signals = rng.uniform(-0.5, 0.5, (n_months, n_stocks, len(SIGNALS)))
    gamma = np.linalg.qr(rng.standard_normal((21, RANK)))[0]
    slopes = (0.005 + [0.05, 0.04, 0.03, 0.02] * rng.standard_normal((n_months, RANK))) @ gamma.T
    common = np.einsum("tnl,tl->tn", np.roll(signals[..., :20], 1, axis=0), slopes[:, :20]) + slopes[:, 20:]
    frame = pd.DataFrame(signals.reshape(-1, len(SIGNALS)), columns=SIGNALS)
    frame["permno"] = np.tile(np.arange(n_stocks), n_months)
    frame["date"] = pd.date_range("2000-01-01", periods=n_months, freq="MS").repeat(n_stocks)
    frame["ret"] = (common + 0.1 * rng.standard_normal(common.shape)).ravel()
    frame.to_parquet(path)
    return path


def ours(job: str, path: str, settings: str = "{}") -> Output:
    import factorcli
    from factorcli.commands import find_command

    import_module(find_command(job).module())
    start = time.process_time()
    report = getattr(factorcli, job.replace("-", "_"))(path, **{**SETTINGS[job], **json.loads(settings)})
    figures = {"sort": "mean", "fama-macbeth": "coefficient", "ipca": "F1"}[job]
    return {"seconds": time.process_time() - start, "figures": list(report.results[figures])}


def paired_in_polars(path: str, delayed: list[str]) -> Any:
    """Each row of signals with the next month's return. Only the columns that are needed are read."""
    import polars as pl

    scan = pl.scan_csv(path, try_parse_dates=True) if path.endswith("csv") else pl.scan_parquet(path)
    frame = scan.select("permno", pl.col("date").cast(pl.Date), "ret", *delayed).collect()
    later = frame.select("permno", pl.col("date").dt.offset_by("1mo"), *delayed)
    return later.join(frame.select("permno", "date", ret_excess="ret"), on=["permno", "date"]).drop_nulls()


def tidyfinance(job: str, path: str, hold: str = "1") -> Output:
    import polars as pl
    import tidyfinance as tf

    start = time.process_time()
    if job == "sort":
        frame = paired_in_polars(path, ["x1", "cap", "exchange"]).rename({"cap": "mktcap_lag"})
        options = tf.breakpoint_options(n_portfolios=10, breakpoints_exchanges="NYSE")
        frame = frame.with_columns(pl.col("exchange").cast(pl.String))
        returns = tf.compute_portfolio_returns(
            frame, "x1", "univariate", holding_period=int(hold), breakpoint_options_main=options, quiet=True
        )
        by_date = as_pandas(returns).pivot_table("ret_excess_vw", "date", "portfolio")
        figures = by_date.tail(N_MONTHS - int(hold)).mean()
    else:
        model, options = f"ret_excess ~ {' + '.join(REGRESSORS)}", {"lag": 6, "prewhite": 0}
        fit = tf.estimate_fama_macbeth(paired_in_polars(path, REGRESSORS), model, vcov_options=options)
        figures = fit["risk_premium"]
    return {"seconds": time.process_time() - start, "figures": list(figures)}


def as_pandas(frame: Any) -> pd.DataFrame:
    return frame if isinstance(frame, pd.DataFrame) else frame.to_pandas()


def paired_in_pandas(path: str, delayed: list[str]) -> pd.DataFrame:
    frame = pd.read_parquet(path, columns=["permno", "date", "ret", *delayed])
    later = frame.drop(columns="ret").assign(date=frame["date"] + pd.offsets.MonthBegin())
    return later.merge(frame[["permno", "date", "ret"]]).dropna().set_index(["permno", "date"])


def linearmodels(job: str, path: str) -> Output:
    from linearmodels import FamaMacBeth

    start = time.process_time()
    frame = paired_in_pandas(path, REGRESSORS).assign(intercept=1.0)
    fit = FamaMacBeth(frame["ret"], frame[["intercept", *REGRESSORS]]).fit(cov_type="kernel", bandwidth=6)
    return {"seconds": time.process_time() - start, "figures": list(fit.params)}


def ranked(path: str) -> tuple[pd.DataFrame, pd.Series]:
    frame = paired_in_pandas(path, SIGNALS)
    by_date = frame[SIGNALS].groupby("date")
    return ((by_date.rank() - 1) / (by_date.transform("count") - 1) - 0.5).assign(constant=1.0), frame["ret"]


def ipca(job: str, path: str) -> Output:
    """A second fit shows the time without the compilation, which the peer repeats in every process."""
    from ipca import InstrumentedPCA

    times = [time.process_time()]
    instruments, returns = ranked(path)
    for _ in range(2):
        model = InstrumentedPCA(n_factors=RANK, iter_tol=TOLERANCE)
        times.append(time.process_time())
        model.fit(X=instruments, y=returns, data_type="portfolio")
    return {"seconds": times[2] - times[0], "fit": time.process_time() - times[2], "figures": list(model.Gamma[:, 0])}


def our_fit(job: str, path: str) -> Output:
    """From the ranked instruments, as the peer's fit is; and the alpha test's draws alone."""
    from factorcli.core.characteristics.ipca.bootstrap import draw_shocks, drawn_statistics, prepare_bootstrap
    from factorcli.core.characteristics.ipca.fit import Stopping, fit_ipca
    from factorcli.core.characteristics.ipca.moments import sum_moments
    from factorcli.core.stats.ols import with_intercept

    instruments, returns = ranked(path)
    z, r = instruments.to_numpy().reshape(240, -1, 31).copy(), returns.to_numpy().reshape(240, -1)
    start, none = time.process_time(), np.empty((240, 0))
    moments = sum_moments(zip(z, r, strict=True))
    fit = fit_ipca(moments, RANK, none, Stopping(TOLERANCE))
    fitted, rng = time.process_time(), np.random.default_rng(0)
    alphas = np.arange(RANK + 1) == np.full((1, 31, 1), RANK)
    bootstrap = prepare_bootstrap(moments, fit_ipca(moments, RANK, with_intercept(none), Stopping(TOLERANCE)), alphas)
    for _ in range(1000):
        drawn_statistics(moments, bootstrap, draw_shocks(rng, 240))
    return {"seconds": fitted - start, "draws": time.process_time() - fitted, "figures": list(fit.gamma[:, 0])}


def side(name: str, job: str, path: Path, *more: str) -> Measured | None:
    """None for a peer that is not installed."""
    if name in ("tidyfinance", "linearmodels", "ipca") and find_spec(name) is None:
        return None
    return measure(["-m", "benchmarks.stocks", "--side", name, job, path, *more], repeats=1)


def row(job: str, own: Measured | None, beside: str = "", peer: Measured | None = None) -> Row:
    assert own is not None
    cells = {"Job": job, "Ours": f"{own.seconds:.3g} s" + f", {own.megabytes:,.0f} MB" * bool(own.megabytes)}
    if peer is None:
        absent = "not installed: see --peers" * bool(beside)
        return {**cells, "Beside": beside, "Peer": absent, "Times faster": "", "Difference": ""}
    theirs = peer.values("figures")
    difference = np.abs(own.values("figures")[: len(theirs)] - theirs).max() / np.abs(theirs).max()
    return {
        **cells,
        "Beside": beside,
        "Peer": f"{peer.seconds:.3g} s" + f", {peer.megabytes:,.0f} MB" * bool(peer.megabytes),
        "Times faster": f"{peer.seconds / own.seconds:.3g}",
        "Difference": f"{difference:.0e}",
    }


def sorts(folder: Path) -> Iterator[Row]:
    path = long_file(folder, "parquet")
    yield row("`sort`", side("ours", "sort", path), "tidyfinance", side("tidyfinance", "sort", path))


def holding(folder: Path) -> Iterator[Row]:
    path = long_file(folder, "parquet")
    own = side("ours", "sort", path, '{"hold": 12}')
    yield row("`sort --hold 12`", own, "tidyfinance", side("tidyfinance", "sort", path, "12"))


def robustness(folder: Path) -> Iterator[Row]:
    path = long_file(folder, "parquet", 26_000, 154)
    yield row("`sort --robustness`, 4 million rows", side("ours", "sort", path, '{"robustness": true, "cost": 0.002}'))


def regressions(folder: Path) -> Iterator[Row]:
    path = long_file(folder, "parquet")
    own = side("ours", "fama-macbeth", path)
    for peer in ("tidyfinance", "linearmodels"):
        yield row("`fama-macbeth`", own, peer, side(peer, "fama-macbeth", path))


def text(folder: Path) -> Iterator[Row]:
    for job in ("sort", "fama-macbeth"):
        yield row(f"`{job}` from CSV", side("ours", job, long_file(folder, "csv")))


def fits(folder: Path) -> Iterator[Row]:
    path = ipca_file(folder)
    peer, alone = side("ipca", "ipca", path), side("our_fit", "ipca", path)
    assert alone is not None
    yield row("`ipca`", side("ours", "ipca", path), "ipca", peer)
    compiled = peer and Measured(peer.output["fit"], 0, peer.output)
    yield row("Its fit alone", Measured(alone.seconds, 0, alone.output), "ipca, compiled", compiled)
    yield row("1,000 draws of the alpha test", Measured(alone.output["draws"], 0, {}))


def draws(folder: Path) -> Iterator[Row]:
    path = ipca_file(folder)
    yield row("`ipca` with all 32 tests", side("ours", "ipca", path, '{"draws": 199}'))
    yield row("The same by 1,000 draws", side("ours", "ipca", path, '{"inference": "published", "draws": 1000}'))


def main() -> None:
    jobs = {job.__name__: job for job in (sorts, holding, robustness, regressions, text, fits, draws)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"Any of {', '.join(jobs)}. Default: all.")
    parser.add_argument("--peers", default=os.environ.get("STOCK_PEERS", ""), help="The folder that holds the peers.")
    parser.add_argument("--side", nargs="+", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    sys.path.append(arguments.peers)
    if arguments.side:
        with redirect_stdout(io.StringIO()):
            output = globals()[arguments.side[0]](*arguments.side[1:])
        print(json.dumps(output))
        return
    os.environ.update(dict.fromkeys(ONE_THREAD, "1"), STOCK_PEERS=arguments.peers)
    with tempfile.TemporaryDirectory() as folder:
        print(table([cells for name in arguments.jobs or jobs for cells in jobs[name](Path(folder))]))


if __name__ == "__main__":
    main()
