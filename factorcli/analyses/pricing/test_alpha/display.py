"""The words, views and charts of test-alpha."""

import pandas as pd

from factorcli.analyses.words import at_level, listed, per_period
from factorcli.commands.test_alpha import TestAlpha
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import Chart, Dots
from factorcli.reports.outcome import View

SHOWN, DRAWN = 10, 30
TEST_NAMES = {"grs": "GRS", "pesaran-yamagata": "Pesaran-Yamagata"}


def finding(results: pd.DataFrame, n_rejected: int, n_tested: int, factors: Panel, settings: TestAlpha) -> str:
    tested = results.dropna(subset="p_value")
    rejecting, others = (
        [TEST_NAMES[test] for test in tested["test"][tested["reject"] == flag]] for flag in (True, False)
    )
    claim = f"that {listed(factors.columns)}, taken as traded, leave{'s' * (factors.n_assets == 1)} no alpha"
    if rejecting:
        dissent = f"; {others[0]} does not" if others else ""
        verdict = f"{listed(rejecting)} reject{'s' * (len(rejecting) == 1)} {claim}{dissent}"
    else:
        verdict = f"{listed(others)} do{'es' * (len(others) == 1)} not reject {claim}"
    adjusted = "" if settings.adjust == "none" else " after adjusting for the many tests"
    return (
        f"At {at_level(settings.significance)}, {verdict}. Of {n_tested} asset{'s' * (n_tested > 1)}, "
        f"{n_rejected or 'none'} {'has' if n_rejected <= 1 else 'have'} an alpha that stands out{adjusted}."
    )


def views(results: pd.DataFrame, clearest: pd.DataFrame, panel: Panel) -> list[View]:
    scope = f"{panel.n_assets} assets, {panel.labels[0]} to {panel.labels[-1]}"
    shown = clearest[["asset", "alpha", "se", "t_stat", "p_value", "p_adjusted", "r2"]]
    return [
        View(results, f"Are all alphas zero? ({scope})"),
        View(shown, f"The clearest alphas, {per_period(panel)}", percent=("alpha", "se"), max_rows=SHOWN),
    ]


def chart(clearest: pd.DataFrame, panel: Panel, settings: TestAlpha) -> Chart:
    rows = clearest.head(DRAWN).sort_values("alpha", ascending=False)
    alpha, low, high = (100 * rows[column].to_numpy() for column in ("alpha", "ci_low", "ci_high"))
    plot = Dots(list(rows["asset"]), alpha, low, high, f"Alpha, % {per_period(panel)}", vertical={"zero": 0})
    which = f"The {DRAWN} clearest of {len(clearest)} alphas" if len(clearest) > DRAWN else "Alphas"
    return Chart("alphas", f"{which}, with unadjusted {100 * (1 - settings.significance):g}% intervals.", [plot])
