"""The results of test-new-factor, the controls that were chosen, and the estimates over a range of penalties."""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.pricing.identification import identification_adjusted_p_values
from factorcli.analyses.pricing.test_new_factor.data import ZooSample
from factorcli.analyses.pricing.test_new_factor.fits import FactorTest, PenaltyFit
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.core.arrays import Floats
from factorcli.core.pricing.specification.inference import standard_errors
from factorcli.core.pricing.specification.penalties import complete_periods
from factorcli.core.stats.distributions import normal_p_value
from factorcli.core.stats.multiple_testing import adjust_p_values

COLUMNS = (
    "factor", "sdf_slope", "se", "t_stat", "p_value", "p_adjusted", "adds", "n_controls", "se_robust", "se_paper",
    "identification_p_value", "scaled_slope", "t_low", "t_high", "penalty_returns", "penalty_factor", "reason",
)  # fmt: skip


def penalty_table(
    sample: ZooSample, factor_tests: list[FactorTest], lags: int, settings: TestNewFactor
) -> pd.DataFrame:
    def row(name: str, one: FactorTest, penalty_fit: PenaltyFit) -> dict[str, Any]:
        series = {"se_robust": penalty_fit.robust_influence, "se_paper": penalty_fit.paper_influence}
        errors = {key: np.nan if s is None else float(standard_errors(s, lags)) for key, s in series.items()}
        se = errors[f"se_{settings.chosen_errors}"]
        penalties = {"penalty_returns": one.penalties[0], "penalty_factor": one.penalties[1]}
        penalties[f"penalty_{penalty_fit.varied}"] *= penalty_fit.multiple
        place = {"factor": name, "varied": penalty_fit.varied, "multiple": penalty_fit.multiple, **penalties}
        estimate = {
            "n_controls": penalty_fit.n_controls,
            "sdf_slope": penalty_fit.slope,
            "se": se,
            "t_stat": penalty_fit.slope / se,
        }
        return place | estimate | errors | {"reason": penalty_fit.reason}

    factors = zip(sample.new, factor_tests, strict=True)
    return pd.DataFrame([row(name, one, penalty_fit) for name, one in factors for penalty_fit in one.fits])


def factor_rows(
    sample: ZooSample, paths: pd.DataFrame, identification: Floats, settings: TestNewFactor
) -> pd.DataFrame:
    """Under robust inference the robust test decides the column `adds`, whichever standard error is in `se`."""
    rows = paths[(paths["varied"] == "factor") & (paths["multiple"] == 1)].reset_index(drop=True)
    by_robust, by_paper = (
        normal_p_value((rows["sdf_slope"] / rows[se]).to_numpy()) for se in ("se_robust", "se_paper")
    )
    by_robust = identification_adjusted_p_values(by_robust, identification, settings.significance)
    p_values = by_robust if settings.chosen_errors == "robust" else by_paper
    decided = adjust_p_values(by_robust if settings.inference == "robust" else p_values, settings.adjust)
    ranges = paths.groupby("factor", sort=False)["t_stat"]
    variances = np.nanvar(sample.zoo.new[complete_periods(sample.zoo.controls)], axis=0)
    return rows.assign(
        p_value=p_values,
        p_adjusted=adjust_p_values(p_values, settings.adjust),
        adds=decided < settings.significance,
        identification_p_value=identification,
        scaled_slope=rows["sdf_slope"] * variances,
        t_low=ranges.min().to_numpy(),
        t_high=ranges.max().to_numpy(),
    )[list(COLUMNS)]


def control_table(sample: ZooSample, factor_tests: list[FactorTest]) -> pd.DataFrame:
    """A row for each control that any of a factor's three selections kept."""
    rows = []
    for name, one in zip(sample.new, factor_tests, strict=True):
        kept = (one.by_returns, one.by_factor, one.by_time_series)
        for control in np.unique(np.concatenate(kept)):
            rows.append((name, sample.controls[control], *(control in selection for selection in kept)))
    return pd.DataFrame(rows, columns=["factor", "control", "by_returns", "by_factor", "by_time_series"])
