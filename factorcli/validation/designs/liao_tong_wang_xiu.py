"""The design of Liao, Tong, Wang and Xiu (2026, section 4), and a sample survey in the same mould."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.design import Design, Simulated, by_asset, dated, numbered

SURVEY_EFFECT = 0.4


@dataclass(frozen=True)
class LiaoTongWangXiuSample:
    outcome: Floats  # (T,)
    treatment: Floats  # (T,)
    controls: Floats  # (T, N)
    factors: Floats  # (T, r)
    loadings: Floats  # (N, r)


def draw_ltwx(
    rng: np.random.Generator, n_assets: int, n_periods: int, rank: int, alpha: float, effect: float = 0.0
) -> LiaoTongWangXiuSample:
    """A loading is standard normal with probability N^-alpha, and otherwise zero. Noise variances are U(0.5, 1.5)."""
    loadings = rng.standard_normal((n_assets, rank)) * (rng.random((n_assets, rank)) < n_assets**-alpha)
    factors = rng.standard_normal((n_periods, rank))
    noise = rng.standard_normal((n_periods, n_assets)) * np.sqrt(rng.uniform(0.5, 1.5, n_assets))
    treatment = 2 + factors @ rng.standard_normal(rank) + rng.standard_normal(n_periods)
    outcome = 3 + effect * treatment + factors @ rng.standard_normal(rank) + rng.standard_normal(n_periods)
    return LiaoTongWangXiuSample(outcome, treatment, factors @ loadings.T + noise, factors, loadings)


def simulate(
    rng: np.random.Generator,
    n_assets: int = 200,
    n_periods: int = 400,
    rank: int = 3,
    alpha: float = 0.0,
    effect: float = 0.0,
) -> Simulated:
    sample = draw_ltwx(rng, n_assets, n_periods, rank, alpha, effect)
    controls = numbered("X", n_assets)
    names = numbered("F", rank)
    values = np.column_stack([sample.outcome, sample.treatment, sample.controls])
    tables = {
        "panel": dated(values, ["outcome", "treatment", *controls]),
        "true_factors": dated(sample.factors, names),
        "true_loadings": by_asset(controls, sample.loadings, names),
    }
    return Simulated(tables, {"effect": effect, "rank": rank, "alpha": alpha}, n_assets, n_periods)


def simulate_survey(rng: np.random.Generator, n_assets: int = 60, n_periods: int = 400) -> Simulated:
    """Three latent traits drive the answers, hours of training and wage growth. So does drive, which no answer shows.

    Least squares is therefore biased at every rank, and the randomly given voucher is a valid instrument.
    """
    traits, drive = rng.standard_normal((n_periods, 3)), rng.standard_normal(n_periods)
    answers = 5 + traits @ rng.standard_normal((3, n_assets)) + 0.5 * rng.standard_normal((n_periods, n_assets))
    voucher = rng.integers(0, 2, n_periods)
    training = 8 + 3 * voucher + traits @ [1.0, 0.8, -0.8] + drive + 0.7 * rng.standard_normal(n_periods)
    growth = SURVEY_EFFECT * training + traits @ [1.5, 1.0, -1.2] + 0.7 * drive + 0.7 * rng.standard_normal(n_periods)
    households = np.repeat(numbered("H", (n_periods + 1) // 2), 2)[:n_periods]
    table = pd.DataFrame(
        {
            "id": numbered("P", n_periods),
            "household": households,
            "wage_growth": growth.round(2),
            "training": training.round(2),
            "voucher": voucher,
            **dict(zip(numbered("q", n_assets), answers.round(1).T + 0.0, strict=True)),
        }
    )
    return Simulated({"survey": table}, {"effect": SURVEY_EFFECT, "rank": 3}, n_assets, n_periods)


DESIGNS = [
    Design("ltwx", "Liao, Tong, Wang and Xiu (2026), section 4: a treatment confounded by latent factors.", simulate),
    Design("sample-survey", "The sample survey: a treatment, an instrument and many controls.", simulate_survey),
]
