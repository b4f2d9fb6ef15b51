"""`factorcli test-break`: did each asset's loadings change?"""

import pandas as pd

from factorcli.analyses.latent.fit import Latent, fit_latent
from factorcli.analyses.latent.loadings import verdict_counts, warn_of_unused_threshold, warn_of_weak_factor
from factorcli.analyses.latent.rank_sensitivity import by_rank_table, warn_if_rank_matters
from factorcli.analyses.latent.test_break import display
from factorcli.analyses.latent.test_break.checks import check_results
from factorcli.analyses.latent.test_break.fits import Breaks, find_breaks
from factorcli.analyses.latent.test_break.outputs import break_tables, groups_table
from factorcli.analyses.latent.test_break.regimes import regime_summary, split_after_fit, two_regimes
from factorcli.commands.test_break import TestBreak
from factorcli.context import Context
from factorcli.core.latent.rank import shared
from factorcli.english import sentences
from factorcli.inputs.samples.groups import load_groups
from factorcli.inputs.samples.sample import load_sample
from factorcli.reports.outcome import Outcome


def run(settings: TestBreak, context: Context) -> Outcome:
    panel, first_after = two_regimes(load_sample(settings, context).panel, settings)
    warn_of_unused_threshold(settings, context)
    latent = fit_latent(panel, settings, context, shared, overwrite=True)
    latent = latent.with_criteria() if settings.by_rank else latent
    groups = None if settings.groups is None else load_groups(settings.groups, latent.panel, context)
    split = split_after_fit(latent, first_after)

    breaks = find_breaks(latent, split, settings, context)
    results, loadings = break_tables(latent, breaks, split, groups, settings)
    check_results(results, latent.fit.rank, split is None, context)
    warn_of_weak_factor(latent, settings, context)
    tables = {"loadings": loadings}
    on_rank = ""
    if settings.by_rank:
        tables["by_rank"] = _by_rank(latent, split, breaks, settings, context)
        on_rank = warn_if_rank_matters(tables["by_rank"], latent, "asset", settings.significance, context)
    if groups is not None:
        tables["groups"] = groups_table(results, settings.significance)

    summary = {
        **latent.summary(),
        "control_rank": breaks.test.control_rank,
        **regime_summary(latent.panel, split),
        **verdict_counts(results["p_value"], results["p_adjusted"], settings.significance),
    }
    if breaks.test.wandering is not None:
        ratios = breaks.test.wandering.ratios[results["statistic"].notna()]
        summary["variance_ratio"] = float(ratios.mean())
    charts = display.charts(results, tables.get("groups"), settings)
    finding = sentences(display.finding(summary, results, settings), on_rank)
    return Outcome(summary, results, finding, tables, charts=charts)


def _by_rank(latent: Latent, split: int | None, in_use: Breaks, settings: TestBreak, context: Context) -> pd.DataFrame:
    return by_rank_table(
        latent,
        {"asset": latent.panel.columns},
        in_use.found,
        lambda other: find_breaks(other, split, settings, Context(context.runner)).found,
        settings,
    )
