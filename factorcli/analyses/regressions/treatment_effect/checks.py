"""What can make a treatment effect misleading, and the warnings for it."""

import pandas as pd

from factorcli.analyses.regressions.inference import DOMINANT_SHARE
from factorcli.analyses.regressions.treatment_effect.data import TreatmentData
from factorcli.analyses.regressions.treatment_effect.ranks import RankGrid
from factorcli.context import Context
from factorcli.core.regression.fixed_order import Partialled

WEAK_INSTRUMENT = 10
"""Staiger and Stock's (1997) rule of thumb for the first-stage F."""


def warn_of_identification(
    rows: pd.DataFrame, grid: RankGrid, partialled: list[Partialled], data: TreatmentData, context: Context
) -> None:
    if "first_stage_f" in rows:
        strengths = rows.loc[grid.sufficient or grid.ranks, "first_stage_f"]
        if strengths.min() < WEAK_INSTRUMENT:
            context.warn(
                "weak_instrument",
                f"The first-stage F is {strengths.min():.3g} at rank {strengths.idxmin()}, below {WEAK_INSTRUMENT}. "
                "The IV estimate is then biased and its interval unreliable: a stronger instrument is needed.",
            )
    weights = next(at_rank for at_rank in partialled if at_rank.rank == grid.leading).values[:, -1] ** 2
    if weights.max() > DOMINANT_SHARE * weights.sum():
        context.warn(
            "dominant_row",
            f"One row ({data.key} {data.panel.label(int(weights.argmax()))}) carries most of the variation that "
            "identifies the effect, so the standard errors cannot be trusted. Check that row.",
        )
