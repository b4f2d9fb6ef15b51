"""The journal table of fama-macbeth: the mean slopes over their t-ratios."""

from factorcli.analyses.common import notes
from factorcli.analyses.stocks import notes as stock_notes
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names
from factorcli.reports.report import Report


def table(report: Report) -> Table:
    results, summary, settings = report.results, report.summary, report.settings
    slopes = numbers.over(numbers.coefficients(100 * results["coefficient"]), numbers.t_ratios(results["t_stat"]))
    labels = ["Mean R² (%)", "Mean number of stocks", f"{notes.period(report).capitalize()}s", "Observations"]
    counts = numbers.whole(summary[key] for key in ("mean_n_stocks", "n_periods", "n_observations"))
    columns = [
        names("", ["Intercept", *results["term"][1:], *labels]),
        Column("Return (%)", [*slopes, *numbers.shares([summary["mean_r2"]]), *counts]),
    ]
    note = [
        f"Each {notes.period(report)}, stocks' returns in percent are regressed on the signals"
        f"{', with weights of ' + settings['weight'] if settings['weight'] else ''}. The table has the mean slopes.",
        stock_notes.timing(report),
        f"They are winsorised at {100 * settings['winsorize']:g}% in each tail." * bool(settings["winsorize"]),
        stock_notes.t_ratios(report),
        notes.sample(report, "stock"),
    ]
    return Table("Fama-MacBeth regressions", [Section("", columns, len(labels))], note)
