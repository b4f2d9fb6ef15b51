"""The journal table of test-new-factor: each new factor's slope in the SDF, over its t-ratio."""

from factorcli.analyses.common import notes
from factorcli.analyses.pricing.test_new_factor.display import RANGE
from factorcli.english import counted
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names, with_t_ratios
from factorcli.reports.report import Report

MOST_STACKED = 10


def table(report: Report) -> Table:
    settings = report.settings
    rows, shown = notes.leading(report.results, "p_value", "factors, the {} with the smallest p-values")
    unidentified = rows["identification_p_value"] >= settings["significance"]
    slopes = numbers.marked(numbers.fixed(rows["sdf_slope"]), unidentified)
    adjusted = notes.adjusted(report) * (len(rows) > 1)
    columns = [
        names("New factor", rows["factor"]),
        *with_t_ratios("SDF slope", slopes, rows["t_stat"], beside=len(rows) > MOST_STACKED),
        Column("Scaled slope (%)", numbers.percent(rows["scaled_slope"])),
        Column("Adjusted p-value" if adjusted else "p-value", numbers.p_values(rows["p_adjusted"])),
        Column("Controls selected", numbers.whole(rows["n_controls"])),
        Column("Range of t-ratios", numbers.intervals(numbers.fixed(rows["t_low"]), numbers.fixed(rows["t_high"]))),
    ]
    errors = (
        "allow for a misspecified model, and" if settings["errors"] == "robust" else "are those authors', and allow"
    )
    note = [
        f"Each factor is tested alone, beside those of {counted(report.summary['n_zoo'], 'control')} that double "
        "selection keeps (Feng, Giglio and Xiu 2020).",
        f"The t-ratios in parentheses {errors} for {notes.newey_west(settings['lags'])}.",
        f"The scaled slope is the slope times the factor's variance, in percent per {notes.period(report)}.",
        f"The range is found as each penalty in turn moves {RANGE}.",
        adjusted,
        f"{numbers.MARK} The assets are not shown to be exposed to this factor at the {notes.level(report)} level, so "
        "its t-ratio is no evidence." * bool(unidentified.any()),
        shown,
        notes.sample(report, "test asset"),
    ]
    return Table("Do new factors add to the known ones?", [Section("", columns)], note)
