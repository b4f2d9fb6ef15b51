"""Four priced factors, one of them perhaps weak (Zhang 2024, sections 2.3.1 and 2.5.4).

The text rounds the volatilities to one digit, and gives neither the factors' correlations nor the size of the
measurement error. The variances of V and of the measurement error are those in the authors' public simulation script.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.errors import UsageError
from factorcli.validation.design import Design, Simulated, autoregress, by_asset, dated, numbered

FACTORS = ("RmRf", "SMB", "HML", "V")
PREMIA = np.array([0.00537, 0.00217, 0.00254, 0.004])
NOISE_VOLATILITY, NOISE_PERSISTENCE = 0.04, 0.8
V_VOLATILITY = ERROR_VOLATILITY = np.sqrt(5e-4)


def _covariance_root(volatilities: tuple[float, float, float], correlations: tuple[float, float, float]) -> Floats:
    """The correlations are of RmRf and SMB, RmRf and HML, and SMB and HML. V has none with them."""
    upper = np.zeros((4, 4))
    upper[np.triu_indices(3, 1)] = correlations
    return np.array([*volatilities, V_VOLATILITY])[:, None] * np.linalg.cholesky(np.eye(4) + upper + upper.T)


THREE_FACTOR_FILE = _covariance_root((0.044, 0.031, 0.028), (0.29, -0.26, -0.21))
"""The moments in French's file of three factors, from 1963 to 2015."""
FIVE_FACTOR_FILE = _covariance_root((0.0444, 0.0301, 0.0284), (0.28, -0.22, -0.04))
"""The moments in French's file of five factors from 1963-07 to 2020-06, whose means are within 0.5 bp of the paper's
premia.

The correlation of SMB and HML is that of the authors' script; the file gives -0.03.
"""


@dataclass(frozen=True)
class Scenario:
    exposed: float
    """The share of assets with a sizeable exposure to V."""
    tied_to_hml: bool = False
    measurement_error: bool = False
    observed: tuple[int, ...] = (0, 1, 2, 3)
    priced: bool = True
    """If not, V is pure noise that no asset is exposed to."""


SCENARIOS = {
    "a": Scenario(0.5),
    "b": Scenario(0.1),
    "c": Scenario(0.5, measurement_error=True),
    "d": Scenario(0.1, tied_to_hml=True),
    "e": Scenario(0.1, tied_to_hml=True, observed=(0, 1, 3)),
    "f": Scenario(0.1, tied_to_hml=True, measurement_error=True),
    "noise": Scenario(0, measurement_error=True, priced=False),
}


@dataclass(frozen=True)
class Economy:
    returns: Floats  # (T, N)
    proxies: Floats  # (T, d): the observed factors
    innovations: Floats  # (T, 4)
    betas: Floats  # (N, 4)
    covariance_root: Floats  # (4, 4), of the innovations

    @property
    def means(self) -> Floats:
        return self.betas @ PREMIA

    @property
    def sdf_weights(self) -> Floats:
        """Cov(r)^-1 E(r), by the Woodbury identity."""
        exposures = self.betas @ self.covariance_root
        inner = exposures.T @ exposures + NOISE_VOLATILITY**2 * np.eye(len(PREMIA))
        return exposures @ np.linalg.solve(inner, np.linalg.solve(self.covariance_root, PREMIA))

    def variances(self, weights: Floats) -> Floats:
        """The true variance of each portfolio, for weights (N, M) or (N,)."""
        systematic = ((self.betas @ self.covariance_root).T @ weights) ** 2
        return systematic.sum(axis=0) + NOISE_VOLATILITY**2 * (weights**2).sum(axis=0)

    def sharpe_ratios(self, weights: Floats) -> Floats:
        return self.means @ weights / np.sqrt(self.variances(weights))


def draw_economy(
    rng: np.random.Generator,
    n_assets: int,
    n_periods: int,
    scenario: Scenario,
    covariance_root: Floats = THREE_FACTOR_FILE,
) -> Economy:
    betas = rng.standard_normal((n_assets, 4)) + np.array([1, 0, 0, 0])
    betas[:, 3] *= np.where(rng.random(n_assets) < scenario.exposed, 1, 0.1) * scenario.priced
    betas[:, 3] -= scenario.tied_to_hml * betas[:, 2]
    innovations = rng.standard_normal((n_periods, 4)) @ covariance_root.T
    noise = autoregress(NOISE_VOLATILITY * rng.standard_normal((n_periods, n_assets)), NOISE_PERSISTENCE)
    errors = scenario.measurement_error * ERROR_VOLATILITY * rng.standard_normal((n_periods, 4))
    proxies = (true_premia(scenario) + innovations + errors)[:, scenario.observed]
    return Economy((PREMIA + innovations) @ betas.T + noise, proxies, innovations, betas, covariance_root)


def true_premia(scenario: Scenario) -> Floats:
    return PREMIA * np.array([1, 1, 1, scenario.priced])


def simulate(rng: np.random.Generator, n_assets: int = 1000, n_periods: int = 240, scenario: str = "f") -> Simulated:
    if scenario not in SCENARIOS:
        raise UsageError(f"--parameter scenario must be one of {', '.join(SCENARIOS)}, not '{scenario}'.")
    chosen = SCENARIOS[scenario]
    assets = numbered("A", n_assets)
    economy = draw_economy(rng, n_assets, n_periods, chosen)
    tables = {
        "panel": dated(economy.returns, assets),
        "factors": dated(economy.proxies, [FACTORS[k] for k in chosen.observed]),
        "true_factors": dated(true_premia(chosen) + economy.innovations, list(FACTORS)),
        "true_loadings": by_asset(assets, economy.betas, FACTORS),
    }
    premia = dict(zip(FACTORS, true_premia(chosen).tolist(), strict=True))
    truth = {"risk_premia": premia, "sharpe_ratio": float(economy.sharpe_ratios(economy.sdf_weights))}
    return Simulated(tables, truth, n_assets, n_periods)


DESIGNS = [
    Design("spca-premia", "Four priced factors, one perhaps weak; scenarios a to f, or noise (Zhang 2024).", simulate)
]
