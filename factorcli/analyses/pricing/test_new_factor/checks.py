"""What can make a new factor's t-ratio misleading, and the warnings for it."""

import numpy as np
import pandas as pd

from factorcli.analyses.pricing.test_new_factor.data import ZooSample
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.context import Context
from factorcli.core.stats.distributions import normal_critical
from factorcli.english import listed
from factorcli.inputs.tables.annualising import AnnualScale

HIGHEST_SHARPE = 3
"""A rule of thumb: an annual Sharpe ratio above this marks a yield or a level, and no excess return."""


def warn_of_non_returns(sample: ZooSample, controls: pd.DataFrame, settings: TestNewFactor, context: Context) -> None:
    """A steady series, such as the risk-free rate, has a false alpha, and as a control it absorbs a true one."""
    series = {factor.name: factor.zoo.new[:, 0] for factor in sample.new if factor.is_traded}
    if not series:
        return
    for name in controls["control"][~controls["control"].isin(settings.non_traded)]:
        series[name] = sample.new[0].zoo.controls[:, sample.controls.index(name)]
    scale = AnnualScale(sample.panel.frequency)
    highest = HIGHEST_SHARPE / scale.multiplier
    if steady := [name for name, values in series.items() if abs(np.nanmean(values)) > highest * np.nanstd(values)]:
        context.warn(
            "not_a_return",
            f"The alphas take {listed(steady)} for an excess return, which would have a Sharpe ratio above "
            f"{HIGHEST_SHARPE} {scale.span}. Name any series that is not one with --non-traded.",
        )


def warn(results: pd.DataFrame, settings: TestNewFactor, context: Context) -> None:
    if weak := list(results["factor"][results["identification_p_value"] >= settings.significance]):
        context.warn(
            "not_identified",
            f"Beside the selected controls, the assets are not shown to differ in their betas on {listed(weak)}, so "
            "they cannot tell what it adds. Add test assets that are exposed to it.",
        )
    critical = normal_critical(settings.significance)
    is_doubtful = (results["t_stat"].abs() > critical) & (results["sdf_slope"].abs() <= critical * results["se_robust"])
    if doubtful := list(results["factor"][is_doubtful]):
        context.warn(
            "paper_errors",
            f"The paper's standard error makes {listed(doubtful)} significant, and the robust one does not. The "
            "paper's rejects too often; pass --errors robust.",
        )
