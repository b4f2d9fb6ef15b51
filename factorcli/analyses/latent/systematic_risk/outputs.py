"""What is derived from the results of systematic-risk: volatilities, and medians across assets."""

import numpy as np
import pandas as pd

VARIANCES = {
    "volatility": "systematic_variance",
    "volatility_low": "ci_low",
    "volatility_high": "ci_high",
    "idiosyncratic_volatility": "idiosyncratic_variance",
}
"""The stored column of which each volatility is the square root."""


def with_volatilities(results: pd.DataFrame) -> pd.DataFrame:
    return results.assign(**{name: np.sqrt(results[column].astype(float)) for name, column in VARIANCES.items()})


def median_share(results: pd.DataFrame) -> float:
    return float(results.loc[results["kind"] == "asset", "systematic_share"].median())


def window_medians(results: pd.DataFrame) -> pd.DataFrame:
    """A row for each window that has a result."""
    assets = with_volatilities(results[results["kind"] == "asset"].dropna(subset="systematic_share"))
    medians = assets.groupby(["start", "end"], sort=False).agg(
        n_assets=("asset", "size"),
        rank=("rank", "first"),
        median_volatility=("volatility", "median"),
        median_share=("systematic_share", "median"),
    )
    return medians.reset_index()
