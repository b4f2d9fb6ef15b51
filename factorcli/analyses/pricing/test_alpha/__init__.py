"""`test-alpha`: each asset's alpha against traded factors, and the joint tests that all are zero."""

from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.pricing.test_alpha import checks, data, display, joint
from factorcli.analyses.pricing.test_alpha.fits import fit_model
from factorcli.analyses.pricing.test_alpha.outputs import alpha_table, beta_table, is_one_sided, premium_table
from factorcli.analyses.pricing.test_alpha.rolling import rolling_table
from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.english import sentences
from factorcli.reports.outcome import Outcome


def run(settings: TestAlpha, context: Context) -> Outcome:
    panel, factors, calendar = data.load(settings, context)

    model = fit_model(panel, factors, settings, context)
    one_sided = is_one_sided(settings, context)
    alphas = alpha_table(model, panel, one_sided, settings)
    checks.warn_of_untested(alphas, context)
    results = joint.joint_tests(model, panel, settings, context)
    checks.warn_of_dependence(model.fit, results, context)
    verdict = joint.verdict(results, model.fit)

    tables = {"alphas": alphas, "betas": beta_table(model, panel)}
    summary = {
        **sample_summary(panel),
        "n_factors": factors.n_assets,
        "n_rejected": int(alphas["reject"].sum()),
        "n_rejected_adjusted": int((alphas["p_adjusted"] < settings.significance).sum()),
        "mean_abs_alpha": alphas.dropna(subset="p_value")["alpha"].abs().mean(),
    }
    if verdict:
        summary |= {"deciding_test": verdict.test, "p_value": verdict.p_value, "reject": verdict.reject}
    if model.pricing:
        checks.warn_of_intercept(model.pricing.intercept, alphas, settings, context)
        tables["premia"] = premium_table(model, factors, settings)
        summary |= {"n_latent": settings.latent, "intercept": model.pricing.intercept}
    if settings.window:
        tables["rolling"] = rolling_table(panel, factors, calendar, model.lags, settings, context)
        summary["n_windows"] = tables["rolling"]["date"].nunique()

    finding = [
        display.on_all_alphas(results, verdict, factors, settings),
        display.on_each_alpha(alphas, summary["n_rejected_adjusted"], one_sided, settings),
        display.on_intercept(model, panel, settings),
    ]
    charts = display.charts(tables, panel, settings)
    return Outcome(summary, results, sentences(*finding), tables, charts=charts)
