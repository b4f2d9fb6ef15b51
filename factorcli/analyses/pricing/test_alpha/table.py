"""The journal table of test-alpha: the joint tests, and each alpha over its t-ratio beside the betas."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.english import counted, listed
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names, transposed, with_t_ratios
from factorcli.reports.report import Report

TESTS = {"grs": "GRS", "pesaran-yamagata": "Pesaran-Yamagata", "bootstrap": "Bootstrap"}
MOST_BETAS, MOST_STACKED = 6, 8


def table(report: Report) -> Table:
    factors = report.settings["factor"]
    alphas, shown = notes.leading(report.tables["alphas"], "p_value", "assets, the {} with the smallest p-values")
    with_betas = factors if len(factors) <= MOST_BETAS else []
    sections = [_joint(report), _each(report, alphas, with_betas)]
    note = [*_method(report), *_verdicts(report), shown]
    if "rolling" in report.tables:
        medians = report.tables["rolling"].drop(columns="asset").groupby("date", sort=False).median(numeric_only=True)
        medians, spacing = notes.spaced(medians)
        sections.append(_rolling(medians, with_betas))
        note += [f"The last panel has medians across assets, from {notes.windows(report)}.", spacing]
    return Table("Time-series tests of alphas", sections, [*note, notes.sample(report)])


def _joint(report: Report) -> Section:
    tests = report.results.dropna(subset="p_value")
    columns = [
        names("", tests["test"].map(TESTS)),
        Column("Statistic", numbers.fixed(tests["statistic"])),
        Column("p-value", numbers.p_values(tests["p_value"])),
    ]
    return transposed("Tests that all alphas are zero", columns) if len(tests) else Section("", [])


def _each(report: Report, alphas: pd.DataFrame, factors: list[str]) -> Section:
    betas = report.tables["betas"].pivot(index="asset", columns="factor", values="beta").loc[alphas["asset"]]
    columns = [
        names("", alphas["asset"]),
        *with_t_ratios("α (%)", numbers.percent(alphas["alpha"]), alphas["t_stat"], beside=len(alphas) > MOST_STACKED),
        *(Column(name, numbers.fixed(betas[name]), "Betas" if len(factors) > 1 else "Beta") for name in factors),
        Column("R² (%)", numbers.shares(alphas["r2"])),
    ]
    if (alphas["n"] < report.summary["n_periods"]).any():
        columns.append(Column(f"{notes.period(report).capitalize()}s", numbers.whole(alphas["n"])))
    if notes.adjusted(report):
        columns.append(Column("Adjusted p-value", numbers.p_values(alphas["p_adjusted"])))
    return Section("Individual assets", columns)


def _rolling(medians: pd.DataFrame, factors: list[str]) -> Section:
    columns = [
        names("Window ending", map(notes.date, medians.index)),
        Column("α (%)", numbers.percent(medians["alpha"])),
        *(Column(name, numbers.fixed(medians[f"beta_{name}"]), "Betas") for name in factors),
        Column("R² (%)", numbers.shares(medians["r2"])),
    ]
    return Section("The median asset in rolling windows", columns)


def _method(report: Report) -> list[str]:
    settings = report.settings
    omitted = f", allowing for {counted(settings['latent'], 'omitted factor')} (Giglio, Liao and Xiu 2021)"
    if settings["inference"] == "robust":
        ratios = f"t-ratios in parentheses that allow for {notes.newey_west(settings['lags'])}"
    else:
        ratios = f"{'their' if settings['latent'] else 'least-squares'} t-ratios in parentheses"
    return [
        f"Each asset's return is regressed on {listed(settings['factor'])}{omitted * bool(settings['latent'])}.",
        "The factors' premia are estimated from the cross-section." * (settings["premia"] == "estimated"),
        f"Alphas are in percent per {notes.period(report)}, with {ratios}.",
        notes.adjusted(report),
        "Each asset's test is one-sided, for a positive alpha." * (settings["alternative"] == "greater"),
    ]


def _verdicts(report: Report) -> list[str]:
    summary, tests = report.summary, report.results.dropna(subset="p_value")["test"].tolist()
    after = f", and {summary['n_rejected_adjusted']:,} after adjustment" * bool(notes.adjusted(report))
    (mean,) = numbers.percent([summary["mean_abs_alpha"]])
    deciding = summary.get("deciding_test") if len(tests) > 1 else None
    return [
        f"Significant alphas at the {notes.level(report)} level number {summary['n_rejected']:,}{after}; the mean "
        f"absolute alpha is {mean}%.",
        "GRS is the test of Gibbons, Ross and Shanken (1989)." * ("grs" in tests),
        f"The bootstrap has {report.settings['draws']:,} draws." if "bootstrap" in tests else "",
        f"The joint test best suited to this sample is {'GRS' if deciding == 'grs' else 'the bootstrap'}."
        * bool(deciding),
    ]
