"""`test-new-factor` on the periods of the user's panel. `priced_population.py` describes the population."""

from functools import partial

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.core.stats.ols import project_on, with_intercept
from factorcli.validation.calibration.cells import Analyse
from factorcli.validation.calibration.priced_population import (
    FLIPPED,
    N_COMPONENTS,
    N_PERIODS,
    SHARPE,
    USELESS,
    VOLATILITY,
    Figures,
    FlippedYears,
    Population,
    Rows,
    dated,
    dated_array,
    design_experiment,
    full_window,
    useless_series,
)
from factorcli.validation.calibration.reordering import resampled_rows
from factorcli.validation.study import Experiment

N_ZOO_ASSETS = 100
TUNING_DRAWS = 2
ROWS: Rows = {
    "size": ["redundant factor", *(f"useless factor, {kind}" for kind in USELESS)],
    "power": ["priced factor"],
}
N_PAIRS = 12
TRADED_ROWS: Rows = {
    "size": [f"{test} of a redundant traded factor" for test in ("slope", "alpha")],
    "power": [f"{test} of a priced traded factor" for test in ("slope", "alpha")],
}


def new_factors(rng: np.random.Generator, dgp: Population, analyse: Analyse, level: float) -> Figures:
    """The zoo is every component but the third, and the first two are priced.

    The assets keep the part of their real means that no component explains. The redundant factor is the sum of the
    second component and the third, which is unpriced. For power the third is priced too, and is the new factor.
    """
    design = with_intercept(dgp.loadings, first=True)
    errors = dgp.means - design @ np.linalg.lstsq(design, dgp.means)[0]
    returns, observed = dgp.draw(rng, dgp.priced_by([SHARPE] * 2) + errors)
    zoo = {f"C{k}": observed[:, k] for k in range(N_COMPONENTS) if k != 2}

    def test(panel: pd.DataFrame, new: dict[str, Floats]) -> pd.DataFrame:
        settings = {"factor": list(new), "draws": TUNING_DRAWS, "non_traded": list(new), "significance": level}
        return analyse("test-new-factor", panel=panel, factors=dated(zoo | new, VOLATILITY), **settings).results

    useless = {f"useless factor, {kind}": series for kind, series in useless_series(rng, observed[:, 0]).items()}
    nulls = test(returns, {"redundant factor": observed[:, 1] + observed[:, 2], **useless})
    priced = test(returns + dgp.priced_by([0, 0, SHARPE]), {"priced factor": observed[:, 2]})
    figures: Figures = {("size", row.factor): row.p_value < level for row in nulls.itertuples()}
    return figures | {("power", "priced factor"): priced["p_value"][0] < level}


def traded_factors(rng: np.random.Generator, dgp: FlippedYears, analyse: Analyse, level: float, flip: bool) -> Figures:
    """Whole years are drawn with replacement, or else given random signs. Both keep the dependence within them.

    The controls are the first two components, which price everything, and long-short pairs of the assets. The new
    factor is one more pair, so its slope and its alpha are zero. For power, the part of it that no control spans is
    priced too.
    """
    long, short = rng.permutation(len(dgp.means))[: 2 * N_PAIRS].reshape(2, N_PAIRS)

    def factors_of(population: Population) -> Floats:
        pairs = population.deviations[:, long] - population.deviations[:, short]
        return np.column_stack([VOLATILITY * population.components[:, :2], pairs])

    factors = factors_of(dgp)
    unspanned = project_on(factors[:, :-1]).residuals(factors[:, -1:])[:, 0]
    redundant = SHARPE * dgp.components[:, :2].sum(axis=1)
    drawn = dgp.sample(rng) if flip else dgp.take(resampled_rows(dgp.dates, N_PERIODS, rng))

    def test(tangency: Floats) -> pd.Series:
        """Each series' mean is its covariance with the tangency portfolio."""
        panel = dated_array(drawn.deviations + tangency @ dgp.deviations / len(tangency))
        zoo = dated_array(factors_of(drawn) + tangency @ factors / len(tangency), "F")
        settings = {"factor": zoo.columns[-1], "draws": TUNING_DRAWS, "significance": level}
        return analyse("test-new-factor", panel=panel, factors=zoo, **settings).results.iloc[0]

    null = test(redundant)
    priced = test(redundant + SHARPE * unspanned / unspanned.std())
    return {
        ("size", "slope of a redundant traded factor"): null["adds"],
        ("size", "alpha of a redundant traded factor"): null["has_alpha"],
        ("power", "slope of a priced traded factor"): priced["adds"],
        ("power", "alpha of a priced traded factor"): priced["has_alpha"],
    }


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    if (window := full_window(returns)) is None:
        return []
    by_period = Population.of(window.to_numpy(), N_ZOO_ASSETS), analyse, significance
    by_year = FlippedYears.of_window(window, N_ZOO_ASSETS), analyse, significance
    resampled, flipped = (partial(traded_factors, flip=flip) for flip in (False, True))
    return [
        design_experiment("test-new-factor", "zoo", new_factors, ROWS, by_period),
        design_experiment("test-new-factor", "traded, reordered years", resampled, TRADED_ROWS, by_year),
        design_experiment("test-new-factor", "traded", flipped, TRADED_ROWS, by_year, len(window), FLIPPED),
    ]
