"""The finding and the charts of test-alpha."""

from collections.abc import Iterator, Mapping

import pandas as pd

from factorcli.analyses.common.charts import percent_dots
from factorcli.analyses.common.wording import (
    as_adjusted,
    at_level,
    confidence_level,
    per_period,
    would_have_found,
    would_have_found_sharpe,
)
from factorcli.analyses.pricing.test_alpha.outputs import Evaluation
from factorcli.commands.test_alpha import TestAlpha
from factorcli.english import counted, listed, plural, sentences
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import MOST_PLOTS, Chart, Line, Lines

MOST_ALPHAS = 30
MOST_LINES = 5
TEST_NAMES = {"grs": "GRS", "pesaran-yamagata": "Pesaran-Yamagata", "bootstrap": "the bootstrap"}


def on_one_model(own: Evaluation, panel: Panel, settings: TestAlpha) -> str:
    return sentences(
        _on_all_alphas(own, settings),
        _power_of_grs(own, "By GRS", panel),
        _on_each_alpha(own, settings),
        _power_for_each(own, "For the median asset", panel),
        _on_intercept(own, panel, settings),
    )


def on_several_models(evaluations: Mapping[str, Evaluation], panel: Panel, settings: TestAlpha) -> str:
    """It ends with the power against the model that leaves the smallest alphas."""
    name, best = min(evaluations.items(), key=lambda item: item[1].summary["mean_abs_alpha"])
    counts = [f"{own.summary['n_rejected_adjusted']:,} under {model}" for model, own in evaluations.items()]
    return sentences(
        *_on_verdicts(evaluations, settings),
        f"Of {counted(panel.n_assets, 'asset')}, those with {_an_alpha(settings)} that stands out, "
        f"{as_adjusted(settings.adjust)}, number {listed(counts)}.",
        f"The mean absolute alpha is smallest under {name}, at {best.summary['mean_abs_alpha']:.2%} "
        f"{per_period(panel)}.",
        _power_of_grs(best, f"By GRS against {name}", panel),
        _power_for_each(best, f"For the median asset under {name}", panel),
    )


def _on_verdicts(evaluations: Mapping[str, Evaluation], settings: TestAlpha) -> Iterator[str]:
    """A sentence for each test that decides."""
    by_test: dict[str, dict[str, bool]] = {}
    for name, own in evaluations.items():
        if len(own.tested):
            tests = [own.verdict.test] if own.verdict else own.tested.index
            by_test.setdefault(" or ".join(TEST_NAMES[test] for test in tests), {})[name] = own.is_rejected
    for test, verdicts in by_test.items():
        rejected = listed(name for name in verdicts if verdicts[name])
        kept = listed(name for name in verdicts if not verdicts[name])
        lead = f"At {at_level(settings.significance)},"
        if rejected:
            yield f"{lead} {test} rejects {rejected}{f', but not {kept}' if kept else ''}."
        else:
            yield f"{lead} {kept} {plural(len(verdicts), 'is', 'are')} not rejected by {test}."


def _on_all_alphas(own: Evaluation, settings: TestAlpha) -> str:
    """The tests that agree with the verdict, and then any that do not. Without a verdict, those that reject lead."""
    tested = own.tested
    if tested.empty:
        return ""
    verdict = own.verdict
    reject = own.is_rejected
    factors = own.model.observed
    agreeing, others = (
        [TEST_NAMES[test] for test in tested.index[tested["reject"] == flag]] for flag in (reject, not reject)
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


def _on_each_alpha(own: Evaluation, settings: TestAlpha) -> str:
    n_tested = int(own.tables["alphas"]["p_value"].notna().sum())
    n_rejected = own.summary["n_rejected_adjusted"]
    adjusted = f", {as_adjusted(settings.adjust)}" if n_tested > 1 else ""
    count = f"{n_rejected:,} have" if n_rejected > 1 else f"{n_rejected or 'none'} has"
    return f"Of {counted(n_tested, 'asset')}, {count} {_an_alpha(settings)} that stands out{adjusted}."


def _power_of_grs(own: Evaluation, lead: str, panel: Panel) -> str:
    """Only where GRS can be trusted, and finds nothing."""
    gain = own.summary.get("detectable_sharpe_gain")
    if gain is None or own.is_rejected or (own.verdict and own.verdict.test != "grs"):
        return ""
    return would_have_found_sharpe(f"{lead}, a Sharpe ratio gain", gain, panel)


def _power_for_each(own: Evaluation, lead: str, panel: Panel) -> str:
    if own.summary["n_rejected_adjusted"]:
        return ""
    effect = f"{lead}, an alpha" if panel.n_assets > 1 else "An alpha"
    return would_have_found(effect, own.summary["detectable"], unit=per_period(panel))


def _on_intercept(own: Evaluation, panel: Panel, settings: TestAlpha) -> str:
    if own.model.pricing is None:
        return ""
    return (
        f"With {_omitted(settings)}, the cross-section's intercept is {own.model.pricing.intercept:.3%} "
        f"{per_period(panel)}, which is part of every alpha."
    )


def charts(evaluations: Mapping[str, Evaluation], panel: Panel, settings: TestAlpha) -> list[Chart]:
    """The last model chooses and orders the assets, and is the one whose rolling windows are drawn."""
    name, last = list(evaluations.items())[-1]
    under = f" under {name}" if len(evaluations) > 1 else ""
    tested = last.tables["alphas"].dropna(subset="p_value")
    drawn = tested.sort_values("p_value", kind="stable").head(MOST_ALPHAS).sort_values("alpha", ascending=False).index
    by_model = {model: own.tables["alphas"].loc[drawn] for model, own in evaluations.items()}
    axis = f"Alpha, % {per_period(panel)}"
    plots = [percent_dots(rows, rows["asset"], "alpha", axis, model) for model, rows in by_model.items()]
    which = f"The {MOST_ALPHAS} clearest of {len(tested):,} alphas{under}" if len(tested) > MOST_ALPHAS else "Alphas"
    intervals = f"unadjusted {confidence_level(settings.significance)} intervals"
    found = [Chart("alphas", f"{which}, with {intervals}.", plots[-MOST_PLOTS:])]
    if "rolling" in last.tables:
        found.append(_rolling_chart(last.tables["rolling"], under, panel, settings))
    return found


def _an_alpha(settings: TestAlpha) -> str:
    return "a positive alpha" if settings.is_one_sided else "an alpha"


def _do(subjects: list[str]) -> str:
    return plural(len(subjects), "does", "do")


def _omitted(settings: TestAlpha) -> str:
    return counted(settings.latent, "omitted factor")


def _estimates(rolling: pd.DataFrame) -> list[str]:
    return ["alpha", *(column for column in rolling if column.startswith("beta_"))]


def _rolling_chart(rolling: pd.DataFrame, under: str, panel: Panel, settings: TestAlpha) -> Chart:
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
    caption = f"Alphas and betas{under} over the {settings.window} periods up to each date: {which}."
    return Chart("rolling", caption, plots)
