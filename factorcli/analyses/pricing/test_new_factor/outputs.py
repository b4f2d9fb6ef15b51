"""The results of test-new-factor, the controls that were chosen, and the estimates over a range of penalties."""

import numpy as np
import pandas as pd

from factorcli.analyses.pricing.failures import join_reasons
from factorcli.analyses.pricing.test_new_factor.data import ZooSample
from factorcli.analyses.pricing.test_new_factor.fits import FactorTest
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.core.pricing.specification.penalties import complete_periods
from factorcli.core.stats.multiple_testing import lone_test_level
from factorcli.core.stats.power import detectable_effect

COLUMNS = (
    "factor", "sdf_slope", "se", "t_stat", "p_value", "p_adjusted", "adds", "n_controls", "se_robust", "se_paper",
    "identification_p_value", "scaled_slope", "t_low", "t_high", "penalty_returns", "penalty_factor", "detectable",
    "alpha", "alpha_se", "alpha_t_stat", "alpha_p_value", "alpha_p_adjusted", "has_alpha", "alpha_n_controls",
    "alpha_detectable", "n_periods", "reason",
)  # fmt: skip
PENALTY_COLUMNS = (
    "factor", "varied", "multiple", "penalty_returns", "penalty_factor", "n_controls", "sdf_slope", "se", "t_stat",
    "se_robust", "se_paper", "adds", "alpha", "alpha_t_stat", "has_alpha", "reason",
)  # fmt: skip
NOT_IDENTIFIED = "The assets are not shown to be exposed to the factor, so no slope of any size would be found."


def factor_rows(sample: ZooSample, paths: pd.DataFrame, settings: TestNewFactor) -> pd.DataFrame:
    """The rows of `paths` at the chosen penalties, with the effects that their tests find with 80% power."""
    rows = paths[(paths["varied"] == "factor") & (paths["multiple"] == 1)].reset_index(drop=True)
    ranges = paths.groupby("factor", sort=False)["t_stat"]
    series = [factor.zoo.new[complete_periods(factor.zoo.controls), 0] for factor in sample.new]
    slope_level, alpha_level = (
        lone_test_level(settings.significance, rows[name].count(), settings.adjust) for name in ("sdf_slope", "alpha")
    )
    is_robust = settings.inference == "robust"
    needs_identification = is_robust or settings.chosen_errors == "robust"
    is_unidentified = (rows["identification_p_value"] >= settings.significance) & needs_identification
    se = rows["se_robust" if is_robust else "se"].mask(is_unidentified)
    return rows.assign(
        scaled_slope=rows["sdf_slope"] * [np.nanvar(values) for values in series],
        t_low=ranges.min().to_numpy(),
        t_high=ranges.max().to_numpy(),
        detectable=detectable_effect(se, slope_level),
        alpha_n_controls=rows["alpha_n_controls"].astype("Int64"),
        alpha_detectable=detectable_effect(rows["alpha_se"], alpha_level, rows["alpha_df"]),
        n_periods=[np.count_nonzero(~np.isnan(values)) for values in series],
        reason=[
            join_reasons([NOT_IDENTIFIED if unidentified else "", reason])
            for unidentified, reason in zip(is_unidentified, rows["reason"].fillna(""), strict=True)
        ],
    )[list(COLUMNS)]


def control_table(sample: ZooSample, factor_tests: list[FactorTest]) -> pd.DataFrame:
    """A row for each control that any of a factor's three selections kept."""
    rows = []
    for factor, one in zip(sample.new, factor_tests, strict=True):
        kept = (one.by_returns, one.by_factor, one.by_time_series)
        for control in np.unique(np.concatenate(kept)):
            rows.append((factor.name, sample.controls[control], *(control in selection for selection in kept)))
    return pd.DataFrame(rows, columns=["factor", "control", "by_returns", "by_factor", "by_time_series"])
