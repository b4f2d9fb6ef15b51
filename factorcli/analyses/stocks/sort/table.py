"""The journal table of sort: mean returns over their t-ratios, from the lowest portfolio to the long-short one."""

from collections.abc import Iterator

from factorcli.analyses.common import notes
from factorcli.analyses.stocks import notes as stock_notes
from factorcli.english import listed
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names, transposed
from factorcli.reports.report import Report

MOST_ACROSS = 6
"""More portfolios than these run down the page, if the signals are few enough to stand side by side."""


def table(report: Report) -> Table:
    results, n_portfolios = report.results, report.summary["n_portfolios"]
    by_signal = dict(list(results.groupby("signal", sort=False)))
    is_single = len(by_signal) == 1
    columns = [names("", [*_labels(n_portfolios), "High−Low"])]
    for signal, rows in by_signal.items():
        means = numbers.over(numbers.percent(rows["mean"], results["mean"]), numbers.t_ratios(rows["t_stat"]))
        columns.append(Column("Mean return" if is_single else signal, means))
    if is_single:
        columns.append(Column("Stocks", numbers.whole(results["n_stocks"])))
        columns.append(Column("Turnover (%)", numbers.shares(results["turnover"])))
    runs_down = n_portfolios > MOST_ACROSS >= len(by_signal)
    sections = [Section("Portfolios", columns) if runs_down else transposed("Portfolios", columns)]
    caption = f"Returns of portfolios sorted on {next(iter(by_signal)) if is_single else 'each signal'}"
    return Table(caption, [*sections, *_cells(report)], _note(report))


def _labels(count: int) -> list[str]:
    return ["Low", *map(str, range(2, count)), "High"]


def _cells(report: Report) -> Iterator[Section]:
    """The grid of a double sort."""
    if not (control := report.settings["control"]):
        return
    for signal, cells in report.tables["cells"].groupby("signal", sort=False):
        means = cells.groupby(["control_portfolio", "portfolio"])["return"].mean().unstack()
        columns = [
            Column(label, numbers.percent(means[portfolio], report.results["mean"]), signal)
            for label, portfolio in zip(_labels(means.shape[1]), means, strict=True)
        ]
        yield Section(f"Mean returns by {signal} and {control}", [names(control, _labels(len(means))), *columns])


def _note(report: Report) -> list[str]:
    settings = report.settings
    when = "once a year" if settings["rebalance_month"] else f"each {notes.period(report)}"
    cuts = f" at the {listed([f'{100 * cut:g}%' for cut in settings['cut']])} quantiles" if settings["cut"] else ""
    among = f", with breakpoints from stocks with {' or '.join(settings['breakpoints_from'])}"
    within = "within" if settings["dependent"] else "independently of"
    return [
        f"Stocks are sorted {when} into {report.summary['n_portfolios']} portfolios{cuts}"
        f"{among * bool(settings['breakpoints_from'])}.",
        f"They are sorted {within} groups of {settings['control']}, over which a portfolio is averaged."
        * bool(settings["control"]),
        stock_notes.timing(report),
        f"Returns are {'weighted by ' + settings['weight'] if settings['weight'] else 'equally weighted'}, and in "
        f"percent per {notes.period(report)}.",
        stock_notes.t_ratios(report),
        notes.sample(report, "stock"),
    ]
