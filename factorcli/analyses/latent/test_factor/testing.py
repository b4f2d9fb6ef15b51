"""From one fitted window to its rows of results, and the warnings that go with them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.latent.fit import Latent
from factorcli.commands.test_factor import TestFactor
from factorcli.context import Context
from factorcli.core.adjust import adjust_p_values
from factorcli.core.arrays import Indices
from factorcli.core.distributions import chi_square_critical
from factorcli.core.factors import FactorFit
from factorcli.core.spanning.specification import SpanningTest, spanning_tests
from factorcli.errors import MethodError, some
from factorcli.machine.memory import require_memory
from factorcli.settings.shared import Adjustment

FEWEST_PERIODS = 36
FEWEST_ASSETS_PER_FACTOR = 10
POOR_FIT = 0.5

COLUMNS = {
    "factor": "str",
    "start": "str",
    "end": "str",
    "statistic": "float64",
    "df": "Int64",
    "p_value": "float64",
    "reject": "boolean",
    "r2": "float64",
    "noise_to_signal": "float64",
    "r2_window": "float64",
    "critical_value": "float64",
    "n_tested": "Int64",
    "intercept": "boolean",
    "window_start": "str",
    "window_end": "str",
    "rank": "Int64",
    "n_assets": "Int64",
    "reason": "object",
}


@dataclass(frozen=True)
class Request:
    factors: pd.DataFrame
    span: int
    """How many of the last periods to test, unless the settings name a test period."""
    settings: TestFactor


def tested_rows(latent: Latent, request: Request, context: Context) -> list[dict[str, Any]]:
    """One row for each observed factor."""
    panel, fit, settings = latent.panel, latent.fit, request.settings
    rows = _rows_to_test(latent, request)
    _require_room(fit, len(rows), settings)
    observed = request.factors.reindex(panel.index).to_numpy(float)
    found = spanning_tests(
        fit,
        observed,
        rows,
        settings.inference,
        lags=settings.given_lags or 0,
        rule=settings.threshold,
        constant=settings.threshold_constant,
    )
    tests = dict(zip(request.factors, found, strict=True))
    _warn_of_sample(fit, len(rows), settings, context)
    _warn_of_factors(tests, settings, context)
    shared = {
        "start": panel.label(rows[0]),
        "end": panel.label(rows[-1]),
        "window_start": panel.label(0),
        "window_end": panel.label(-1),
        "rank": fit.rank,
        "n_assets": fit.n_assets,
    }
    return [{"factor": name, **_figures(test, settings.significance), **shared} for name, test in tests.items()]


def results_frame(rows: list[dict[str, Any]], adjust: Adjustment) -> pd.DataFrame:
    results = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
    adjusted = adjust_p_values(results["p_value"].to_numpy(float), adjust)
    results.insert(results.columns.get_loc("p_value") + 1, "p_adjusted", adjusted)
    return results


def _rows_to_test(latent: Latent, request: Request) -> Indices:
    panel, period = latent.panel, request.settings.test_period
    if period:
        return np.arange(panel.n_periods)[panel.locate(period, "--test-period")]
    if request.span > panel.n_periods:
        raise MethodError(f"--span is {request.span} periods, and {panel.name} leaves {panel.n_periods}. Shorten it.")
    return np.arange(panel.n_periods - request.span, panel.n_periods)


def _require_room(fit: FactorFit, n_tested: int, settings: TestFactor) -> None:
    if (settings.given_lags or 0) >= fit.n_periods:
        raise MethodError(f"--lags {settings.given_lags} is too many for {fit.n_periods} periods. Lower it.")
    cells = fit.data.size + (fit.observed is not None) * 4 * fit.rank * n_tested * fit.n_assets
    if settings.inference == "robust":
        cells += 2 * fit.data.size + 4 * min(fit.data.shape) ** 2 + 8 * n_tested**2
        cells += 4 * (fit.rank + 1) * n_tested * sum(fit.data.shape)
    job = f"Testing {n_tested:,} periods of {fit.n_assets:,} assets"
    require_memory(8 * cells, job, "Test fewer periods, or use a smaller panel.")


def _figures(test: SpanningTest, significance: float) -> dict[str, Any]:
    names = ("statistic", "df", "p_value", "r2", "noise_to_signal", "r2_window", "n_tested", "intercept", "reason")
    figures = {name: getattr(test, name) for name in names}
    if test.df is not None:
        figures |= {"reject": test.p_value < significance, "critical_value": chi_square_critical(significance, test.df)}
    return figures


def _warn_of_sample(fit: FactorFit, n_tested: int, settings: TestFactor, context: Context) -> None:
    if fit.n_periods < FEWEST_PERIODS:
        context.warn(
            "few_periods",
            f"The latent factors rest on {fit.n_periods} periods, under {FEWEST_PERIODS}, so p-values may not hold. "
            "Use a longer sample or --window; with --test-period, the observed factors need not cover all of it.",
        )
    if fit.n_assets < FEWEST_ASSETS_PER_FACTOR * fit.rank:
        context.warn(
            "few_assets",
            f"{fit.n_assets} assets are few for rank {fit.rank} (under {FEWEST_ASSETS_PER_FACTOR} a factor): the "
            "robust test has little power, and the published one rejects too often. Use more assets or lower --rank.",
        )
    if fit.observed is not None and settings.missing == "median":
        context.warn(
            "median_fill_bias",
            f"Medians fill {1 - fit.observed.mean():.1%} of the cells. Long filled stretches distort the latent "
            "factors, which can reject a true null. --missing em has no such bias.",
        )
    if settings.inference == "published" and 2 * n_tested > fit.n_periods:
        context.warn(
            "long_test_period",
            f"The published test assumes that few periods are tested, and {n_tested} of {fit.n_periods} are. Test "
            "fewer, or use --inference robust.",
        )


def _warn_of_factors(tests: dict[str, SpanningTest], settings: TestFactor, context: Context) -> None:
    if untested := [name for name, test in tests.items() if test.reason]:
        context.warn("untested_factors", f"No test of {some(untested)}. {tests[untested[0]].reason}")
    if partial := [name for name, test in tests.items() if test.intercept and not test.reason]:
        context.warn(
            "intercept_fitted",
            f"Some periods of the sample lack {some(partial)}, so an intercept stands in for the mean. That costs one "
            "degree of freedom.",
        )
    if doubtful := [name for name, test in tests.items() if _passes_with_poor_fit(test, settings.significance)]:
        context.warn(
            "low_power",
            f"The latent factors explain under {POOR_FIT:.0%} of {some(doubtful)} (adjusted R²), but are too noisy for "
            "the test to reject. That is no evidence of spanning. Test more periods, or lower --rank.",
        )


def _passes_with_poor_fit(test: SpanningTest, significance: float) -> bool:
    if test.df is None or test.p_value < significance:
        return False
    return 1 - (1 - test.r2) * (test.n_tested - test.intercept) / test.df < POOR_FIT
