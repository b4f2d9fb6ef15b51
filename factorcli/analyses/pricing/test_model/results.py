"""The summary of test-model, and its row for each factor."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.pricing.failures import join_reasons
from factorcli.analyses.pricing.test_model.fits import ModelTests
from factorcli.commands.test_model import TestModel
from factorcli.core.arrays import Floats
from factorcli.core.pricing.specification.fit import detectable_errors
from factorcli.core.pricing.specification.identification import factor_strengths
from factorcli.core.pricing.specification.inference import standard_errors
from factorcli.core.pricing.two_pass import TwoPass
from factorcli.core.pricing.unbalanced_two_pass import UnbalancedTwoPass
from factorcli.core.stats.distributions import normal_critical, normal_p_value
from factorcli.core.stats.hypothesis_tests import confirmed_p_value
from factorcli.core.stats.power import detectable_effect

ERRORS = ("se", "se_correct_model", "se_shanken", "se_fama_macbeth")
COLUMNS = (
    "factor", "premium", *ERRORS, "t_stat", "p_value", "priced", "identified", "identification_p_value", "sdf_slope",
    "sdf_slope_se", "tradable_premium", "tradable_premium_se", "set_kind", "set_low", "set_high", "strength",
    "strength_se", "n_exposed", "detectable", "reason",
)  # fmt: skip
FIGURES = (
    "identified", "identification_p_value", "rejected", "specification_p_value", "r2", "r2_se", "hj_distance",
    "hj_squared", "hj_squared_se", "hj_squared_low", "hj_squared_high", "hj_p_value", "zero_beta_rate", "zero_beta_se",
    "r2_ols", "r2_gls", "r2_explained", "detectable",
)  # fmt: skip
WITHOUT_ENDS = {
    "empty": "The confidence set is empty: the test of best fit rejects every premium.",
    "whole-line": "The confidence set is the whole line: the data rule out no premium.",
}
DROPPED = "--drop-useless dropped every factor."


def estimates_with_errors(fit: TwoPass | UnbalancedTwoPass, lags: int) -> pd.DataFrame:
    """A row for the zero-beta rate, if there is one, and then one for each premium.

    With gaps `se` is a root mean squared error: short lives make betas noisy, and the bias from that is not negligible.
    """
    robust = standard_errors(fit.robust_influence(), lags)
    if isinstance(fit, TwoPass):
        shanken = np.sqrt(fit.shanken_variances())
    else:
        shanken = np.full(len(robust), np.nan)
        robust = np.hypot(robust, fit.attenuation @ fit.estimates)
    correct_model = standard_errors(fit.correct_model_influence(), lags)
    errors = (robust, correct_model, shanken, standard_errors(fit.period_influence(), 0))
    return pd.DataFrame({"premium": fit.estimates, **dict(zip(ERRORS, errors, strict=True))})


def factor_rows(model: ModelTests, settings: TestModel) -> pd.DataFrame:
    identification = np.array([test.p_value for test in model.scores.by_factor])
    strengths = factor_strengths(model.t_ratios, settings.strength_size, settings.strength_exponent)
    columns: dict[str, Any] = {
        "factor": model.factors.columns,
        "identified": identification < settings.significance,
        "identification_p_value": identification,
        "strength": strengths.exponents,
        "strength_se": strengths.se,
        "n_exposed": strengths.counts,
    }
    if model.fit:
        columns |= _premium_columns(model.fit, model.lags, identification, settings)
    if model.tradable:
        se = standard_errors(model.tradable.premium_influence(), model.lags)
        columns |= {"tradable_premium": model.tradable.premia, "tradable_premium_se": se}
    absent = model.reasons.of("fit", "tradable", "sets")
    columns["reason"] = absent
    if found := model.premium_sets:
        columns |= {f"set_{key}": [getattr(one, key) for one in found] for key in ("kind", "low", "high")}
        columns["reason"] = [join_reasons([absent, WITHOUT_ENDS.get(one.kind)]) for one in found]
    return pd.DataFrame(columns).reindex(columns=COLUMNS)


def _premium_columns(
    fit: TwoPass | UnbalancedTwoPass, lags: int, identification: Floats, settings: TestModel
) -> dict[str, Any]:
    rows = estimates_with_errors(fit, lags).iloc[fit.n_rates :]
    columns = {name: values.to_numpy() for name, values in rows.items()}
    t_stats = columns["premium"] / columns["se"]
    p_values = normal_p_value(t_stats)
    if settings.inference == "robust":  # The t-ratio of a factor that is not identified is not normal.
        p_values = confirmed_p_value(p_values, identification, settings.significance)
    detectable = detectable_effect(columns["se"], settings.significance)
    return columns | {
        "detectable": np.where(identification < settings.significance, detectable, np.nan),
        "t_stat": t_stats,
        "p_value": p_values,
        "priced": np.maximum(p_values, identification) < settings.significance,
        "sdf_slope": fit.sdf_slopes,
        "sdf_slope_se": standard_errors(fit.slope_influence(), lags),
    }


def model_summary(model: ModelTests, settings: TestModel) -> dict[str, Any]:
    summary: dict[str, Any] = dict.fromkeys(FIGURES)
    identification = model.scores.joint.p_value
    summary |= {"identified": identification < settings.significance, "identification_p_value": identification}
    if model.specification:
        p_value = model.specification.distance.p_value
        summary |= {"rejected": p_value < settings.significance, "specification_p_value": p_value}
    if model.specification and isinstance(model.fit, TwoPass):
        summary["detectable"] = detectable_errors(
            model.fit, model.specification, settings.significance, confirmed=settings.confirmed_at is not None
        )
    summary |= model.r2_figures
    if model.distance:
        squared = model.distance.squared.value
        se = standard_errors(model.distance.squared.influence, model.lags)
        margin = normal_critical(settings.significance) * se
        summary |= {
            "hj_distance": np.sqrt(squared),
            "hj_squared": squared,
            "hj_squared_se": se,
            "hj_squared_low": max(squared - margin, 0.0),
            "hj_squared_high": squared + margin,
            "hj_p_value": model.distance.tests.distance.p_value,
        }
    if model.fit and settings.zero_beta:
        rate = estimates_with_errors(model.fit, model.lags).iloc[0]
        summary |= {"zero_beta_rate": rate["premium"], "zero_beta_se": rate["se"]}
    reason = model.reasons.of("fit", "r2", "specification", "distance")
    return {"n_factors": model.factors.n_assets, **summary, "reason": reason}


def rows_of_dropped(names: Sequence[str]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The results and the summary where no model is left."""
    rows = pd.DataFrame({"factor": names, "priced": False, "reason": DROPPED}).reindex(columns=COLUMNS)
    return rows, {"n_factors": 0, **dict.fromkeys(FIGURES), "reason": DROPPED}
