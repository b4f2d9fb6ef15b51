"""The table of sort: mean returns over their t-ratios, from the lowest portfolio to the long-short one."""

from collections.abc import Iterator

import numpy as np

from factorcli.analyses.common import notes
from factorcli.analyses.stocks import notes as stock_notes
from factorcli.analyses.stocks.sort.outputs import LONG_SHORT
from factorcli.analyses.stocks.sort.panels import (
    MOST_ACROSS,
    alpha_panels,
    labels_of,
    portfolio_labels,
    robustness_note,
    robustness_panels,
)
from factorcli.english import counted, listed
from factorcli.inputs.tables.annualising import AnnualScale
from factorcli.reports.report import Report
from factorcli.reports.table.formats import (
    P_VALUE,
    PERCENT,
    RATIO,
    SHARE,
    WHOLE,
    Medium,
)
from factorcli.reports.table.model import Column, Panel, Shortlist, Table, smallest

SCREEN_ROWS = 36
"""Of a longer table, the screen shows only the long-short portfolios."""


def table(report: Report) -> Table:
    signals = report.results["signal"].unique()
    panels = [_portfolios(report), *_by_signal(report), *_double_sorts(report)]
    panels += [*alpha_panels(report), *robustness_panels(report)]
    caption = f"Returns of portfolios sorted on {signals[0] if len(signals) == 1 else 'each signal'}"
    returns = "Excess returns" if report.settings["risk_free"] else "Returns"
    subtitle = f"{notes.extent(report, 'stock')}. {returns} are {_units(report)}."
    return Table(caption, panels, _note(report), subtitle=subtitle)


def _adjusted(report: Report) -> str:
    return stock_notes.adjusted(report, report.results["signal"].nunique())


def _portfolios(report: Report) -> Panel:
    """A row for each signal and portfolio. For several signals, the paper has `_by_signal` in its place."""
    results = report.results
    n_signals = results["signal"].nunique()
    errors = {"se": results["se"], "t": results["t_stat"], "p": results["p_value"]}
    columns = [
        Column("Mean return (%)", results["mean"], PERCENT, main=True, **errors),
        *_net_and_sharpe(report),
        Column("Stocks", results["n_stocks"], WHOLE),
        Column("Turnover (%)", results["turnover"], SHARE),
    ]
    if (results["n_periods"] < report.summary["n_periods"]).any():
        columns.append(Column(f"{notes.period(report).capitalize()}s", results["n_periods"], WHOLE))
    labels = portfolio_labels(report)
    if n_signals == 1:
        runs_across = report.summary["n_portfolios"] <= MOST_ACROSS
        return Panel(
            "Portfolios",
            [Column("", labels)],
            columns,
            reasons=results.get("reason"),
            transposed=runs_across,
            screen_rows=len(labels),
        )
    if _adjusted(report):
        of_spreads = results["p_adjusted"].astype(object).where(results["portfolio"] == LONG_SHORT, "")
        columns.insert(1, Column("Adjusted p-value", of_spreads, P_VALUE))
    spreads = np.flatnonzero(results["portfolio"] == LONG_SHORT)
    clearest = spreads[smallest(results["p_value"].iloc[spreads], SCREEN_ROWS)].tolist()
    words = f"The long-short portfolios of {len(clearest)} of {n_signals:,} signals are shown, by p-value."
    return Panel(
        "Portfolios",
        [Column("Signal", results["signal"]), Column("Portfolio", labels * n_signals)],
        columns,
        reasons=results.get("reason"),
        shortlist=Shortlist(clearest, words),
        screen_rows=SCREEN_ROWS,
        only="screen",
    )


def _net_and_sharpe(report: Report) -> Iterator[Column]:
    results = report.results
    if "net_mean" in results:
        ratios = results["net_t_stat"] if results["signal"].nunique() == 1 else None  # several leave no room
        yield Column("Net of costs (%)", results["net_mean"], PERCENT.like(results["mean"]), t=ratios)
    if "sharpe" in results:
        scale = AnnualScale(report.summary["frequency"])
        yield Column("Annual Sharpe" if scale.is_annual else "Sharpe", results["sharpe"] * scale.multiplier, RATIO)


def _by_signal(report: Report) -> Iterator[Panel]:
    results = report.results
    labels = portfolio_labels(report)
    formats = [PERCENT.like(results["mean"])] * len(labels)
    if has_costs := "net_mean" in results:
        labels.append("Net of costs")
        formats.append(formats[0])
    if adjusted := _adjusted(report):
        labels.append("Adjusted p-value")
        formats.append(P_VALUE)
    columns = []
    for signal, rows in results.groupby("signal", sort=False):
        figures = list(rows["mean"])
        ratios = list(rows["t_stat"])
        if has_costs:
            figures.append(rows["net_mean"].iloc[-1])
            ratios.append(rows["net_t_stat"].iloc[-1])
        if adjusted:
            figures.append(rows["p_adjusted"].iloc[-1])
        columns.append(Column(signal, figures, formats, t=ratios))
    if len(columns) > 1:
        runs_down = report.summary["n_portfolios"] > MOST_ACROSS >= len(columns)
        yield Panel("Portfolios", [Column("", labels)], columns, transposed=not runs_down, only="paper")


def _double_sorts(report: Report) -> Iterator[Panel]:
    if not (control := report.settings["control"]):
        return
    percent = PERCENT.like(report.results["mean"])
    only: Medium | None = "paper" if len(report.results) > SCREEN_ROWS else None
    for signal, cells in report.tables["cells"].groupby("signal", sort=False):
        means = cells.groupby(["control_portfolio", "portfolio"])["return"].mean().unstack()
        columns = [
            Column(label, means[portfolio], percent, group=signal)
            for label, portfolio in zip(labels_of(means.shape[1]), means, strict=True)
        ]
        if "spreads" in report.tables:
            spreads = report.tables["spreads"][report.tables["spreads"]["signal"] == signal]
            columns.append(Column("High−Low", spreads["mean"], percent, group=signal, t=spreads["t_stat"]))
        names = [Column(control, labels_of(len(means)))]
        yield Panel(f"Mean returns (%) by {signal} and {control}", names, columns, only=only)


def _units(report: Report) -> str:
    weight = report.settings["weight"]
    return f"{f'weighted by {weight}' if weight else 'equally weighted'}, and in percent per {notes.period(report)}"


def _costs(cost: float | str | None) -> str:
    if cost is None:
        return ""
    return f"Net returns pay {cost if isinstance(cost, str) else f'{100 * cost:g}%'} on each purchase and sale."


def _alpha_lags(report: Report) -> str:
    lags = report.tables["alphas"]["lags"].unique().tolist() if "alphas" in report.tables else []
    if lags and report.settings["inference"] == "published":
        return "Those of the alphas and loadings are classical."
    if lags in ([], [report.settings["lags"]]):
        return ""
    return f"Those of the alphas allow for {notes.newey_west(lags[0] if len(lags) == 1 else 'auto')}."


def _note(report: Report) -> list[str]:
    settings = report.settings
    when = "once a year" if settings["rebalance_month"] else f"each {notes.period(report)}"
    sorting = f"Stocks are sorted {when} into {report.summary['n_portfolios']} portfolios"
    if settings["cut"]:
        sorting += f" at the {listed(f'{100 * cut:g}%' for cut in settings['cut'])} quantiles"
    if settings["breakpoints_from"]:
        sorting += f", with breakpoints from stocks with {' or '.join(settings['breakpoints_from'])}"
    if within := settings.get("within"):
        sorting += f", within each {within}"
    note = [f"{sorting}."]
    if settings["control"]:
        within = "within" if settings["dependent"] else "independently of"
        note.append(f"They are sorted {within} groups of {settings['control']}, over which a portfolio is averaged.")
    if settings.get("hold", 1) > 1:
        note.append(f"They are held for {counted(settings['hold'], notes.period(report))}, in overlapping cohorts.")
    return [
        *note,
        stock_notes.screens(report, "sorted"),
        stock_notes.timing(report),
        f"Returns are {_units(report)}.",
        _costs(settings.get("cost")),
        stock_notes.t_ratios(report),
        _alpha_lags(report),
        robustness_note(report),
        _adjusted(report),
        notes.sample(report, "stock"),
    ]
