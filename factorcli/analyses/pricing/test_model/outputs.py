"""The stored tables of test-model."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from factorcli.analyses.pricing.test_model.fits import ModelTests
from factorcli.analyses.pricing.test_model.results import estimates_with_errors
from factorcli.core.pricing.specification.screening import Step
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.inputs.tables.panel import Panel

NULLS = {
    "rank-score": "not identified",
    "rank-f": "not identified, at a constant variance",
    "specification": "no pricing errors",
    "csrt": "no pricing errors",
    "hansen-jagannathan": "the distance is zero",
    "best-fit": "some premia fit",
    "zero-r2": "the R² is zero",
    "grs-far": "the given premia fit",
    "far": "the given premia fit",
    "gls-lm": "the given premia fit best",
    "jgls": "no other pricing errors",
}


def stored_tables(model: ModelTests) -> dict[str, pd.DataFrame]:
    names, assets = model.factors.columns, model.panel.columns
    betas = {"asset": np.repeat(assets, len(names)), "factor": names * len(assets)}
    tables = {
        "tests": _tests_table(model),
        "betas": pd.DataFrame(betas | {"beta": model.betas.ravel(), "t_stat": model.t_ratios.ravel()}),
    }
    if fit := model.fit:
        terms = ["(zero-beta rate)", *names] if fit.n_rates else list(names)
        means = np.nanmean(model.panel.values, axis=0)
        estimates = estimates_with_errors(fit, model.lags).rename(columns={"premium": "estimate"})
        tables["estimates"] = pd.concat([pd.Series(terms, name="term"), estimates], axis=1)
        fitted = {"asset": assets, "mean_return": means, "fitted": fit.fitted_means}
        tables["fitted"] = pd.DataFrame(fitted | {"pricing_error": means - fit.fitted_means})
        by_period = pd.DataFrame(fit.period_influence() + fit.estimates, columns=terms)
        tables["by_period"] = pd.concat([pd.Series(model.panel.labels, name="date"), by_period], axis=1)
    if model.rank_f:
        orders = np.arange(1, len(names) + 1)
        tables["canonical_correlations"] = pd.DataFrame({"order": orders, "correlation": model.rank_f.correlations})
    if model.sets:
        rows = zip(names, model.sets.ex_post, strict=True)
        tables["ex_post_sets"] = pd.DataFrame([{"factor": name, **asdict(found)} for name, found in rows])
    return tables


def _tests_table(model: ModelTests) -> pd.DataFrame:
    reasons = model.reasons
    specification = model.specification
    found: dict[str, HypothesisTest[float] | str | None] = {
        "rank-score": model.scores.joint,
        "rank-f": model.rank_f.test if model.rank_f else reasons.of("rank_f"),
        "specification": specification.distance if specification else reasons.of("fit", "specification"),
        "csrt": specification.csrt if specification else reasons.of("fit", "specification"),
        "hansen-jagannathan": model.distance.tests.distance if model.distance else reasons.of("distance"),
        "best-fit": model.sets.best_fit if model.sets else reasons.of("best_fit") or reasons.of("sets"),
        "zero-r2": model.zero_r2,
        **(model.sets.null_tests if model.sets else {}),
    }
    rows = [
        (name, NULLS[name], test.statistic, test.df, test.p_value, None)
        if isinstance(test, HypothesisTest)
        else (name, NULLS[name], np.nan, None, np.nan, test)
        for name, test in found.items()
        if test is not None
    ]
    return pd.DataFrame(rows, columns=["test", "null", "statistic", "df", "p_value", "reason"]).astype({"df": "Int64"})


def screening_table(steps: Sequence[Step], factors: Panel) -> pd.DataFrame:
    rows = [
        (number, factors.columns[factor], t_ratio, step.critical, factor == step.dropped)
        for number, step in enumerate(steps, 1)
        for factor, t_ratio in zip(step.factors, step.t_ratios, strict=True)
    ]
    return pd.DataFrame(rows, columns=["step", "factor", "t_stat", "critical", "dropped"])
