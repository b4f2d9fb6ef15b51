"""Each model's tests, with the summary and the tables that store them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.alphas import alpha_table, beta_table
from factorcli.analyses.common.dominant_period import warn_of_dominant_period
from factorcli.analyses.pricing.test_alpha import checks, joint
from factorcli.analyses.pricing.test_alpha.fits import Model
from factorcli.analyses.pricing.test_alpha.rolling import rolling_table
from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.core.pricing.alphas.joint import detectable_sharpe_gain
from factorcli.core.stats.windows import Calendar
from factorcli.inputs.tables.panel import Panel


@dataclass(frozen=True)
class Evaluation:
    model: Model
    results: pd.DataFrame
    verdict: joint.Verdict | None
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    @property
    def tested(self) -> pd.DataFrame:
        """The joint tests that exist, by name."""
        return self.results.dropna(subset="p_value").set_index("test")

    @property
    def is_rejected(self) -> bool:
        """Without a verdict, any joint test that rejects counts."""
        return self.verdict.reject if self.verdict else bool(self.tested["reject"].any())


def evaluate(
    model: Model, panel: Panel, calendar: Calendar, draws: int, settings: TestAlpha, context: Context
) -> Evaluation:
    regressions = model.regressions
    fit = regressions.fit
    context.chose("alternative", "greater" if settings.is_one_sided else "two-sided")
    alphas = alpha_table(regressions, panel, settings.significance, settings.adjust, one_sided=settings.is_one_sided)
    checks.warn_of_untested(alphas, context)
    warn_of_dominant_period(context, factors=model.observed)
    results = joint.joint_tests(regressions, panel, draws, settings)
    checks.warn_of_dependence(fit, results, context)
    checks.warn_of_bootstrap(fit, results, context)
    verdict = joint.verdict(results, regressions, panel, settings.significance)

    tables = {"alphas": alphas, "betas": beta_table(regressions, panel)}
    tested = alphas.dropna(subset="p_value")
    summary = {
        "n_rejected": int(tested["reject"].sum()),
        "n_rejected_adjusted": int((tested["p_adjusted"] < settings.significance).sum()),
        "mean_abs_alpha": tested["alpha"].abs().mean(),
        "mean_r2": tested["r2"].mean(),
        "detectable": tested["detectable"].median(),
    }
    if verdict:
        summary |= {"deciding_test": verdict.test, "p_value": verdict.p_value, "reject": verdict.reject}
    if "grs" in results.dropna(subset="p_value")["test"].tolist():
        summary["detectable_sharpe_gain"] = detectable_sharpe_gain(fit, regressions.factors, settings.significance)
    if model.pricing:
        checks.warn_of_intercept(model.pricing.intercept, alphas, settings, context)
        tables["premia"] = _premium_table(model, settings)
        summary |= {"n_latent": settings.latent, "intercept": model.pricing.intercept}
    if settings.window:
        tables["rolling"] = rolling_table(panel, regressions, calendar, settings, context)
        summary["n_windows"] = tables["rolling"]["date"].nunique()
    return Evaluation(model, results, verdict, summary, tables)


def model_table(evaluations: Mapping[str, Evaluation]) -> pd.DataFrame:
    """A row for each model, with what `summary` holds of a single one. Here `p_value` and `reason` are those of GRS."""
    rows = []
    for name, own in evaluations.items():
        grs = own.results.set_index("test").loc["grs"]
        row = {"model": name, "factors": ",".join(own.model.observed.columns), "grs": grs["statistic"]}
        figures = {key: value for key, value in own.summary.items() if key != "p_value"}
        rows.append(row | {"p_value": grs["p_value"], **figures, "reason": grs["reason"]})
    return pd.DataFrame(rows)


def _premium_table(model: Model, settings: TestAlpha) -> pd.DataFrame:
    """The omitted factors have unit variance, so their premia are Sharpe ratios."""
    means = np.append(model.observed.values.mean(axis=0), np.full(settings.latent, np.nan))
    sources = ["mean" if settings.premia == "means" else "estimated"] * model.observed.n_assets
    return pd.DataFrame(
        {
            "factor": model.regressions.names,
            "premium": model.regressions.factors.mean(axis=0),
            "mean": means,
            "source": sources + ["estimated"] * settings.latent,
        }
    )
