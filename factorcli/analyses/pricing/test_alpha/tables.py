"""The tables of test-alpha: each alpha, the betas and the joint tests."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from factorcli.commands.test_alpha import TestAlpha
from factorcli.core.adjust import adjust_p_values
from factorcli.core.distributions import t_critical, t_p_value
from factorcli.core.pricing.alphas import (
    Alphas,
    JointTest,
    grs_test,
    newey_west_df,
    pesaran_yamagata_test,
)
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel

SPANNED, TOO_SHORT = "the factors explain it exactly", "it has too few periods"


def alpha_table(fit: Alphas, panel: Panel, factors: Panel, lags: int, settings: TestAlpha) -> pd.DataFrame:
    se = np.where(fit.usable, fit.se if settings.inference == "robust" else fit.classical_se, np.nan)
    df = np.where(fit.usable, newey_west_df(fit.df, lags), np.nan)
    p_values, margins = t_p_value(fit.alphas / se, df), t_critical(settings.significance, df) * se
    reasons = [
        None if usable else TOO_SHORT if np.isnan(r2) else SPANNED
        for usable, r2 in zip(fit.usable, fit.r2, strict=True)
    ]
    return pd.DataFrame(
        {
            "asset": panel.columns,
            "n": (fit.df + factors.n_assets + 1).astype(int),
            "alpha": fit.alphas,
            "se": se,
            "t_stat": fit.alphas / se,
            "p_value": p_values,
            "p_adjusted": adjust_p_values(p_values, settings.adjust),
            "reject": pd.Series(p_values < settings.significance, dtype="boolean").where(fit.usable),
            "ci_low": fit.alphas - margins,
            "ci_high": fit.alphas + margins,
            "r2": fit.r2,
            "reason": reasons,
        }
    )


def beta_table(fit: Alphas, panel: Panel, factors: Panel) -> pd.DataFrame:
    assets, names = np.repeat(panel.columns, factors.n_assets), factors.columns * panel.n_assets
    return pd.DataFrame({"asset": assets, "factor": names, "beta": fit.betas.ravel()})


def joint_tests(fit: Alphas, factors: Panel, settings: TestAlpha) -> pd.DataFrame:
    def row(name: str, compute: Callable[[], JointTest]) -> dict[str, Any]:
        try:
            test = compute()
        except MethodError as error:
            return {"test": name, "reason": str(error)}
        reject = test.p_value < settings.significance
        return {"test": name, "statistic": test.statistic, "p_value": test.p_value, "reject": reject}

    rows = [
        row("grs", lambda: grs_test(fit, factors.values)),
        row("pesaran-yamagata", lambda: pesaran_yamagata_test(fit)),
    ]
    if all("reason" in row for row in rows):
        raise MethodError(f"{rows[0]['reason']} {rows[1]['reason']} Use a longer sample, or fewer factors.")
    return pd.DataFrame(rows, columns=["test", "statistic", "p_value", "reject", "reason"]).astype(
        {"reject": "boolean"}
    )
