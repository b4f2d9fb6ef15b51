"""The journal table of select-rank: the leading eigenvalues, and each criterion's choice."""

from factorcli.analyses.common import notes
from factorcli.analyses.latent.select_rank.display import SOURCES
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names, transposed
from factorcli.reports.report import Report

SHARES = {
    "variance_share": "Variance explained (%)",
    "cumulative_share": "Cumulative (%)",
    "held_out_error": "Held-out error (%)",
}


def table(report: Report) -> Table:
    summary, results = report.summary, report.results
    scree = report.tables["scree"].head(max(8, summary["rank"] + 1))
    shares = [Column(heading, numbers.shares(scree[key])) for key, heading in SHARES.items() if key in scree]
    at_limit = results["at_limit"].eq(True).fillna(False)
    criteria = [
        names("Criterion", [SOURCES[name][0].upper() + SOURCES[name][1:] for name in results["criterion"]]),
        Column("Factors", numbers.marked(numbers.whole(results["rank"]), at_limit)),
    ]
    sections = [
        transposed("Principal components", [names("", scree["factor"]), *shares]),
        Section("Estimates of the number of factors", criteria),
    ]
    note = [
        f"The number of factors chosen is {summary['rank']}, out of at most {summary['max_rank']}.",
        "The held-out error is the share of the variance of held-out cells that so many components leave."
        * ("held_out_error" in scree),
        f"{numbers.MARK} The most that the criterion could choose." * bool(at_limit.any()),
        notes.sample(report),
    ]
    return Table("The number of latent factors", sections, note)
