"""The tests of each new factor's slope and alpha, with their verdicts, at every pair of penalties."""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.pricing.failures import Failures
from factorcli.analyses.pricing.test_new_factor.data import NewFactor
from factorcli.analyses.pricing.test_new_factor.fits import CHOSEN, FactorTest
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.context import Context
from factorcli.core.pricing.specification.double_selection import estimate_alpha, exposure_p_value
from factorcli.core.pricing.specification.inference import standard_errors
from factorcli.core.stats.distributions import normal_critical, normal_p_value, t_p_value
from factorcli.core.stats.hypothesis_tests import confirmed_p_value
from factorcli.core.stats.multiple_testing import adjust_p_values

NOT_TRADED = "The factor is not a return (--non-traded), so it has no alpha."


def penalty_tests(
    factors: list[NewFactor],
    factor_tests: list[FactorTest],
    lags: int,
    rank_lags: int | None,
    settings: TestNewFactor,
    context: Context,
) -> pd.DataFrame:
    """A row for each factor and step. Each step's p-values are adjusted over the factors, as the chosen one's are.

    Under robust inference the robust test decides `adds`, whichever standard error is in `se`.
    """
    shared = list(zip(factors, factor_tests, strict=True)), lags, rank_lags, settings
    steps = context.runner.map(_factor_steps, shared, range(len(factors)), "Standard errors")
    rows = pd.DataFrame([row for own in steps for row in own])

    def adjusted(p_values: Any) -> pd.Series:
        by_step = pd.Series(p_values).groupby([rows["varied"], rows["multiple"]])
        return by_step.transform(lambda own: adjust_p_values(own.to_numpy(), settings.adjust))

    by_robust, by_paper = (
        normal_p_value((rows["sdf_slope"] / rows[se]).to_numpy()) for se in ("se_robust", "se_paper")
    )
    identification = rows["identification_p_value"].to_numpy()
    by_robust = confirmed_p_value(by_robust, identification, settings.significance)
    p_values = by_robust if settings.chosen_errors == "robust" else by_paper
    se = rows[f"se_{settings.chosen_errors}"]
    alpha_p_adjusted = adjusted(rows["alpha_p_value"])
    return rows.assign(
        se=se,
        t_stat=rows["sdf_slope"] / se,
        p_value=p_values,
        p_adjusted=adjusted(p_values),
        adds=adjusted(by_robust if settings.inference == "robust" else p_values) < settings.significance,
        alpha_t_stat=rows["alpha"] / rows["alpha_se"],
        alpha_p_adjusted=alpha_p_adjusted,
        has_alpha=alpha_p_adjusted < settings.significance,
    )


def _factor_steps(
    shared: tuple[list[tuple[NewFactor, FactorTest]], int, int | None, TestNewFactor], position: int
) -> list[dict[str, Any]]:
    pairs, lags, rank_lags, settings = shared
    factor, one = pairs[position]
    estimates = {selected: _estimates(factor, one, selected, lags, rank_lags, settings) for selected in one.fits}
    rows = []
    for step in one.steps:
        penalties = {"penalty_returns": one.penalties[0], "penalty_factor": one.penalties[1]}
        penalties[f"penalty_{step.varied}"] *= step.multiple
        place = {"factor": factor.name, "varied": step.varied, "multiple": step.multiple}
        rows.append(place | penalties | estimates[step.selected])
    return rows


def _estimates(
    factor: NewFactor,
    one: FactorTest,
    selected: tuple[int, ...],
    lags: int,
    rank_lags: int | None,
    settings: TestNewFactor,
) -> dict[str, Any]:
    """The slope and the alpha beside one set of controls."""
    zoo = factor.zoo
    fit = one.fits[selected]
    series = {"se_robust": fit.robust_influence, "se_paper": fit.paper_influence}
    errors = {key: np.nan if s is None else float(standard_errors(s, lags)) for key, s in series.items()}
    identification = np.nan
    # At the other penalties, identification matters only where it could overturn a significant t-ratio.
    is_significant = abs(fit.slope) > normal_critical(settings.significance) * errors["se_robust"]
    if fit.reason is None and (is_significant or selected == one.steps[CHOSEN].selected):
        identification = exposure_p_value(zoo.returns, zoo.new[:, 0], zoo.controls[:, list(selected)], rank_lags)
    slope = {"n_controls": fit.n_controls, "sdf_slope": fit.slope, **errors, "identification_p_value": identification}

    failures = Failures({"slope": fit.reason} if fit.reason else {})
    alpha = dict.fromkeys(("alpha", "alpha_se", "alpha_p_value", "alpha_df", "alpha_n_controls"), np.nan)
    if spanning := failures.attempt(
        "alpha",
        lambda: estimate_alpha(zoo.new[:, 0], one.alpha_controls(factor, selected), lags),
        None if factor.is_traded else NOT_TRADED,
    ):
        alpha = {
            "alpha": spanning.alphas[0],
            "alpha_se": spanning.se[0],
            "alpha_p_value": t_p_value(spanning.alphas / spanning.se, spanning.t_df)[0],
            "alpha_df": spanning.t_df[0],
            "alpha_n_controls": spanning.betas.shape[1],
        }
    return slope | alpha | {"reason": failures.of("slope", "alpha")}
