"""The joint tests of test-alpha, and which of them the finding rests on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.alphas import Regressions
from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.core.pricing.alphas.bootstrap import bootstrap_test
from factorcli.core.pricing.alphas.fit import estimate_alphas
from factorcli.core.pricing.alphas.joint import grs_test, pesaran_yamagata_test
from factorcli.core.pricing.alphas.limits import persistent_grs_p_value
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel

DRAWS = 4999
"""With the sample itself that makes 5,000, so the usual significance levels are whole numbers of draws."""
GRS_PERIODS_PER_ASSET = 10
"""With fewer, serial correlation too slight to be detected is enough to make GRS reject too often. A rule of
thumb."""
MOST_SHIFT = 0.2
"""The standard deviations by which understated variances may move GRS before it is set aside. A rule of thumb."""
NOT_WITH_LATENT = "It does not allow for factors and premia that were estimated (--latent)."


@dataclass(frozen=True)
class Verdict:
    """The test on which the finding rests."""

    test: str
    p_value: float
    reject: bool
    doubt: str | None = None
    """Why GRS does not decide, though it exists."""


def joint_tests(model: Regressions, panel: Panel, draws: int, settings: TestAlpha) -> pd.DataFrame:
    def row(name: str, compute: Callable[[], HypothesisTest[float]]) -> dict[str, Any]:
        if settings.latent and name != "bootstrap":
            return {"test": name, "reason": NOT_WITH_LATENT}
        try:
            test = compute()
        except MethodError as error:
            return {"test": name, "reason": str(error)}
        reject = test.p_value < settings.significance
        return {"test": name, "statistic": test.statistic, "p_value": test.p_value, "reject": reject}

    rows = [
        row("grs", lambda: grs_test(model.fit, model.factors)),
        row("pesaran-yamagata", lambda: pesaran_yamagata_test(model.fit)),
    ]
    if draws:
        rng = np.random.default_rng(settings.seed)
        rows.append(
            row("bootstrap", lambda: bootstrap_test(panel.values, model.factors, model.fit, model.lags, draws, rng))
        )
    if not settings.latent and all("reason" in row for row in rows):
        raise MethodError(f"{' '.join(row['reason'] for row in rows)} Use a longer sample, or fewer factors.")
    kinds = {"test": object, "statistic": float, "p_value": float, "reject": "boolean", "reason": object}
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)


def verdict(results: pd.DataFrame, model: Regressions, panel: Panel, significance: float) -> Verdict | None:
    """GRS where its assumptions are plausible, and otherwise the bootstrap. None without the bootstrap."""
    tested = results.dropna(subset="p_value").set_index("test")
    if "bootstrap" not in tested.index:
        return None
    doubt = _doubt_of_grs(tested.loc["grs"], model, panel, significance) if "grs" in tested.index else None
    test = "grs" if "grs" in tested.index and not doubt else "bootstrap"
    return Verdict(test, float(tested["p_value"][test]), bool(tested["reject"][test]), doubt)


def _doubt_of_grs(grs: pd.Series, model: Regressions, panel: Panel, significance: float) -> str | None:
    n_assets = int(model.fit.usable.sum())
    if panel.n_periods < GRS_PERIODS_PER_ASSET * n_assets:
        return "with so many assets for the periods"
    fit = estimate_alphas(panel.values, model.factors, model.lags)  # the same errors under any --inference
    understatement = np.mean((fit.se[fit.usable] / fit.classical_se[fit.usable]) ** 2) - 1
    if understatement * np.sqrt(n_assets / 2) > MOST_SHIFT:
        return "under serial correlation or changing volatility"
    if model.errors == "hc2" and grs["reject"] and persistent_grs_p_value(fit, grs["statistic"]) >= significance:
        return "where slowly drifting residuals could explain its rejection"
    return None


def resolve_draws(settings: TestAlpha, context: Context) -> int:
    """The number of bootstrap draws, or 0 without the bootstrap."""
    wanted = settings.inference == "robust" if settings.bootstrap is None else settings.bootstrap
    context.chose("bootstrap", wanted)
    if not wanted:
        return 0
    enough = int(1 / settings.significance)
    draws = settings.draws or max(DRAWS, min(10 * enough, 10**6))
    if draws < enough:
        context.warn(
            "too_few_draws",
            f"With {draws:,} draws the bootstrap cannot reject at {settings.significance:g}. Raise --draws well above "
            f"{enough:,}.",
        )
    context.chose("draws", draws)
    return draws
