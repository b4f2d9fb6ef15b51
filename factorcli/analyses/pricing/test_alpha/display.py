"""The finding and the charts of test-alpha."""

from collections.abc import Mapping

import pandas as pd

from factorcli.analyses.common.wording import at_level, per_period
from factorcli.analyses.pricing.test_alpha.fits import Model
from factorcli.analyses.pricing.test_alpha.joint import Verdict
from factorcli.commands.test_alpha import TestAlpha
from factorcli.english import counted, listed, plural
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import Chart, Dots, Line, Lines

DRAWN = 30
MOST_LINES = 5
MOST_PLOTS = 12
TEST_NAMES = {"grs": "GRS", "pesaran-yamagata": "Pesaran-Yamagata", "bootstrap": "the bootstrap"}


def on_all_alphas(results: pd.DataFrame, verdict: Verdict | None, factors: Panel, settings: TestAlpha) -> str:
    """The tests that agree with the verdict, and then any that do not. Without a verdict, those that reject lead."""
    tested = results.dropna(subset="p_value")
    if tested.empty:
        return ""
    reject = verdict.reject if verdict else bool(tested["reject"].any())
    agreeing, others = (
        [TEST_NAMES[test] for test in tested["test"][tested["reject"] == flag]] for flag in (reject, not reject)
    )
    traded = ", taken as traded," if settings.premia == "means" else ""
    omitted = f" and {_omitted(settings)}" if settings.latent else ""
    leave = plural(factors.n_assets + settings.latent, "leaves", "leave")
    claim = f"that {listed(factors.columns)}{traded}{omitted} {leave}"
    verb = plural(len(agreeing), "rejects", "reject") if reject else f"{_do(agreeing)} not reject"
    sentence = f"At {at_level(settings.significance)}, {listed(agreeing)} {verb} {claim} no alpha"
    if not others:
        return f"{sentence}."
    dissent = f"{listed(others)} {_do(others)}{' not' if reject else ''}"
    if verdict is None:
        return f"{sentence}; {dissent}."
    doubt = f", as GRS is in doubt {verdict.doubt}" if verdict.doubt and "GRS" in others else ""
    return f"{sentence}; {dissent}. The verdict rests on {TEST_NAMES[verdict.test]} (p = {verdict.p_value:.2g}){doubt}."


def on_each_alpha(alphas: pd.DataFrame, n_rejected: int, one_sided: bool, settings: TestAlpha) -> str:
    n_tested = int(alphas["p_value"].notna().sum())
    adjusted = "" if settings.adjust == "none" or n_tested == 1 else " after adjusting for the many tests"
    count = f"{n_rejected:,} have" if n_rejected > 1 else f"{n_rejected or 'none'} has"
    return (
        f"Of {counted(n_tested, 'asset')}, {count} {'a positive' if one_sided else 'an'} alpha that stands "
        f"out{adjusted}."
    )


def on_intercept(model: Model, panel: Panel, settings: TestAlpha) -> str:
    if model.pricing is None:
        return ""
    return (
        f"With {_omitted(settings)}, the cross-section's intercept is {model.pricing.intercept:.3%} "
        f"{per_period(panel)}, which is part of every alpha."
    )


def charts(tables: Mapping[str, pd.DataFrame], panel: Panel, settings: TestAlpha) -> list[Chart]:
    clearest = tables["alphas"].dropna(subset="p_value").sort_values("p_value", kind="stable")
    drawn = [_alpha_chart(clearest, panel, settings)]
    if "rolling" in tables:
        drawn.append(_rolling_chart(tables["rolling"], panel, settings))
    return drawn


def _do(subjects: list[str]) -> str:
    return plural(len(subjects), "does", "do")


def _omitted(settings: TestAlpha) -> str:
    return counted(settings.latent, "omitted factor")


def _alpha_chart(clearest: pd.DataFrame, panel: Panel, settings: TestAlpha) -> Chart:
    rows = clearest.head(DRAWN).sort_values("alpha", ascending=False)
    alpha, low, high = (100 * rows[column].to_numpy() for column in ("alpha", "ci_low", "ci_high"))
    plot = Dots(list(rows["asset"]), alpha, low, high, f"Alpha, % {per_period(panel)}", vertical={"zero": 0})
    which = f"The {DRAWN} clearest of {len(clearest):,} alphas" if len(clearest) > DRAWN else "Alphas"
    return Chart("alphas", f"{which}, with unadjusted {100 * (1 - settings.significance):g}% intervals.", [plot])


def _estimates(rolling: pd.DataFrame) -> list[str]:
    return ["alpha", *(column for column in rolling if column.startswith("beta_"))]


def _rolling_chart(rolling: pd.DataFrame, panel: Panel, settings: TestAlpha) -> Chart:
    """A line for each of a few assets, or else the median and the middle half of them."""
    labels = pd.Index(panel.labels)
    dates = rolling["date"].unique()
    ends, few = panel.index[labels.get_indexer(dates)], panel.n_assets <= MOST_LINES
    plots = []
    for column in _estimates(rolling)[:MOST_PLOTS]:
        is_alpha = column == "alpha"
        scale = 100 if is_alpha else 1
        if few:
            paths = scale * rolling.pivot(index="date", columns="asset", values=column).reindex(dates)
            lines = [Line(str(asset), ends, paths[asset].to_numpy()) for asset in paths]
        else:
            quartiles = rolling.groupby("date", sort=False)[column].quantile([0.25, 0.5, 0.75]).unstack()
            low, median, high = scale * quartiles.reindex(dates).to_numpy().T
            lines = [Line("Median asset", ends, median, low, high)]
        title = "Alpha" if is_alpha else f"Beta on {column.removeprefix('beta_')}"
        plots.append(Lines(lines, y_label=f"% {per_period(panel)}" if is_alpha else "", title=title))
    which = "each asset's" if few else "the median asset's, in a band that holds the middle half of the assets"
    return Chart("rolling", f"Alphas and betas over the {settings.window} periods up to each date: {which}.", plots)
