"""The table of test-alpha: the joint tests, and then the alphas and betas with their t-ratios."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.common.double_sorts import find_double_sorts
from factorcli.analyses.common.wording import as_adjusted
from factorcli.analyses.pricing.test_alpha.asset_panels import asset_panels, is_one_regression
from factorcli.analyses.pricing.test_alpha.display import TEST_NAMES
from factorcli.analyses.pricing.test_alpha.stored import StoredModel, stored_models
from factorcli.english import counted, listed, plural, some
from factorcli.reports.report import Report
from factorcli.reports.table.formats import AS_IS, P_VALUE, PERCENT, RATIO, SHARE, WHOLE, written
from factorcli.reports.table.model import Column, Panel, Table

TESTS = {"grs": "GRS", "pesaran-yamagata": "Pesaran-Yamagata", "bootstrap": "Bootstrap"}


def table(report: Report) -> Table:
    models = stored_models(report)
    last = models[-1]
    sorts = find_double_sorts(last.alphas["asset"])
    panels = [_joint(report) if len(models) == 1 else _models(report), *asset_panels(report, models, sorts)]
    note = [*_method(report, models, in_grids=bool(sorts)), *_verdicts(report, len(last.alphas))]
    if report.settings["premia"] == "estimated":
        panels.append(_premia(last))
    if "rolling" in last.tables:
        rolling, spacing = _rolling(report, last)
        panels.append(rolling)
        windows = notes.windows(report, last.tables["rolling"]["date"].nunique())
        note += [f"The last panel has medians across assets, from {windows}.", spacing]
    subtitle = f"{notes.extent(report)}. Alphas are in percent per {notes.period(report)}."
    after = f" {as_adjusted(report.settings['adjust'])}" if notes.adjusted(report) else ""
    mark = f"The alpha is significant at the {notes.level(report)} level{after}."
    note.append(notes.sample(report))
    fit = _fit(report, last) if len(models) == 1 and len(last.alphas) > 1 else []
    return Table("Time-series tests of alphas", panels, note, subtitle=subtitle, mark=mark, statistics=fit)


def _fit(report: Report, model: StoredModel) -> list[Column]:
    return [
        Column(f"Mean absolute alpha (% per {notes.period(report)})", [report.summary["mean_abs_alpha"]], PERCENT),
        Column("Mean R² (%)", [model.alphas["r2"].mean()], SHARE),
    ]


def _joint(report: Report) -> Panel:
    tests = report.results
    columns = [
        Column("Statistic", tests["statistic"], RATIO),
        Column("p-value", tests["p_value"], P_VALUE),
        Column(f"Rejects at {notes.level(report)}", tests["reject"], AS_IS, only="screen"),
    ]
    names = [Column("", tests["test"].map(TESTS))]
    return Panel("Tests that all alphas are zero", names, columns, reasons=tests.get("reason"), transposed=True)


def _models(report: Report) -> Panel:
    """A row for each model. A test that exists for none of them has no column."""
    models = report.tables["models"]
    columns = []
    for test, rows in report.results.groupby("test", sort=False):
        if test == "grs" and rows["p_value"].notna().any():
            columns.append(Column("GRS", rows["statistic"], RATIO))
        if rows["p_value"].notna().any():
            columns.append(Column(TESTS[test], rows["p_value"], P_VALUE, group="p-value"))
    columns += [
        Column("Mean absolute alpha (%)", models["mean_abs_alpha"], PERCENT),
        Column("Mean R² (%)", models["mean_r2"], SHARE),
        Column("Alone", models["n_rejected"], WHOLE, group="Significant alphas"),
    ]
    if notes.adjusted(report):
        columns.append(Column("Adjusted", models["n_rejected_adjusted"], WHOLE, group="Significant alphas"))
    return Panel(
        "Tests that all alphas are zero",
        [Column("Model", models["model"])],
        [replace(column, main=True) for column in columns],
        reasons=models["reason"],
    )


def _premia(model: StoredModel) -> Panel:
    observed = model.tables["premia"].dropna(subset="mean")
    columns = [Column("Premium (%)", observed["premium"], PERCENT), Column("Mean (%)", observed["mean"], PERCENT)]
    return Panel(f"Premia estimated from the cross-section{model.under}", [Column("", observed["factor"])], columns)


def _rolling(report: Report, model: StoredModel) -> tuple[Panel, str]:
    """With a sentence on which windows are shown."""
    by_date = model.tables["rolling"].drop(columns="asset").groupby("date", sort=False)
    medians, spacing = notes.spaced(by_date.median(numeric_only=True).assign(n_assets=by_date.size()))
    factors = model.shown_factors
    columns = [
        Column("Alpha (%)", medians["alpha"], PERCENT),
        *(Column(name, medians[f"beta_{name}"], RATIO, group=plural(len(factors), "Beta")) for name in factors),
        Column("R² (%)", medians["r2"], SHARE),
        Column("Assets", medians["n_assets"], WHOLE),
    ]
    title = f"The median asset in windows of {counted(report.settings['window'], notes.period(report))}{model.under}"
    return Panel(title, [Column("Window ending", medians.index.map(notes.date))], columns), spacing


def _method(report: Report, models: list[StoredModel], *, in_grids: bool) -> Iterator[str]:
    settings = report.settings
    if is_one_regression(models):
        factors = "the factors whose slopes are shown"
    elif len(models) == 1:
        factors = listed(models[0].factors)
    else:
        each = [f"{own.name}: {some(own.factors, len(own.factors))}" for own in models]
        factors = f"each model's factors ({'; '.join(each)})"
    regression = f"Each asset's return is regressed on {factors}"
    if settings["latent"]:
        regression += f", allowing for {counted(settings['latent'], 'omitted factor')} (Giglio, Liao and Xiu 2021)"
    yield f"{regression}."
    if settings["premia"] == "estimated":
        yield "The factors' premia are estimated from the cross-section."
    ratios = "t-ratios" if in_grids else "t-ratios in parentheses"
    if settings["inference"] == "robust":
        ratios += f" that allow for {notes.newey_west(settings['lags'])}"
        if settings.get("long_run") == "corrected":
            ratios += " and for leverage"
    else:
        ratios = f"{'their' if settings['latent'] else 'least-squares'} {ratios}"
    yield f"Alphas are in percent per {notes.period(report)}, with {ratios}."
    if len(models[0].alphas) > 1:
        yield notes.adjusted(report)
    if settings["alternative"] == "greater":
        yield "Each asset's test is one-sided, for a positive alpha."


def _verdicts(report: Report, n_assets: int) -> Iterator[str]:
    summary = report.summary
    tests = report.results.dropna(subset="p_value")["test"].unique().tolist()
    if "n_rejected" in summary and n_assets > 1:
        adjusted = as_adjusted(report.settings["adjust"])
        after = f", and {summary['n_rejected_adjusted']:,} {adjusted}" if notes.adjusted(report) else ""
        yield (
            f"At the {notes.level(report)} level, {counted(summary['n_rejected'], 'alpha is', 'alphas are')} "
            f"significant{after}. The mean absolute alpha is {written(summary['mean_abs_alpha'], PERCENT)}%."
        )
    elif "n_rejected" not in summary:
        yield f"Alphas count as significant at the {notes.level(report)} level."
    if "grs" in tests:
        yield "GRS is the test of Gibbons, Ross and Shanken (1989)."
    if "bootstrap" in tests:
        yield f"The bootstrap has {report.settings['draws']:,} draws."
    overview = report.tables["models"] if "models" in report.tables else pd.DataFrame([summary])
    if len(tests) > 1 and "deciding_test" in overview:
        deciding = overview["deciding_test"].map(TEST_NAMES).dropna()
        which = deciding.unique().tolist()
        if len(which) > 1:
            which = [f"{test} for {listed(own)}" for test, own in overview["model"].groupby(deciding, sort=False)]
        yield f"The joint test best suited to this sample is {', and '.join(which)}."
