"""The design of Beyhum and Gautier (2020, section 5), and a sample panel of firms in the same mould."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.design import Design, Simulated, by_asset, dated, numbered

SLOPE = 1.0
FIRM_SLOPES = {"tobin_q": 0.5, "cash_flow": 0.3}


@dataclass(frozen=True)
class BeyhumGautierSample:
    variables: Floats  # (2, T, N): the outcome and the regressor
    factors: Floats  # (T, 2)
    loadings: Floats  # (N, 2)


def draw_bg(rng: np.random.Generator, n_assets: int, n_periods: int) -> BeyhumGautierSample:
    """Y = X + l1 f1 + l2 f2 + E and X = l1 f1 / 2 + l2 f2 + E1, with f ~ N(1/2, 1) and l ~ N(1, 1)."""
    factors, loadings = rng.normal(0.5, 1, (n_periods, 2)), rng.normal(1, 1, (n_assets, 2))
    regressor = (factors * [0.5, 1]) @ loadings.T + rng.standard_normal((n_periods, n_assets))
    outcome = SLOPE * regressor + factors @ loadings.T + rng.standard_normal((n_periods, n_assets))
    return BeyhumGautierSample(np.stack([outcome, regressor]), factors, loadings)


def _long(keys: dict[str, list[str]], columns: dict[str, Floats]) -> pd.DataFrame:
    """(T, N) arrays as a row for each unit and period. `keys` labels the units, and then the periods."""
    index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
    return pd.DataFrame({name: values.T.ravel() for name, values in columns.items()}, index=index).reset_index()


def simulate(rng: np.random.Generator, n_assets: int = 50, n_periods: int = 50) -> Simulated:
    sample = draw_bg(rng, n_assets, n_periods)
    units = numbered("A", n_assets)
    factors = dated(sample.factors, ["F1", "F2"])
    tables = {
        "panel": _long({"asset": units, "date": list(factors["date"])}, dict(zip("yx", sample.variables, strict=True))),
        "true_factors": factors,
        "true_loadings": by_asset(units, sample.loadings, ["F1", "F2"]),
    }
    return Simulated(tables, {"coefficients": {"x": SLOPE}, "rank": 2}, n_assets, n_periods)


def simulate_firms(rng: np.random.Generator, n_assets: int = 60, n_periods: int = 30) -> Simulated:
    """Investment and cash flow are in percent of assets. Two unobserved cycles move them, and Tobin's q too."""
    factors = rng.standard_normal((n_periods, 2))
    loadings = rng.normal(0.5, 1, (n_assets, 2))

    def series(level: float, exposures: list[float], noise: float) -> Floats:
        effects = level + 0.1 * level * rng.standard_normal(n_assets) + 0.1 * rng.standard_normal((n_periods, 1))
        return effects + (factors * exposures) @ loadings.T + noise * rng.standard_normal((n_periods, n_assets))

    regressors = {"tobin_q": series(3.0, [0.25, 0.15], 0.2), "cash_flow": series(10.0, [0.5, 0.9], 0.6)}
    investment = series(6.0, [0.6, 0.5], 0.4) + sum(FIRM_SLOPES[name] * values for name, values in regressors.items())
    keys = {"firm": numbered("F", n_assets), "year": [str(1995 + year) for year in range(n_periods)]}
    table = _long(keys, {"investment": investment, **regressors}).round(3)
    return Simulated({"firms": table}, {"coefficients": FIRM_SLOPES, "rank": 2}, n_assets, n_periods)


DESIGNS = [
    Design("bg", "Beyhum and Gautier (2020), section 5: two factors move the outcome and the regressor.", simulate),
    Design("sample-firms", "The sample panel of firms: investment, two regressors and two factors.", simulate_firms),
]
