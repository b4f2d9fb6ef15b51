"""The table of fama-macbeth: the mean slopes over their t-ratios."""

from factorcli.analyses.common import notes
from factorcli.analyses.common.wording import percent
from factorcli.analyses.stocks import notes as stock_notes
from factorcli.reports.report import Report
from factorcli.reports.table.formats import (
    AS_IS,
    COEFFICIENT,
    P_VALUE,
    SHARE,
    WHOLE,
)
from factorcli.reports.table.model import Column, Panel, Table

SCREEN_ROWS = 40


def table(report: Report) -> Table:
    results = report.results
    summary = report.summary
    settings = report.settings
    period = notes.period(report)
    errors = {"se": 100 * results["se"], "t": results["t_stat"], "p": results["p_value"]}
    columns = [Column("Slope (%)", 100 * results["coefficient"], COEFFICIENT, main=True, **errors)]
    if adjusted := stock_notes.adjusted(report, len(results) - 1):
        columns.append(Column("Adjusted p-value", ["", *results["p_adjusted"][1:]], P_VALUE))
    foot = [
        Column("Mean R² (%)", [summary["mean_r2"]], SHARE),
        Column("Mean number of stocks", [summary["mean_n_stocks"]], WHOLE),
        Column(f"{period.capitalize()}s", [summary["n_periods"]], WHOLE),
        Column("Observations", [summary["n_observations"]], WHOLE),
    ]
    weighted = f", weighted by {settings['weight']}" if settings["weight"] else ""
    if within := settings.get("within"):
        foot.insert(0, Column("Fixed effects", [within], AS_IS))
    terms = Column("", ["Intercept", *results["term"][1:]])
    panel = Panel("", [terms], columns, foot=foot, reasons=results.get("reason"), screen_rows=SCREEN_ROWS)
    effects = f" and a dummy for each {within}" if within else ""
    note = [
        f"Each {period}, stocks' returns in percent are regressed on the signals{effects}{weighted}. The table has "
        "the mean slopes.",
        stock_notes.screens(report, "used"),
        stock_notes.timing(report),
        f"Signals are winsorised at {percent(settings['winsorize'])} in each tail." if settings["winsorize"] else "",
        stock_notes.t_ratios(report),
        adjusted,
        notes.sample(report, "stock"),
    ]
    subtitle = (
        f"{notes.extent(report, 'stock')}{weighted}. Slopes are in percent per {period} for a unit of the signal."
    )
    return Table("Fama-MacBeth regressions", [panel], note, subtitle=subtitle)
