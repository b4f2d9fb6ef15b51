"""The journal table of treatment-effect: the effect over its t-ratio, for each number of components."""

from factorcli.analyses.common import notes
from factorcli.english import counted
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table
from factorcli.reports.report import Report


def table(report: Report) -> Table:
    results, summary, settings = report.results, report.summary, report.settings
    ranks = results["rank"].unique()
    columns = [Column("Components", numbers.marked(numbers.whole(ranks), ranks == summary["rank"]))]
    for method, rows in results.groupby("method", sort=False):
        cells = numbers.over(numbers.coefficients(rows["coefficient"]), numbers.t_ratios(rows["t_stat"]))
        columns.append(Column(method.upper(), cells))
        if method == "iv":
            columns.append(Column("First-stage F-statistic", numbers.fixed(rows["first_stage_f"], 1)))
    if summary["standard_errors"] == "clustered":
        errors = f"clustering by {settings['cluster']} ({counted(summary['n_clusters'], 'cluster')})"
    else:
        errors = notes.newey_west(settings["lags"])
    note = [
        f"Each row holds fixed so many principal components of {counted(summary['n_assets'], 'control')} (Liao, Tong, "
        f"Wang and Xiu 2026), in which {counted(summary['selected_rank'], 'factor')} can be detected.",
        f"{numbers.MARK} The leading specification.",
        f"IV instruments {settings['treatment']} with {settings['instrument']}." * bool(settings["instrument"]),
        f"The t-ratios in parentheses allow for {errors}.",
        f"The sample has {counted(summary['n_periods'], 'observation')}.",
    ]
    return Table(f"The effect of {settings['treatment']} on {settings['outcome']}", [Section("", columns)], note)
