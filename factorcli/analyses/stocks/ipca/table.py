"""The journal table of ipca: the fit with a column for each rank, and how the signals move the loadings."""

from collections.abc import Iterator

from factorcli.analyses.common import notes
from factorcli.analyses.stocks import notes as stock_notes
from factorcli.analyses.stocks.ipca.fits import WEAK_BELOW
from factorcli.english import counted
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names, transposed
from factorcli.reports.report import Report

R2 = {
    "total_r2": "Total R² (%), stocks",
    "predictive_r2": "Predictive R² (%), stocks",
    "managed_total_r2": "Total R² (%), managed portfolios",
    "managed_predictive_r2": "Predictive R² (%), managed portfolios",
    "holdout_total_r2": "Total R² (%), stocks out of sample",
    "holdout_predictive_r2": "Predictive R² (%), stocks out of sample",
}


def table(report: Report) -> Table:
    summary, settings = report.summary, report.settings
    is_tested = bool(report.results["p_value"].notna().any())
    note = [
        "Stocks' loadings are linear in the ranks of their signals.",
        stock_notes.timing(report),
        "The total R² uses each period's factors, and the predictive R² their means.",
        f"The p-values are from {settings['draws']:,} bootstrap draws; a signal's tests its loadings on the "
        f"{'latent' if summary['rank'] else 'observed'} factors." * is_tested,
        "The last factor is too weak to say which signals move the loadings."
        * (is_tested and summary["strength"] is not None and summary["strength"] < WEAK_BELOW),
        notes.sample(report, "stock"),
        f"Out-of-sample figures are from {notes.date(summary['holdout_start'])} on." if settings["holdout"] else "",
    ]
    return Table("Instrumented principal components", [_fit(report), *_loadings(report, is_tested)], note)


def _fit(report: Report) -> Section:
    ranks = report.tables["by_rank"]
    columns = [Column(label, numbers.fixed(100 * ranks[key])) for key, label in R2.items() if key in ranks]
    if "holdout_sharpe_annual" in ranks:
        columns.append(Column("Annualised Sharpe ratio out of sample", numbers.fixed(ranks["holdout_sharpe_annual"])))
    if ranks["alpha_p_value"].notna().any():
        columns.append(Column("Test of no alphas, p-value", numbers.p_values(ranks["alpha_p_value"])))
    return transposed(
        "Fit, by the number of latent factors",
        [names("", (counted(rank, "factor") for rank in ranks["rank"])), *columns],
    )


def _loadings(report: Report, is_tested: bool) -> Iterator[Section]:
    results = report.results
    columns = [
        Column("Alpha (%)", numbers.percent(values)) if name == "alpha" else Column(name, numbers.fixed(values, 3))
        for name, values in results.loc[:, :"statistic"].iloc[:, 1:-1].items()
    ]
    columns += [Column("p-value", numbers.p_values(results["p_value"]))] * is_tested
    title = f"Loadings on the signals, with {counted(report.summary['rank'], 'latent factor')}"
    yield Section(title, [names("", results["signal"]), *columns])
    if "observed" in report.tables:
        observed = report.tables["observed"]
        tests = [names("", observed["factor"]), Column("p-value", numbers.p_values(observed["p_value"]))]
        yield transposed("Tests that an observed factor adds nothing", tests)
