"""`test-alpha`: each asset's alpha against traded factors, and the joint tests that all are zero."""

from factorcli.analyses.pricing.sample import (
    chosen_lags,
    load_test_assets,
    periods_with_factors,
    require_independence,
    require_variation,
)
from factorcli.analyses.pricing.test_alpha import checks, display
from factorcli.analyses.pricing.test_alpha.tables import alpha_table, beta_table, joint_tests
from factorcli.analyses.summary import sample_summary
from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.core.pricing.alphas import (
    estimate_alphas,
)
from factorcli.inputs.panels.gaps import apply_gap_rule
from factorcli.reports.outcome import Outcome


def run(settings: TestAlpha, context: Context) -> Outcome:
    panel, factors = load_test_assets(settings, settings.factor, context)
    context.chose("factor", factors.columns)
    panel = apply_gap_rule(panel.take(periods_with_factors(factors, context)), settings, context)
    checks.say_gaps_stay(context)
    factors = factors.take(factors.index.get_indexer(panel.index))
    require_variation(factors)
    require_independence(factors.values, factors.columns)
    lags = _lags(settings, panel.n_periods, context)
    fit = estimate_alphas(panel.values, factors.values, lags)
    alphas = alpha_table(fit, panel, factors, lags, settings)
    checks.warn_of_untested(alphas, context)
    results = joint_tests(fit, factors, settings)
    checks.warn_of_dependence(fit, results, context)
    clearest = alphas.dropna(subset="p_value").sort_values("p_value", kind="stable")
    n_rejected = int((alphas["p_adjusted"] < settings.significance).sum())
    summary = {
        "n_factors": factors.n_assets,
        "n_rejected": int(alphas["reject"].sum()),
        "n_rejected_adjusted": n_rejected,
        "mean_abs_alpha": clearest["alpha"].abs().mean(),
    }
    return Outcome(
        summary={**sample_summary(panel), **summary},
        results=results,
        finding=display.finding(results, n_rejected, len(clearest), factors, settings),
        tables={"alphas": alphas, "betas": beta_table(fit, panel, factors)},
        views=display.views(results, clearest, panel),
        charts=[display.chart(clearest, panel, settings)],
    )


def _lags(settings: TestAlpha, n_periods: int, context: Context) -> int:
    if settings.inference == "robust":
        return chosen_lags(settings, n_periods, context)
    if settings.given_lags:
        context.warn("option_ignored", "--lags has no effect, as --inference published uses classical standard errors.")
    return 0
