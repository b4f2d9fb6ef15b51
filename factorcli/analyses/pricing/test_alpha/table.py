"""The table of test-alpha: the joint tests, and each alpha with its t-ratio beside the betas."""

from collections.abc import Iterator

from factorcli.analyses.common import notes
from factorcli.english import counted, listed, plural
from factorcli.reports.report import Report
from factorcli.reports.table.formats import AS_IS, P_VALUE, PERCENT, RATIO, SHARE, WHOLE, written
from factorcli.reports.table.model import Column, Panel, Table

TESTS = {"grs": "GRS", "pesaran-yamagata": "Pesaran-Yamagata", "bootstrap": "Bootstrap"}
MOST_BETAS = 6


def table(report: Report) -> Table:
    factors = report.settings["factor"]
    with_betas = factors if len(factors) <= MOST_BETAS else []
    panels = [_joint(report), _each(report, with_betas)]
    note = [*_method(report), *_verdicts(report)]
    if report.settings["premia"] == "estimated":
        panels.append(_premia(report))
    if "rolling" in report.tables:
        rolling, spacing = _rolling(report, with_betas)
        panels.append(rolling)
        note += [f"The last panel has medians across assets, from {notes.windows(report)}.", spacing]
    subtitle = notes.subtitle(report, f"Alphas are in percent per {notes.period(report)}.")
    return Table("Time-series tests of alphas", panels, [*note, notes.sample(report)], subtitle=subtitle)


def _joint(report: Report) -> Panel:
    tests = report.results
    columns = [
        Column("Statistic", tests["statistic"], RATIO),
        Column("p-value", tests["p_value"], P_VALUE),
        Column(f"Rejects at {notes.level(report)}", tests["reject"], AS_IS, only="screen"),
    ]
    names = [Column("", tests["test"].map(TESTS))]
    return Panel("Tests that all alphas are zero", names, columns, reasons=tests.get("reason"), transposed=True)


def _each(report: Report, factors: list[str]) -> Panel:
    alphas = report.tables["alphas"]
    betas = report.tables["betas"].pivot(index="asset", columns="factor", values="beta").loc[alphas["asset"]]
    columns = [
        Column(
            "Alpha (%)", alphas["alpha"], PERCENT, se=alphas["se"], t=alphas["t_stat"], p=alphas["p_value"], main=True
        )
    ]
    if notes.adjusted(report):
        columns.append(Column("Adjusted p-value", alphas["p_adjusted"], P_VALUE))
    columns += [Column(name, betas[name], RATIO, group=plural(len(factors), "Beta")) for name in factors]
    columns.append(Column("R² (%)", alphas["r2"], SHARE))
    if (alphas["n"] < report.summary["n_periods"]).any():
        columns.append(Column(f"{notes.period(report).capitalize()}s", alphas["n"], WHOLE))
    clearest = notes.shortlist(alphas["p_value"], "assets, the {} with the smallest p-values")
    names = [Column("", alphas["asset"])]
    return Panel("Individual assets", names, columns, reasons=alphas.get("reason"), shortlist=clearest)


def _premia(report: Report) -> Panel:
    observed = report.tables["premia"].dropna(subset="mean")
    columns = [Column("Premium (%)", observed["premium"], PERCENT), Column("Mean (%)", observed["mean"], PERCENT)]
    return Panel("Premia estimated from the cross-section", [Column("", observed["factor"])], columns)


def _rolling(report: Report, factors: list[str]) -> tuple[Panel, str]:
    """With a sentence on which windows are shown."""
    by_date = report.tables["rolling"].drop(columns="asset").groupby("date", sort=False)
    medians, spacing = notes.spaced(by_date.median(numeric_only=True).assign(n_assets=by_date.size()))
    columns = [
        Column("Alpha (%)", medians["alpha"], PERCENT),
        *(Column(name, medians[f"beta_{name}"], RATIO, group=plural(len(factors), "Beta")) for name in factors),
        Column("R² (%)", medians["r2"], SHARE),
        Column("Assets", medians["n_assets"], WHOLE),
    ]
    title = f"The median asset in windows of {counted(report.settings['window'], notes.period(report))}"
    return Panel(title, [Column("Window ending", medians.index.map(notes.date))], columns), spacing


def _method(report: Report) -> Iterator[str]:
    settings = report.settings
    regression = f"Each asset's return is regressed on {listed(settings['factor'])}"
    if settings["latent"]:
        regression += f", allowing for {counted(settings['latent'], 'omitted factor')} (Giglio, Liao and Xiu 2021)"
    yield f"{regression}."
    if settings["premia"] == "estimated":
        yield "The factors' premia are estimated from the cross-section."
    if settings["inference"] == "robust":
        ratios = f"t-ratios in parentheses that allow for {notes.newey_west(settings['lags'])}"
    else:
        ratios = f"{'their' if settings['latent'] else 'least-squares'} t-ratios in parentheses"
    yield f"Alphas are in percent per {notes.period(report)}, with {ratios}."
    yield notes.adjusted(report)
    if settings["alternative"] == "greater":
        yield "Each asset's test is one-sided, for a positive alpha."


def _verdicts(report: Report) -> Iterator[str]:
    summary = report.summary
    tests = report.results.dropna(subset="p_value")["test"].tolist()
    after = f", and {summary['n_rejected_adjusted']:,} after adjustment" if notes.adjusted(report) else ""
    yield (
        f"At the {notes.level(report)} level, {counted(summary['n_rejected'], 'alpha is', 'alphas are')} significant"
        f"{after}. The mean absolute alpha is {written(summary['mean_abs_alpha'], PERCENT)}%."
    )
    if "grs" in tests:
        yield "GRS is the test of Gibbons, Ross and Shanken (1989)."
    if "bootstrap" in tests:
        yield f"The bootstrap has {report.settings['draws']:,} draws."
    if len(tests) > 1 and (deciding := summary.get("deciding_test")):
        yield f"The joint test best suited to this sample is {'GRS' if deciding == 'grs' else 'the bootstrap'}."
