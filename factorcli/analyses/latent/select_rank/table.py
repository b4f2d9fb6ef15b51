"""The table of select-rank: the leading eigenvalues, and each criterion's choice."""

from factorcli.analyses.common import notes
from factorcli.analyses.latent.select_rank.display import SOURCES
from factorcli.inputs.samples.gaps import MANY_GAPS
from factorcli.reports.report import Report
from factorcli.reports.table.formats import GENERAL, SHARE, WHOLE
from factorcli.reports.table.model import Column, Panel, Table

SHARES = {
    "variance_share": "Variance explained (%)",
    "cumulative_share": "Cumulative (%)",
    "held_out_error": "Held-out error (%)",
}
FEWEST_COMPONENTS_SHOWN = 10


def table(report: Report) -> Table:
    summary = report.summary
    note = [f"The number of factors chosen is {summary['rank']}, out of at most {summary['max_rank']}."]
    if summary["share_filled"] >= MANY_GAPS:
        panels = [_criteria(report, "Estimates from the filled panel, which are no evidence of the number of factors")]
    else:
        panels = [_components(report), _criteria(report, "Estimates of the number of factors")]
        if "held_out_error" in report.tables["scree"]:
            note.append("The held-out error is the share of the variance of held-out cells that is left unexplained.")
    return Table(
        "The number of latent factors",
        panels,
        [*note, notes.sample(report)],
        subtitle=notes.subtitle(report),
        mark="The largest number that the criterion could choose.",
    )


def _components(report: Report) -> Panel:
    summary = report.summary
    n_shown = min(summary["max_rank"] + 1, max(FEWEST_COMPONENTS_SHOWN, summary["rank_upper"] + 2))
    scree = report.tables["scree"].head(n_shown)
    columns = [
        Column("Eigenvalue", scree["eigenvalue"], GENERAL, bars=True),
        *(Column(heading, scree[key], SHARE) for key, heading in SHARES.items() if key in scree),
    ]
    return Panel("Principal components", [Column("", scree["factor"])], columns, screen_rows=n_shown)


def _criteria(report: Report, title: str) -> Panel:
    results = report.results
    if report.settings["missing"] == "observed":  # Only cross-validation applies to an unbalanced panel.
        results = results.dropna(subset="rank")
    names = [Column("Criterion", [SOURCES[name][0].upper() + SOURCES[name][1:] for name in results["criterion"]])]
    columns = [
        Column("--criterion", results["criterion"], only="screen"),
        Column("Factors", results["rank"], WHOLE, marked=results["at_limit"], main=True),
    ]
    return Panel(title, names, columns, reasons=results.get("reason"))
