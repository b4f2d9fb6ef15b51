"""The designs of Zhang, Zhou and Wang (section 5): autocorrelated factors in white noise."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.errors import UsageError
from factorcli.validation.design import Design, Simulated
from factorcli.validation.designs.fan_yan_zheng import factor_tables

PROCESSES = ("ar", "ar-t", "arma")
COEFFICIENT = 0.5
T_DF = 8
BURN_IN = 50


@dataclass(frozen=True)
class ZhangZhouWangSample:
    panel: Floats  # (T, N)
    factors: Floats  # (T, r)
    loadings: Floats  # (N, r), orthogonal columns


def draw_factors(rng: np.random.Generator, n_periods: int, rank: int, process: str = "ar") -> Floats:
    """Independent series of unit variance: AR(1) with normal or t innovations, or ARMA(1, 1). Coefficients are 0.5."""
    shape = (BURN_IN + n_periods, rank)
    shocks = rng.standard_t(T_DF, shape) * np.sqrt(1 - 2 / T_DF) if process == "ar-t" else rng.standard_normal(shape)
    average = COEFFICIENT if process == "arma" else 0
    shocks *= np.sqrt((1 - COEFFICIENT**2) / (1 + 2 * COEFFICIENT * average + average**2))
    series = shocks.copy()
    series[1:] += average * shocks[:-1]
    for period in range(1, len(series)):
        series[period] += COEFFICIENT * series[period - 1]
    return series[BURN_IN:]


def draw_zzw(
    rng: np.random.Generator,
    n_assets: int,
    n_periods: int,
    strengths: tuple[float, ...],
    noise_variance: float,
    process: str = "ar",
) -> ZhangZhouWangSample:
    """A'A / N is diagonal, with `strengths` on it. The first factor's loadings are all equal."""
    columns = np.column_stack([np.ones(n_assets), rng.standard_normal((n_assets, len(strengths) - 1))])
    basis, triangle = np.linalg.qr(columns)
    loadings = basis * np.sign(np.diag(triangle)) * np.sqrt(n_assets * np.array(strengths))
    factors = draw_factors(rng, n_periods, len(strengths), process)
    noise = np.sqrt(noise_variance) * rng.standard_normal((n_periods, n_assets))
    return ZhangZhouWangSample(factors @ loadings.T + noise, factors, loadings)


def simulate(
    rng: np.random.Generator,
    n_assets: int = 200,
    n_periods: int = 500,
    noise_variance: float = 25.0,
    process: str = "ar",
) -> Simulated:
    strengths = (16, 4, 2)
    if process not in PROCESSES or noise_variance < 0 or n_assets < len(strengths):
        raise UsageError(
            f"The design zzw needs at least {len(strengths)} assets, a noise_variance of zero or more, and a process "
            f"from {', '.join(PROCESSES)}."
        )
    sample = draw_zzw(rng, n_assets, n_periods, strengths, noise_variance, process)
    truth = {"rank": len(strengths), "strengths": list(strengths), "autoregressive_coefficient": COEFFICIENT}
    return Simulated(factor_tables(sample.panel, sample.factors, sample.loadings), truth, n_assets, n_periods)


DESIGNS = [Design("zzw", "Zhang, Zhou and Wang, section 5: three autocorrelated factors in white noise.", simulate)]
