"""The table of ipca: the fit with a column for each rank, and how the signals move the loadings."""

from collections.abc import Iterator

from factorcli.analyses.common import notes
from factorcli.analyses.stocks import notes as stock_notes
from factorcli.analyses.stocks.ipca.display import TOO_WEAK
from factorcli.analyses.stocks.ipca.fits import WEAK_BELOW
from factorcli.english import counted, sentences
from factorcli.reports.report import Report
from factorcli.reports.table.formats import (
    GENERAL,
    P_VALUE,
    PERCENT,
    RATIO,
    Medium,
    fixed,
)
from factorcli.reports.table.model import Column, Panel, Table

R2 = {
    "total_r2": "Total R² (%), stocks",
    "predictive_r2": "Predictive R² (%), stocks",
    "managed_total_r2": "Total R² (%), managed portfolios",
    "managed_predictive_r2": "Predictive R² (%), managed portfolios",
    "holdout_total_r2": "Total R² (%), stocks out of sample",
    "holdout_predictive_r2": "Predictive R² (%), stocks out of sample",
}
SCREEN_ROWS = 40


def table(report: Report) -> Table:
    summary = report.summary
    settings = report.settings
    note = [
        "Stocks' loadings are linear in the ranks of their signals.",
        stock_notes.screens(report, "used"),
        stock_notes.timing(report),
        "The total R² uses each period's factors, and the predictive R² their means.",
    ]
    is_tested = bool(report.results["p_value"].notna().any())
    if is_tested:
        is_clustered = settings.get("inference") == "robust"
        source = "tests clustered by stock and period" if is_clustered else counted(settings["draws"], "bootstrap draw")
        note.append(
            f"The p-values are from {source}. That of a signal tests its "
            f"loadings on the {'latent' if summary['rank'] else 'observed'} factors."
        )
        if not is_clustered and summary["strength"] is not None and summary["strength"] < WEAK_BELOW:
            note.append(TOO_WEAK)
        note.append(_adjusted(report))
    held_out = (
        f"Out-of-sample figures are from {notes.date(summary['holdout_start'])} on." if settings["holdout"] else ""
    )
    return Table(
        "Instrumented principal components",
        [_fit(report), _loadings(report, is_tested), *_observed_factors(report, is_tested)],
        [*note, notes.sample(report, "stock"), held_out],
        subtitle=sentences(f"{notes.extent(report, 'stock')}.", held_out),
    )


def _adjusted(report: Report) -> str:
    return stock_notes.adjusted(report, len(report.results) - 1)


def _fit(report: Report) -> Panel:
    ranks = report.tables["by_rank"]
    columns = [Column(label, ranks[key], fixed(2, scale=100)) for key, label in R2.items() if key in ranks]
    if "holdout_sharpe_annual" in ranks:
        columns.append(Column("Annualised Sharpe ratio out of sample", ranks["holdout_sharpe_annual"], RATIO))
    columns.append(Column("Strength of the last factor (noise is 1)", ranks["strength"], RATIO, only="screen"))
    only: Medium | None = None if ranks["alpha_p_value"].notna().any() else "screen"
    columns.append(Column("Test of no alphas, p-value", ranks["alpha_p_value"], P_VALUE, only=only))
    names = [Column("", [counted(rank, "factor") for rank in ranks["rank"]])]
    return Panel("Fit, by the number of latent factors", names, columns, reasons=ranks.get("reason"), transposed=True)


def _loadings(report: Report, is_tested: bool) -> Panel:
    results = report.results
    loadings = results.drop(columns=["signal", "statistic", "p_value", "p_adjusted", "reason"], errors="ignore")
    columns = [
        Column("Alpha (%)", values, PERCENT) if name == "alpha" else Column(name, values, fixed(3), main=True)
        for name, values in loadings.items()
    ]
    columns.append(Column("p-value", results["p_value"], P_VALUE, only=None if is_tested else "screen"))
    if is_tested and _adjusted(report):
        columns.append(Column("Adjusted p-value", [*results["p_adjusted"][:-1], ""], P_VALUE))
    title = f"Loadings on the signals' ranks, with {counted(report.summary['rank'], 'latent factor')}"
    return Panel(
        title, [Column("", results["signal"])], columns, reasons=results.get("reason"), screen_rows=SCREEN_ROWS
    )


def _observed_factors(report: Report, is_tested: bool) -> Iterator[Panel]:
    if "observed" in report.tables:
        tests = report.tables["observed"]
        yield Panel(
            "Tests that an observed factor adds nothing",
            [Column("", tests["factor"])],
            [
                Column("Statistic", tests["statistic"], GENERAL, only="screen"),
                Column("p-value", tests["p_value"], P_VALUE),
            ],
            reasons=tests.get("reason"),
            transposed=True,
            only=None if is_tested else "screen",
        )
