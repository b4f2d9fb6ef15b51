"""The journal table of forecast: the forecasts, and their record out of sample, with a column for each method."""

from typing import Any

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.regressions.forecast.display import TRANSFORMS
from factorcli.english import listed
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names
from factorcli.reports.report import Report

METHODS = {
    "spca": ("SPCA", "is supervised principal components (Zhang 2024)"),
    "pca": ("PCA", "uses the principal components of all the predictors"),
    "pls": ("PLS", "is partial least squares"),
    "sw": ("SW", "is the diffusion index of Stock and Watson"),
    "factor-var": ("Factor VAR", "carries principal components forward by a vector autoregression"),
}
GROWTH_CODES = (5, 6, 7)
KEYS = ["target", "horizon"]
RECORD = "Out-of-sample R² (%)"


def table(report: Report) -> Table:
    results, summary, settings = report.results, report.summary, report.settings
    codes = summary.get("transforms") or {}
    in_percent = [target for target in results["target"].unique() if codes.get(target) in GROWTH_CODES]
    rows = results.merge(results[KEYS].drop_duplicates().head(notes.WHOLE_LIST))

    cells = [_forecast(row, row.target in in_percent) for row in rows.itertuples()]
    rows = rows.assign(point=[point for point, _ in cells], interval=[interval for _, interval in cells])
    sections = [_one_method(rows, report)] if rows["method"].nunique() == 1 else _methods(rows, report)
    summed = "summed over" if settings["cumulate"] else "at the end of"
    note = [
        f"Forecasts from {notes.date(results['origin'].iloc[0])} are of the target {summed} a horizon in "
        f"{notes.period(report)}s, with a {notes.confidence(report)} interval for the outcome in brackets.",
        "Targets are in their own units." * (not in_percent),
        *_units(rows, codes, in_percent),
        notes.described(METHODS, results["method"]),
        _on_backtest(report) if settings["backtest"] else "",
        f"The first {notes.WHOLE_LIST} targets and horizons are shown." * (len(rows) < len(results)),
        notes.sample(report, "series"),
    ]
    return Table("Forecasts with latent factors", sections, note)


def _forecast(row: Any, in_percent: bool) -> tuple[str, str]:
    """The forecast, and the interval for the outcome."""
    figures = [row.forecast, row.outcome_low, row.outcome_high]
    point, low, high = numbers.percent(figures) if in_percent else numbers.alike(figures)
    return point, numbers.intervals([low], [high])[0]


def _stubs(keys: pd.DataFrame) -> list[Column]:
    targets = keys["target"].mask(keys["target"].eq(keys["target"].shift()), "")
    return [names("Target", targets), names("Horizon", keys["horizon"])]


def _one_method(rows: pd.DataFrame, report: Report) -> Section:
    columns = [
        Column("Factors", numbers.whole(rows["rank"])),
        Column("Forecast", list(rows["point"])),
        Column("Interval", list(rows["interval"])),
        *([Column(RECORD, _record(rows))] if report.settings["backtest"] else []),
    ]
    return Section("", [*_stubs(rows), *columns])


def _methods(rows: pd.DataFrame, report: Report) -> list[Section]:
    keys = rows[KEYS].drop_duplicates()
    parts = {METHODS[method][0]: keys.merge(part, "left") for method, part in rows.groupby("method", sort=False)}
    forecasts = [
        Column(method, numbers.over(*(list(part[key].fillna(numbers.DASH)) for key in ("point", "interval"))))
        for method, part in parts.items()
    ]
    sections = [Section("Forecasts", [*_stubs(keys), *forecasts])]
    if report.settings["backtest"]:
        records = [Column(method, _record(part)) for method, part in parts.items()]
        sections.insert(0, Section(RECORD, [*_stubs(keys), *records]))
    return sections


def _record(part: pd.DataFrame) -> list[str]:
    return numbers.over(numbers.shares(part["oos_r2"]), numbers.t_ratios(part["dm_statistic"]))


def _units(rows: pd.DataFrame, codes: dict[str, int], in_percent: list[str]) -> list[str]:
    """What each target is, if a FRED-MD code was applied to it."""
    by_code: dict[int, list[str]] = {}
    for target in rows["target"].unique():
        by_code.setdefault(codes.get(target, 0), []).append(target)
    return [
        f"For {listed(targets)}, the target is the {TRANSFORMS[code]}{', in percent' * (targets[0] in in_percent)}."
        for code, targets in by_code.items()
        if code
    ]


def _on_backtest(report: Report) -> str:
    settings, counts = report.settings, report.results["n_forecasts"]
    windows = "an expanding window" if settings["expanding"] else f"a rolling window of {settings['window']} periods"
    return (
        "The out-of-sample R² is the fall in mean squared error from an autoregression's, over "
        f"{' to '.join(dict.fromkeys(numbers.whole([counts.min(), counts.max()])))} forecasts made in {windows}. "
        "Diebold-Mariano (1995) t-ratios are in parentheses."
    )
