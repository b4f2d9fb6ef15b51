"""The table of forecast: the forecasts, and their accuracy out of sample."""

from collections.abc import Iterator

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.regressions.forecast.data import GROWTH_CODES, TRANSFORMS
from factorcli.analyses.regressions.forecast.outputs import first_selection, mean_positions
from factorcli.english import listed, sentences
from factorcli.reports.report import Report
from factorcli.reports.table.formats import (
    DECIMAL,
    P_VALUE,
    PERCENT,
    RATIO,
    SHARE,
    WHOLE,
    Format,
    Interval,
    Medium,
    fixed,
)
from factorcli.reports.table.model import Column, Panel, Table

METHODS = {
    "spca": ("SPCA", "is supervised principal components (Zhang 2024)"),
    "pca": ("PCA", "uses the principal components of all the predictors"),
    "pls": ("PLS", "is partial least squares"),
    "sw": ("SW", "is the diffusion index of Stock and Watson"),
    "factor-var": ("Factor VAR", "carries principal components forward by a vector autoregression"),
}
KEYS = ["target", "horizon"]
OUT_OF_SAMPLE_R2 = "Out-of-sample R² (%)"
MOST_PREDICTORS = 5


def table(report: Report) -> Table:
    results = report.results
    settings = report.settings
    is_comparison = results["method"].nunique() > 1
    panels = [_forecasts(report, is_comparison), *_accuracy(report), *_leading_predictors(report)]
    if is_comparison:
        panels += _by_method(report)
    origin = results["origin"].iloc[0]
    summed = "summed over" if settings["cumulate"] else "at the end of"
    what = f"of the target {summed} a horizon in {notes.period(report)}s"
    note = [
        f"Forecasts from {notes.date(origin)} are {what}, with a {notes.confidence(report)} interval for the outcome "
        "in brackets.",
        *_units(report),
        notes.described(METHODS, results["method"]),
        _on_backtest(report) if settings["backtest"] else "",
        notes.sample(report, "series"),
    ]
    subtitle = sentences(f"Forecasts from {origin} are {what}.", *_units(report))
    return Table("Forecasts with latent factors", panels, note, subtitle=subtitle)


def _codes(report: Report) -> dict[str, int]:
    return report.summary.get("transforms") or {}


def _formats(rows: pd.DataFrame, report: Report) -> list[Format]:
    """One for each row, since targets differ in their units. The methods at one horizon are rounded alike."""
    figures = report.results[["forecast", "outcome_low", "outcome_high"]].to_numpy(float)
    places = report.results.groupby(KEYS).indices
    return [
        (PERCENT if _codes(report).get(target) in GROWTH_CODES else DECIMAL).like(figures[places[target, horizon]].flat)
        for target, horizon in zip(rows["target"], rows["horizon"], strict=True)
    ]


def _names(rows: pd.DataFrame, with_method: bool) -> list[Column]:
    names = [Column("Target", rows["target"]), Column("Horizon", rows["horizon"], WHOLE)]
    if with_method:
        names.append(Column("Method", [METHODS[method][0] for method in rows["method"]]))
    return names


def _forecasts(report: Report, is_comparison: bool) -> Panel:
    """A row for each forecast. For several methods, the paper has `_by_method` in its place."""
    rows = report.results
    formats = _formats(rows, report)

    def intervals(heading: str, prefix: str, only: Medium | None = None) -> Column:
        ends = list(map(Interval, rows[f"{prefix}_low"], rows[f"{prefix}_high"]))
        return Column(heading, ends, formats, group=f"{notes.confidence(report)} interval", only=only)

    columns = [
        Column("Factors", rows["rank"], WHOLE),
        Column("Forecast", rows["forecast"], formats, main=True),
        intervals("Outcome", "outcome"),
    ]
    if rows["ci_low"].notna().any():
        columns.append(intervals("Conditional mean", "ci", "screen"))
    if report.settings["backtest"]:
        columns.append(Column(OUT_OF_SAMPLE_R2, rows["oos_r2"], SHARE, t=rows["dm_statistic"], only="paper"))
    only: Medium | None = "screen" if is_comparison else None
    return Panel("", _names(rows, is_comparison), columns, reasons=rows.get("reason"), only=only)


def _accuracy(report: Report) -> Iterator[Panel]:
    if not report.settings["backtest"]:
        return
    rows = report.results
    columns = [
        Column("Forecasts", rows["n_forecasts"], WHOLE),
        Column("R² (%)", rows["oos_r2"], SHARE),
        Column("t-ratio", rows["dm_statistic"], RATIO, group="Diebold-Mariano"),
        Column("p-value", rows["dm_p_value"], P_VALUE, group="Diebold-Mariano"),
        Column("Coverage (%)", rows["coverage"], SHARE),
    ]
    names = _names(rows, rows["method"].nunique() > 1)
    yield Panel("Out of sample, against an autoregression", names, columns, reasons=rows.get("reason"), only="screen")


def _leading_predictors(report: Report) -> Iterator[Panel]:
    if "backtest_selected" not in report.tables:
        return
    (target, horizon), selected = first_selection(report.tables["backtest_selected"])
    positions = mean_positions(selected).head(MOST_PREDICTORS)
    shares = selected["predictor"].value_counts()[positions.index] / selected["origin"].nunique()
    columns = [Column("Mean position", positions, fixed(1)), Column("Windows (%)", shares, SHARE)]
    title = f"Leading predictors of {target} at horizon {horizon}"
    yield Panel(title, [Column("", positions.index)], columns, only="screen")


def _by_method(report: Report) -> Iterator[Panel]:
    """The paper's panels, with a column for each method."""
    keys = report.results[KEYS].drop_duplicates()
    names = _names(keys, with_method=False)
    by_method = {METHODS[method][0]: rows for method, rows in report.results.groupby("method", sort=False)}
    if report.settings["backtest"]:
        scores = [Column(method, rows["oos_r2"], SHARE, t=rows["dm_statistic"]) for method, rows in by_method.items()]
        yield Panel(OUT_OF_SAMPLE_R2, names, scores, only="paper")
    formats = _formats(keys, report)
    forecasts = [
        Column(method, rows["forecast"], formats, interval=(rows["outcome_low"], rows["outcome_high"]))
        for method, rows in by_method.items()
    ]
    yield Panel("Forecasts", names, forecasts, only="paper")


def _units(report: Report) -> Iterator[str]:
    """What each target is, if a FRED-MD code was applied to it."""
    by_code: dict[int, list[str]] = {}
    for target in report.results["target"].unique():
        by_code.setdefault(_codes(report).get(target, 0), []).append(target)
    if not set(by_code) & set(GROWTH_CODES):
        yield "Targets are in their own units."
    for code, targets in by_code.items():
        if code:
            units = ", in percent" if code in GROWTH_CODES else ""
            yield f"For {listed(targets)}, the target is the {TRANSFORMS[code]}{units}."


def _on_backtest(report: Report) -> str:
    settings = report.settings
    fewest, most = report.results["n_forecasts"].agg(["min", "max"])
    count = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    windows = "an expanding window" if settings["expanding"] else f"a rolling window of {settings['window']} periods"
    return (
        f"The out-of-sample R² is the fall in mean squared error from an autoregression's, over {count} forecasts made "
        f"in {windows}. Diebold-Mariano (1995) t-ratios are in parentheses."
    )
