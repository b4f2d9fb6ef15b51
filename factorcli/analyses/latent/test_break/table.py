"""The journal table of test-break: the breaks in each group, and the assets with the clearest."""

from factorcli.analyses.common import notes
from factorcli.analyses.latent.columns import adjustment, rejections, test_columns
from factorcli.analyses.latent.loadings import tested_factors
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names
from factorcli.reports.report import Report


def table(report: Report) -> Table:
    summary = report.summary
    rows, shown = notes.leading(report.results, "p_value", "assets, the {} with the smallest p-values")
    if "after_start" in summary:
        before, after = (summary["start"], summary["before_end"]), (summary["after_start"], summary["end"])
        null = f"are the same from {notes.span(*before)} as from {notes.span(*after)}."
    else:
        null = "are constant, against one break at an unknown date. The p-values allow for the search over dates."
    assets = [
        names("Asset", rows["asset"]),
        *(names(heading, rows[key].fillna(numbers.DASH)) for key, heading in _labels(report).items()),
        Column("Change (%)", numbers.percent(rows["change"])),
        *test_columns(rows, report),
    ]
    note = [
        f"The null hypothesis is that an asset's loadings on {tested_factors(summary)} {null}",
        f"Change is the length of the change in loadings: the volatility per {notes.period(report)} that it adds.",
        notes.latent_inference(report, "The tests"),
        adjustment(report),
        rejections(report, "assets"),
        shown,
        notes.sample(report),
    ]
    return Table("Tests for a break in factor loadings", [*_groups(report), Section("By asset", assets)], note)


def _labels(report: Report) -> dict[str, str]:
    return {key: heading for key, heading in (("group", "Group"), ("break_date", "Break")) if key in report.results}


def _groups(report: Report) -> list[Section]:
    if "groups" not in report.tables:
        return []
    groups, rejected = report.tables["groups"], f"Rejections at {notes.level(report)}"
    columns = [
        names("Group", groups["group"]),
        Column("Assets tested", numbers.whole(groups["n_tests"])),
        Column("Median change (%)", numbers.percent(groups["median_change"])),
        Column("Number", numbers.whole(groups["n_rejected"]), rejected),
        Column("Share (%)", numbers.shares(groups["share_rejected"]), rejected),
        Column("Adjusted", numbers.whole(groups["n_rejected_adjusted"]), rejected),
    ]
    return [Section("By group", columns if adjustment(report) else columns[:-1])]
