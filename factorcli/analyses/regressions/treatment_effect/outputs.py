"""The results of treatment-effect, and the tables beside them."""

import numpy as np
import pandas as pd

from factorcli.analyses.regressions.inference import NO_ERROR, inference_on
from factorcli.analyses.regressions.treatment_effect.data import TreatmentData
from factorcli.commands.treatment_effect import TreatmentEffect
from factorcli.core.latent.fit import FactorFit
from factorcli.core.regression.fixed_order import ErrorRule, Partialled, estimate_effect


def estimates(
    partialled: list[Partialled], method: str, columns: tuple[int, int, int], rule: ErrorRule, settings: TreatmentEffect
) -> pd.DataFrame:
    rows = []
    for at_rank in partialled:
        spent = [list(settings.roles)[column] for column in columns if not at_rank.values[:, column].any()]
        effect = None if spent else estimate_effect(at_rank, columns, rule)
        figures = (effect.coefficient, effect.se, effect.df) if effect else (np.nan, np.nan, np.inf)
        reason = f"the components span the {spent[0]}" if spent else "the instrument is unrelated to the treatment"
        row = {"rank": at_rank.rank, "method": method, **inference_on(*figures, settings.significance)}
        rows.append({**row, "reason": reason if effect is None else NO_ERROR if np.isnan(effect.se) else None})
    return pd.DataFrame(rows)


def with_iv(ols: pd.DataFrame, iv: pd.DataFrame, first_stage_f: pd.Series) -> pd.DataFrame:
    ols = ols.assign(reason=ols["reason"].fillna("ols has no first stage"))
    exact = first_stage_f.isna() & iv["reason"].isna()
    iv = iv.assign(first_stage_f=first_stage_f, reason=np.where(exact, "the first stage is exact", iv["reason"]))
    return pd.concat([ols, iv], ignore_index=True)


def component_tables(fit: FactorFit, data: TreatmentData) -> dict[str, pd.DataFrame]:
    names = [f"F{number}" for number in range(1, fit.rank + 1)]
    components, loadings = pd.DataFrame(fit.factors, columns=names), pd.DataFrame(fit.loadings, columns=names)
    components.insert(0, "id" if data.key in names else data.key, data.panel.labels)
    loadings.insert(0, "control", data.panel.columns)
    return {"components": components, "loadings": loadings}
