"""The table of test-factor: how much of each observed factor the latent ones explain, and the test."""

from collections.abc import Iterable
from itertools import groupby

from factorcli.analyses.common import notes
from factorcli.core.latent.factor_test.specification import CANNOT_TELL, NOT_REJECTED, REJECTED
from factorcli.reports.report import Report
from factorcli.reports.table.formats import P_VALUE, SHARE, WHOLE, fixed
from factorcli.reports.table.model import Column, Panel, Table


def table(report: Report) -> Table:
    if "factor_summary" in report.tables:
        tests = _over_windows(report)
        part = "the last periods of each" if (report.results["scope"] == "periods").any() else "each"
        when = f"in {part} of {notes.windows(report)}"
        critical = ""
    else:
        tests = _one_window(report)
        when = f"from {notes.span(report.summary['test_start'], report.summary['test_end'])}"
        critical = "The critical R² is about the lowest that the test would not reject."
    note = [
        f"The null hypothesis is that the observed factor is an exact combination of {notes.components(report)} of "
        f"returns, {when}. R² is the share of its variance that they explain.",
        critical,
        notes.latent_inference(report, "The tests"),
    ]
    if report.results["verdict"].eq(CANNOT_TELL).any():
        note.append("The test cannot tell where the latent factors are so noisy that a poor fit would pass too.")
    return Table(
        "Are observed factors spanned by the latent factors?",
        [tests, *_by_rank(report)],
        [*note, notes.sample(report)],
        subtitle=notes.subtitle(report, f"Tested {when}, with {report.settings['inference']} inference."),
    )


def _one_window(report: Report) -> Panel:
    results = report.results
    columns = [
        Column("Estimate", results["r2"], SHARE, group="R² (%)", main=True),
        Column("Critical", results["critical_r2"], SHARE, group="R² (%)"),
        Column("Statistic", results["statistic"], fixed(1)),
        Column("Degrees of freedom", results["df"], WHOLE),
        Column("p-value", results["p_value"], P_VALUE),
        Column(f"At the {notes.level(report)} level", results["verdict"]),
    ]
    return Panel("Tests of spanning", [Column("Factor", results["factor"])], columns, reasons=results.get("reason"))


def _over_windows(report: Report) -> Panel:
    factors = report.tables["factor_summary"]
    rejections = f"Rejections at {notes.level(report)}"
    columns = [
        Column("Windows", factors["n_windows"], WHOLE),
        Column("Median", factors["median_r2"], SHARE, group="R² (%)", main=True),
        Column("Minimum", factors["min_r2"], SHARE, group="R² (%)"),
        Column("Number", factors["n_rejected"], WHOLE, group=rejections),
        Column("Share (%)", factors["share_rejected"], SHARE, group=rejections),
    ]
    if factors["n_cannot_tell"].any():
        columns.append(Column("Cannot tell", factors["n_cannot_tell"], WHOLE))
    columns.append(Column("Last p-value", factors["last_p_value"], P_VALUE))
    return Panel("Tests of spanning", [Column("Factor", factors["factor"])], columns)


def _by_rank(report: Report) -> list[Panel]:
    """For each observed factor, the ranks that give each verdict. No panel if only one rank is plausible."""
    tests = report.tables["by_rank"]
    tests = tests[tests["end"] == tests["end"].iloc[-1]]
    if tests["rank"].nunique() < 2:
        return []
    by_factor = dict(list(tests.groupby("factor", sort=False)))
    columns = [
        Column(verdict.capitalize(), [_ranges(rows["rank"][rows["verdict"] == verdict]) for rows in by_factor.values()])
        for verdict in (REJECTED, NOT_REJECTED, CANNOT_TELL)
        if tests["verdict"].eq(verdict).any()
    ]
    where = " in the last window" if "factor_summary" in report.tables else ""
    title = f"The numbers of latent factors that give each verdict{where}"
    return [Panel(title, [Column("Factor", list(by_factor))], columns)]


def _ranges(ranks: Iterable[int]) -> str:
    """Ascending numbers in short, such as "1-3, 5"."""
    runs = ([rank for _, rank in run] for _, run in groupby(enumerate(ranks), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
