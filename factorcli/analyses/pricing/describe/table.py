"""The table of describe: summary statistics, and correlations."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.common.double_sorts import find_double_sorts, outside
from factorcli.analyses.pricing.describe.data import INCLUDES_RATE
from factorcli.inputs.tables.annualising import AnnualScale
from factorcli.reports.report import Report
from factorcli.reports.table.formats import PERCENT, RATIO, SHARE, WHOLE, Format
from factorcli.reports.table.model import Column, Panel, Table, smallest

MOST_IN_MATRIX = 12
"""The correlations of more series do not fit across a page, so the closest pairs are listed."""
MOST_WITHOUT_QUANTILES = 30
MOST_IN_PAPER = 250
QUANTILES = {"Lowest": 0, "10th": 0.1, "Median": 0.5, "90th": 0.9, "Highest": 1}
FIGURES: dict[str, tuple[str, Format]] = {
    "mean": ("Mean (%)", PERCENT),
    "t_stat": ("t-ratio", RATIO),
    "std": ("SD (%)", PERCENT),
    "sharpe": ("Sharpe ratio", RATIO),
    "skewness": ("Skewness", RATIO),
    "kurtosis": ("Excess kurtosis", RATIO),
    "autocorrelation": ("AR(1)", RATIO),
    "max_drawdown": ("Drawdown (%)", SHARE),
}
MEANINGS = {
    "autocorrelation": "AR(1) is the first autocorrelation.",
    "max_drawdown": "The drawdown is the largest fall of the compounded returns from a peak.",
}
SHAPE = ("skewness", "kurtosis", "autocorrelation")
"""A paper's long list leaves these to the percentiles, so that it fits across the page."""


def table(report: Report) -> Table:
    scale = AnnualScale(report.summary["frequency"])
    rows = report.results.assign(sharpe=report.results["sharpe"] * scale.multiplier)
    is_uneven = bool((rows["n_periods"] < report.summary["n_periods"]).any())
    units = (
        f"Means and standard deviations (SD) are in percent per {notes.period(report)}, and Sharpe ratios are "
        f"{scale.label}."
    )
    includes_rate = any(notice["code"] == INCLUDES_RATE for notice in report.warnings)
    panels = [*_series(report, rows, is_uneven), *_correlations(report)]
    note = [
        notes.sample(report, "series"),
        "Each series is taken over its own periods, and each correlation over those of its pair." if is_uneven else "",
        units,
        "Returns include the risk-free rate, and so do the Sharpe ratios." if includes_rate else "",
        _on_errors(report),
    ]
    return Table("Summary statistics", panels, note, subtitle=notes.subtitle(report, units, noun="series"))


def _on_errors(report: Report) -> str:
    if report.settings["lags"] == 0:
        return "The t-ratios take returns to be serially uncorrelated."
    return f"The t-ratios allow for {notes.newey_west(report.settings['lags'])}."


def _series(report: Report, rows: pd.DataFrame, is_uneven: bool) -> Iterator[Panel]:
    """Grids for the portfolios of a double sort, and a list of the rest."""
    sorts = find_double_sorts(rows["asset"])
    for sort in sorts:
        by = f", by {sort.down} and {sort.across}" if len(sorts) > 1 else ""
        yield from sort.panels(f"Means (%){by}", rows["mean"], PERCENT, t=rows["t_stat"], main=True)
        yield from sort.panels(f"Standard deviations (%){by}", rows["std"], PERCENT)
        yield from sort.panels(f"Sharpe ratios{by}", rows["sharpe"], RATIO)
    rest = rows.iloc[outside(sorts, len(rows))]
    if rest.empty:
        return
    figures = FIGURES | ({"n_periods": (f"{notes.period(report).capitalize()}s", WHOLE)} if is_uneven else {})

    is_long = len(rest) > MOST_WITHOUT_QUANTILES
    if is_long:
        quantiles = rest[list(figures)].astype(float).quantile(list(QUANTILES.values()))
        columns = [Column(heading, quantiles[key], form) for key, (heading, form) in figures.items()]
        yield Panel(
            f"Percentiles across the {len(rest):,} series", [Column("", list(QUANTILES))], columns, transposed=True
        )
    columns = [
        Column(
            heading,
            rest[key],
            form,
            main=key == "mean",
            only="screen" if is_long and key in SHAPE else None,
            note=MEANINGS.get(key, ""),
        )
        for key, (heading, form) in figures.items()
    ]
    yield Panel(
        "Each series",
        [Column("", rest["asset"])],
        columns,
        reasons=rest.get("reason"),
        shortlist=notes.shortlist(rest["p_value"], "series, the {} with the most significant means"),
        paper_rows=MOST_IN_PAPER,
    )


def _correlations(report: Report) -> Iterator[Panel]:
    stored = report.tables.get("correlations")
    if stored is None or len(stored) < 2:
        return
    names = list(report.results["asset"])
    matrix = stored.iloc[:, 1:].to_numpy(float)
    if len(names) <= MOST_IN_MATRIX:
        below = [[*[""] * at, *matrix[at + 1 :, at]] for at in range(len(names) - 1)]
        columns = [Column(name, values, RATIO) for name, values in zip(names, below, strict=False)]
        yield Panel("Correlations", [Column("", names[1:])], columns)
    elif not find_double_sorts(names):
        first, second = np.triu_indices(len(names), 1)
        pairs = matrix[first, second]
        closest = [at for at in smallest(-np.abs(pairs), notes.TOP) if np.isfinite(pairs[at])]
        labels = [
            Column("Series", [names[at] for at in first[closest]]),
            Column("With", [names[at] for at in second[closest]]),
        ]
        foot = [Column(f"Median of all {np.isfinite(pairs).sum():,} pairs", [pd.Series(pairs).median()], RATIO)]
        yield Panel("The most correlated pairs", labels, [Column("Correlation", pairs[closest], RATIO)], foot=foot)
