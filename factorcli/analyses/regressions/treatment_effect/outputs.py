"""The results of treatment-effect, and the tables beside them."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.estimates import estimate_row
from factorcli.analyses.common.frames import factor_names, wide_table
from factorcli.analyses.regressions.inference import NO_ERROR
from factorcli.analyses.regressions.treatment_effect.data import TreatmentData
from factorcli.commands.treatment_effect import TreatmentEffect
from factorcli.core.latent.fit import FactorFit
from factorcli.core.regression.fixed_order import ErrorRule, Partialled, estimate_effect

OUTCOME, TREATMENT, INSTRUMENT = range(3)
# A regression is given by the columns of its dependent variable, its regressor and its instrument.
OLS = (OUTCOME, TREATMENT, TREATMENT)
IV = (OUTCOME, TREATMENT, INSTRUMENT)
FIRST_STAGE = (TREATMENT, INSTRUMENT, INSTRUMENT)


def estimates(
    partialled: list[Partialled], method: str, columns: tuple[int, int, int], rule: ErrorRule, settings: TreatmentEffect
) -> pd.DataFrame:
    rows = []
    for at_rank in partialled:
        spent = [list(settings.roles)[column] for column in columns if not at_rank.values[:, column].any()]
        effect = None if spent else estimate_effect(at_rank, columns, rule)
        coefficient, se, df = (effect.coefficient, effect.se, effect.df) if effect else (np.nan, np.nan, np.inf)
        reason = f"the components span the {spent[0]}" if spent else "the instrument is unrelated to the treatment"
        row = {
            "rank": at_rank.rank,
            "method": method,
            **estimate_row("coefficient", coefficient, se, settings.significance, df),
        }
        rows.append({**row, "reason": reason if effect is None else NO_ERROR if np.isnan(effect.se) else None})
    return pd.DataFrame(rows)


def first_stage(partialled: list[Partialled], rule: ErrorRule, settings: TreatmentEffect) -> pd.DataFrame:
    """The treatment on the instrument at each rank. With one instrument, F is the square of its t-ratio."""
    stage = estimates(partialled, "ols", FIRST_STAGE, rule, settings).drop(columns="method")
    stage.insert(len(stage.columns) - 1, "f_stat", stage["t_stat"] ** 2)
    return stage


def with_iv(ols: pd.DataFrame, iv: pd.DataFrame, first_stage_f: pd.Series) -> pd.DataFrame:
    ols = ols.assign(reason=ols["reason"].fillna("ols has no first stage"))
    exact = first_stage_f.isna() & iv["reason"].isna()
    iv = iv.assign(first_stage_f=first_stage_f, reason=np.where(exact, "the first stage is exact", iv["reason"]))
    return pd.concat([ols, iv], ignore_index=True)


def component_tables(fit: FactorFit, data: TreatmentData) -> dict[str, pd.DataFrame]:
    names = factor_names(fit.rank)
    return {
        "components": wide_table("id" if data.key in names else data.key, data.panel.labels, names, fit.factors),
        "loadings": wide_table("control", data.panel.columns, names, fit.loadings),
    }
