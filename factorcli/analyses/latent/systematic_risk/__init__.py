"""`factorcli systematic-risk`: how much of each variance is due to the factors?"""

import numpy as np
import pandas as pd

from factorcli.analyses.common.lags import record_long_run
from factorcli.analyses.common.windows import rolling_rows
from factorcli.analyses.common.wording import holdings_left_out
from factorcli.analyses.latent.fit import fit_latent
from factorcli.analyses.latent.loadings import warn_of_unused_threshold
from factorcli.analyses.latent.systematic_risk import display
from factorcli.analyses.latent.systematic_risk.fits import Request, load_request, risk_rows, skipped_rows
from factorcli.analyses.latent.systematic_risk.outputs import median_share, window_medians
from factorcli.analyses.latent.windows import FittedWindow, fit_windows, windows_summary
from factorcli.commands.systematic_risk import SystematicRisk
from factorcli.context import Context
from factorcli.core.latent.systematic_risk.robust import risk_rank
from factorcli.english import sentences
from factorcli.inputs.samples.sample import load_sample
from factorcli.inputs.tables.panel import Panel
from factorcli.parallel.memory import require_memory
from factorcli.reports.outcome import Outcome

BYTES_PER_ROW = 1500
"""A row of results, in its frame and as JSON."""


def run(settings: SystematicRisk, context: Context) -> Outcome:
    panel = load_sample(settings, context).panel
    warn_of_unused_threshold(settings, context)
    if settings.window:
        return _rolling(panel, settings.window, settings, context)
    latent = fit_latent(panel, settings, context, risk_rank, overwrite=True)
    request = load_request(latent.panel, settings, context)
    results = risk_rows(latent, request, context)
    _record_lags(results.pop("lags"), request, context)
    summary = {**latent.summary(), "median_systematic_share": median_share(results)}
    finding = sentences(display.finding(summary, results, settings), holdings_left_out(context.sample))
    return Outcome(summary, results, finding, charts=display.charts(results, settings))


def _rolling(panel: Panel, length: int, settings: SystematicRisk, context: Context) -> Outcome:
    request = load_request(panel, settings, context)
    step = settings.step or 1
    context.chose("step", step)
    rows = rolling_rows(panel, length, step)
    job = f"A report on {panel.n_assets:,} assets in {len(rows):,} windows"
    non_missing = ~np.isnan(panel.values)
    n_rows = sum(int(non_missing[window.fitted].any(axis=0).sum()) for window in rows)
    require_memory(BYTES_PER_ROW * n_rows, job, "Use a longer --step.")
    windows = fit_windows(risk_rows, request, panel, rows, settings, context, risk_rank)
    results = pd.concat([_dated(window, request) for window in windows], ignore_index=True)
    results = results.astype({"n_periods": "Int64", "rank": "Int64", "lags": "Int64"})
    _record_lags(results["lags"], request, context)
    ends = pd.Series(panel.index[[window.rows.stop - 1 for window in windows]], [window.end for window in windows])
    medians = window_medians(results)
    finding = sentences(display.rolling_finding(results, medians, settings), holdings_left_out(context.sample))
    chart = display.rolling_chart(results, medians, ends, settings)
    return Outcome(windows_summary(panel, windows), results, finding, {"windows": medians}, charts=[chart])


def _record_lags(lags: pd.Series, request: Request, context: Context) -> None:
    """Windows that chose differently leave the lags automatic."""
    if request.settings.inference == "robust":
        record_long_run(request.long_run, context)
        if lags.nunique() == 1:
            context.chose("lags", int(lags.max()))


def _dated(window: FittedWindow[pd.DataFrame], request: Request) -> pd.DataFrame:
    rows = skipped_rows(request, window.reason) if window.result is None else window.result.assign(rank=window.rank)
    rows.insert(2, "start", window.start)
    rows.insert(3, "end", window.end)
    return rows
